"""The paper's formulas. Only the claims use them, and only to compare."""

import math


def segment_diameter(delay_weight: float, volume_weight: float, coefficient: float, speed_exponent: float) -> float:
    """d^(ν+2) = 2να/(πkβ): equation 18, which for ν = 1 is equation 3."""
    return (2 * speed_exponent * delay_weight / (math.pi * coefficient * volume_weight)) ** (1 / (speed_exponent + 2))


def branching_exponent(speed_exponent: float) -> float:
    """η = ν + 2: equation 19, which for ν = 1 is equation 7."""
    return speed_exponent + 2
