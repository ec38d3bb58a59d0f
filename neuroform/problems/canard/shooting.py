"""The second method for cycles: time stepping over many short segments, joined by one step of Newton's method.

No single integration follows a canard, which attracts and repels in turn. The segments run backwards in time,
where the wave's runaway direction decays, and are so short that an error grows by e³ at most.
"""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from neuroform.arrays import Array, Indices
from neuroform.discretize.curves import Curve
from neuroform.errors import NotConvergedError
from neuroform.problems.canard.family import AMPLITUDE, EQUILIBRIUM, CycleEquations, Oscillator
from neuroform.problems.canard.model import cubic_slope
from neuroform.solvers.continuation import Plane
from neuroform.solvers.integration import integrate

_NUDGE = 5e-7


@dataclass(frozen=True, eq=False)
class Shot:
    """A cycle according to time stepping.

    Attributes:
        constants: The durations' logarithms, the equilibrium and the amplitude.
        top: The scaled x at its maximum.
        steepness: How many times as fast the amplitude changes as the constant that was held. Differences
            limit it to about 1e10, however steep the family.
        log_multiplier: ln of the size of the least Floquet multiplier other than 1.
    """

    constants: Array
    top: float
    steepness: float
    log_multiplier: float


def _cuts(oscillator: Oscillator, cycle: Curve, growth: float) -> tuple[Array, int]:
    """The ends of the segments, and which of them is the joint."""
    epsilon, constants = oscillator.epsilon, cycle.constants
    positions = cycle.mesh.split(8).edges
    x = constants[EQUILIBRIUM] + constants[AMPLITUDE] * cycle.at((positions[1:] + positions[:-1]) / 2)[0]
    durations = np.diff(positions) * np.where(positions[:-1] < 1, *np.exp(constants[:2]))
    total = np.append(0.0, np.cumsum(durations * (np.abs(cubic_slope(x)) / epsilon + epsilon**-0.5))) / growth
    middle = float(np.interp(1.0, positions, total))
    falling = np.linspace(0, middle, math.ceil(middle) + 1)
    rising = np.linspace(middle, total[-1], math.ceil(total[-1] - middle) + 1)
    return np.interp(np.append(falling, rising[1:]), total, positions), len(falling) - 1


def _flow(oscillator: Oscillator, ends: Array, durations: Array, constants: Array, tolerance: float) -> list[Array]:
    """Where each segment began; and the derivatives of that by its end, its log duration and the other constants.

    All segments, and nudged copies of them, take the same steps, so that differences are smooth.
    """
    count = ends.shape[1]
    directions = _NUDGE * np.eye(count + 2)
    nudges = np.concatenate([np.zeros((1, count + 2)), directions, -directions])
    states = ends + nudges[:, None, :count]
    shape = states.shape[:2]
    equilibrium, amplitude = (np.repeat(constants[2 + i] + nudges[:, count + i], len(ends)) for i in (0, 1))
    speeds = -np.broadcast_to(durations, shape).ravel()

    def rates(flat: Array, _: float) -> Array:
        return (speeds * oscillator.rates(flat.reshape(-1, count).T, equilibrium, amplitude)).T.ravel()

    last = integrate(rates, states.ravel(), np.array([0.0, 1.0]), tolerance, band=count - 1)[-1]
    reached = last.reshape(states.shape)
    slopes = np.moveaxis(reached[1 : count + 3] - reached[count + 3 :], 0, -1) / (2 * _NUDGE)
    return [reached[0], slopes[..., :count], rates(last, 1.0).reshape(states.shape)[0], slopes[..., count:]]


def _log_multiplier(backward: Array) -> float:
    """From how areas grow backwards in time: they are spanned by the flow and the least multiplier's direction."""
    a, b = np.array(list(combinations(range(backward.shape[1]), 2))).T
    minors = backward[:, a[:, None], a] * backward[:, b[:, None], b]
    minors -= backward[:, a[:, None], b] * backward[:, b[:, None], a]
    product, logarithm = np.eye(len(a)), 0.0
    for minor in minors:
        product = product @ minor
        size = np.abs(product).max()
        product, logarithm = product / size, logarithm + math.log(size)
    return -logarithm - math.log(np.abs(np.linalg.eigvals(product)).max())


def shoot(oscillator: Oscillator, cycle: Curve, held: int, target: float, tolerance: float, growth: float = 3) -> Shot:
    """The cycle near the given one whose constant number `held` equals the target.

    `growth` is the logarithm of the most that an error may grow over a segment.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.linalg import splu

    cuts, joint = _cuts(oscillator, cycle, growth)
    states, constants = cycle.at(cuts).T, cycle.constants
    arc = (np.arange(len(cuts) - 1) >= joint).astype(int)
    durations = np.diff(cuts) * np.exp(constants[arc])
    began, by_end, by_duration, by_constants = _flow(oscillator, states[1:], durations, constants, tolerance)

    index = np.arange(states.size).reshape(states.shape)
    last = states.size + np.arange(4)
    joints = [0, joint, -1]
    misses, slopes = CycleEquations(oscillator, Plane(np.zeros(4), 0.0)).conditions(states[joints], constants)
    misses[-1], slopes[-1, held - 4] = constants[held] - target, 1.0
    blocks: list[tuple[Array | float, Indices, Indices]] = [
        (-1.0, index[:-1], index[:-1]),
        (by_end, index[:-1, :, None], index[1:, None, :]),
        (by_duration, index[:-1], last[arc, None]),
        (by_constants, index[:-1, :, None], last[2:]),
        (slopes, np.append(index[-1], last)[:, None], np.append(index[joints], last)),
    ]
    entries, rows, columns = np.hstack([[part.ravel() for part in np.broadcast_arrays(*block)] for block in blocks])
    right = np.zeros((last[-1] + 1, 2))
    right[:, 0], right[-1, 1] = np.append(states[:-1] - began, -misses), 1.0
    try:
        change, sensitivity = splu(coo_array((entries, (rows.astype(int), columns.astype(int)))).tocsc()).solve(right).T
    except RuntimeError:
        raise NotConvergedError("The cycle cannot be checked: its neighbours fit the conditions as well.") from None
    top = float(states[0, 0] + change[0])
    return Shot(constants + change[last], top, float(abs(sensitivity[-1])), _log_multiplier(by_end))
