"""Claims about the height, the area and the head of a growing spine."""

import math
from functools import partial

import numpy as np

from neuroform.arrays import Array
from neuroform.core.claims import Evidence, Finding, Setting
from neuroform.core.figure import Figure
from neuroform.core.solution import Solution
from neuroform.problems.spine import closed_forms
from neuroform.problems.spine.claims import figures
from neuroform.problems.spine.claims.measuring import against, column, fitted, listed, series, sweep_command
from neuroform.problems.spine.figures import draw_coloured
from neuroform.problems.spine.shape import SpineShape

LENGTHS = np.linspace(1.2, 11, 50)
RANGE = "1.2:11:50"
_LONG = np.array([5.0, 10, 20, 40, 80])
_UNIFORM = SpineShape(stiffness="uniform")
_HEIGHT = "height (base widths)"


def _slope(problem: SpineShape) -> tuple[float, float, Array]:
    """The least-squares line of the height through the origin, its error, and the heights."""
    heights, errors = column(series(problem, "arc_length", LENGTHS), "height")
    (slope,), (error,) = fitted(LENGTHS[:, None], heights, errors)
    return float(slope), float(error), heights


def height_slope(setting: Setting, published: float = 0.4017) -> Finding:
    slope, error, heights = _slope(_UNIFORM)
    exact = np.array([closed_forms.elastica(length, 1.0).height for length in LENGTHS])
    miss = float(np.abs(heights / exact - 1).max())
    draw = partial(figures.against_published, x=LENGTHS, computed=heights, published=published * LENGTHS, label=_HEIGHT)
    return Finding(
        [
            against("Slope of the height", slope, published, error),
            Evidence("Relative difference from Euler's elastica", miss, "<=", _UNIFORM.tolerance, role="check"),
        ],
        "A line through the origin was fitted to the height at A = 1.2, 1.4, …, 11.",
        [Figure("spine-height-uniform", "The height at uniform stiffness.", draw)],
        [sweep_command(_UNIFORM, "arc_length", RANGE)],
    )


def height_large_beta(setting: Setting, problem: SpineShape | None = None) -> Finding:
    problem = problem or SpineShape(beta=4)
    slope, error, _ = _slope(problem)
    return Finding(
        [against("Slope of the height", slope, 0.399011, error)],
        f"A line through the origin was fitted to the height at β = {problem.beta:g} and A = 1.2, 1.4, …, 11.",
        commands=[sweep_command(problem, "arc_length", RANGE)],
    )


def height_flat_head(setting: Setting, problem: SpineShape | None = None) -> Finding:
    problem = problem or SpineShape(beta=1.5, steepness=150)
    published = (0.186586, 0.229557)

    def line(lengths: Array) -> tuple[Array, Array, Array]:
        heights, errors = column(series(problem, "arc_length", lengths), "height")
        return *fitted(np.vander(lengths, 2, increasing=True), heights, errors), heights

    (late, errors, _), (early, _, heights) = line(np.linspace(3, 11, 17)), line(LENGTHS)
    straight = published[0] + published[1] * LENGTHS
    draw = partial(figures.against_published, x=LENGTHS, computed=heights, published=straight, label=_HEIGHT)
    return Finding(
        [against(name, late[i], published[i], errors[i]) for i, name in enumerate(("Intercept", "Slope"))],
        "A line was fitted to the height at A = 3, 3.5, …, 11. The thesis does not give its range, which matters: "
        f"from A = 1.2 the line is {early[0]:.3f} + {early[1]:.3f} A.",
        [Figure("spine-height-flat-head", f"The height with a stiff head (β = {problem.beta:g}).", draw)],
        [sweep_command(problem, "arc_length", "3:11:17")],
    )


