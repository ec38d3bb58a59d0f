import casadi as ca
import numpy as np
import pytest

from neuroform.solvers.ipopt import Limits, Nlp
from neuroform.solvers.second_order import descent_directions

FREE = np.full(3, np.inf)


def ways_down(objective, rows=(), row_lower=(), lower=-FREE, start=(0.5, 0, 0)):
    """From a start with y = z = 0, symmetry keeps IPOPT there even on a saddle."""
    unknowns = ca.MX.sym("x", 3)
    parts = ca.vertsplit(unknowns)
    program = Nlp(unknowns, objective(*parts), [row(*parts) for row in rows])
    limits = Limits(np.array(lower, dtype=float), FREE, np.array(row_lower, dtype=float), np.zeros(len(rows)))
    point = program.solve(np.array(start, dtype=float), limits)
    return descent_directions(*program.derivatives(point), point)


@pytest.mark.parametrize(("signs", "expected"), [((1, 1), 0), ((1, 0), 0), ((1, -1e-3), 1), ((-1, -1), 2)])
def test_it_counts_the_negative_curvatures(signs, expected):
    assert ways_down(lambda x, y, z: x**2 + signs[0] * y**2 + signs[1] * z**2) == expected


def saddle(x, y, z):
    return x**2 - y**2 + z**2


def test_an_equation_blocks_a_way_down_and_a_slack_inequality_does_not():
    assert ways_down(saddle, [lambda x, y, z: y - 0.5 * z], [0]) == 0
    assert ways_down(saddle, [lambda x, y, z: y - 2 * z], [0]) == 1
    assert ways_down(saddle, [lambda x, y, z: y, lambda x, y, z: 2 * y], [0, 0]) == 0
    assert ways_down(saddle, [lambda x, y, z: y**2 - 1], [-np.inf]) == 1


def test_a_bound_or_an_inequality_that_presses_blocks_it():
    def slope(x, y, z):
        return saddle(x, y, z) + 5 * y

    assert ways_down(slope, lower=(-np.inf, 0, -np.inf), start=(1, 0.1, 1)) == 0
    assert ways_down(slope, [lambda x, y, z: -y], [-np.inf], start=(1, 0.1, 1)) == 0


def test_a_constraints_own_curvature_counts():
    def sphere(x, y, z):
        return x**2 + y**2 + z**2 - 1

    assert ways_down(lambda x, y, z: x, [sphere], [0], start=(1, 0, 0)) == 2
    assert ways_down(lambda x, y, z: x, [sphere], [0], start=(-1, 0, 0)) == 0
