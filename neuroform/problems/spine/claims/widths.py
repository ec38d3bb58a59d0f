"""Claims about when a neck forms and closes, and how the widths grow in between."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from types import MappingProxyType

import numpy as np

from neuroform.arrays import Array
from neuroform.core.claims import Evidence, Finding, Setting
from neuroform.core.figure import Figure
from neuroform.core.solution import Solution
from neuroform.problems.spine.claims import figures
from neuroform.problems.spine.claims.measuring import AGREEMENT, Role, against, column, series
from neuroform.problems.spine.figures import draw_coloured
from neuroform.problems.spine.prescribed import Prescribed
from neuroform.problems.spine.shape import SpineShape
from neuroform.problems.spine.thresholds import SpineThresholds

_MEANINGS = {
    "neck_onset": "A*, where the neck forms",
    "self_contact": "A_SC, where it closes",
    "onset_width": "d_b, the width at A*",
    "head_growth": "d*, the head's gain from A* to A_SC",
}
_SMALL_BETA = MappingProxyType({"neck_onset": 1.6, "self_contact": 17.6, "onset_width": 0.8, "head_growth": 5.6})
_LARGE_BETA = MappingProxyType({"self_contact": 21.4, "onset_width": 0.84, "head_growth": 3.94})
_MAP_LENGTHS = (1.15, 3.0, 5.2, 9.0, 14.0, 32.0)
_SAMPLES = 25
_STRAIGHT = (
    f"The thesis gives no measure; here a width is linear if it strays by at most {AGREEMENT:.0%} of the base's width, "
    "or of its own where that is greater."
)


def _shape(problem: SpineThresholds) -> SpineShape:
    """The same stiffness, at a length for which any band is valid."""
    given = {name: getattr(problem, name) for name in Prescribed.parameters}
    return SpineShape(**given, arc_length=max(5.0, problem.shortest_arc))


def _compared(solution: Solution, published: Mapping[str, float]) -> list[Evidence]:
    values, errors = dict(solution.values), dict(solution.checks.errors)
    values["head_growth"] = values["contact_head_width"] - values["onset_width"]
    errors["head_growth"] = errors["contact_head_width"] + errors["onset_width"]
    return [against(_MEANINGS[name], values[name], figure, errors[name]) for name, figure in published.items()]


def _method(problem: SpineThresholds, solution: Solution) -> str:
    return (
        f"At β = {problem.beta:g}, the lengths at which the angle first reaches π/2 and the neck's width first "
        "reaches 0 were found by root finding. Finite elements and collocation put them in the same places to "
        f"{solution.checks.discrepancy:.0e}. A published figure counts as confirmed within {AGREEMENT:.0%}."
    )


def thresholds(setting: Setting, problem: SpineThresholds | None = None) -> Finding:
    problem = problem or SpineThresholds(beta=1.5)
    solution = problem.solve()
    lengths = np.geomspace(solution.values["neck_onset"], solution.values["self_contact"], 6)
    family = [shape.profiles for shape in series(_shape(problem), "arc_length", lengths)]
    caption = f"A spine with a stiff head grows from the neck's onset to self-contact (β = {problem.beta:g})."
    figure = Figure("spine-growth", caption, partial(draw_coloured, spines=family, by="stiffness"))
    return Finding(_compared(solution, _SMALL_BETA), _method(problem, solution), [figure], [problem.command()])


def thresholds_large_beta(setting: Setting, problem: SpineThresholds | None = None) -> Finding:
    problem = problem or SpineThresholds(beta=4)
    solution = problem.solve()
    return Finding(_compared(solution, _LARGE_BETA), _method(problem, solution), commands=[problem.command()])


def neck_onset_large_beta(setting: Setting, published: float = 2.3) -> Finding:
    problem = SpineThresholds(beta=4)
    solution = problem.solve()
    between = _shape(problem).replace(arc_length=round((solution.values["neck_onset"] + published) / 2, 2))
    betas = np.array([1.0, 1.05, 1.11, 1.2, 1.3, 1.4, 1.5, 1.65, 1.8, 2, 2.3, 2.7, 3.2, 4, 5])
    lines = series(problem.replace(tolerance=1e-3), "beta", betas)
    shapes = [
        (length, beta, shape.profiles["x"], shape.profiles["y"])
        for beta in (1.11, 1.5, 2.0, 2.8, 4.0)
        for length, shape in zip(_MAP_LENGTHS, series(SpineShape(beta=beta), "arc_length", _MAP_LENGTHS), strict=True)
    ]
    onset, contact = (column(lines, name)[0] for name in ("neck_onset", "self_contact"))
    marks = [(_SMALL_BETA["neck_onset"], 1.5), (_SMALL_BETA["self_contact"], 1.5)]
    marks += [(published, 4.0), (_LARGE_BETA["self_contact"], 4.0)]
    draw = partial(figures.shape_map, shapes=shapes, betas=betas, onset=onset, contact=contact, published=marks)
    return Finding(
        _compared(solution, {"neck_onset": published}),
        f"{_method(problem, solution)} Halfway between the two values, at A = {between.arc_length:g}, the greatest "
        f"angle is {between.solve().values['max_angle']:.4f} rad; a neck needs 1.5708.",
        [Figure("spine-map", "Shapes by arc length and β, each at true aspect and its own scale.", draw, (5.6, 4.4))],
        [problem.command(), between.command()],
    )


@dataclass(frozen=True)
class _Widths:
    """The neck's and the head's widths, in two rows, from the neck's onset to self-contact."""

    lengths: Array
    widths: Array
    error: float

    @classmethod
    def of(cls, problem: SpineThresholds) -> "_Widths":
        ends = problem.solve()
        lengths = np.linspace(ends.values["neck_onset"], ends.values["self_contact"], _SAMPLES)
        shapes = series(_shape(problem), "arc_length", lengths[1:])
        values, errors = np.array([column(shapes, name) for name in ("neck_width", "head_width")]).swapaxes(0, 1)
        widths = np.column_stack([np.full(2, ends.values["onset_width"]), values])
        return cls(lengths, widths, float(2 * errors.max() + ends.checks.errors["onset_width"]))

    @property
    def departures(self) -> Array:
        """How far each width strays from its chord, which is eqs. 24 and 25."""
        chords = np.linspace(self.widths[:, 0], self.widths[:, -1], _SAMPLES).T
        return np.abs(self.widths - chords).max(axis=1)

    def straight(self, row: int, label: str, holds: bool = True, role: Role = "test") -> Evidence:
        """That a width keeps to its chord, or does not."""
        text = f"Greatest distance of the {('neck', 'head')[row]}'s width from its chord, {label}"
        limit = AGREEMENT * max(1.0, float(self.widths[row].max()))
        return Evidence(text, float(self.departures[row]), "<=" if holds else ">", limit, self.error, role=role)

    def figure(self, name: str, caption: str) -> Figure:
        return Figure(name, caption, partial(figures.widths_against_chords, lengths=self.lengths, widths=self.widths))


