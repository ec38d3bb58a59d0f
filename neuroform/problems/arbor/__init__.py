"""The calibres of a branching neuron, after Chklovskii and Stepanyants, "Branching Law for Axons"."""

from neuroform.problems.arbor.attenuation import TreeAttenuation
from neuroform.problems.arbor.delay import Arbor

__all__ = ["Arbor", "TreeAttenuation"]
