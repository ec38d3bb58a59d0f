"""Starting patterns of protein: patches at several positions."""

import numpy as np

from neuroform.arrays import Array
from neuroform.discretize.bernstein import Piecewise
from neuroform.discretize.mesh import Mesh
from neuroform.problems.spine.ritz import DEGREE

# As fractions of the way from the base to the tip: neck and tip, tip, neck, base, both ends, all three.
_CENTRES = ((0.4, 1.0), (1.0,), (0.45,), (0.0,), (0.0, 1.0), (0.0, 0.5, 1.0))
_EDGE = 0.04


def _patches(mesh: Mesh, centres: Array, reaches: Array, mean: float) -> Piecewise:
    """Patches about these centres, grown in proportion to their reaches until they hold the mean concentration."""
    from scipy.optimize import brentq

    half = mesh.edges[-1]
    distance = (np.abs(mesh.positions(mesh.nodes(DEGREE))[:, None] / half - centres) / reaches).min(axis=1)

    def pattern(radius: float) -> Piecewise:
        return Piecewise.continuous(mesh, (1 + np.tanh((radius - distance) / _EDGE)) / 2)

    def surplus(radius: float) -> float:
        return pattern(radius).coefficients.mean(axis=1) @ mesh.widths / half - mean

    return pattern(brentq(surplus, -1, 1 + distance.max(), xtol=1e-9))


def patterns(mesh: Mesh, mean: float, count: int, seed: int) -> list[Piecewise]:
    """Patches at the usual places, then an even spread, then from one to three patches at seeded places."""
    random = np.random.default_rng(seed)
    found = [_patches(mesh, np.array(centres), np.ones(len(centres)), mean) for centres in _CENTRES[:count]]
    found.append(Piecewise.continuous(mesh, np.full(DEGREE * len(mesh) + 1, mean)))
    while len(found) < count:
        number = random.integers(1, 4)
        found.append(_patches(mesh, random.uniform(0, 1, number), random.uniform(0.4, 1, number), mean))
    return found[:count]
