import math
from dataclasses import dataclass

import numpy as np
import pytest

from neuroform.discretize.collocation import collocate, solve_on_mesh
from neuroform.discretize.curves import Curve, gauss, node_positions, radau
from neuroform.discretize.mesh import Mesh
from neuroform.errors import NotConvergedError
from neuroform.solvers.newton import newton


@dataclass
class Logistic:
    """u′ = rate·u·(1 − u), with u = 1/2 at the joint of two arcs. The rate is a further parameter."""

    rate: float

    def field(self, positions, states, constants):
        (u,) = states
        return self.rate * states * (1 - states), np.array([[self.rate * (1 - 2 * u), u * (1 - u)]])

    def conditions(self, joints, constants):
        return joints[1] - 0.5, np.array([[0.0, 1, 0]])

    def exact(self, positions):
        return (1 + np.tanh(self.rate * (positions - 1) / 2)) / 2


class String:
    """u″ = −k²·u, from u = 0 and u′ = 1 to u = 0, with k unknown."""

    def field(self, positions, states, constants):
        (u, v), (k,), zero = states, constants, 0 * positions
        return np.array([v, -k * k * u]), np.array([[zero, zero + 1, zero], [zero - k * k, zero, -2 * k * u]])

    def conditions(self, joints, constants):
        return joints.ravel()[:3] - [0, 1, 0], np.eye(3, 5)


def sampled(scheme, mesh, function, constants=()):
    values = np.array(function(node_positions(scheme, mesh)), ndmin=3)
    return Curve(scheme, mesh, values, np.array(constants, dtype=float))


@pytest.mark.parametrize(
    ("scheme", "order"), [(gauss(1), 2), (gauss(2), 4), (gauss(3), 6), (radau(2), 3), (radau(3), 5)]
)
def test_the_order_of_convergence_at_the_edges_and_between_them(scheme, order):
    problem, errors = Logistic(3.0), []
    for elements in (32, 64):
        curve, _ = solve_on_mesh(problem, sampled(scheme, Mesh.uniform(2, elements), problem.exact), 1e-14, newton)
        places = curve.mesh.edges, curve.mesh.split(7).edges
        errors.append([np.abs(curve.at(x)[0] - problem.exact(x)).max() for x in places])
    assert np.log2(np.divide(*errors)) == pytest.approx([order, scheme.degree + 1], abs=0.1)


@pytest.mark.parametrize("elements", [4, 100])
def test_an_unknown_constant_is_found_by_the_dense_and_the_sparse_solver(elements):
    guess = sampled(gauss(6), Mesh.uniform(1, elements), lambda x: [x * (1 - x), 1 - 2 * x], [3.0])
    curve, linearisation = solve_on_mesh(String(), guess, 1e-13, newton)
    assert curve.constants == pytest.approx([math.pi], rel=1e-12)
    assert np.linalg.multi_dot(linearisation.transfers()[::-1]) == pytest.approx(-np.eye(2), abs=1e-6)
    assert curve.maxima(0) == [pytest.approx((1 / math.pi, 0.5, -math.pi), rel=1e-4)]


@pytest.mark.parametrize("tolerance", [1e-5, 1e-10])
def test_the_mesh_adapts_to_a_front_and_keeps_its_joint(tolerance):
    problem = Logistic(60.0)
    curve, _ = collocate(problem, sampled(gauss(8), Mesh.uniform(2, 12), problem.exact), tolerance, newton)
    x = np.linspace(0, 2, 5001)
    assert np.abs(curve.at(x)[0] - problem.exact(x)).max() < tolerance
    assert curve.mesh.widths.max() > 5 * curve.mesh.widths.min()
    assert 1.0 in curve.mesh.edges


def test_a_tolerance_below_rounding_is_refused():
    problem = Logistic(3.0)
    with pytest.raises(NotConvergedError):
        collocate(problem, sampled(gauss(2), Mesh.uniform(2, 4), problem.exact), 1e-13, newton)


def test_the_tangent_is_the_solutions_derivative_by_a_parameter():
    problem, x = Logistic(3.0), np.linspace(0, 2, 9)
    _, linearisation = collocate(problem, sampled(radau(8), Mesh.uniform(2, 4), problem.exact), 1e-11, newton)
    u = problem.exact(x)
    assert linearisation.tangents()[0].at(x)[0] == pytest.approx((x - 1) * u * (1 - u), abs=1e-8)


def test_a_curve_is_differentiated_and_integrated():
    curve, x = sampled(radau(10), Mesh(np.array([0, 0.2, 0.7, 1])), np.cos), np.linspace(0, 1, 7)
    assert curve.at(x, 1)[0] == pytest.approx(-np.sin(x), abs=1e-11)
    assert curve.antiderivative(curve.values[0, :, 1:]).at(x)[0] == pytest.approx(np.sin(x), abs=1e-13)
