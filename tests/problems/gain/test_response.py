import math

import numpy as np
import pytest
from scipy.integrate import odeint, solve_ivp

import neuroform as nf
from neuroform.discretize.curves import Curve
from neuroform.problems.gain import membrane, stepping
from neuroform.problems.gain.membrane import respond

REFERENCE = [
    (
        {"amplitude": 1, "omega": 2, "q0": 1.5, "strength": 0, "power": 2},
        {"peak": 0.4, "phase": 0.927295218, "gain": 0.4},
        1e-06,
    ),
    (
        {"amplitude": 1, "omega": 1, "q0": 1, "strength": 1, "power": 2},
        {"peak": 0.6073232384, "phase": 0.589301198, "gain": 0.6073232384},
        1e-06,
    ),
    (
        {"amplitude": 10, "omega": 1, "q0": 1, "strength": 1, "power": 2},
        {"peak": 1.997650404, "phase": 0.07813727687, "gain": 0.1997650404},
        1e-06,
    ),
    (
        {"amplitude": 2, "omega": 20, "q0": 0.5, "strength": 3, "power": 2},
        {"peak": 0.09996577046, "phase": 1.544303325, "gain": 0.04998288523},
        1e-06,
    ),
    (
        {"amplitude": 3, "omega": 2, "q0": 0.2, "strength": 1, "power": 4},
        {"peak": 1.154405562, "phase": 0.7069386675, "gain": 0.384801854},
        1e-06,
    ),
    (
        {"amplitude": 4, "omega": 1.5, "q0": 0.5, "strength": 2, "power": 1.5},
        {"peak": 1.208975109, "phase": 0.3022377126, "gain": 0.3022437771},
        1e-05,
    ),
    (
        {"amplitude": 100, "omega": 0.1, "q0": 1, "strength": 1, "power": 2},
        {"peak": 4.569778224, "phase": 0.001571133648, "gain": 0.04569778224},
        0.0001,
    ),
    (
        {"amplitude": 1, "omega": 1, "q0": 1, "strength": 1, "power": 2, "adaptation_rate": 1},
        {"peak": 0.6482868134, "phase": 0.6307759452, "gain": 0.6482868134},
        1e-06,
    ),
    (
        {"amplitude": 10, "omega": 1, "q0": 1, "strength": 1, "power": 2, "adaptation_rate": 1000},
        {"peak": 1.997689186, "phase": 0.07749815309, "gain": 0.1997689186},
        1e-05,
    ),
    (
        {"amplitude": 5, "omega": 1, "q0": 0.1, "strength": 1, "power": 2, "adaptation_rate": 0.5},
        {"peak": 2.172784782, "phase": 0.1499331706, "gain": 0.4345569563},
        1e-06,
    ),
    (
        {"amplitude": 5, "omega": 0.1, "q0": 0.1, "strength": 1, "power": 2, "adaptation_rate": 0.5},
        {"peak": 1.701434226, "phase": -0.1212003728, "gain": 0.3402868453},
        1e-05,
    ),
    (
        {"amplitude": 2, "omega": 3, "q0": 0.5, "strength": 1, "power": 2, "adaptation_rate": 0.05},
        {"peak": 0.6489619205, "phase": 1.338143369, "gain": 0.3244809602},
        1e-06,
    ),
]


def steady_peak(amplitude, omega, q0, strength, power, adaptation_rate=None):
    """The peak and the phase, by integrating from rest until the transient has gone."""

    def rates(t, state):
        v, g = state
        leak = q0 + strength * abs(v) ** power
        return amplitude * math.cos(omega * t) - v * (g if adaptation_rate else leak), (adaptation_rate or 0) * (
            leak - g
        )

    period = math.tau / omega
    times = period * np.arange(math.ceil(22 / min(q0, adaptation_rate or q0) / period) + 1)
    start = odeint(rates, [0, q0], times, rtol=1e-11, atol=1e-13, mxstep=10**6, tfirst=True)[-1]
    last = solve_ivp(rates, (0, period), start, "LSODA", events=lambda t, y: rates(t, y)[0], rtol=1e-12, atol=1e-14)
    top = last.y_events[0][:, 0].argmax()
    return last.y_events[0][top, 0], math.remainder(omega * last.t_events[0][top], math.tau)


