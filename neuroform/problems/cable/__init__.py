"""The shape of a passive fibre, after Henrot and Privat, "What is the optimal shape of an axon?"."""

from neuroform.problems.cable.fibre import Fibre
from neuroform.problems.cable.relaxed import CableRelaxed
from neuroform.problems.cable.response import CableResponse
from neuroform.problems.cable.shape import CableAttenuation, CableDecay

__all__ = ["CableAttenuation", "CableDecay", "CableRelaxed", "CableResponse", "Fibre"]
