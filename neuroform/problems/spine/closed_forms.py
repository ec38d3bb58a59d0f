"""Euler's elastica, which is the spine of uniform stiffness, and the thesis's approximations."""

import math
from dataclasses import dataclass

from neuroform.arrays import Array


@dataclass(frozen=True)
class Elastica:
    energy: float
    height: float


def elastica(arc_length: float, stiffness: float) -> Elastica:
    """In complete elliptic integrals, whose parameter k² follows from 2E/K − 1 = 1/A."""
    from scipy.optimize import brentq
    from scipy.special import ellipe, ellipk

    parameter = brentq(lambda m: 2 * ellipe(m) / ellipk(m) - 1 - 1 / arc_length, 0, 0.9, xtol=1e-16)
    first, second = float(ellipk(parameter)), float(ellipe(parameter))
    energy = 64 * stiffness * first * (second - (1 - parameter) * first) / arc_length
    return Elastica(energy, math.sqrt(parameter) * arc_length / first)


def landscape(arc_length: Array) -> Array:
    """Eq. 33 but for its prefactor: the energy over the mean stiffness."""
    excess = 4 * (arc_length - 1)
    return excess / (1 + excess + excess**2)


def critical_beta(arc_length: float) -> float:
    """Eq. 22: above this β, the stiff head is too long to lie flat."""
    return 2 * arc_length / (arc_length - 1)