@pytest.mark.parametrize(("params", "expected", "rtol"), REFERENCE)
def test_reference_cases_agree_with_their_values_and_with_integration_from_rest(params, expected, rtol):
    solution = nf.GainResponse(**params).solve()
    assert solution.values == pytest.approx(expected, rel=rtol)
    assert (solution.values["peak"], solution.values["phase"]) == pytest.approx(steady_peak(**params), rel=rtol)
    assert solution.checks.error <= 1e-6
    assert not solution.warnings


def test_the_fit_of_the_reference_table_reproduces_it_by_integration_from_rest(request):
    path = request.path.with_name("gain-measurements.csv")
    values = nf.GainDesign(measurements=path).solve().values
    leak = {name: values[name] for name in ("q0", "strength", "power")}
    assert leak == pytest.approx({"q0": 0.8, "strength": 2.5, "power": 2.4}, rel=1e-6)
    for amplitude, omega, peak, phase in np.loadtxt(path, delimiter=",", skiprows=1):
        assert steady_peak(amplitude, omega, **leak) == pytest.approx((peak, phase), rel=1e-5)


@pytest.mark.parametrize("rate", [None, 0.01, 100])
def test_a_constant_leak_is_a_linear_filter(rate):
    values = nf.GainResponse(amplitude=3, omega=7, q0=0.2, strength=0, adaptation_rate=rate).solve().values
    assert values["peak"] == pytest.approx(3 / math.hypot(0.2, 7), rel=1e-9)
    assert values["phase"] == pytest.approx(math.atan(7 / 0.2), rel=1e-9)


@pytest.mark.parametrize(
    ("params", "name", "expected"),
    [
        ({"q0": 0.05, "adaptation_rate": 1, "amplitude": 0.4}, "gain", 1.011890),
        ({"q0": 0.1, "adaptation_rate": 2, "amplitude": 2.5, "omega": 0.7}, "peak", 1.527391),
        ({"q0": 0.1, "adaptation_rate": 2, "amplitude": 2.5, "omega": 0.5}, "phase", -0.423767),
        ({"q0": 0.1, "adaptation_rate": 0.1, "amplitude": 200, "omega": 0.15}, "phase", -0.495069),
    ],
)
def test_known_counterexamples_in_two_dimensions(params, name, expected):
    assert nf.GainResponse(**params).solve().values[name] == pytest.approx(expected, abs=1e-6)


def test_a_seeded_sample_solves_from_cold_within_its_stated_errors():
    random = np.random.default_rng(0)
    for draw in range(80):
        amplitude, omega, q0, rate = np.exp(
            random.uniform(np.log([0.01, 0.01, 0.001, 0.001]), np.log([1e4, 100, 30, 1e4]))
        )
        problem = nf.GainResponse(
            amplitude=amplitude,
            omega=omega,
            q0=q0,
            power=random.choice([1, 1.3, 2, 3, 8]),
            adaptation_rate=rate if draw % 2 else None,
        )
        solution = problem.solve()
        exact, errors = respond(problem.membrane, 1e-12, solution.memory), solution.checks.errors
        assert not solution.warnings, problem
        assert abs(solution.values["peak"] - exact.peak) <= errors["peak"], problem
        assert abs(solution.values["phase"] - exact.phase) <= errors["phase"], problem


