"""The branching exponent of measured forks."""

from neuroform.problems.exponent.estimate import Estimate
from neuroform.problems.exponent.fitting import fit_exponent
from neuroform.problems.exponent.law import fork_exponents
from neuroform.problems.exponent.result import Fit
from neuroform.problems.exponent.simulate import simulate_forks

__all__ = ["Estimate", "Fit", "fit_exponent", "fork_exponents", "simulate_forks"]
