import math
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import neuroform as nf
from neuroform.problems.gain.leak import PowerLeak
from neuroform.problems.gain.measurements import example_measurements, read_measurements
from neuroform.problems.gain.residuals import Residuals

TABLE = Path(__file__).with_name("gain-measurements.csv")
NAMES = ("q0", "strength", "power")
QUICK = nf.GainDesign(measurements=TABLE, start_count=1)


def simulated(stimuli, **params):
    solutions = [nf.GainResponse(amplitude=a, omega=w, **params).solve().values for a, w in stimuli]
    return np.array([(a, w, s["peak"], s["phase"]) for (a, w), s in zip(stimuli, solutions, strict=True)])


def saved(folder, rows, header="amplitude,omega,peak,phase"):
    np.savetxt(folder / "table.csv", rows, delimiter=",", header=header, comments="")
    return folder / "table.csv"


@pytest.mark.parametrize("rate", [None, 0.7])
def test_the_residuals_derivatives_match_differences(rate):
    residuals, point = Residuals(example_measurements(rate), rate, 1e-10), np.array([-0.3, 0.4, 1.7])

    def at(x):
        return residuals(PowerLeak(math.exp(x[0]), math.exp(x[1]), x[2]))

    differences = [(at(point + step)[0] - at(point - step)[0]) / 2e-4 for step in 1e-4 * np.eye(3)]
    assert at(point)[1] == pytest.approx(np.transpose(differences), abs=1e-6)


def test_a_ringing_two_dimensional_membrane_is_recovered(tmp_path):
    truth = {"q0": 0.1, "strength": 4.0, "power": 3.5}
    rows = simulated(list(product((0.3, 3, 30), (0.3, 2))), adaptation_rate=1.5, **truth)
    values = nf.GainDesign(measurements=saved(tmp_path, rows), adaptation_rate=1.5).solve().values
    assert {name: values[name] for name in NAMES} == pytest.approx(truth, rel=1e-5)


def test_standard_errors_match_the_scatter_of_repeated_experiments(tmp_path):
    truth, random = {"q0": 0.8, "strength": 2.5, "power": 2.4}, np.random.default_rng(0)
    exact = np.tile(simulated([(0.5, 1), (2, 1), (8, 3)], **truth), (5, 1))
    scores = []
    for _ in range(20):
        rows = exact.copy()
        rows[:, 2] *= np.exp(random.normal(0, 0.01, len(rows)))
        rows[:, 3] += random.normal(0, 0.01, len(rows))
        values = QUICK.replace(measurements=saved(tmp_path, rows)).solve().values
        scores.append([(values[name] - truth[name]) / values[f"{name}_standard_error"] for name in NAMES])
    assert np.sqrt(np.mean(np.square(scores), axis=0)) == pytest.approx([1, 1, 1], abs=0.4)


@pytest.mark.parametrize(
    ("stimuli", "params", "named"),
    [
        ([(1, 1)], {}, "power"),
        ([(2, 1)] * 4, {}, "strength"),
        (list(product((1e-4, 1e-3), (1, 3))), {}, "determine strength or power"),
        (list(product((1, 5), (1, 3))), {"strength": 0}, "power"),
        (list(product((1e4, 1e5, 1e6), (1,))), {"q0": 0.01}, "determine q0:"),
    ],
)
def test_a_table_that_cannot_determine_a_parameter_says_which(tmp_path, stimuli, params, named):
    solution = QUICK.replace(measurements=saved(tmp_path, simulated(stimuli, **({"power": 3} | params)))).solve()
    assert "cannot determine" in solution.warnings[0]
    assert named in solution.warnings[0]
    solution.save(tmp_path / "report")


def test_a_bounds_price_is_the_slope_of_the_least_misfit_by_either_solver():
    bounded = QUICK.replace(max_power=2).solve()
    low, high = (QUICK.replace(max_power=2 + step).solve().values["misfit"] for step in (-1e-3, 1e-3))
    own = QUICK.subject_to("power <= 2").solve()
    assert bounded.prices["max_power"] == pytest.approx((high - low) / 2e-3, rel=1e-4)
    assert own.prices["power <= 2"] == pytest.approx(bounded.prices["max_power"], rel=1e-5)
    assert own.values["q0"] == pytest.approx(bounded.values["q0"], rel=1e-5)
    assert "held at max_power" in bounded.warnings[0]


def test_equal_bounds_hold_a_parameter():
    values = QUICK.replace(min_power=2.4, max_power=2.4).solve().values
    assert [values[name] for name in NAMES] == pytest.approx([0.8, 2.5, 2.4], rel=1e-6)


def test_a_constraint_on_every_row_holds_and_binds():
    solution = QUICK.replace(max_power=2).subject_to("abs(peak_residual) <= 0.045").solve()
    assert np.abs(solution.profiles["peak_residual"]).max() == pytest.approx(0.045, rel=1e-5)
    assert solution.prices["abs(peak_residual) <= 0.045"] < 0


def test_conflicting_bounds_are_named(tmp_path):
    problem = QUICK.replace(measurements=saved(tmp_path, simulated([(1, 1), (3, 1)])), min_q0=2, max_q0=1)
    with pytest.raises(nf.InfeasibleError) as caught:
        problem.solve()
    assert set(caught.value.details["conflict"]) == {"min_q0", "max_q0"}


def test_a_sweep_over_the_adaptation_rate_is_least_at_the_true_one(tmp_path):
    path = saved(tmp_path, simulated(list(product((1, 4), (1, 3))), q0=0.5, adaptation_rate=2))
    misfits = QUICK.replace(measurements=path).sweep(adaptation_rate=[1, 2, 4], jobs=1).values("misfit")
    assert misfits[1] < 1e-10 < 1e-4 < min(misfits[0], misfits[2])


def test_the_example_is_fitted_to_within_its_standard_errors():
    solution = nf.GainDesign().solve()
    for name, truth in zip(NAMES, (0.5, 2, 3), strict=True):
        assert abs(solution.values[name] - truth) < 3 * solution.values[f"{name}_standard_error"]
    assert "made-up" in solution.warnings[0]


def test_hertz_degrees_and_any_order_of_columns_are_read(tmp_path):
    table = read_measurements(TABLE)
    rows = np.column_stack([np.degrees(table.phase), table.peak, table.omega / math.tau, table.amplitude])
    again = read_measurements(saved(tmp_path, rows, "Phase (deg),Peak,Frequency (Hz),Amplitude"))
    assert np.array([*vars(again).values()]) == pytest.approx(np.array([*vars(table).values()]))


@pytest.mark.parametrize(
    ("header", "row", "cause"),
    [
        ("amplitude,omega,peak,phase", [1, 1, -0.5, 0.3], "line 3: peak out of range"),
        ("amplitude,omega,peak,phase", [1, 0, 0.5, 0.3], "line 3: omega out of range"),
        ("amplitude,omega,peak,phase", [1, 1, 0.5, 45], "degrees"),
        ("amplitude,frequency,peak,phase", [1, 1, 0.5, 0.3], "without a unit"),
        ("amplitude,omega (rpm),peak,phase", [1, 1, 0.5, 0.3], "unknown unit"),
        ("amplitude,omega,peak,delay", [1, 1, 0.5, 0.3], "phase"),
    ],
)
def test_a_bad_table_is_refused_with_the_cause(tmp_path, header, row, cause):
    with pytest.raises(nf.InputError, match=cause):
        nf.GainDesign(measurements=saved(tmp_path, [[1, 1, 0.6, 0.6], row], header)).solve()
