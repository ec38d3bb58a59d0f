"""A cell in µm, and what the problems posed on one have in common."""

import os
import textwrap
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from neuroform.arrays import Array, Indices, Mask
from neuroform.core.design import DesignProblem
from neuroform.core.parameters import SEED, Choice, File, Number, parameter
from neuroform.core.quantities import Quantity
from neuroform.core.solution import Solution
from neuroform.discretize import trees
from neuroform.discretize.generations import Generations
from neuroform.errors import InputError
from neuroform.files.morphology import read_morphology
from neuroform.files.swc_writer import DESIGNED, swc_bytes
from neuroform.problems.arbor.generator import grow_tree
from neuroform.problems.neurites import NEURITE_CHOICES, Neurites, select_neurites
from neuroform.version import __version__

# In µm. Few neurons pass these limits, and most files in nm or mm do.
_THICKEST_MEDIAN_RADIUS = 25.0
_WIDEST, _NARROWEST = 5e4, 3.0

POINTS = (
    Quantity("point_id", "The point's id in the file", over="points", fixed=True),
    Quantity("point_parent", "Row of its parent in this table, from 0; −1 at a root", over="points", fixed=True),
    *(Quantity(axis, "Position", "µm", over="points", fixed=True) for axis in "xyz"),
    Quantity("radius_before", "The file's own radius", "µm", over="points", fixed=True),
)
RADIUS = Quantity("radius", "Radius at each point", "µm", over="points")
TIP_ID = Quantity("tip_id", "The tip's id in the file", over="tips", fixed=True)
TIP_DISTANCE = Quantity("tip_distance", "Path length to each tip", "µm", over="tips", fixed=True)
EXPONENT = Quantity("exponent", "Median branching exponent of the forks that are off the least calibre")


@dataclass(frozen=True, eq=False)
class Cell:
    """The chosen neurites, with `scale` µm to the file's unit."""

    neurites: Neurites
    scale: float

    @cached_property
    def lengths(self) -> Array:
        """The length of the link into each node."""
        return self.neurites.lengths * self.scale

    @cached_property
    def radii(self) -> Array:
        """Each node's own radius; NaN where it was not measured."""
        return np.where(self.neurites.radii > 0, self.neurites.radii * self.scale, np.nan)

    @cached_property
    def passes(self) -> Generations:
        return Generations(self.neurites.parents)

    @cached_property
    def distances(self) -> Array:
        """Each node's path length from its neurite's first point."""
        return self.passes.sum_from_root(self.lengths)

    @cached_property
    def profiles(self) -> dict[str, Any]:
        """What a solution needs of the cell, to be drawn without the file."""
        neurites = self.neurites
        ids = neurites.morphology.ids[neurites.rows]
        return {
            "point_id": ids,
            "point_parent": neurites.parents,
            **{axis: neurites.xyz[:, column] * self.scale for column, axis in enumerate("xyz")},
            "radius_before": self.radii,
            "tip_id": ids[neurites.tips],
            "tip_distance": self.distances[neurites.tips],
        }

    @cached_property
    def doubt_about_units(self) -> str | None:
        """Why the file does not seem to be in µm, if it does not."""
        measured = self.radii[np.isfinite(self.radii)]
        radius = median(measured) or 0.0
        width = self.scale * max(float(np.ptp(column)) for column in self.neurites.morphology.xyz.T)
        if radius <= _THICKEST_MEDIAN_RADIUS and _NARROWEST <= width <= _WIDEST:
            return None
        sizes = f"it is {width:.6g} across" + (f" and its median radius is {radius:.3g}" if radius else "")
        return (
            f"{self.neurites.morphology.source} does not seem to be in µm: {sizes}. Set scale to the µm in one "
            "of its units: 0.001 for nm, 1000 for mm, or 1 if it is in µm after all."
        )

    def per_tip(self, name: str, value: float | tuple[float, ...]) -> Array:
        """A parameter that is one number, or one for each tip, as an array."""
        count = len(self.neurites.tips)
        if isinstance(value, tuple) and len(value) != count:
            raise InputError(
                f"{name} has {len(value)} numbers, but the chosen neurites have {count} tips. "
                "Give one number, or one for each tip in the order of the file's rows."
            )
        return np.full(count, value, dtype=float)


