"""`cycle` and `cycle-design`: the cycle at a given p, and the p that gives a cycle its amplitude."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from neuroform.arrays import Array
from neuroform.core.figure import BLUE, Figure
from neuroform.core.parameters import Number, parameter
from neuroform.core.problem import Problem
from neuroform.core.quantities import Quantity
from neuroform.core.solution import Checks, Solution
from neuroform.discretize.curves import Curve
from neuroform.errors import InfeasibleError, InputError, NotConvergedError
from neuroform.problems.canard.family import (
    AMPLITUDE,
    EQUILIBRIUM,
    Oscillator,
    amplitude_of,
    drive_of,
    family,
    find_cycle,
    period_of,
)
from neuroform.problems.canard.figures import draw_orbit, orbit_figures
from neuroform.problems.canard.model import (
    CENTRE,
    cubic_slope,
    drive,
    equilibrium_at,
    hopf_equilibrium,
    hopf_points,
    least_wave_speed,
)
from neuroform.problems.canard.shooting import GROWTH, shoot
from neuroform.solvers.integration import FINEST

if TYPE_CHECKING:
    from matplotlib.axes import Axes

EPSILON = "Ratio ε of the time scales"
_TIGHTENINGS = (1.0, 3e-2, 1e-3)
# Beyond this relative error, p no longer says which cycle is meant.
_UNDETERMINED = 0.2
_SHAPE = ("period", "p", "amplitude", "x_max", "x_min")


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


class CycleProblem(Problem):
    """A member of the family of cycles, picked by holding its equilibrium or its amplitude."""

    outputs = (
        Quantity("p", "Constant drive"),
        Quantity("period", "Period, in the planar system's time"),
        Quantity("amplitude", "Greatest x less the least"),
        Quantity("x_min", "Least x"),
        Quantity("x_max", "Greatest x"),
        Quantity("log_multiplier", "ln of the Floquet multiplier: negative where the cycle attracts"),
        Quantity("log_fast_multiplier", "ln of the wave's other multiplier"),
        Quantity("stable", "Whether the orbit attracts all its neighbours"),
        Quantity("time", "Time from an extreme of x", over="cycle", fixed=True),
        Quantity("x", "Fast variable", over="cycle"),
        Quantity("y", "Slow variable", over="cycle"),
        Quantity("x2", "The wave's ε·x′", over="cycle"),
    )

    def _member(self, oscillator: Oscillator, measure: Callable[[Curve], float], held: int, target: float) -> Solution:
        """Both methods are tightened until they agree to the tolerance, or no longer agree better."""
        found: list[Solution] = []
        for tightening in _TIGHTENINGS:
            accuracy = min(self.tolerance, 1e-5) * tightening
            try:
                cycle = find_cycle(oscillator, measure, max(accuracy / 1000, 1e-12))
                found.append(self._checked(oscillator, cycle, held, target, max(accuracy / 1e4, FINEST)))
            except NotConvergedError:
                if not found:
                    raise
                break
            if found[-1].checks.error <= self.tolerance:
                break
        best = min(found, key=lambda solution: solution.checks.error)
        convergence = tuple(solution.checks.convergence[0] for solution in found)
        return replace(best, checks=replace(best.checks, convergence=convergence))

    def _checked(self, oscillator: Oscillator, cycle: Curve, held: int, target: float, steps: float) -> Solution:
        shot = shoot(oscillator, cycle, held, target, steps, GROWTH)
        top = float(cycle.values[0, 0, 0])
        shape = _shape(cycle.constants, top)
        gaps = np.abs(_shape(shot.constants, shot.top) - shape)
        # The methods may agree by chance, so allow for the steps' error, and for rounding in what is held.
        doubt = (2e-16 + 0.01 * steps * amplitude_of(cycle) ** 2) * shot.sensitivity
        blur = np.abs(_shape(cycle.constants + doubt[:4], top + doubt[4]) - shape)
        sizes = shape[[0, 1, 2, 2, 2]]
        margins = np.nan_to_num(2 * gaps + blur + 100 * steps * sizes, nan=np.inf, posinf=np.inf)
        values = dict(zip(_SHAPE, shape.tolist(), strict=True))
        errors = dict(zip(_SHAPE, margins.tolist(), strict=True))

        if oscillator.wave_speed is None:
            growth, second = _divergence(oscillator, cycle), shot.log_multiplier
        else:
            growth, second = shot.log_multiplier, shoot(oscillator, cycle, held, target, steps, 2.0).log_multiplier
        scale, error = max(abs(growth), 1.0), float((margins / sizes).max())
        # The multiplier moves with the cycle, about three times as fast as the amplitude.
        errors["log_multiplier"] = 2 * abs(growth - second) + 3 * error * abs(growth)
        values["log_multiplier"] = growth
        if oscillator.wave_speed is not None:
            volume = 1 / oscillator.lag - 1
            values["log_fast_multiplier"] = volume * values["period"] - growth
            errors["log_fast_multiplier"] = volume * errors["period"] + errors["log_multiplier"]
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
        return Solution(self, values, _profiles(oscillator, cycle), checks)

    def draw(self, ax: "Axes", solution: Solution, color: Any = BLUE, label: str | None = None) -> None:
        draw_orbit(ax, solution, color, label)

    def figures(self, solution: Solution) -> list[Figure]:
        return orbit_figures(solution)


class Cycle(CycleProblem):
    """Find the FitzHugh–Nagumo limit cycle at a given drive p: its period, amplitude and stability."""

    name = "cycle"

    epsilon: float = parameter(0.01, EPSILON, Number(at_least=0.001, at_most=0.02))
    p: float = parameter(0.058, "Constant drive, between the two Hopf points", Number())

    def validate(self) -> None:
        low, high = hopf_points(self.epsilon)
        if not low < self.p < high:
            raise InputError(
                f"There is no cycle at p = {self.p:.10g}: every orbit settles on the equilibrium. At epsilon = "
                f"{self.epsilon:g}, choose p between the Hopf points {low:.10g} and {high:.10g}.",
                {"hopf_low": low, "hopf_high": high},
            )

    def compute(self, start: Any) -> Solution:
        oscillator, mirrored = Oscillator(self.epsilon), self.p > drive(CENTRE)
        target = equilibrium_at(2 * drive(CENTRE) - self.p if mirrored else self.p)
        if target - hopf_equilibrium(self.epsilon) < 1e-15:
            raise self._undetermined("a Hopf point")
        solution = self._member(oscillator, lambda cycle: cycle.constants[EQUILIBRIUM] - target, EQUILIBRIUM, target)
        if not solution.checks.error < _UNDETERMINED:
            raise self._undetermined("a Hopf point" if solution.values["amplitude"] < 1e-3 else "the maximal canard")
        if solution.checks.error > self.tolerance and 0.15 < solution.values["amplitude"] < 1.1:
            advice = "Inside the canard explosion the last digits of p decide the cycle: cycle-design is exact there."
            solution = replace(solution, warnings=(advice,))
        return _mirrored(solution) if mirrored else solution

    def _undetermined(self, place: str) -> NotConvergedError:
        return NotConvergedError(
            f"p = {self.p!r} lies within numerical error of {place}, so it does not say which cycle is meant. "
            "Move p a little, or give the amplitude to cycle-design."
        )


def _mirrored(solution: Solution) -> Solution:
    """The twin of a cycle, at the upper fold."""
    values, errors = solution.values, solution.checks.errors
    pairs = {"x_min": "x_max", "x_max": "x_min"}
    return replace(
        solution,
        values={**values, **{name: 2 * CENTRE - values[other] for name, other in pairs.items()}},
        profiles={**solution.profiles, **{name: 2 * CENTRE - solution.profiles[name] for name in "xy"}},
        checks=replace(solution.checks, errors={**errors, **{name: errors[other] for name, other in pairs.items()}}),
    )


class CycleDesign(CycleProblem):
    """Find the drive p that gives the FitzHugh–Nagumo cycle, or travelling wave, a wanted amplitude."""

    name = "cycle-design"

    epsilon: float = parameter(0.01, EPSILON, Number(at_least=0.001, at_most=0.01))
    amplitude: float = parameter(0.5, "Greatest x less the least", Number(at_least=0.15, at_most=1.1))
    wave_speed: float | None = parameter(
        None, "Speed s of a travelling wave; without it, the planar cycle", Number(above=0, at_most=1000)
    )

    def validate(self) -> None:
        least = least_wave_speed(self.epsilon)
        if self.wave_speed is not None and self.wave_speed <= least:
            raise InputError(
                f"Waves of wave_speed = {self.wave_speed:g} have no Hopf point to grow from: at epsilon = "
                f"{self.epsilon:g} that needs a speed above {least:.4g}. From 1.5 to 1000, every amplitude is reached."
            )

    def compute(self, start: Any) -> Solution:
        oscillator = Oscillator(self.epsilon, self.wave_speed)

        def measure(cycle: Curve) -> float:
            return amplitude_of(cycle) - self.amplitude

        self._reach(oscillator, measure)
        return self._member(oscillator, measure, AMPLITUDE, self.amplitude)

    def _reach(self, oscillator: Oscillator, measure: Callable[[Curve], float]) -> None:
        """Refuse an amplitude that slow waves do not have. Past the centre the family only mirrors itself."""
        branch = family(oscillator)
        try:
            last = branch.points[branch.reach(lambda c: max(measure(c), c.constants[EQUILIBRIUM] - CENTRE))]
            kind: type[NotConvergedError | InfeasibleError] = InfeasibleError
        except NotConvergedError:
            last, kind = branch.points[-1], NotConvergedError
        if measure(last) < 0:
            largest = math.floor(1000 * max(map(amplitude_of, branch.points))) / 1000
            end = "turns back" if kind is InfeasibleError else "was lost"
            raise kind(
                f"The family that grows from the Hopf point reached an amplitude of {largest:g}, and {end} near "
                f"p = {drive_of(last):.4g} (period {period_of(last):.4g}). Ask for less, or for a wave_speed from "
                "1.5 to 1000.",
                {"largest_amplitude": largest},
            )