def stiff_neck_taller(setting: Setting, problem: SpineShape | None = None) -> Finding:
    problem = problem or SpineShape(stiffness="band", beta=2)
    (slope, error, _), (uniform, uniform_error, _) = _slope(problem), _slope(_UNIFORM)
    family = [shape.profiles for shape in series(problem, "arc_length", (1.5, 3, 5, 7, 9))]
    labels = [f"A = {2 * shape['s'][-1]:g}" for shape in family]
    draw = partial(draw_coloured, spines=family, by="stiffness", labels=labels)
    return Finding(
        [
            Evidence(
                "Slope of the height, against that at uniform stiffness", slope, ">", uniform, error + uniform_error
            )
        ],
        "Lines through the origin were fitted to both heights at A = 1.2, 1.4, …, 11.",
        [Figure("spine-stiff-neck", f"A spine with a stiff neck grows (β = {problem.beta:g}).", draw)],
        [sweep_command(problem, "arc_length", RANGE)],
    )


def power_law(name: str, published: float, problem: SpineShape) -> Finding:
    """That a value goes as this power of the arc length, judged on the longest doubling."""
    lengths = np.sort(np.concatenate([_LONG, np.geomspace(1.1, 70, 30)]))
    shapes = series(problem, "arc_length", lengths)
    (values, errors), necks = column(shapes, name), column(shapes, "neck_width")[0]
    long = np.isin(lengths, _LONG)
    powers = np.diff(np.log2(values[long]))
    error = float((errors / values)[long][-2:].sum() / math.log(2))
    law = values[-1] * (lengths / lengths[-1]) ** published
    draw = partial(figures.against_published, x=lengths, computed=values, published=law, label=name, logarithmic=True)
    crossed = lengths[long][necks[long] < 0]
    caveat = f" At A = {listed(crossed)} the two halves already cross." if crossed.size else ""
    return Finding(
        [against(f"Power of A in the {name}, from A = 40 to 80", powers[-1], published, error)],
        f"At A = {listed(_LONG)}, {name} × A^{-published:g} is {listed(values[long] / _LONG**published)}, so the "
        f"power from one length to the next is {listed(powers, '.3f')}.{caveat}",
        [Figure(f"spine-{name}-power", f"The {name}, and the published power through its last point.", draw)],
        [sweep_command(problem, "arc_length", "5:80:5:log")],
    )


def area_power_law(setting: Setting, published: float = 2.0) -> Finding:
    return power_law("area", published, SpineShape())


def _tip_bend(solution: Solution) -> tuple[float, float]:
    """The arc length times the size of the tip's curvature, which is 2π for a circle, and its error."""
    length = solution.params["arc_length"]
    coarse, fine = (abs(level.evaluation.profiles["curvature"][-1]) * length for level in solution.memory.levels)
    return float(fine), float(abs(fine - coarse))


def flat_head(setting: Setting, published: float | None = None) -> Finding:
    problem = SpineShape()
    critical = published or closed_forms.critical_beta(problem.arc_length)
    betas = np.array([0.6, 0.8, 1.0, 1.6]) * critical
    shapes = series(problem, "beta", betas)
    bends = [_tip_bend(shape) for shape in shapes]
    evidence = [
        Evidence(f"A × tip curvature at β = {beta:g}", bend, "<" if beta < critical else ">", 2 * math.pi, error)
        for beta, (bend, error) in zip(betas, bends, strict=True)
    ]
    labels = [f"β = {beta:g}" for beta in betas]
    draw = partial(draw_coloured, spines=[shape.profiles for shape in shapes], by="stiffness", labels=labels)
    return Finding(
        evidence,
        f"At A = {problem.arc_length:g} the published limit is β = {critical:g}. The thesis gives no measure of "
        "flatness; here a head counts as flat if its tip curves less than a circle of the same length. The values "
        f"{listed((bend for bend, _ in bends), '.2g')} show a gradual change and no sharp threshold.",
        [Figure("spine-heads", "The head as its stiff part lengthens.", draw, (5.6, 2.6))],
        [sweep_command(problem, "beta", ",".join(f"{beta:g}" for beta in betas))],
    )
