"""The equilibrium's folds and Hopf points, and the cycles between them."""

import math
from collections.abc import Callable

import numpy as np

from neuroform.core.claims import Evidence, Finding, Setting
from neuroform.problems.canard.cycles import Cycle
from neuroform.problems.canard.model import CENTRE, cubic, drive, hopf_points

EPSILON = 0.01
_ROOT_ERROR = 1e-13


def _slope(x: float) -> float:
    """f′ by a complex step, so that no formula for it is presumed."""
    return cubic(x + 1e-30j).imag / 1e-30


def _drives_where(vanishing: Callable[[float], float]) -> list[float]:
    """p on either side of the centre, where a function of the equilibrium's x vanishes."""
    from scipy.optimize import brentq

    return [drive(brentq(vanishing, *ends, xtol=1e-15)) for ends in ((-1, CENTRE), (CENTRE, 2))]


def _measured_hopf(epsilon: float) -> list[float]:
    def growth(x: float) -> float:
        return np.linalg.eigvals(np.array([[_slope(x) / epsilon, -1 / epsilon], [1, -1]])).real.max()

    return _drives_where(growth)


def folds(setting: Setting, published: tuple[float, float] = (0.0511, 0.5584)) -> Finding:
    found = _drives_where(_slope)
    evidence = [
        Evidence(f"p at the {side} fold", value, "==", printed, _ROOT_ERROR, tolerance=5e-5)
        for side, value, printed in zip(("lower", "upper"), found, published, strict=True)
    ]
    text = f"The equilibrium lies where f′ = 0 at p = {found[0]:.8f} and {found[1]:.8f}."
    return Finding(evidence, text, commands=["neuroform solve canard"])


def hopf_formula(epsilon: float) -> tuple[float, float]:
    """Equation 3.19."""
    root = math.sqrt(11728171 / 182250000 - 359 * epsilon / 1350 + 509 * epsilon**2 / 2700 - epsilon**3 / 27)
    return 2057 / 6750 - root, 2057 / 6750 + root


def hopf(setting: Setting, formula: Callable[[float], tuple[float, float]] = hopf_formula) -> Finding:
    found = _measured_hopf(EPSILON)
    misses = [np.subtract(_measured_hopf(epsilon), formula(epsilon)) for epsilon in np.geomspace(1e-4, 0.2, 12)]
    at_zero = np.subtract(_drives_where(_slope), formula(0.0))
    evidence = [
        Evidence("Lower Hopf point at ε = 0.01", found[0], "==", 0.05632, _ROOT_ERROR, tolerance=5e-6),
        Evidence("Upper Hopf point at ε = 0.01", found[1], "==", 0.55316, _ROOT_ERROR, tolerance=5e-6),
        Evidence("Worst miss of the formula, ε from 10⁻⁴ to 0.2", np.abs(misses).max(), "==", 0.0, _ROOT_ERROR, 1e-11),
        Evidence("Its distance from the folds at ε = 0", np.abs(at_zero).max(), "==", 0.0, _ROOT_ERROR, 1e-11),
    ]
    text = (
        "The Hopf points were found as the zeros of the real part of the equilibrium's eigenvalues. At ε = 0.01 they "
        f"are {found[0]:.8f} and {found[1]:.8f}."
    )
    return Finding(evidence, text, commands=["neuroform solve canard"])


def supercritical(setting: Setting, exponent: float = 0.5) -> Finding:
    evidence, offset = [], 1e-6
    for side, point, way in zip(("lower", "upper"), hopf_points(EPSILON), (1, -1), strict=True):
        near, far = (Cycle(epsilon=EPSILON, p=point + way * offset * k).solve() for k in (1, 4))
        power = math.log(far.values["amplitude"] / near.values["amplitude"], 4)
        growth, error = near.values["log_multiplier"], near.checks.errors["log_multiplier"]
        evidence += [
            Evidence(
                f"Power with which cycles grow from the {side} point",
                power,
                "==",
                exponent,
                2 * near.checks.error,
                1e-3,
            ),
            Evidence(f"ln multiplier of a cycle just past the {side} point", growth, "<", 0.0, error),
        ]
    text = (
        "Cycles were computed 10⁻⁶ and 4·10⁻⁶ inside each Hopf point, where the equilibrium repels. Their amplitude is "
        f"{near.values['amplitude'] / math.sqrt(offset):.3f} times the square root of that distance."
    )
    return Finding(evidence, text, commands=[near.problem.command()])


def cycles_between(setting: Setting, least_amplitude: float = 0.0) -> Finding:
    low, high = hopf_points(EPSILON)
    shares = [1e-4, 2e-3, 4e-3, 0.01, *np.random.default_rng(setting.seed).uniform(0.01, 0.99, 6), 0.99, 0.999]
    cycles = [Cycle(epsilon=EPSILON, p=low + share * (high - low)).solve() for share in shares]
    least = min(cycles, key=lambda cycle: cycle.values["amplitude"])
    weakest = max(cycles, key=lambda cycle: cycle.values["log_multiplier"])
    evidence = [
        Evidence("Least amplitude", least.values["amplitude"], ">", least_amplitude, least.checks.errors["amplitude"]),
        Evidence(
            "Greatest ln multiplier",
            weakest.values["log_multiplier"],
            "<",
            0.0,
            weakest.checks.errors["log_multiplier"],
        ),
        Evidence("Worst relative error", max(cycle.checks.error for cycle in cycles), "<=", 1e-5, role="check"),
    ]
    text = f"A cycle was computed and checked at {len(cycles)} values of p between the Hopf points, six of them random."
    return Finding(evidence, text, commands=[least.problem.command()])
