import numpy as np
import pytest

import neuroform as nf
from neuroform.problems.gain.leak import PowerLeak, read_leak, typical_voltage

ADMISSIBLE = [
    "2",
    "1 + v**2",
    "q0 + strength*abs(v)**power",
    "sqrt(1 + v^2)",
    "1 + sqrt(v*v)",
    "(exp(v) + exp(-v))/2",
    "log(exp(v) + exp(-v))",
    "exp(v**2)",
    "2**abs(v)",
    "1 + v**4/(1 + abs(v))",
    "0.1 + (abs(v) - 0.5 + abs(abs(v) - 0.5))/2",
    "(1 + v)**2 - 2*v",
]


@pytest.mark.parametrize("text", ADMISSIBLE)
def test_an_admissible_leak_has_its_slope_and_solves(text):
    leak, v = read_leak(text, 1.0, 2.0, 1.5), np.array([-1.3, 0.2, 0.9])
    assert leak(v)[1] == pytest.approx((leak(v + 1e-6)[0] - leak(v - 1e-6)[0]) / 2e-6, abs=1e-7)
    for rate in (None, 2):
        assert nf.GainResponse(leak=text, amplitude=5, adaptation_rate=rate).solve().checks.error <= 1e-6


def test_an_expression_gives_what_the_built_in_law_does():
    problem = nf.GainResponse(q0=0.5, strength=2, power=1.5, amplitude=4, adaptation_rate=3)
    written = problem.replace(leak="q0 + strength*abs(v)**power").solve()
    assert written.values == pytest.approx(problem.solve().values, rel=1e-7)
    assert not written.warnings


def test_a_parameter_that_the_leak_ignores_gets_a_warning():
    assert "strength has no effect" in nf.GainResponse(leak="q0 + v**2", strength=3).solve().warnings[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("v**2", r"Q\(0\) = 0 is not positive"),
        ("1 + v", "not even"),
        ("exp(v)", "not even"),
        ("1 + v**2 + v**3/1000", "not even"),
        ("1 + sqrt(abs(v))", "not convex"),
        ("2 - exp(-v**2)", "not convex"),
        ("1 + v**2/(1 + v**2)", "not convex"),
        ("1 - abs(v)/1000 + v**2", "not convex"),
        ("1 - v**2 + v**4", "not convex"),
        ("1 + v**1.5", "not finite"),
        ("1/v**2", "not finite"),
        ("2 - sqrt(1 - v**2)", "not finite"),
        ("1/(2 - v**2)", "not convex"),
        ("1 + x**2", "Unknown name 'x'"),
        ("1 + mean(v)", "present voltage"),
        ("cosh(v)", "Unknown function"),
        ("v.real + 1", "Attributes"),
        ("", "Expected a number"),
    ],
)
def test_an_inadmissible_leak_is_refused_with_the_cause(text, cause):
    with pytest.raises(nf.InputError, match=cause):
        nf.GainResponse(leak=text)


@pytest.mark.parametrize("leak", [PowerLeak(1e-9, 1e9, 100), PowerLeak(1, 0, 100), read_leak("exp(v**2)", 1, 1, 2)])
@pytest.mark.parametrize("amplitude", [1e-9, 1.0, 1e9])
def test_the_typical_voltage_balances_the_input_however_steep_the_leak(leak, amplitude):
    voltage = typical_voltage(leak, amplitude, 1e-3)
    assert voltage * np.hypot(leak(voltage)[0], 1e-3) == pytest.approx(amplitude, rel=1e-10)


@pytest.mark.filterwarnings("error")
def test_a_formula_that_overflows_at_the_amplitude_is_refused():
    with pytest.raises(nf.InputError, match="overflows"):
        nf.GainResponse(leak="1 + log(exp(v) + exp(-v))", amplitude=1e7).solve()
