"""The second method: time stepping from the peak for half a period, which must end on its mirror image."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from neuroform.arrays import Array
from neuroform.discretize.curves import Curve
from neuroform.errors import NotConvergedError
from neuroform.problems.gain.membrane import Membrane, Response, respond
from neuroform.solvers.integration import FINEST, integrate

CHECK = "time stepping over half a period"
# The phase's error counts as relative to the phase, or to this where the phase is smaller (rad).
LEAST_PHASE = 1e-3
_TIMES = np.linspace(0, math.pi, 25)
_TIGHTENINGS = (1.0, 3e-2, 1e-3, 3e-5)


def _rates(membrane: Membrane) -> Callable[[Array, float], tuple[float, ...]]:
    """The equations, and their time derivatives, in the input's phase.

    In a stiff membrane V′ is a small difference of large terms, so it gets an equation of its own.
    """
    leak, (volt, siemens), omega = membrane.leak, membrane.scales, membrane.omega
    drive, decay, adaptation = (
        membrane.amplitude / volt / omega,
        siemens / omega,
        (membrane.adaptation_rate or 0) / omega,
    )
    cos, sin = math.cos, math.sin

    def instant(states: Array, angle: float) -> tuple[float, ...]:
        v, dv = states.tolist()
        q, slope = leak(volt * v)
        return drive * cos(angle) - q * v / omega, -drive * sin(angle) - (q + volt * v * slope) * dv / omega

    def adapting(states: Array, angle: float) -> tuple[float, ...]:
        v, g, dv, dg = states.tolist()
        q, slope = leak(volt * v)
        return (
            drive * cos(angle) - decay * g * v,
            adaptation * (q / siemens - g),
            -drive * sin(angle) - decay * (g * dv + dg * v),
            adaptation * (slope * volt * dv / siemens - dg),
        )

    return instant if membrane.adaptation_rate is None else adapting


def stepped(response: Response, tolerance: float) -> tuple[float, float]:
    """The peak and the phase according to time stepping.

    What the orbit misses its mirror image by becomes a correction of the start, by one step of Newton's method.
    The monodromy matters there: where transients last long, a small miss means a large error.
    """
    membrane, top, phase = response.membrane, response.maxima[0], response.phase
    rates, curvature = _rates(membrane), top.curvature / math.pi**2
    fine = min(1.0, max(abs(phase), LEAST_PHASE) * abs(curvature) * 3)
    if membrane.adaptation_rate is None:
        start, mirror, sizes = np.array([top.value, 0.0]), np.array([-1, -1]), np.array([1, fine])
    else:
        start = np.array([top.value, response.curve.at(np.array([top.position]))[1, 0], 0.0, 0.0])
        start[3] = rates(start, phase)[1]
        mirror, sizes = np.array([-1, 1, -1, 1]), np.array([1, 1, fine, fine])
    voltage, speed = 0, len(start) // 2
    for _ in range(2):
        orbit = integrate(rates, start, phase + _TIMES, tolerance, sizes)
        misses = (mirror * orbit[-1] - start).reshape(2, -1).T
        change = np.linalg.solve(np.eye(len(misses)) - response.monodromy, misses).T.ravel()
        start = start + change
        # In 2-D a wrong conductance also misleads the equation of V′, until the start has been mended.
        if speed == 1 or np.abs(change[:speed]).max() < 10 * tolerance:
            break
    highest = max(start[voltage], np.abs(orbit[1:-1, voltage]).max())
    return membrane.scales[0] * float(highest), phase - float(start[speed]) / curvature


@dataclass(frozen=True, eq=False)
class Checked:
    """A response, with what time stepping makes of its peak and phase, and the steps' tolerance.

    It is `delicate` if the methods disagreed at first: the steps' error may then not shrink with a small phase.
    """

    response: Response
    peak: float
    phase: float
    tolerance: float
    delicate: bool

    @property
    def phase_scale(self) -> float:
        return max(abs(self.phase), LEAST_PHASE)

    @property
    def discrepancy(self) -> float:
        return max(abs(self.response.peak / self.peak - 1), abs(self.response.phase - self.phase) / self.phase_scale)

    # The two methods may agree by chance, so each error allows for that of the steps.

    @property
    def peak_error(self) -> float:
        return 3 * abs(self.response.peak - self.peak) + 50 * self.tolerance * self.peak

    @property
    def phase_error(self) -> float:
        allowance = self.tolerance * (50 * self.phase_scale + 10 * self.delicate)
        return 3 * abs(self.response.phase - self.phase) + allowance

    @property
    def error(self) -> float:
        error = max(self.peak_error / self.peak, self.phase_error / self.phase_scale)
        return math.inf if math.isnan(self.peak + self.phase) else error


def checked_response(membrane: Membrane, tolerance: float, guess: Curve | None = None) -> Checked:
    """The response, with both methods tightened until they agree to the tolerance; or else the best reached."""
    found: list[Checked] = []
    for tightening in _TIGHTENINGS:
        accuracy = min(tolerance, 1e-4) * tightening
        # Where the phase is small, its relative error asks more of the mesh.
        lag = max(min(1.0, membrane.omega / membrane.scales[1]), LEAST_PHASE)
        try:
            response = respond(membrane, accuracy * lag / 10, guess)
            steps = max(accuracy / 200, FINEST)
            found.append(Checked(response, *stepped(response, steps), steps, delicate=bool(found)))
        except NotConvergedError:
            if not found:
                raise
            break
        if found[-1].error <= tolerance:
            break
        guess = response.curve
    return min(found, key=lambda checked: checked.error)
