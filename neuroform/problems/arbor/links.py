"""A cell as truncated cones, one a link, and the mesh that cuts the long ones up."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from neuroform.arrays import Array, Indices
from neuroform.discretize import trees
from neuroform.discretize.ladders import subdivided
from neuroform.problems.arbor.cell import Cell, fill_from_below, nearest_kept, sums_by
from neuroform.solvers.forest import Forest


@dataclass(frozen=True, eq=False)
class Links:
    """The links that have a length, parents first, and the points at their ends, which carry the radii."""

    parents: Indices
    """The last link with a length before each; −1 if there is none."""
    near: Indices
    far: Indices
    lengths: Array
    nodes: Indices
    """Each point's node in the cell."""
    of_tip: Indices
    """The last link on the way to each tip; −1 if that way has no length."""
    of_node: Indices
    """The point whose radius each node takes: its own, unless all its links have no length."""

    @classmethod
    def of(cls, cell: Cell) -> Self:
        parents, long = cell.neurites.parents, cell.lengths > 0
        used = long.copy()
        used[parents[long]] = True
        link, point = nearest_kept(parents, long), nearest_kept(parents, used)
        above, nodes, of_tip = parents[long], np.flatnonzero(used), link[cell.neurites.tips]
        return cls(
            link[above], point[above], point[long], cell.lengths[long], nodes, of_tip, fill_from_below(parents, point)
        )

    def __len__(self) -> int:
        return len(self.lengths)

    @cached_property
    def forest(self) -> Forest:
        """The points, as these links join them."""
        parents = np.full(len(self.nodes), -1)
        parents[self.far] = self.near
        return Forest(parents)

    def cones(self, radii: Any) -> tuple[Any, Any, Array]:
        """Each link's near radius, far radius and length."""
        return radii[self.near], radii[self.far], self.lengths

    def onto_points(self, at_near: Array, at_far: Array) -> Array:
        """For each point, the sum over the links that start or end there."""
        return sums_by(self.near, at_near, len(self.nodes)) + sums_by(self.far, at_far, len(self.nodes))

    def weights(self, tip_weights: Array) -> Array:
        """For each link, the sum over the tips that it leads to."""
        return trees.sum_over_subtree(self.parents, sums_by(self.of_tip, tip_weights, len(self)))


@dataclass(frozen=True, eq=False)
class Elements:
    """The links, each cut into equal `parts`, none rougher than `coarseness` at the `typical` radii."""

    links: Links
    parts: Indices
    coarseness: float
    typical: Array

    @classmethod
    def cut(cls, links: Links, radii: Array, leak: float, coarseness: float) -> Self:
        """A link's roughness is its length in space constants, and a little of its taper."""
        near, far, length = links.cones(radii)
        thinnest = np.minimum(near, far)
        phase = np.sqrt(leak * length * np.hypot(length, far - near) / thinnest)
        roughness = phase + np.sqrt(phase * np.abs(far - near) / thinnest) / 2
        parts = np.ceil(np.minimum(roughness / coarseness, 1e9)).clip(1).astype(np.int64)
        return cls(links, parts, coarseness, radii)

    def __len__(self) -> int:
        return int(self.parts.sum())

    @cached_property
    def owners(self) -> Indices:
        """Each element's link."""
        return np.repeat(np.arange(len(self.links)), self.parts)

    @cached_property
    def _forest(self) -> tuple[Indices, Indices]:
        return subdivided(self.links.parents, self.owners)

    @property
    def parents(self) -> Indices:
        return self._forest[0]

    @property
    def of_tip(self) -> Indices:
        return np.append(self._forest[1], -1)[self.links.of_tip]

    @cached_property
    def lengths(self) -> Array:
        return (self.links.lengths / self.parts)[self.owners]

    @cached_property
    def fractions(self) -> tuple[Array, Array]:
        """How far along its link each element starts and ends."""
        parts = self.parts[self.owners]
        ends = np.arange(len(parts)) - self._forest[1][self.owners] + parts
        return (ends - 1) / parts, ends / parts

    def cones(self, radii: Any) -> tuple[Any, Any, Array]:
        """Each element's near radius, far radius and length, from numbers or symbols."""
        near, far = radii[self.links.near[self.owners]], radii[self.links.far[self.owners]]
        start, end = self.fractions
        return near + (far - near) * start, near + (far - near) * end, self.lengths