@pytest.mark.parametrize("rate", [None, 1e-3, 1])
def test_time_stepping_measures_the_error_of_a_wrong_orbit(rate):
    right = respond(nf.GainResponse(amplitude=3, adaptation_rate=rate).membrane, 1e-10)
    wrong = respond(nf.GainResponse(amplitude=3.003, adaptation_rate=rate).membrane, 1e-10)
    values = (
        wrong.curve.values * np.divide(wrong.membrane.scales, right.membrane.scales)[: 2 if rate else 1, None, None]
    )
    curve = Curve(wrong.curve.scheme, wrong.curve.mesh, values, wrong.curve.constants)
    peak, phase = stepping.stepped(membrane.Response(right.membrane, curve, wrong.linearisation), 1e-11)
    assert abs(peak - right.peak) < 0.2 * abs(wrong.peak - right.peak)
    assert abs(phase - right.phase) < 0.2 * abs(wrong.phase - right.phase)


def test_continuation_reaches_the_response_that_a_sinusoid_does():
    driven = nf.GainResponse(amplitude=50, omega=0.3, power=4, adaptation_rate=0.5).membrane
    assert respond(driven, 1e-9, membrane._continued(driven)).phase == pytest.approx(respond(driven, 1e-9).phase)


def test_a_start_from_another_system_does_not_mislead():
    problem = nf.GainResponse(amplitude=100, omega=0.1)
    for other in (nf.GainResponse(adaptation_rate=1), nf.GainResponse(omega=1000), nf.Canard()):
        assert problem.solve(other.solve()).values == pytest.approx(problem.solve().values, rel=1e-6)


def test_a_sweep_gives_what_single_solves_do():
    problem = nf.GainResponse(q0=0.1, adaptation_rate=0.5)
    for point in problem.sweep(amplitude="0.1:100:4:log", omega="0.1:10:4:log", jobs=1).points:
        assert point.values == pytest.approx(point.problem.solve().values, rel=2e-6)


def test_the_profiles_obey_the_equation_over_a_whole_period():
    profiles = nf.GainResponse(amplitude=2, omega=3, adaptation_rate=1).solve().profiles
    angle, voltage = profiles["angle"], profiles["voltage"]
    assert angle[-1] - angle[0] == pytest.approx(math.tau)
    assert 3 * np.gradient(voltage, angle) == pytest.approx(
        2 * np.cos(angle) - profiles["conductance"] * voltage, abs=0.02
    )


def test_two_equal_maxima_get_a_warning():
    problem = nf.GainResponse(amplitude=237, omega=0.693, q0=0.142, power=7.76, adaptation_rate=2.13)
    low, high = 237, 260.7
    early = problem.solve().values["phase"]
    for _ in range(24):
        middle = (low + high) / 2
        solution = problem.replace(amplitude=middle).solve()
        low, high = (middle, high) if abs(solution.values["phase"] - early) < 0.5 else (low, middle)
    assert any("phase jumps" in warning for warning in solution.warnings)


def test_a_tolerance_out_of_reach_gets_a_warning():
    solution = nf.GainResponse(amplitude=100, omega=0.1, tolerance=1e-12).solve()
    assert "was not reached" in solution.warnings[0]
    assert solution.checks.error < 1e-7


@pytest.mark.parametrize(
    "params", [{"q0": 0}, {"strength": -1}, {"power": 0.5}, {"amplitude": 0}, {"adaptation_rate": -1}]
)
def test_parameters_out_of_range_are_refused_with_the_range(params):
    with pytest.raises(nf.InputError, match="must be a finite number ≥"):
        nf.GainResponse(**params)


def test_there_is_nothing_to_constrain():
    with pytest.raises(nf.InputError, match="no freedom"):
        nf.GainResponse().subject_to("peak <= 1")


def test_a_saved_response_loads_with_its_figures(tmp_path):
    solution = nf.GainResponse(leak="1 + abs(v)").solve()
    solution.save(tmp_path)
    loaded = nf.load(tmp_path / "result.json")
    assert loaded.values == solution.values
    assert loaded.plot() is not None
