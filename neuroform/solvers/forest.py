"""Symmetric matrices whose graph is a forest. Eliminated from the leaves, they solve in linear time."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from neuroform.arrays import Array, Indices, Mask


def _columns(*arrays: Any) -> list[Iterable[Any]]:
    return [np.ascontiguousarray(array).data for array in arrays]


@dataclass(frozen=True, eq=False)
class ForestMatrix:
    """Entry (i, parents[i]) is `coupling[i]`. Parents come first; a root has the parent −1 and no coupling."""

    parents: Indices
    diagonal: Array
    coupling: Array

    def __matmul__(self, vector: Array) -> Array:
        from_children = np.bincount(self.parents + 1, self.coupling * vector, len(vector) + 1)[1:]
        return self.diagonal * vector + self.coupling * vector[self.parents] + from_children

    def without(self, fixed: Mask) -> Self:
        """With the rows and columns of `fixed` cut loose from the rest."""
        return type(self)(self.parents, self.diagonal, np.where(fixed | fixed[self.parents], 0.0, self.coupling))

    def solve(self, rights: Iterable[Array]) -> Array:
        """A row of unknowns for each right-hand side. The matrix must be positive definite."""
        count = len(self.parents)
        pivots = [*self.diagonal.tolist(), 1.0]
        upward = range(count - 1, -1, -1)
        for node, parent, square in zip(upward, *_columns(self.parents[::-1], self.coupling[::-1] ** 2), strict=True):
            pivots[parent] -= square / pivots[node]
        inverse = 1 / np.array(pivots)[:-1]
        del pivots
        # Only coupled nodes pass anything on.
        coupled = np.flatnonzero(self.coupling)
        links = (coupled, self.parents[coupled], (self.coupling * inverse)[coupled])
        up, down = _columns(*(part[::-1] for part in links)), _columns(*links)
        solutions = []
        for right in rights:
            values = right.tolist()
            for node, parent, factor in zip(*up, strict=True):
                values[parent] -= factor * values[node]
            values = (np.array(values) * inverse).tolist()
            for node, parent, factor in zip(*down, strict=True):
                values[node] -= factor * values[parent]
            solutions.append(np.array(values))
        return np.array(solutions)
