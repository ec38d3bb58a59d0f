import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_bvp, solve_ivp
from scipy.optimize import brentq

import neuroform as nf
from neuroform.discretize.curves import node_positions
from neuroform.problems.canard.family import AMPLITUDE, Oscillator, amplitude_of, family, find_cycle, is_simple
from neuroform.problems.canard.model import drive, equilibrium_at, hopf_points
from neuroform.problems.canard.shooting import shoot

CANARDS = [
    (
        {"epsilon": 0.01},
        {
            "fold_low": 0.05106357533,
            "fold_high": 0.5584179062,
            "hopf_low": 0.05632242457,
            "hopf_high": 0.5531590569,
            "canard": 0.05837171251,
        },
        1e-05,
    ),
    (
        {"epsilon": 0.005},
        {
            "fold_low": 0.05106357533,
            "fold_high": 0.5584179062,
            "hopf_low": 0.05368858888,
            "hopf_high": 0.5557928926,
            "canard": 0.05461514804,
        },
        1e-06,
    ),
    (
        {"epsilon": 0.001},
        {
            "fold_low": 0.05106357533,
            "fold_high": 0.5584179062,
            "hopf_low": 0.05158788808,
            "hopf_high": 0.5578935934,
            "canard": 0.05176064913,
        },
        1e-06,
    ),
]
CYCLES = [
    ({"epsilon": 0.01, "p": 0.057}, {"period": 0.6776550761, "amplitude": 0.1396787728}, 1e-05),
    ({"epsilon": 0.01, "p": 0.058}, {"period": 0.8054632876, "amplitude": 0.2753774985}, 1e-05),
    ({"epsilon": 0.01, "p": 0.06}, {"period": 1.357278225, "amplitude": 1.184223454}, 1e-05),
    ({"epsilon": 0.01, "p": 0.3}, {"period": 0.8924136648, "amplitude": 1.256597042}, 1e-05),
    ({"epsilon": 0.001, "p": 0.2}, {"period": 0.6250049107, "amplitude": 1.275830418}, 0.0001),
]
DESIGNS = [
    ({"epsilon": 0.01, "amplitude": 0.5}, {"p": 0.05836282843, "period": 1.101231342}, 1e-05),
    ({"epsilon": 0.01, "amplitude": 0.9}, {"p": 0.05837106857, "period": 1.503904572}, 1e-05),
    ({"epsilon": 0.005, "amplitude": 0.7}, {"p": 0.05461514804, "period": 1.275121687}, 1e-05),
]
A = math.sqrt(91) / 10
FOLD = (1.1 - A) / 3


def f(x):
    return x * (x - 1) * (0.1 - x)


def from_the_curve(epsilon, p, x, duration, stop_at_fold=False):
    """An orbit from the critical curve, with its turning points and its passages of the lower fold."""

    def turning(t, state):
        return f(state[0]) - state[1] + p + 1e-14

    def passing(t, state):
        return state[0] - FOLD

    def rates(t, state):
        return (f(state[0]) - state[1] + p) / epsilon, state[0] - state[1]

    passing.terminal, passing.direction = stop_at_fold, math.copysign(1, duration)
    return solve_ivp(rates, (0, duration), [x, f(x) + p], "LSODA", events=[turning, passing], rtol=1e-12, atol=1e-14)


def joining_drive(epsilon, first, last, near):
    """The p at which the orbit forwards from one x meets that backwards from another, with both orbits."""

    def legs(p):
        return from_the_curve(epsilon, p, first, 9, True), from_the_curve(epsilon, p, last, -9, True)

    p = brentq(lambda p: np.subtract(*(leg.y[1, -1] for leg in legs(p))), near - 1e-5, near + 1e-5, xtol=1e-13)
    return p, *legs(p)


@pytest.mark.parametrize(("params", "expected", "rtol"), CANARDS)
def test_reference_canards_agree_with_their_values_and_with_shooting(params, expected, rtol):
    values = nf.Canard(**params).solve().values
    assert values == pytest.approx(expected, rel=rtol)
    p, _, _ = joining_drive(params["epsilon"], FOLD - A / 3, (1.1 + A) / 3, expected["canard"])
    assert values["canard"] == pytest.approx(p, rel=1e-9)


@pytest.mark.parametrize(("params", "expected", "rtol"), CYCLES)
def test_reference_cycles_agree_with_their_values_and_with_integration(params, expected, rtol):
    solution = nf.Cycle(**params).solve()
    values = solution.values
    assert {name: values[name] for name in expected} == pytest.approx(expected, rel=rtol)
    orbit = from_the_curve(params["epsilon"], params["p"], values["x_max"], 6.2 * values["period"])
    times, x = orbit.t_events[0], orbit.y_events[0][:, 0]
    assert (times[-1] - times[-3], abs(x[-1] - x[-2])) == pytest.approx(
        (values["period"], values["amplitude"]), rel=1e-6
    )
    assert values["stable"] is True
    assert not solution.warnings


