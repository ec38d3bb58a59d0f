"""A seeded sample of the documented ranges, each solved with no help."""

import math

import numpy as np
import pytest

import neuroform as nf


def spread(random, least, most):
    return float(np.exp(random.uniform(np.log(least), np.log(most))))


def any_stiffness(random, length):
    beta, kappa0 = spread(random, 0.5, 50), spread(random, 0.01, 1000)
    return {
        "stiffness": str(random.choice(["uniform", "step", "band"], p=[0.1, 0.5, 0.4])),
        "beta": beta,
        "alpha": random.uniform(0, length / (2 * beta)),
        "steepness": spread(random, 0.1, 1e4),
        "kappa0": kappa0,
        "delta_kappa": kappa0 * (spread(random, 1e-5, 1e5) - 1) / 2,
    }


def assert_sound(solution):
    profiles = solution.profiles
    assert solution.checks.error <= 1e-6
    assert [warning for warning in solution.warnings if "self-contact" not in warning] == []
    assert solution.values["height"] > 0
    assert -1e-7 <= profiles["angle"].min() <= profiles["angle"].max() <= math.pi + 1e-5
    assert (profiles["x"][-1], profiles["angle"][-1]) == pytest.approx((0.5, 0), abs=1e-7 * profiles["s"][-1])


def test_shapes_are_upright_and_within_their_stated_error():
    random = np.random.default_rng(0)
    for _ in range(150):
        length = 1 + spread(random, 1e-6, 9000)
        problem = nf.SpineShape(arc_length=length, **any_stiffness(random, length))
        solution = problem.solve()
        assert_sound(solution)
        exact = problem.replace(tolerance=1e-9).solve().values["energy"]
        assert abs(solution.values["energy"] - exact) <= solution.checks.errors["energy"] + 1e-9 * exact


def test_thresholds_come_in_order():
    random = np.random.default_rng(1)
    for _ in range(6):
        solution = nf.SpineThresholds(**any_stiffness(random, 1.0)).solve()
        assert 1 < solution.values["neck_onset"] < (solution.values["self_contact"] or math.inf)
        assert solution.checks.error <= 1e-6


@pytest.mark.parametrize("mixing", [30, 1, 0.01])
@pytest.mark.parametrize("kind", [nf.SpineProtein, nf.SpineCoupled])
def test_protein_settles(kind, mixing):
    random = np.random.default_rng([int(100 * mixing), len(kind.name)])
    length = 1 + spread(random, 0.2, 12)
    solution = kind(arc_length=length, amount=random.uniform(0.1, 0.6) * length / 2, mixing=mixing).solve()
    assert_sound(solution)
    assert 0 <= solution.profiles["protein"].min() <= solution.profiles["protein"].max() <= 1


def test_the_default_cap_is_flat():
    solution = nf.SpinePsd().solve()
    assert_sound(solution)
    assert solution.values["cap_rms"] == pytest.approx(0.1, rel=1e-6)
