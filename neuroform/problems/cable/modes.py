"""The fibre's modes by finite elements, and the transient that they sum to."""

import math
from dataclasses import dataclass

import numpy as np

from neuroform.arrays import Array
from neuroform.discretize.cones import assemble
from neuroform.discretize.mesh import Mesh
from neuroform.problems.cable.fibre import Fibre
from neuroform.problems.cable.membrane import Membrane

# mV from pC over µF/cm² × µm².
MILLIVOLTS = 1e5


def subdivided(fibre: Fibre, elements: int) -> Fibre:
    """The same shape in about so many more cones, shorter where it is thin or tapers fast."""
    near, far, length = fibre.cones
    electrotonic = np.sqrt(length * np.hypot(length, far - near) / np.minimum(near, far))
    parts = np.ceil(elements * (electrotonic / electrotonic.sum() + np.abs(np.log(far / near)) / 16))
    return fibre.at(Mesh(fibre.x).split(parts.astype(np.int64)).edges)


@dataclass(frozen=True)
class Modes:
    """Eigenvalues μ (1/µm), and in each column a mode at the fibre's positions, normed as in the paper."""

    membrane: Membrane
    mu: Array
    shapes: Array

    @property
    def _weights(self) -> Array:
        """Each mode's part in the steady voltage (mV/nA) at the soma and at the tip."""
        amplitude = self.shapes[0] * self.shapes[[0, -1]] / (2 * math.pi * self.membrane.capacitance)
        return MILLIVOLTS * amplitude * self.membrane.time_constant(self.mu)

    def steady(self) -> Array:
        """The time integral of the response to a unit charge (mV·ms/pC), at the soma and at the tip."""
        return self._weights.sum(axis=1)

    def pulse(self, time: Array, duration: float) -> Array:
        """The voltage (mV) at the soma and at the tip, for 1 nA into the soma from time 0 to `duration`."""
        rate = 1 / self.membrane.time_constant(self.mu)[:, np.newaxis]
        charging = np.minimum(time, duration)
        return self._weights @ (-np.expm1(-rate * charging) * np.exp(-rate * (time - charging)))


def find_modes(fibre: Fibre, membrane: Membrane, count: int) -> Modes:
    """The slowest modes, with each cone as one element."""
    from scipy.sparse import coo_array
    from scipy.sparse.linalg import eigsh

    stiffness, mass = assemble(fibre.x, fibre.radius)
    soma = coo_array(([membrane.soma], ([0], [0])), shape=mass.shape)
    # Any shift below every eigenvalue serves; one of their own size keeps the wanted ones apart.
    shift = -2 * abs(membrane.contrast) - fibre.radius.min() / fibre.x[-1] ** 2
    start = np.linspace(1, 2, mass.shape[0])
    mu, vectors = eigsh((stiffness - membrane.contrast * soma).tocsc(), count, (mass + soma).tocsc(), shift, v0=start)
    order = np.argsort(mu)
    shapes = vectors[: len(fibre.x), order]
    return Modes(membrane, mu[order], shapes * np.where(shapes[-1] < 0, -1, 1))