@pytest.mark.parametrize(("params", "expected", "rtol"), DESIGNS)
def test_reference_designs_agree_with_their_values_and_with_shooting(params, expected, rtol):
    values = nf.CycleDesign(**params).solve().values
    assert {name: values[name] for name in expected} == pytest.approx(expected, rel=rtol)
    p, forwards, backwards = joining_drive(params["epsilon"], values["x_max"], values["x_max"], expected["p"])
    assert (values["p"], values["period"]) == pytest.approx((p, forwards.t[-1] - backwards.t[-1]), rel=1e-7)
    assert values["x_max"] - forwards.y_events[0][:, 0].min() == pytest.approx(params["amplitude"], rel=1e-7)


@pytest.mark.parametrize(
    ("amplitude", "p", "period", "log_multiplier"),
    [(0.15, 0.0570856, 0.684709, -0.13), (0.7, 0.0583702, 1.344436, -8.90), (1.1, 0.0583894, 1.498029, -27.8)],
)
def test_cycles_through_the_explosion_attract(amplitude, p, period, log_multiplier):
    values = nf.CycleDesign(amplitude=amplitude).solve().values
    assert (values["p"], values["period"]) == pytest.approx((p, period), rel=1e-6)
    assert values["log_multiplier"] == pytest.approx(log_multiplier, rel=2e-3, abs=5e-3)


def test_a_designed_drive_gives_its_cycle_back():
    design = nf.CycleDesign(amplitude=0.9).solve().values
    cycle = nf.Cycle(p=design["p"]).solve().values
    assert (cycle["amplitude"], cycle["period"]) == pytest.approx((0.9, design["period"]), rel=1e-6)


def test_a_cycle_at_the_upper_fold_obeys_the_equation():
    values = nf.Cycle(p=0.552).solve().values
    orbit = from_the_curve(0.01, 0.552, values["x_max"], values["period"])
    assert orbit.y[0, -1] == pytest.approx(values["x_max"], rel=1e-7)
    assert orbit.y_events[0][:, 0].min() == pytest.approx(values["x_min"], rel=1e-7)


def test_a_drive_deep_in_the_explosion_gets_an_error_that_covers_its_last_digit():
    p = nf.CycleDesign(epsilon=0.001, amplitude=0.24).solve().values["p"]
    here, beside = (nf.Cycle(epsilon=0.001, p=each).solve() for each in (p, p + 10 * math.ulp(p)))
    assert "cycle-design" in here.warnings[0]
    assert abs(here.values["amplitude"] - beside.values["amplitude"]) < here.checks.errors["amplitude"]


def test_a_drive_that_does_not_determine_its_cycle_is_refused():
    p = nf.CycleDesign(epsilon=0.001, amplitude=0.7, tolerance=1e-10).solve().values["p"]
    with pytest.raises(nf.NotConvergedError, match="cycle-design"):
        nf.Cycle(epsilon=0.001, p=p).solve()


def test_a_sweep_over_the_drive_marks_the_points_with_no_cycle():
    sweep = nf.Cycle(epsilon=0.02).sweep(p=[0.058, 0.3], jobs=1)
    assert [point.status for point in sweep.points] == ["bad_input", "solved"]


def test_a_seeded_sample_solves_from_cold_within_its_stated_errors():
    random = np.random.default_rng(0)
    for _ in range(3):
        epsilon, amplitude = 10 ** random.uniform(-3, -2), random.uniform(0.15, 1.1)
        design = nf.CycleDesign(epsilon=epsilon, amplitude=amplitude)
        cycle = nf.Cycle(epsilon=2 * epsilon, p=random.uniform(*hopf_points(2 * epsilon)))
        for problem in (design, cycle, design.replace(wave_speed=random.uniform(1.5, 6))):
            solution, exact = problem.solve(), problem.replace(tolerance=1e-7).solve()
            assert not solution.warnings, problem
            for name, error in solution.checks.errors.items():
                assert abs(solution.values[name] - exact.values[name]) <= error, (problem, name)


def test_the_family_is_followed_round_the_corner_that_ends_the_explosion():
    assert nf.Cycle(epsilon=0.003261851866030159, p=0.17).solve().values["amplitude"] > 1.25


