"""A cycle's values, with errors from the second method."""

from dataclasses import dataclass, replace

import numpy as np

from neuroform.arrays import Array
from neuroform.core.solution import Checks
from neuroform.discretize.curves import Curve
from neuroform.errors import NotConvergedError
from neuroform.problems.canard.family import AMPLITUDE, EQUILIBRIUM, Oscillator, amplitude_of, family, find_cycle
from neuroform.problems.canard.model import cubic_slope, drive
from neuroform.problems.canard.shooting import shoot
from neuroform.solvers.integration import FINEST

_TIGHTENINGS = (1.0, 3e-2, 1e-3)
# Where the amplitude moves this much faster than the equilibrium, an error in p needs more than a derivative.
_STEEP = 1e3
_SHAPE = ("period", "p", "amplitude", "x_max", "x_min")


@dataclass(frozen=True, eq=False)
class Measured:
    values: dict[str, float]
    profiles: dict[str, Array]
    checks: Checks


def _shape(constants: Array, top: float) -> Array:
    """The values named in _SHAPE."""
    equilibrium, amplitude = constants[2:]
    highest = equilibrium + amplitude * top
    with np.errstate(all="ignore"):
        return np.array([np.exp(constants[:2]).sum(), drive(equilibrium), amplitude, highest, highest - amplitude])


def _divergence(oscillator: Oscillator, cycle: Curve) -> float:
    """∮(f′/ε − 1) dt: in the plane, the multiplier's logarithm (Liouville's formula)."""
    sites, weights = cycle.mesh.quadrature(cycle.scheme.degree + 1)
    positions = cycle.mesh.positions(sites)
    x = cycle.constants[EQUILIBRIUM] + amplitude_of(cycle) * cycle.at(positions)[0]
    durations = weights * np.where(positions < 1, *np.exp(cycle.constants[:2]))
    return float(durations @ (cubic_slope(x) / oscillator.epsilon - 1))


def _profiles(oscillator: Oscillator, cycle: Curve) -> dict[str, Array]:
    positions = cycle.mesh.split(12).edges
    falling, rising, equilibrium, amplitude = *np.exp(cycle.constants[:2]), *cycle.constants[2:]
    states = amplitude * cycle.at(positions)
    time = np.interp(positions, [0, 1, 2], [0, falling, falling + rising])
    profiles = {"time": time, "x": equilibrium + states[0], "y": equilibrium + states[1]}
    return profiles | ({"x2": states[2] / oscillator.wave_speed} if oscillator.wave_speed else {})


def _spread(oscillator: Oscillator, cycle: Curve, doubt: float, roughness: float) -> Array:
    """How far the shape moves when the equilibrium does by this much, found by solving on either side."""
    equilibrium, shape = cycle.constants[EQUILIBRIUM], _shape(cycle.constants, cycle.values[0, 0, 0])
    if equilibrium - doubt <= family(oscillator).points[0].constants[EQUILIBRIUM]:
        return np.full(len(_SHAPE), np.inf)
    sides = [find_cycle(oscillator, EQUILIBRIUM, equilibrium + way * doubt, roughness) for way in (-1, 1)]
    return np.max([np.abs(_shape(side.constants, side.values[0, 0, 0]) - shape) for side in sides], axis=0)


def _measured(oscillator: Oscillator, held: int, target: float, accuracy: float) -> Measured:
    roughness, steps = max(accuracy / 1000, 1e-12), max(accuracy / 1e4, FINEST)
    cycle = find_cycle(oscillator, held, target, roughness)
    shape = _shape(cycle.constants, cycle.values[0, 0, 0])
    shot, spread = shoot(oscillator, cycle, held, target, steps), np.zeros(len(_SHAPE))
    if shot.steepness > _STEEP:
        shot = shoot(oscillator, cycle, AMPLITUDE, amplitude_of(cycle), steps)
        doubt = 2 * abs(shot.constants[EQUILIBRIUM] - target) + 2e-16 + 0.01 * steps * amplitude_of(cycle) ** 2
        spread = _spread(oscillator, cycle, doubt, roughness)
    gaps, sizes = np.abs(_shape(shot.constants, shot.top) - shape), shape[[0, 1, 2, 2, 2]]
    # The methods may agree by chance, so each error allows for that of the steps.
    margins = np.nan_to_num(2 * gaps + spread + 100 * steps * sizes, nan=np.inf, posinf=np.inf)
    values, errors = (dict(zip(_SHAPE, each.tolist(), strict=True)) for each in (shape, margins))

    if oscillator.wave_speed is None:
        growth, second = _divergence(oscillator, cycle), shot.log_multiplier
    else:
        growth, second = shot.log_multiplier, shoot(oscillator, cycle, held, target, steps, 2.0).log_multiplier
    scale, error = max(abs(growth), 1.0), float((margins / sizes).max())
    # The multiplier's logarithm moves with the cycle, up to about three times as fast as the amplitude.
    values["log_multiplier"], errors["log_multiplier"] = growth, 2 * abs(growth - second) + 3 * error * abs(growth)
    if oscillator.wave_speed is not None:
        divergence = 1 / oscillator.lag - 1
        values["log_fast_multiplier"] = divergence * values["period"] - growth
        errors["log_fast_multiplier"] = divergence * errors["period"] + errors["log_multiplier"]
    values["stable"] = max(growth, values.get("log_fast_multiplier", growth)) < 0

    given = "amplitude" if held == AMPLITUDE else "p"
    del values[given], errors[given]
    checks = Checks(
        solver="Gauss collocation and continuation",
        check="time stepping over short segments",
        error=max(error, errors["log_multiplier"] / scale),
        discrepancy=max(float((gaps / sizes).max()), abs(growth - second) / scale),
        errors=errors,
        convergence=((len(cycle.mesh), values["period"]),),
    )
    return Measured(values, _profiles(oscillator, cycle), checks)


def measure(oscillator: Oscillator, held: int, target: float, tolerance: float) -> Measured:
    """The cycle whose constant number `held` has the target value, with both methods tightened until they agree."""
    found: list[Measured] = []
    for tightening in _TIGHTENINGS:
        try:
            found.append(_measured(oscillator, held, target, min(tolerance, 1e-5) * tightening))
        except NotConvergedError:
            if not found:
                raise
            break
        if found[-1].checks.error <= tolerance:
            break
    best = min(found, key=lambda each: each.checks.error)
    return replace(best, checks=replace(best.checks, convergence=tuple(each.checks.convergence[0] for each in found)))
