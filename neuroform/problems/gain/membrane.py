"""The driven membrane, and its periodic response by collocation."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from neuroform.arrays import Array
from neuroform.discretize.collocation import Linearisation, collocate
from neuroform.discretize.curves import Curve, Maximum, node_positions, radau
from neuroform.discretize.mesh import Mesh
from neuroform.errors import NotConvergedError
from neuroform.problems.gain.leak import Leak, typical_voltage
from neuroform.solvers.continuation import Branch, Plane
from neuroform.solvers.newton import newton

_DEGREE = 10
_ROUGH = 1e-4
_FINEST = 2e-14
# V(0) = 0, V(1) = 0 and G(0) = G(1), as rows over the states at both ends and the starting phase.
_CONDITIONS = {1: np.eye(2, 3), 2: np.array([[1.0, 0, 0, 0, 0], [0, 0, 1, 0, 0], [0, 1, 0, -1, 0]])}


@dataclass(frozen=True)
class Membrane:
    """V′ = A cos ωt − G·V with G′ = b·(Q(V) − G), or with G = Q(V) where there is no adaptation rate b.

    As a boundary-value problem it covers the half period on which V is positive. There is just one, because V
    can cross zero only in the direction of the input. Its ends hold the thin layers and the kink of |V|^power,
    so these stay in place on the mesh while the parameters move. The one constant is the input's phase at the
    start; V and G are divided by their `scales`.
    """

    leak: Leak
    amplitude: float
    omega: float
    adaptation_rate: float | None = None

    @cached_property
    def scales(self) -> tuple[float, float]:
        voltage = typical_voltage(self.leak, self.amplitude, self.omega)
        return voltage, float(self.leak(voltage)[0])

    @property
    def half_period(self) -> float:
        return math.pi / self.omega

    def field(self, positions: Array, states: Array, constants: Array) -> tuple[Array, Array]:
        (volt, siemens), span = self.scales, self.half_period
        angle, drive = math.pi * positions + constants[0], span * self.amplitude / volt
        voltage = states[0]
        leak, slope = self.leak(volt * voltage)
        rates, derivatives = np.empty(states.shape), np.zeros((len(states), len(states) + 1, *positions.shape))
        derivatives[0, -1] = -drive * np.sin(angle)
        if self.adaptation_rate is None:
            decay = -span * leak
            derivatives[0, 0] = decay - span * volt * voltage * slope
        else:
            adaptation = span * self.adaptation_rate
            decay = derivatives[0, 0] = -span * siemens * states[1]
            rates[1] = adaptation * (leak / siemens - states[1])
            derivatives[0, 1] = -span * siemens * voltage
            derivatives[1, 0], derivatives[1, 1] = adaptation * volt / siemens * slope, -adaptation
        rates[0] = drive * np.cos(angle) + decay * voltage
        return rates, derivatives

    def conditions(self, joints: Array, constants: Array) -> tuple[Array, Array]:
        rows = _CONDITIONS[joints.shape[1]]
        return rows[:, :-1] @ joints.ravel(), rows

    def sinusoid(self) -> Curve:
        """The response if the conductance stayed at its scale."""
        scheme, mesh = radau(_DEGREE), Mesh(np.array([0, 0.05, 0.2, 0.5, 0.8, 0.95, 1]))
        voltage = np.sin(math.pi * node_positions(scheme, mesh))
        states = [voltage] if self.adaptation_rate is None else [voltage, np.ones_like(voltage)]
        return Curve(scheme, mesh, np.array(states), np.array([-math.atan2(self.scales[1], self.omega)]))


@dataclass(frozen=True, eq=False)
class Response:
    """The periodic steady state."""

    membrane: Membrane
    curve: Curve
    linearisation: Linearisation

    @cached_property
    def maxima(self) -> list[Maximum]:
        """Each maximum of the scaled V > 0, highest first."""
        return sorted(self.curve.maxima(0), reverse=True)

    def angle(self, position: float | Array) -> float | Array:
        """The input's phase ωt at a position."""
        return float(self.curve.constants[0]) + math.pi * position

    @property
    def peak(self) -> float:
        return self.membrane.scales[0] * self.maxima[0].value

    @property
    def phase(self) -> float:
        return math.remainder(self.angle(self.maxima[0].position), math.tau)

    @property
    def lead(self) -> float:
        """The share of the peak by which it exceeds any other maximum. Where this vanishes, the phase jumps."""
        return 1 - self.maxima[1].value / self.maxima[0].value if len(self.maxima) > 1 else 1.0

    @cached_property
    def monodromy(self) -> Array:
        """What half a period, and the change of V's sign, make of a small disturbance at the peak."""
        transfers = self.linearisation.transfers()
        edge = int(np.abs(self.curve.mesh.edges - self.maxima[0].position).argmin())
        mirror = np.diag([-1.0, 1.0][: len(self.curve.values)])
        return reduce(np.dot, [*transfers[:edge][::-1], mirror, *transfers[edge:][::-1]])

    @property
    def multiplier(self) -> float:
        """The size of the largest Floquet multiplier, to an absolute error: a tiny one is not resolved."""
        if len(self.monodromy) == 1:
            return float(self.monodromy[0, 0]) ** 2
        (a, b), (c, d) = self.monodromy.tolist()
        root = complex(((a - d) / 2) ** 2 + b * c) ** 0.5
        return max(abs((a + d) / 2 + root), abs((a + d) / 2 - root)) ** 2


