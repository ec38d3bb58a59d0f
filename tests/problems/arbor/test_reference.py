"""Independently computed optima on real cells."""

import numpy as np
import pytest

import neuroform as nf

L22, EC3 = "l22.CNG.swc", "EC3-60126.CNG.swc"
SPEEDS = {L22: {"speed_exponent": 1, "speed_coefficient": 6000}, EC3: {"speed_exponent": 0.5, "speed_coefficient": 600}}
ARBORS = [
    (
        L22,
        "cost",
        {"delay_weight": 5000, "volume_weight": 1},
        {
            "cost": 17974.5574,
            "volume": 5991.51882,
            "mean_delay": 0.0479321543,
            "max_delay": 0.0697477309,
            "exponent": 3.0,
        },
        0.0001,
    ),
    (L22, "cost", {"delay_weight": 5000, "volume_weight": 1, "min_diameter": 0.7}, {"cost": 17974.5574}, 1e-05),
    (L22, "volume", {"deadline": 0.07}, {"volume": 3560.19191}, 1e-05),
    (L22, "volume", {"deadline": 0.07, "min_diameter": 0.7}, {"volume": 4072.44476}, 1e-05),
    (L22, "mean_delay", {"max_volume": 6000.0}, {"mean_delay": 0.0478982655}, 1e-05),
    (L22, "max_delay", {"max_volume": 6000.0}, {"max_delay": 0.0539211472}, 1e-05),
    (L22, "mean_delay", {"max_volume": 6000.0, "deadline": 0.06}, {"mean_delay": 0.0480451872}, 1e-05),
    (
        EC3,
        "cost",
        {"delay_weight": 100, "volume_weight": 1},
        {"cost": 23107.413, "volume": 4621.48253, "mean_delay": 1.14819444, "max_delay": 3.98153424, "exponent": 2.5},
        0.0001,
    ),
    (EC3, "cost", {"delay_weight": 100, "volume_weight": 1, "min_diameter": 0.36}, {"cost": 23174.9498}, 1e-05),
    (EC3, "volume", {"deadline": 4.0}, {"volume": 755.391166}, 1e-05),
    (EC3, "volume", {"deadline": 4.0, "min_diameter": 0.36}, {"volume": 2909.21175}, 1e-05),
    (EC3, "mean_delay", {"max_volume": 4600.0}, {"mean_delay": 1.14953265}, 1e-05),
    (EC3, "max_delay", {"max_volume": 4600.0}, {"max_delay": 2.54632169}, 1e-05),
    (EC3, "mean_delay", {"max_volume": 4600.0, "deadline": 3.4}, {"mean_delay": 1.15610725}, 1e-05),
]
TREES = [
    ("l22.CNG.swc", {"log_attenuation_before": 0.262546733, "log_attenuation": 0.152223717, "area": 18154.8262}),
    ("v_e_moto1.CNG.swc", {"log_attenuation_before": 0.655529597, "log_attenuation": 0.438813395, "area": 575820.811}),
    ("ri05.CNG.swc", {"log_attenuation_before": 0.36612817, "log_attenuation": 0.217950839, "area": 18499.1884}),
]
REFUSED = {"em_77625.swc": ("scale", 0.001), "morph_retina_20161028_1.swc": ("max_area", 1e4)}


@pytest.fixture
def cells(shared):
    return shared / "data" / "morphologies"


@pytest.mark.parametrize("solver", ["auto", "general"])
@pytest.mark.parametrize(("cell", "objective", "params", "expected", "rtol"), ARBORS)
def test_arbor(cells, solver, cell, objective, params, expected, rtol):
    solution = nf.Arbor(morphology=cells / cell, solver=solver, **SPEEDS[cell], **params).minimize(objective).solve()
    assert {name: solution.values[name] for name in expected} == pytest.approx(expected, rel=rtol)
    assert solution.checks.optimum == "global"
    assert solution.checks.error <= 1e-6


@pytest.mark.parametrize(("cell", "expected"), TREES)
def test_tree_attenuation(cells, cell, expected):
    params = {"axial_resistivity": 100, "membrane_conductance": 0.1, "min_radius": 0.15}
    solution = nf.TreeAttenuation(morphology=cells / cell, **params).solve()
    assert {name: solution.values[name] for name in expected} == pytest.approx(expected, rel=1e-3)
    assert solution.values["log_attenuation_before"] == pytest.approx(expected["log_attenuation_before"], rel=1e-8)
    assert solution.values["log_attenuation"] <= expected["log_attenuation"] * (1 + 1e-6)


def test_every_real_cell_solves_or_is_told_what_to_supply(cells):
    for path in sorted(cells.iterdir()):
        arbor = nf.Arbor(morphology=path).solve()
        assert arbor.values["exponent"] == pytest.approx(3)
        assert any("scale" in warning for warning in arbor.warnings) == (path.name == "em_77625.swc")
        assert arbor.values.get("mean_delay_ratio", np.inf) > 1

        problem = nf.TreeAttenuation(morphology=path, start_count=1)
        if path.name in REFUSED:
            name, value = REFUSED[path.name]
            with pytest.raises(nf.InputError, match=f"Set {name}"):
                problem.solve()
            problem = problem.replace(**{name: value})
        solution = problem.solve()
        assert solution.checks.error <= 1e-6, path.name
        assert solution.checks.solver != "IPOPT", path.name
        assert solution.values["log_attenuation"] < (solution.values["log_attenuation_before"] or np.inf)
