"""Canards in the FitzHugh–Nagumo equation, after Kuehn's thesis on multiple time scale dynamics."""

from neuroform.problems.canard.cycles import Cycle, CycleDesign
from neuroform.problems.canard.maximal import Canard

__all__ = ["Canard", "Cycle", "CycleDesign"]