def linear_widths(setting: Setting, problem: SpineThresholds | None = None) -> Finding:
    problem = problem or SpineThresholds(beta=1.5)
    small, large = _Widths.of(problem), _Widths.of(problem.replace(beta=4))
    cases = ((small, f"β = {problem.beta:g}"), (large, "β = 4"))
    return Finding(
        [widths.straight(row, label) for widths, label in cases for row in (0, 1)],
        f"Both widths were computed at {_SAMPLES} lengths from the neck's onset to self-contact, and compared with "
        f"the straight line between their ends. {_STRAIGHT} At β = {problem.beta:g} the neck strays by "
        f"{small.departures[0] / small.widths[0, 0]:.1%} of the width with which it forms.",
        [small.figure("spine-widths", f"The widths of a spine with a stiff head (β = {problem.beta:g}).")],
        [problem.command()],
    )


def band_widths(setting: Setting, problem: SpineThresholds | None = None) -> Finding:
    problem = problem or SpineThresholds(stiffness="band", beta=2)
    raised, grounded = _Widths.of(problem), _Widths.of(problem.replace(alpha=0))
    label = f"α = {problem.alpha:g}"
    return Finding(
        [
            raised.straight(0, label, holds=False),
            grounded.straight(0, "α = 0"),
            grounded.straight(1, "α = 0"),
            raised.straight(1, label, holds=False, role="context"),
        ],
        f"{_STRAIGHT} At β = {problem.beta:g} and {label} the neck strays by {raised.departures[0]:.3f} and the "
        f"head by {raised.departures[1]:.3f}; the verdict rests on the neck.",
        [raised.figure("spine-band-widths", f"The widths of a spine with a stiff neck ({label}).")],
        [problem.command(), problem.replace(alpha=0).command()],
    )