def _collocated(membrane: Membrane, guess: Curve, roughness: float) -> Response:
    response = Response(membrane, *collocate(membrane, guess, max(roughness, _FINEST), newton))
    if not response.maxima or response.maxima[0].value < 1e-3:
        raise NotConvergedError("Newton's method found the negative half of the response.")
    return response


def _continued(membrane: Membrane) -> Curve:
    """A guess, from following the response up from an amplitude so small that the leak is nearly constant."""

    def coordinates(response: Response) -> Array:
        return np.log([response.membrane.amplitude])

    def correct(first: Response, second: Response, share: float, plane: Plane) -> Response:
        guess = first.curve.towards(second.curve, share, second.curve.even_mesh(_ROUGH / 100))
        return _collocated(replace(membrane, amplitude=math.exp(plane.offset)), guess, _ROUGH)

    weak, resting = membrane, membrane.leak(0.0)[0]
    while weak.scales[1] - resting > 0.01 * math.hypot(resting, membrane.omega):
        weak = replace(weak, amplitude=weak.amplitude / 4)
    branch = Branch(_collocated(weak, weak.sinusoid(), _ROUGH), np.array([2.0]), coordinates, correct)
    index = branch.reach(lambda response: response.membrane.amplitude - membrane.amplitude)
    low, high = (coordinates(point)[0] for point in branch.points[index - 1 :])
    return branch.between(index - 1 + (math.log(membrane.amplitude) - low) / (high - low)).curve


def respond(membrane: Membrane, roughness: float, guess: Curve | None = None) -> Response:
    """The response on a mesh of the given roughness: from a neighbour's curve, a sinusoid, or by continuation."""
    if guess is not None and len(guess.values) == 1 + (membrane.adaptation_rate is not None):
        with suppress(NotConvergedError):
            return _collocated(membrane, guess, roughness)
    with suppress(NotConvergedError):
        return _collocated(membrane, membrane.sinusoid(), roughness)
    try:
        return _collocated(membrane, _continued(membrane), roughness)
    except NotConvergedError as error:
        raise NotConvergedError(
            f"No periodic response was found at amplitude = {membrane.amplitude:g} and omega = {membrane.omega:g}. "
            f"{error} The conductance is about {membrane.scales[1] / membrane.omega:.1e} times omega: try a smaller "
            "amplitude, a higher frequency or a gentler leak."
        ) from None
