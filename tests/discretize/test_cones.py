import numpy as np
import pytest
from scipy.special import iv, kv

from neuroform.discretize.cone_series import Pieces
from neuroform.discretize.cones import assemble, cone_area, cone_element

LEAK = 2e-6


def cone(near, far, elements, length=1000.0):
    radius = np.linspace(near, far, elements + 1)
    return radius[:-1], radius[1:], np.full(elements, length / elements)


def by_series(cones, leak=LEAK):
    return Pieces.cut(*cones, leak).shoot(leak)[0][0]


def by_elements(cones):
    ratio, load = 1.0, 0.0
    for near, far, length in reversed(list(zip(*cones, strict=True))):
        rise, load = cone_element(near, far, length, LEAK).step(load)
        ratio *= 1 + rise
    return ratio


@pytest.mark.parametrize(("near", "far", "length"), [(1.5, 0.5, 1000), (0.1, 8, 3000), (30, 0.2, 20), (1, 0.9, 2e4)])
def test_the_series_give_the_bessel_solution_of_a_cone(near, far, length):
    slope = (far - near) / length
    z0, z1 = (2 * np.sqrt(LEAK * np.hypot(1, slope) * radius) / abs(slope) for radius in (near, far))
    exact = z1**2 / z0 * (iv(1, z0) * kv(2, z1) + kv(1, z0) * iv(2, z1))
    assert by_series(cone(near, far, 1, length)) == pytest.approx(exact, rel=1e-11)


def test_the_series_oscillate_for_a_negative_leak():
    assert by_series(cone(2, 2, 3), -1e-3) == pytest.approx(np.cos(1000 * np.sqrt(1e-3 / 2)), rel=1e-11)


def test_the_elements_converge_at_fourth_order():
    exact = by_series(cone(1.5, 0.5, 1))
    errors = [abs(by_elements(cone(1.5, 0.5, count)) - exact) for count in (16, 32, 64)]
    assert np.log2(np.divide(errors[:-1], errors[1:])) == pytest.approx(4, abs=0.1)


def test_a_zigzag_gains_nothing_from_the_elements():
    radius = np.resize([1.5, 0.5], 65)
    zigzag = radius[:-1], radius[1:], np.full(64, 1000 / 64)
    assert by_elements(zigzag) == pytest.approx(by_series(zigzag), rel=1e-5)
    assert by_elements(zigzag) > by_elements(cone(1, 1, 64))


def test_the_matrices_keep_a_constant_level_and_weigh_the_area():
    x, radius = np.array([0, 1, 4.0]), np.array([3, 0.5, 2.0])
    stiffness, mass = assemble(x, radius)
    constant = np.array([1, 1, 1, 0, 0])
    assert stiffness @ constant == pytest.approx(0, abs=1e-14)
    assert 2 * np.pi * constant @ mass @ constant == pytest.approx(cone_area(radius[:-1], radius[1:], np.diff(x)).sum())
