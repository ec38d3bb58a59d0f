"""The report's integrals over the rising half period, in 1-D."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from neuroform.arrays import Array
from neuroform.discretize.curves import Curve
from neuroform.discretize.mesh import Mesh
from neuroform.problems.gain.membrane import Response


@dataclass(frozen=True, eq=False)
class Rise:
    """V from its minimum to its maximum, with the weight F(t) = exp(−∫ L′(V) ds from t to the peak).

    Positions run from that of the peak less 1 to that of the peak: before 0, V is the curve's mirror image.
    """

    response: Response

    @property
    def top(self) -> float:
        return self.response.maxima[0].position

    def stiffness(self, voltage: Array | float) -> Array:
        """L′ = Q + v·Q′."""
        value, slope = self.response.membrane.leak(voltage)
        return value + voltage * slope

    @cached_property
    def _decay(self) -> Curve:
        membrane, curve = self.response.membrane, self.response.curve
        return curve.antiderivative(membrane.half_period * self.stiffness(membrane.scales[0] * curve.values[0, :, 1:]))

    @cached_property
    def whole_decay(self) -> float:
        """∫ L′ dt over the half period, so that F₀ = exp(−this)."""
        return float(self._decay.at(np.ones(1))[0, 0])

    def voltage(self, positions: Array, derivative: int = 0) -> Array:
        mirrored = np.where(positions < 0, -1, 1) * self.response.membrane.scales[0]
        return mirrored * self.response.curve.at(positions + (positions < 0), derivative)[0]

    def weight(self, positions: Array) -> Array:
        decay = self._decay.at(np.append(positions + (positions < 0), self.top))[0]
        return np.exp(decay[:-1] - decay[-1] - self.whole_decay * (positions < 0))

    def integral(self, integrand: Callable[[Array, Array, Array], Array]) -> float:
        """∫ integrand(V, V′, ωt)·F dt / (1 + F₀)."""
        edges, span = self.response.curve.mesh.edges, self.response.membrane.half_period
        mesh = Mesh(np.unique(np.clip(np.append(edges - 1, edges), self.top - 1, self.top)))
        sites, weights = mesh.quadrature(16)
        at = mesh.positions(sites)
        values = integrand(self.voltage(at), self.voltage(at, 1) / span, np.asarray(self.response.angle(at)))
        return span * float(weights @ (values * self.weight(at))) / (1 + math.exp(-self.whole_decay))

    def paired_weight(self, shares: Array) -> Array:
        """H(v) = F(when V = v) + F(when V = −v), for v at these shares of the peak, short of 1."""
        levels = self.response.peak * np.append(shares, -shares)
        nodes = self.response.curve.positions[:, 1:].ravel()
        close = np.geomspace(1e-5, 0.1, 30)
        grid = np.unique(np.concatenate([nodes - 1, nodes, self.top - close, self.top - 1 + close]))
        grid = grid[(grid > self.top - 1) & (grid < self.top)]
        positions = np.interp(levels, np.maximum.accumulate(self.voltage(grid)), grid)
        for _ in range(3):
            positions -= (self.voltage(positions) - levels) / self.voltage(positions, 1)
        return self.weight(positions).reshape(2, -1).sum(axis=0)

    @property
    def paired_weight_at_peak(self) -> float:
        return 1 + math.exp(-self.whole_decay)
