import numpy as np
import pytest

from neuroform.discretize.bernstein import Piecewise, roughness, sampling_matrix
from neuroform.discretize.mesh import Mesh

MESH = Mesh(np.array([0, 0.3, 0.4, 1.1, 2]))
POSITIONS = np.linspace(0, 2, 401)


def wiggly():
    return Piecewise.continuous(MESH, np.random.default_rng(0).uniform(0, 1, 17).round())


def test_a_polynomial_is_held_exactly_with_its_derivative_and_integral():
    quartic = np.polynomial.Polynomial([1, -2, 0.5, 3, -1])
    function = Piecewise.interpolating(MESH, 4, quartic)
    assert function(POSITIONS) == pytest.approx(quartic(POSITIONS))
    assert function.derivative()(POSITIONS) == pytest.approx(quartic.deriv()(POSITIONS))
    assert function.integral()(POSITIONS) == pytest.approx(quartic.integ()(POSITIONS))


@pytest.mark.parametrize("degree", [2, 4])
def test_interpolation_converges_at_one_order_above_the_degree(degree):
    positions = np.linspace(0, 1, 5001)
    coarse, fine = (Piecewise.interpolating(Mesh.uniform(1, n), degree, np.exp)(positions) for n in (16, 32))
    errors = [np.abs(values - np.exp(positions)).max() for values in (coarse, fine)]
    assert np.log2(errors[0] / errors[1]) == pytest.approx(degree + 1, abs=0.1)


def test_bounded_coefficients_bound_the_function_and_a_subdivision_keeps_it():
    function = wiggly()
    assert 0 <= function(POSITIONS).min() <= function(POSITIONS).max() <= 1 + 1e-15
    assert function.on(MESH.split(3))(POSITIONS) == pytest.approx(function(POSITIONS), abs=1e-12)
    assert function.on(Mesh(2 * MESH.edges))(2 * POSITIONS) == pytest.approx(function(POSITIONS), abs=1e-12)


def test_every_way_of_sampling_agrees():
    function, (sites, _) = wiggly(), MESH.quadrature(5)
    assert function.at_gauss(5).ravel() == pytest.approx(function.at(sites))
    assert function.at_nodes(3) == pytest.approx(function.at(MESH.nodes(3)))
    assert function.at_halves(5) == pytest.approx(function.on(MESH.split()).at_gauss(5))
    assert Piecewise.through_gauss(MESH, function.at_gauss(5)).vector == pytest.approx(function.vector, abs=1e-12)
    assert [function.value(s) for s in POSITIONS] == pytest.approx(function(POSITIONS))
    assert sampling_matrix(MESH, 4, sites) @ function.vector == pytest.approx(function.at(sites))
    assert sampling_matrix(MESH, 4, sites, True) @ function.vector == pytest.approx(function.derivative().at(sites))


def test_a_crossing_is_found_across_an_edge_and_a_miss_gives_the_nearer_end():
    square = Piecewise.interpolating(MESH, 2, np.square)
    assert square.crossing(2, 0.35, 1.9, 1e-12) == pytest.approx(np.sqrt(2))
    assert square.crossing(9, 0.35, 1.9, 1e-12) == 1.9


def test_roughness_points_at_the_element_with_a_kink():
    mesh = Mesh.uniform(2, 10)
    flux = np.abs(mesh.positions(mesh.quadrature(7)[0]) - 0.87).reshape(10, 7)
    errors = roughness(mesh, flux, 4)
    assert errors[4] > 0.9 * errors.sum()
