"""Claims about where the protein gathers."""

from functools import partial

import numpy as np

from neuroform.core.claims import Evidence, Finding, Setting
from neuroform.core.figure import Figure
from neuroform.core.solution import Solution
from neuroform.problems.spine.claims import figures
from neuroform.problems.spine.claims.measuring import listed
from neuroform.problems.spine.figures import draw_coloured
from neuroform.problems.spine.protein import SpineCoupled, SpineProtein, SpinePsd

_BETAS = (1.11, 1.5)
_MIXINGS = (30.0, 1.0, 0.1, 0.01)
_STUBBY_STARTS = 12


def _head_share(solution: Solution) -> tuple[float, float]:
    """The share of the protein that lies beyond the frozen shape's step, and its error."""
    params = solution.params
    step = params["arc_length"] / (2 * params["beta"])
    coarse, fine = (
        1 - level.design.protein.integral().value(step) / params["amount"] for level in solution.memory.levels
    )
    return fine, abs(fine - coarse)


def _at_neck_and_tip(solution: Solution) -> tuple[float, float, float]:
    """The protein where the curve is steepest, which is the middle of the neck; at the tip; and their error."""
    profiles = solution.profiles
    places = np.array([profiles["s"][profiles["angle"].argmax()], profiles["s"][-1]])
    coarse, fine = (level.design.protein(places) for level in solution.memory.levels)
    return float(fine[0]), float(fine[1]), float(np.abs(fine - coarse).sum())


def _spines(name: str, caption: str, solutions: list[Solution], labels: list[str]) -> Figure:
    spines = [solution.profiles for solution in solutions]
    return Figure(name, caption, partial(draw_coloured, spines=spines, by="protein", labels=labels), (5.6, 3.0))


def frozen_protein(setting: Setting, problem: SpineProtein | None = None) -> Finding:
    problem = problem or SpineProtein(seed=setting.seed)
    solutions = [problem.replace(beta=beta).solve() for beta in _BETAS]
    (small, small_error), (large, large_error) = map(_head_share, solutions)
    labels = [f"β = {beta:g}" for beta in _BETAS]
    return Finding(
        [
            Evidence("Share of the protein in the head at β = 1.11", small, "<", 0.5, small_error),
            Evidence("Share of the protein in the head at β = 1.5", large, ">", 0.5, large_error),
        ],
        f"At A = {problem.arc_length:g}, C = {problem.amount:g} and h = {problem.mixing:g}, the least energies from "
        f"{problem.start_count} starts are {listed((s.values['energy'] for s in solutions), '.6g')}. The head is the "
        "part that was stiff when the shape was frozen.",
        [_spines("spine-frozen", "The protein on two frozen shapes.", solutions, labels)],
        [solution.problem.command() for solution in solutions],
    )


def low_mixing_neck(setting: Setting, problem: SpineProtein | None = None) -> Finding:
    problem = problem or SpineProtein(start_count=3, seed=setting.seed)
    evidence, drawn, lines, commands = [], [], [], []
    for index, beta in enumerate(_BETAS):
        solutions = [problem.replace(beta=beta, mixing=mixing).solve() for mixing in _MIXINGS]
        shares, errors = zip(*map(_head_share, solutions), strict=True)
        label = f"Share of the protein in the head at h = 0.01, against h = 30, for β = {beta:g}"
        evidence.append(Evidence(label, shares[-1], "<", shares[0], errors[0] + errors[-1]))
        energies = listed((solution.values["energy"] for solution in solutions), ".6g")
        lines.append(f"For β = {beta:g} the head holds {listed(shares, '.0%')}, and the energy is {energies}.")
        curves = {f"h = {s.params['mixing']:g}": (s.profiles["s"], s.profiles["protein"]) for s in solutions}
        draw = partial(figures.protein_profiles, curves=curves, head=problem.half / beta)
        drawn.append(Figure(f"spine-mixing-{index + 1}", f"The protein as mixing weakens (β = {beta:g}).", draw))
        commands.append(solutions[-1].problem.command())
    method = f"The protein was optimised within its bounds at h = {listed(_MIXINGS)}; the thesis stops near 1."
    return Finding(evidence, " ".join([method, *lines]), drawn, commands)


def coupled_neck(setting: Setting, problem: SpineCoupled | None = None) -> Finding:
    problem = problem or SpineCoupled(seed=setting.seed)
    solutions = [problem.replace(arc_length=length).solve() for length in (2, 3, 5)]
    anchored = SpinePsd(arc_length=3, start_count=2)
    evidence = []
    for solution in solutions:
        at = f"at A = {solution.params['arc_length']:g}"
        neck, tip, error = _at_neck_and_tip(solution)
        rms, rms_error = solution.values["cap_rms"], solution.checks.errors["cap_rms"]
        evidence += [
            Evidence(f"Protein on the neck {at}", neck, ">", 0.5, error),
            Evidence(f"Protein at the tip {at}", tip, "<", 0.5, error),
            Evidence(f"The cap's angle {at}, against a flat one's", rms, ">", anchored.flatness, rms_error, unit="rad"),
        ]
    flat = anchored.solve()
    labels = [f"A = {solution.params['arc_length']:g}" for solution in solutions]
    return Finding(
        evidence,
        f"Shape and protein were optimised together from {problem.start_count} starts, with patches from the base to "
        f"the tip. The least energies are {listed((s.values['energy'] for s in solutions), '.6g')}, and "
        f"{sum(len(s.checks.other_minima) for s in solutions)} other minima were found. Stiffness switches at a "
        "concentration of 0.5. For comparison, anchored protein can hold a flat cap at A = 3, with an energy of "
        f"{flat.values['energy']:.6g}.",
        [
            _spines("spine-coupled", "Free protein on a free shape.", solutions, labels),
            _spines("spine-psd", "What a flat cap takes, at A = 3.", [solutions[1], flat], ["free", "anchored"]),
        ],
        [solutions[1].problem.command(), anchored.command()],
    )


def stubby_minima(setting: Setting, problem: SpineCoupled | None = None) -> Finding:
    problem = problem or SpineCoupled(start_count=_STUBBY_STARTS, seed=setting.seed)
    solutions = [
        problem.replace(arc_length=length, mixing=mixing).solve() for length in (2, 2.5) for mixing in (2.5, 3)
    ]
    elsewhere = sum(neck <= tip for neck, tip, _ in map(_at_neck_and_tip, solutions))
    further = elsewhere + sum(len(solution.checks.other_minima) for solution in solutions)
    return Finding(
        [Evidence("Minima beside the one with its protein on the neck", further, ">=", 1)],
        f"At A = 2 and 2.5, each with h = 2.5 and 3, {problem.start_count} starts were run to a minimum with "
        f"0 ≤ φ ≤ 1. The least energies are {listed((s.values['energy'] for s in solutions), '.6g')}. This is a "
        "search and no proof, and it concerns minima within the bounds: the thesis's stubby solutions exceed φ = 1, "
        "and shooting finds saddles as readily as minima.",
        commands=[solutions[0].problem.command()],
    )
