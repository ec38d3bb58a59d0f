"""Values computed independently of neuroform."""

import pytest

import neuroform as nf

PASSIVE = {
    "length": 1000,
    "axial_resistivity": 100,
    "membrane_conductance": 0.1,
    "soma_conductance": 0.05,
    "capacitance": 1,
    "soma_area": 1250,
}
AREA = {"min_radius": 0.5, "max_area": 6283.185307}
RELAXED = {"span": 4000, "low": 0.125, "high": 1, "mass": 1375}


@pytest.mark.parametrize(
    ("radius", "expected"),
    [
        (0.5, (3.76219569, -3.24536302e-07, 11.9369939, 3141.59265, 785.398163)),
        (1, (2.17818356, -1.73783639e-07, 10.9516049, 6283.18531, 3141.59265)),
        ([1.5, 0.5], (1.77885744, -1.69790774e-07, 10.9277124, 6283.18845, 3403.39204)),
        ([2, 0.4, 1.2, 0.3], (2.40215885, -1.86713114e-07, 11.0296943, 5759.62604, 3117.15804)),
    ],
)
def test_the_response_of_a_given_fibre(radius, expected):
    values = nf.CableResponse(**PASSIVE, radius=radius).solve().values
    found = [values[name] for name in ("attenuation", "mu1", "time_constant", "area", "volume")]
    assert found == pytest.approx(expected, rel=1e-6, abs=0)


@pytest.mark.parametrize(
    ("name", "params", "expected", "rtol"),
    [
        (
            "decay",
            AREA,
            {"mu1": -3.24536302e-07, "time_constant": 11.9369939, "root_radius": 0.5, "tip_radius": 0.5},
            1e-5,
        ),
        ("attenuation", AREA, {"attenuation": 1.73824107}, 1e-5),
        ("attenuation", {"min_radius": 0.5, "max_volume": 3142}, {"attenuation": 1.80202728}, 1e-5),
        ("attenuation", AREA | {"max_radius": 1.2}, {"attenuation": 1.81856702}, 1e-5),
        ("attenuation", AREA | {"max_slope": 0.0005}, {"attenuation": 1.93697798}, 1e-5),
        ("attenuation", AREA | {"max_volume": 3299}, {"attenuation": 1.77573237}, 1e-5),
        ("attenuation", AREA | {"max_area": 50265.482456}, {"attenuation": 1.06537275}, 1e-5),
        ("attenuation", AREA, {"root_radius": 1.73992576, "tip_radius": 0.5, "volume": 3609.65843}, 2e-3),
        ("relaxed", RELAXED | {"spend_all": True}, {"attenuation": 6.58072528}, 1e-4),
        ("relaxed", RELAXED | {"spend_all": False}, {"attenuation": 3.76219569}, 1e-4),
        ("relaxed", RELAXED | {"spend_all": True}, {"switch": 1000.0}, 2e-3),
    ],
)
def test_the_optimum(name, params, expected, rtol):
    solution = nf.pose(f"cable-{name}", PASSIVE | params).solve()
    assert {key: solution.values[key] for key in expected} == pytest.approx(expected, rel=rtol, abs=0)
    assert solution.checks.error <= 1e-6
    assert not solution.warnings


@pytest.mark.parametrize(
    ("constraint", "attenuation"),
    [
        ("abs(slope) <= 0.0005", 1.93697798),
        ("radius <= 1.2", 1.81856702),
        ("volume <= 3299", 1.77573237),
        ("pi * integral(radius**2) <= 3299", 1.77573237),
    ],
)
def test_the_optimum_under_an_own_constraint(constraint, attenuation):
    solution = nf.CableAttenuation(**PASSIVE, **AREA).subject_to(constraint).solve()
    assert solution.values["attenuation"] == pytest.approx(attenuation, rel=1e-5)


def test_the_least_area_for_the_optimal_attenuation_is_the_budget_that_gave_it():
    problem = nf.CableAttenuation(**PASSIVE, min_radius=0.5, max_area=18849.555921)
    solution = problem.minimize("area").subject_to("attenuation <= 1.73824107").solve()
    assert solution.values["area"] == pytest.approx(6283.18531, rel=1e-4)


def test_the_price_of_area():
    assert nf.CableAttenuation(**PASSIVE, **AREA).solve().prices["max_area"] == pytest.approx(-0.00016901, rel=1e-3)