def test_the_wave_tends_to_the_planar_cycle_as_the_inverse_square_of_its_speed():
    planar = nf.CycleDesign(amplitude=0.7).solve().values
    slow, fast, fastest = (nf.CycleDesign(amplitude=0.7, wave_speed=s).solve().values for s in (20, 40, 1000))
    for name in ("p", "period", "x_max", "log_multiplier"):
        assert math.log2((slow[name] - planar[name]) / (fast[name] - planar[name])) == pytest.approx(2, abs=0.1)
        assert fastest[name] == pytest.approx(planar[name], rel=2e-5)
    assert fastest["stable"] is False


def test_the_wave_solves_the_three_equations_by_scipys_solver():
    speed, epsilon = 1.5, 0.01
    wave = nf.CycleDesign(amplitude=0.8, wave_speed=speed).solve()

    def rates(_, state, unknown):
        (x1, x2, y), (p, length) = state, unknown
        return length * np.array([x2 / epsilon, (speed * x2 - f(x1) + y - p) / (5 * epsilon), (x1 - y) / speed])

    def conditions(start, end, _):
        return [*(end - start), start[1], start[0] - wave.values["x_max"]]

    guess = np.array([wave.profiles[name] for name in ("x", "x2", "y")])
    times = wave.profiles["time"] / wave.profiles["time"][-1]
    found = solve_bvp(rates, conditions, times, guess, [0.058, 2.0], tol=1e-7, max_nodes=20_000)
    assert found.success
    assert found.p == pytest.approx([wave.values["p"], speed * wave.values["period"]], rel=1e-7)
    assert np.ptp(found.sol(np.linspace(0, 1, 100_000))[0]) == pytest.approx(0.8, rel=1e-6)


def test_shooting_measures_the_error_of_a_wrong_cycle():
    right, wrong = (find_cycle(Oscillator(e), AMPLITUDE, 0.7, 1e-9) for e in (0.01, 0.01001))
    shot = shoot(Oscillator(0.01), wrong, AMPLITUDE, 0.7, 1e-11)
    assert np.all(np.abs(shot.constants - right.constants)[:3] < 0.05 * np.abs(wrong.constants - right.constants)[:3])


def test_neither_the_equilibrium_nor_a_cycle_traversed_twice_counts_as_a_cycle():
    cycle = family(Oscillator(0.01)).points[family(Oscillator(0.01)).reach(lambda c: amplitude_of(c) - 0.2)]
    twice = replace(cycle, values=cycle.at(2 * node_positions(cycle.scheme, cycle.mesh) % 2))
    assert is_simple(cycle, 1e-3)
    assert not is_simple(twice, 1e-3)
    assert not is_simple(replace(cycle, values=0 * cycle.values), 1e-3)


@pytest.mark.parametrize("x", [-0.3, 0.05, 11 / 30, 0.9])
def test_the_equilibrium_is_found_to_rounding(x):
    assert equilibrium_at(drive(x)) == pytest.approx(x, abs=3e-16)


@pytest.mark.parametrize(
    ("kind", "params", "message"),
    [
        (nf.Canard, {"epsilon": 0.03}, "≥ 0.001 and ≤ 0.02"),
        (nf.CycleDesign, {"epsilon": 0.02}, "≥ 0.001 and ≤ 0.01"),
        (nf.CycleDesign, {"amplitude": 1.2}, "≥ 0.15 and ≤ 1.1"),
        (nf.CycleDesign, {"wave_speed": 0.4}, "above 0.4108"),
        (nf.Cycle, {"p": 0.056}, "no cycle.*0.05632242457 and 0.5531590569"),
        (nf.Cycle, {"p": 0.6}, "no cycle"),
    ],
)
def test_bad_input_is_refused_with_the_valid_range(kind, params, message):
    with pytest.raises(nf.InputError, match=message):
        kind(**params).solve()


@pytest.mark.parametrize(("speed", "largest"), [(0.6, "0.89"), (1.0, "0.73")])
def test_an_amplitude_that_slow_waves_do_not_reach_is_refused_with_the_one_reached(speed, largest):
    with pytest.raises(nf.SolveError, match=f"amplitude of {largest}"):
        nf.CycleDesign(amplitude=1.0, wave_speed=speed).solve()


@pytest.mark.parametrize("problem", [nf.Canard(), nf.Cycle(p=0.5), nf.CycleDesign(wave_speed=3)])
def test_a_saved_solution_loads_with_its_figures_and_takes_no_constraint(problem, tmp_path):
    solution = problem.solve()
    solution.save(tmp_path)
    loaded = nf.load(tmp_path / "result.json")
    assert loaded.values == solution.values
    assert loaded.plot() is not None
    with pytest.raises(nf.InputError, match="no freedom"):
        problem.subject_to("period <= 1")
