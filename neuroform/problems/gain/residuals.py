"""How far a power-law leak misses a table, with exact derivatives, and what the table says of its parameters."""

import math
from dataclasses import dataclass

import numpy as np

from neuroform.arrays import Array
from neuroform.discretize.collocation import Linearisation
from neuroform.discretize.curves import Curve
from neuroform.problems.gain.leak import PowerLeak
from neuroform.problems.gain.measurements import Measurements, wrapped
from neuroform.problems.gain.membrane import Membrane, Response, respond

# A singular value this far below the largest is lost in the residuals' numerical error.
_BLIND = 1e-8


@dataclass(frozen=True)
class _Varied(Membrane):
    """A membrane whose field has further derivatives: by ln q0, ln strength and power."""

    leak: PowerLeak

    def field(self, positions: Array, states: Array, constants: Array) -> tuple[Array, Array]:
        rates, derivatives = super().field(positions, states, constants)
        size = np.abs(self.scales[0] * states[0]) + 1e-300
        excess = self.leak.strength * size**self.leak.power
        changes = np.array([np.full_like(size, self.leak.q0), excess, excess * np.log(size)])
        further = np.zeros((len(states), *changes.shape))
        effect = -states[0] if self.adaptation_rate is None else self.adaptation_rate / self.scales[1]
        further[-1] = self.half_period * effect * changes
        return rates, np.concatenate([derivatives, further], axis=1)


def _slopes(response: Response, varied: _Varied) -> list[tuple[float, float]]:
    """The derivatives of ln peak and of the phase by each parameter. The maximum moves so that V′ stays 0."""
    top = response.maxima[0]
    place = np.array([top.position])
    return [
        (
            tangent.at(place)[0, 0] / top.value,
            tangent.constants[0] - math.pi * tangent.at(place, 1)[0, 0] / top.curvature,
        )
        for tangent in Linearisation(varied, response.curve).tangents()
    ]


class Residuals:
    """ln(peak / measured) for each row, then phase − measured. A repeated stimulus is solved once.

    Each stimulus starts from its last curve, whose mesh is kept while it will do: so near an optimum the
    residuals are smooth functions of the leak.
    """

    def __init__(self, table: Measurements, adaptation_rate: float | None, roughness: float) -> None:
        self._table, self._rate, self._roughness = table, adaptation_rate, roughness
        self.curves: dict[tuple[float, float], Curve] = {}

    def __call__(self, leak: PowerLeak) -> tuple[Array, Array]:
        """The residuals, and their derivatives by ln q0, ln strength and power."""
        found = {}
        for stimulus in dict.fromkeys(self._table.stimuli):
            response = respond(Membrane(leak, *stimulus, self._rate), self._roughness, self.curves.get(stimulus))
            self.curves[stimulus] = response.curve
            slopes = _slopes(response, _Varied(leak, *stimulus, self._rate))
            found[stimulus] = [(math.log(response.peak), response.phase), *slopes]
        (log_peak, phase), *slopes_by = np.array([found[s] for s in self._table.stimuli]).transpose(1, 2, 0)
        residuals = np.append(log_peak - np.log(self._table.peak), wrapped(phase - self._table.phase))
        return residuals, np.reshape(slopes_by, (3, -1)).T


def spreads(jacobian: Array) -> Array:
    """Each parameter's standard error for residuals of standard deviation 1; infinite where the table is blind."""
    _, singular, directions = np.linalg.svd(np.vstack([jacobian, np.zeros((3, 3))]), full_matrices=False)
    seen = singular > _BLIND * singular[0]
    blind = np.abs(directions[~seen]).max(axis=0, initial=0.0) > 1e-4
    return np.where(blind, np.inf, np.linalg.norm(directions[seen] / singular[seen, None], axis=0))
