"""Symmetric matrices whose graph is a forest, solved in linear time.

A node with at most one child can be eliminated without fill: its child moves up to its parent. About half the
nodes go in each round, so a few dozen vectorised rounds solve a forest of any depth.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from neuroform.arrays import Array, Indices, Mask


class Forest:
    """The graph, as each node's parent or −1, and its `rounds`: nodes that go together, their parents and children."""

    def __init__(self, parents: Indices) -> None:
        self.parents = parents
        self.rounds: list[tuple[Indices, Indices, Indices]] = []
        random, nodes, above = np.random.default_rng(0), np.arange(len(parents)), parents
        while count := len(nodes):
            # Each array has one more place, which the index −1 finds.
            children = np.bincount(above + 1, minlength=count + 1)[1:]
            below = np.full(count + 1, -1)
            below[above] = np.arange(count)
            # A node goes if it ranks before its neighbours: leaves first, then every other node of a run.
            ranks = np.where(children > 1, np.inf, np.arange(count) % 2 + random.random(count))
            ranks = np.append(np.where(children == 0, -1.0, ranks), np.inf)
            going = (ranks[:-1] < ranks[above]) & (ranks[:-1] < ranks[below[:-1]])
            names, heirs = np.append(nodes, -1), below[:-1][going]
            self.rounds.append((nodes[going], names[above[going]], names[heirs]))
            moved = np.append(above, -1)
            moved[heirs] = above[going]
            nodes, above = nodes[~going], np.append(np.cumsum(~going) - 1, -1)[moved[:-1][~going]]


@dataclass(frozen=True, eq=False)
class ForestMatrix:
    """The entry between node i and its parent is `coupling[i]`, which is 0 at a root."""

    forest: Forest
    diagonal: Array
    coupling: Array

    def __matmul__(self, vector: Array) -> Array:
        parents = self.forest.parents
        from_children = np.bincount(parents + 1, self.coupling * vector, len(vector) + 1)[1:]
        return self.diagonal * vector + self.coupling * vector[parents] + from_children

    def without(self, fixed: Mask) -> Self:
        """With the rows and columns of `fixed` cut loose from the rest."""
        return replace(self, coupling=np.where(fixed | fixed[self.forest.parents], 0.0, self.coupling))

    def solve(self, rights: Iterable[Array]) -> Array:
        """A row of unknowns for each right-hand side. The matrix must be positive definite."""
        pivots, coupling, steps = np.append(self.diagonal, 1.0), np.append(self.coupling, 0.0), []
        for nodes, parents, children in self.forest.rounds:
            up, down = coupling[nodes] / pivots[nodes], coupling[children] / pivots[nodes]
            np.subtract.at(pivots, parents, up * coupling[nodes])
            pivots[children] -= down * coupling[children]
            coupling[children] *= -up
            steps.append((nodes, parents, children, up, down))
        solutions = []
        for right in rights:
            values = np.append(right, 0.0)
            for nodes, parents, children, up, down in steps:
                own = values[nodes]
                np.subtract.at(values, parents, up * own)
                values[children] -= down * own
            values /= pivots
            for nodes, parents, children, up, down in reversed(steps):
                values[nodes] -= up * values[parents] + down * values[children]
            solutions.append(values[:-1])
        return np.array(solutions)
