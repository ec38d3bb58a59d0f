import pickle
import shlex
from functools import cache, partial

import matplotlib.figure
import pytest

import neuroform as nf
from neuroform.core.claims import Setting, judge
from neuroform.problems.gain.claims import CLAIMS, identities, orbit, trends
from neuroform.problems.gain.claims.search import Bound, Trend

BY_NAME = {claim.id.removeprefix("gain."): claim for claim in CLAIMS}
OPEN = {"weight-bound", "falls-with-amplitude", "peak-growth-2d", "attracting-orbit-2d", "quarter-period-2d"}
LINEAR = trends.EXAMPLE.replace(strength=0)


@cache
def finding(name):
    return BY_NAME[name].experiment(Setting())


@pytest.mark.parametrize("name", BY_NAME)
def test_each_verdict(name):
    expected = "open" if name in OPEN else "refuted" if name.endswith("-2d") else "confirmed"
    assert judge(finding(name).evidence, BY_NAME[name].conjecture) == (expected, "")
    for figure in pickle.loads(pickle.dumps((BY_NAME[name], finding(name))))[1].figures:
        ax = matplotlib.figure.Figure().subplots()
        figure.draw(ax)
        assert ax.lines and ax.get_xlabel() and ax.get_ylabel()


@pytest.mark.parametrize(
    ("name", "number"),
    [
        ("amplitude-derivative", 0.4640647),
        ("leak-derivative", -0.0716293),
        ("time-advance", -0.1315578),
        ("gain-derivative", -0.1432585),
    ],
)
def test_both_sides_of_each_identity_have_the_known_value(name, number):
    evidence = finding(name).evidence[0]
    assert (evidence.computed, evidence.expected) == pytest.approx((number, number), abs=1e-7)


def test_the_weight_has_its_known_values():
    assert "H(0) = 0.4158 and H(Vmax) = 1.0432" in finding("weight-bound").explanation


def test_a_counterexamples_commands_show_it_again():
    settings = [
        dict(word.split("=", 1) for word in shlex.split(c)[4::2]) for c in finding("falls-with-amplitude-2d").commands
    ]
    weak, strong = (nf.GainResponse(**each).solve() for each in settings)
    assert weak.params["amplitude"] < strong.params["amplitude"]
    assert strong.values["gain"] - weak.values["gain"] > 100 * strong.checks.errors["gain"]


@pytest.mark.parametrize(
    "experiment",
    [
        partial(trends.low_pass, problem=trends.ADAPTING),
        partial(trends.phase_advance, problem=LINEAR),
        partial(trends.under_linearity, problem=LINEAR),
        partial(trends.asymptotes, problem=LINEAR),
        partial(trends.trend_alone, trend=Trend("gain", "rises", "amplitude")),
        partial(orbit.quarter_period, problem=trends.ADAPTING),
        partial(orbit.fast_adaptation, rates=(1e-1, 1e-2)),
        partial(identities.static_leak, problem=LINEAR),
        partial(identities.identity, value="peak", parameter="strength", formula=identities.phase_formula),
        partial(identities.weight_cusp, published=1.01),
        partial(
            identities.weight_bound, law=Bound("the same less 1%", lambda r: identities.OVERWEIGHT.measure(r) + 0.01)
        ),
    ],
)
def test_a_false_statement_is_refuted(experiment):
    assert judge(experiment(Setting()).evidence)[0] == "refuted"
