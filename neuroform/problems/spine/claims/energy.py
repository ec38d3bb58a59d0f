"""Claims about the bending energy."""

import math
from collections.abc import Callable
from functools import partial
from itertools import pairwise

import numpy as np

from neuroform.arrays import Array
from neuroform.core.claims import Evidence, Finding, Setting
from neuroform.core.figure import Figure
from neuroform.core.solution import Solution
from neuroform.problems.spine import closed_forms
from neuroform.problems.spine.claims import figures
from neuroform.problems.spine.claims.growth import LENGTHS, RANGE, power_law
from neuroform.problems.spine.claims.measuring import AGREEMENT, against, column, listed, series, sweep_command
from neuroform.problems.spine.shape import SpineShape


def shallow_arc_energy(setting: Setting, published: float = 4.0) -> Finding:
    """`published` is the multiple of π²κ(A − 1)."""
    problem = SpineShape(stiffness="uniform", kappa0=1, arc_length=1.001)
    excess = np.geomspace(1e-4, 1, 17)
    energies, errors = column(series(problem, "arc_length", 1 + excess), "energy")
    multiples, spreads = (values / (math.pi**2 * excess) for values in (energies, errors))
    at = int(np.abs(1 + excess - problem.arc_length).argmin())
    exact = closed_forms.elastica(problem.arc_length, problem.kappa0).energy
    draw = partial(figures.shallow_limit, excess=excess, multiples=multiples, published=published)
    return Finding(
        [
            against("Energy over π²κ(A − 1) at A = 1.001", multiples[at], published, spreads[at]),
            Evidence(
                "Energy, against Euler's elastica", energies[at], "==", exact, errors[at], 1e-5 * exact, role="check"
            ),
        ],
        f"At uniform stiffness, the energy over π²κ(A − 1) is {listed(multiples[8::-4], '.4f')} at A − 1 = "
        f"{listed(excess[8::-4])}. By hand, θ = a sin(2πs) has A − 1 = a²/4 and energy 2π²κa².",
        [Figure("spine-shallow-arc", "The energy of a shallow arc.", draw)],
        [problem.command()],
    )


def _mean_stiffness(solution: Solution) -> float:
    from scipy.integrate import trapezoid

    s = solution.profiles["s"]
    return float(trapezoid(solution.profiles["stiffness"], s) / s[-1])


def _best_miss(values: Array, formula: Array) -> tuple[float, float]:
    """The prefactor that makes the formula's worst relative error least, and that error."""
    ratios = formula / values
    return float(2 / (ratios.max() + ratios.min())), float(np.ptp(ratios) / (ratios.max() + ratios.min()))


def energy_landscape(setting: Setting, formula: Callable[[Array], Array] = closed_forms.landscape) -> Finding:
    problems = {"uniform": SpineShape(stiffness="uniform"), "stiff head, m = 150": SpineShape(steepness=150)}
    fine = np.linspace(1.01, 11, 1000)
    published = float(fine[formula(fine).argmax()])
    evidence, drawn, peaks = [], [], []
    for index, (label, problem) in enumerate(problems.items()):
        shapes = series(problem, "arc_length", LENGTHS)
        energies = column(shapes, "energy")[0] / np.array([_mean_stiffness(shape) for shape in shapes])
        prefactor, miss = _best_miss(energies, formula(LENGTHS))
        peaks.append(float(LENGTHS[energies.argmax()]))
        # The mean stiffness is read from the profile, which is good to about this.
        evidence.append(Evidence(f"Worst relative error at the best prefactor, {label}", miss, "<=", AGREEMENT, 1e-4))
        evidence.append(against(f"Arc length of the peak, {label}", peaks[-1], published, 0.1, role="context"))
        curves = {"x": LENGTHS, "computed": energies, "published": prefactor * formula(LENGTHS)}
        draw = partial(figures.against_published, **curves, label="energy / mean stiffness")
        drawn.append(Figure(f"spine-landscape-{index + 1}", f"The energy ({label}), and eq. 33 at its best.", draw))
    return Finding(
        evidence,
        "The energy over the mean stiffness was computed at A = 1.2, 1.4, …, 11, and the formula was given the "
        f"prefactor that suits it best. It peaks at A = {published:.3g}, and the energies near {listed(peaks)}.",
        drawn,
        [sweep_command(problem, "arc_length", RANGE) for problem in problems.values()],
    )


def energy_power_law(setting: Setting, published: float = -1.0) -> Finding:
    return power_law("energy", published, SpineShape())


def stiffness_energy(setting: Setting, beta: float = 1.5) -> Finding:
    evidence, rises = [], {}
    for other in sorted({1.11, 1.5, 2.0, 4.0, beta}):
        energies, errors = column(series(SpineShape(beta=other), "delta_kappa", (30, 300)), "energy")
        ratio = energies[1] / energies[0]
        rises[other] = ratio - 1
        label, error = f"Ratio of the energies at β = {other:g}", ratio * (errors / energies).sum()
        evidence.append(against(label, ratio, 1.25, error, role="test" if other == beta else "context"))
    return Finding(
        evidence,
        f"At A = 5, Δκ was raised from 30 to 300. The verdict is for β = {beta:g}, and does not carry over: at "
        f"β = {listed(rises)} the energy rises by {listed(rises.values(), '.0%')}.",
        commands=[sweep_command(SpineShape(beta=beta), "delta_kappa", "30:300:2")],
    )


def steepness_energy(setting: Setting, problem: SpineShape | None = None) -> Finding:
    problem = problem or SpineShape()
    steepness = (5, 10, 50, 150, 10_000)
    energies, errors = column(series(problem, "steepness", steepness), "energy")
    error = float(2 * errors.max())
    evidence = [
        Evidence(f"Energy at m = {after}, against m = {before}", float(lower), "<", float(higher), error)
        for (before, higher), (after, lower) in pairwise(zip(steepness[:-1], energies[:-1], strict=True))
    ]
    sharp = float(energies[-1])
    evidence.append(
        Evidence("Energy at m = 150, against a sharp step", energies[-2], "==", sharp, error, AGREEMENT * sharp)
    )
    return Finding(
        evidence,
        f"At A = {problem.arc_length:g} and m = {listed(steepness, 'd')}, the energy is {listed(energies)}. "
        "The last stands for a sharp step.",
        commands=[sweep_command(problem, "steepness", "5,10,50,150,10000")],
    )
