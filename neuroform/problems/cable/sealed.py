"""A fibre sealed at both ends: minimising its first non-zero eigenvalue on a given mesh."""

import math

import casadi as ca
import numpy as np
from scipy.optimize import brentq
from scipy.sparse.linalg import eigsh

from neuroform.discretize.cone_series import Pieces
from neuroform.discretize.cones import assemble, cone_area, cone_element
from neuroform.errors import NotConvergedError
from neuroform.problems.cable.fibre import Fibre
from neuroform.solvers.ipopt import Limits, Nlp


def exact_eigenvalue(fibre: Fibre, guess: float) -> float:
    """The eigenvalue near a guess, by power series. Its mode must change sign exactly once."""
    pieces = Pieces.cut(*fibre.cones, 2 * guess)
    mu = brentq(lambda mu: pieces.shoot(-mu)[1][0], 0.7 * guess, 1.4 * guess, xtol=1e-300, rtol=1e-13)
    if np.count_nonzero(np.diff(pieces.shoot(-mu)[0] > 0)) != 1:
        raise NotConvergedError("The optimiser followed another mode than the first.")
    return mu


def minimise_eigenvalue(start: Fibre, min_radius: float, max_area: float, near: bool) -> tuple[Fibre, float]:
    """The best fibre on the start's mesh, and its finite-element eigenvalue (1/µm)."""
    nodes, length = len(start.x), start.x[-1]
    unit = min_radius * (math.pi / length) ** 2
    radius, mode, mu = ca.MX.sym("radius", nodes), ca.MX.sym("mode", nodes), ca.MX.sym("mu")
    # Currents are unknowns too: across a very short element a difference of voltages would be all rounding.
    current = ca.MX.sym("current", nodes - 1)
    typical_current = min_radius**2 / length
    cones = (radius[:-1] * min_radius, radius[1:] * min_radius, np.diff(start.x))
    element = cone_element(*cones, -mu * unit)
    leaving = current + element.near_shunt * mode[:-1] / typical_current
    arriving = current - element.far_shunt * mode[1:] / typical_current
    blocks = [
        mode[:-1] - mode[1:] - current * typical_current / element.series,
        ca.vertcat(leaving, 0) - ca.vertcat(0, arriving),
        mode[0] - mode[-1] - 2,
        ca.sum1(cone_area(*cones)) / max_area - 1,
    ]

    stiffness, mass = assemble(start.x, start.radius)
    values, vectors = eigsh(stiffness, 2, mass, sigma=-unit, v0=np.linspace(1, 2, 2 * nodes - 1))
    first = vectors[:nodes, values.argmax()]
    first = 2 * first / (first[0] - first[-1])
    flow = -np.diff(first) * start.radius[:-1] * start.radius[1:] / np.diff(start.x) / typical_current
    guess = np.concatenate([start.radius / min_radius, first, flow, [values.max() / unit]])
    limits = Limits(
        lower=np.repeat([1.0, -np.inf, 0.0], [nodes, 2 * nodes - 1, 1]),
        upper=np.full(len(guess), np.inf),
        row_lower=np.append(np.zeros(2 * nodes), -np.inf),
        row_upper=np.zeros(2 * nodes + 1),
    )
    point = Nlp(ca.vertcat(radius, mode, current, mu), mu * nodes, blocks).solve(guess, limits, near=near)
    return Fibre(start.x, point.unknowns[:nodes] * min_radius), point.unknowns[-1] * unit
