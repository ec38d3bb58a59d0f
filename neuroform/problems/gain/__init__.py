"""Contrast gain control, after Wohrer, "Mathematical study of a neural gain control mechanism"."""

from neuroform.problems.gain.recovery import GainDesign
from neuroform.problems.gain.response import GainResponse

__all__ = ["GainDesign", "GainResponse"]
