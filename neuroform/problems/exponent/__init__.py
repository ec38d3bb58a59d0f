"""The branching exponent of measured forks."""

from neuroform.problems.exponent.law import fork_exponents

__all__ = ["fork_exponents"]