def median(values: Array) -> float | None:
    """None where there are no values."""
    ordered = np.sort(values)
    return float(ordered[len(values) // 2] + ordered[(len(values) - 1) // 2]) / 2 if len(values) else None


def sums_by(owners: Indices, values: Any, count: int) -> Array:
    """For each of `count` owners, the sum of its values. Those owned by −1 are dropped."""
    return np.asarray(np.bincount(owners + 1, values, count + 1)[1:], dtype=float)


def nearest_kept(parents: Indices, kept: Mask) -> Indices:
    """For each node, the rank among the `kept` of the last one on its path from the root; −1 if there is none."""
    rank = np.where(kept, np.cumsum(kept) - 1, -1)
    return rank if kept.all() else rank[trees.roots(np.where(kept, -1, parents))]


def fill_from_below(parents: Indices, ranks: Indices) -> Indices:
    """Ranks in which each −1 gives way to a rank from near the root of the same tree, or failing that to 0.

    Every ancestor of a node without a rank must be without one too.
    """
    missing = np.flatnonzero(ranks < 0)
    top = np.append(trees.roots(trees.select(parents, missing)), -1)
    heirs = np.flatnonzero((ranks >= 0) & (ranks[parents] < 0) & (parents >= 0))[::-1]
    first = np.zeros(len(missing), dtype=np.int64)
    first[top[np.searchsorted(missing, parents[heirs])]] = ranks[heirs]
    filled = ranks.copy()
    filled[missing] = first[top[:-1]]
    return filled


@lru_cache(maxsize=1)
def _load(source: Path | tuple[int, int, int], stamp: object, choice: str, scale: float) -> Cell:
    """Cached, because each point of a sweep asks again. `stamp` tells when a file has changed."""
    morphology = read_morphology(source) if isinstance(source, Path) else grow_tree(*source)
    neurites = select_neurites(morphology, choice)
    if not neurites.lengths.any():
        found = [other for other in NEURITE_CHOICES if select_neurites(morphology, other).lengths.any()]
        mend = f"Set neurites to {' or '.join(found)}." if found else "Give a tracing with points outside the soma."
        kind = "neurite" if choice == "all" else f"{choice} neurite"
        raise InputError(f"{morphology.source} has no {kind} of any length. {mend}")
    return Cell(neurites, scale)


def _stamp(path: Path) -> object:
    try:
        status = os.stat(path)
    except OSError:
        return object()  # the reader says what is wrong
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


class CellProblem(DesignProblem):
    """A design for the calibres of a reconstruction, or of a generated tree."""

    generated_points_per_branch: ClassVar[int] = 1

    morphology: Path | None = parameter(None, "The cell; without one, a generated tree", File("an SWC, ASC or H5 file"))
    neurites: str = parameter("all", "Which neurites to design", Choice(NEURITE_CHOICES))
    scale: float | None = parameter(
        None,
        "Length of the file's unit, if that is not 1 µm: 0.001 for nm",
        Number(at_least=1e-9, at_most=1e9),
        unit="µm",
    )
    tip_count: int = parameter(24, "Tips of the generated tree", Number(at_least=1, at_most=10**6, whole=True))
    seed: int = SEED
    solver: str = parameter(
        "auto", "With general, CVXPY or IPOPT is used even where a faster method applies", Choice(("auto", "general"))
    )

    @cached_property
    def cell(self) -> Cell:
        if self.morphology is None:
            recipe = (self.tip_count, self.seed, self.generated_points_per_branch)
            return _load(recipe, None, self.neurites, self.scale or 1.0)
        return _load(self.morphology, _stamp(self.morphology), self.neurites, self.scale or 1.0)

    @property
    def doubt_about_units(self) -> str | None:
        """As the cell's, unless the user has stated the unit."""
        return self.cell.doubt_about_units if self.morphology and self.scale is None else None

    def attachments(self, solution: Solution) -> Mapping[str, bytes]:
        try:
            cell = self.cell
            same = all(np.array_equal(cell.profiles[q.name], solution.profiles[q.name], True) for q in POINTS)
        except InputError:
            same = False
        if not same:
            # The rest of a loaded result can still be saved.
            warnings.warn(f"{self.morphology} has changed or gone, so morphology.swc is not written.", stacklevel=1)
            return {}
        original = cell.neurites.morphology
        radii = original.radii.copy()
        radii[cell.neurites.rows] = solution.profiles["radius"] / cell.scale
        note = f"The radii of the neurites were {DESIGNED} {__version__}, in this file's units, with:"
        lines = [note, *textwrap.wrap(self.command(), 110, break_on_hyphens=False)]
        header = (*original.header, *(f"# {line}" for line in lines))
        return {"morphology.swc": swc_bytes(replace(original, radii=radii, header=header))}
