"""The periodic orbit itself: Definition-Proposition 1, and the passage from 2-D to 1-D."""

import math

import numpy as np

from neuroform.arrays import Array
from neuroform.core.claims import Evidence, Finding, Setting
from neuroform.problems.gain.claims.search import Bound
from neuroform.problems.gain.claims.trends import ADAPTING, EXAMPLE, searched, waveform_figure
from neuroform.problems.gain.claims.weights import Rise
from neuroform.problems.gain.membrane import Response
from neuroform.problems.gain.response import GainResponse
from neuroform.solvers.integration import integrate

_STEPS = 1e-11


def _dips(response: Response) -> float:
    """What V falls and regains between maxima, over the peak: 0 if there is just one."""
    voltage = np.append(0.0, response.curve.values[0, :, 1:])
    return float(np.abs(np.diff(voltage)).sum() / (2 * voltage.max()) - 1)


def _slowness(response: Response) -> float:
    membrane = response.membrane
    return 1 - Rise(response).whole_decay / (membrane.leak(0.0)[0] * membrane.half_period)


def _lead(response: Response) -> float:
    return -response.phase


def _overdue(response: Response) -> float:
    return response.phase - math.pi / 2


def _growth(response: Response) -> float:
    return response.multiplier - 1


DIPS = Bound("depth of the dips between maxima, over the peak", _dips)
LEAD = Bound("lead of the peak over the input's (rad)", _lead)
OVERDUE = Bound("lag beyond a quarter period (rad)", _overdue)
SLOWNESS = Bound("relative shortfall of the rate of attraction from q0", _slowness)
GROWTH = Bound("excess of the Floquet multiplier over 1", _growth)


def _from_anywhere(problem: GainResponse, seed: int, times: Array) -> Array:
    """V at these times from 20 random states, by time stepping that assumes no symmetry."""
    leak, rate, random = problem.membrane.leak, problem.adaptation_rate, np.random.default_rng(seed)

    def rates(flat: Array, time: float) -> Array:
        voltage, conductance = flat.reshape(-1, 2).T
        target = leak(voltage)[0]
        charging = problem.amplitude * math.cos(problem.omega * time) - voltage * (conductance if rate else target)
        return np.column_stack([charging, (rate or 0.0) * (target - conductance)]).ravel()

    starts = np.column_stack([random.uniform(-3, 3, 20), random.uniform(0, 10, 20)])
    return integrate(rates, starts.ravel(), np.append(0.0, times), _STEPS, band=1)[1:, ::2]


def _settled_time(problem: GainResponse) -> float:
    period = math.tau / problem.omega
    return period * math.ceil(40 / min(problem.q0, problem.adaptation_rate or math.inf) / period)


def attracting_orbit(setting: Setting, problem: GainResponse = EXAMPLE, law: Bound = SLOWNESS) -> Finding:
    solution = problem.solve()
    time = _settled_time(problem) + solution.values["phase"] / problem.omega
    miss = float(np.abs(_from_anywhere(problem, setting.seed, np.array([time])) - solution.values["peak"]).max())
    label = "Farthest that 20 random starts end from the example's orbit"
    evidence = [Evidence(label, miss, "<=", 0.0, solution.checks.errors["peak"], tolerance=1e-6)]
    return searched(law, setting, problem).finding(evidence)


def single_peak(setting: Setting, problem: GainResponse = EXAMPLE) -> Finding:
    worst = searched(DIPS, setting, problem)
    times = _settled_time(problem) + np.linspace(0, math.tau / problem.omega, 64, endpoint=False)
    first, second = np.split(_from_anywhere(problem, setting.seed, times), 2)
    asymmetry = float(np.abs(first + second).max())
    evidence = [Evidence("Greatest |V(t) + V(t + T/2)| in the example", asymmetry, "<=", 0.0, 100 * _STEPS, 1e-7)]
    text = "The symmetry is tested by time stepping over whole periods, which does not assume it."
    if problem.adaptation_rate is None:
        return worst.finding(evidence, text)
    figure = waveform_figure("gain-ringing", "The response with the deepest dips.", {"V": worst.problems[0]})
    return worst.finding(evidence, text, [figure])


def quarter_period(setting: Setting, problem: GainResponse = EXAMPLE) -> Finding:
    early, late = (searched(law, setting, problem) for law in (LEAD, OVERDUE))
    solution = problem.solve()
    peak, phase = solution.values["peak"], solution.values["phase"]
    balance = float(peak * problem.membrane.leak(peak)[0]) / (problem.amplitude * math.cos(phase))
    label = "L(Vmax) / (A cos φ) in the example"
    evidence = [*late.evidence, Evidence(label, balance, "==", 1.0, 3 * solution.checks.error, tolerance=1e-5)]
    return early.finding(evidence, late.account)


def bound_alone(setting: Setting, law: Bound, problem: GainResponse = ADAPTING) -> Finding:
    return searched(law, setting, problem).finding()


def fast_adaptation(setting: Setting, rates: tuple[float, ...] = (1e2, 1e3, 1e4)) -> Finding:
    problem = EXAMPLE.replace(amplitude=10)
    instant = problem.solve()
    adapting = {rate: problem.replace(adaptation_rate=rate).solve() for rate in (1e-3, *rates)}
    gaps = {rate: abs(each.values["phase"] - instant.values["phase"]) for rate, each in adapting.items()}
    error = instant.checks.errors["phase"] + max(each.checks.errors["phase"] for each in adapting.values())
    previous, last = rates[-2:]
    evidence = [
        Evidence(f"Gap between the 2-D and 1-D phases at b = {last:g}", gaps[last], "==", 0.0, error, 1e-3, "rad"),
        Evidence(f"The same, against a fifth of that at b = {previous:g}", gaps[last], "<", gaps[previous] / 5, error),
        Evidence("The gap at b = 0.001", gaps[1e-3], "==", 0.0, error, 1e-3, "rad", role="context"),
    ]
    listed = ", ".join(f"{each.values['phase']:.5f} at b = {rate:g}" for rate, each in adapting.items())
    text = (
        f"At A = 10 the 1-D phase is {instant.values['phase']:.5f}, and the 2-D phase {listed}. The report writes of a "
        "small b, but calls b a time constant there: its equation makes b a rate, so it is 1/b that is meant."
    )
    return Finding(evidence, text, commands=[adapting[last].problem.command()])
