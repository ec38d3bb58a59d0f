"""From the radii along a reconstruction's branches to three or more diameters a fork."""

from dataclasses import dataclass

import numpy as np

from neuroform.arrays import Array, Indices, Mask
from neuroform.discretize import trees
from neuroform.problems.exponent.forks import Forks
from neuroform.problems.neurites import Neurites

RULES = ("mean", "nearest", "window")
WINDOW_IN_DIAMETERS = 10
"""The default window, in median diameters of the file, so that it does not depend on the file's unit."""


@dataclass(frozen=True, eq=False)
class Measured:
    """The forks of `Neurites.forks`, in that order."""

    by_rule: dict[str, Forks]
    orders: Indices
    """1 for the first fork along a neurite, 2 for the next, and so on."""


def measure_forks(neurites: Neurites, window: float | None = None) -> Measured:
    """Measure every fork by each rule. A branch that has no measured point of its own is NaN."""
    runs, nodes = neurites.branches, neurites.forks
    if not len(nodes):
        none = np.empty(0, dtype=np.int64)
        return Measured(dict.fromkeys(RULES, Forks(np.empty(0), np.empty(0), none)), none)
    number = np.full(len(neurites), -1)
    number[nodes] = np.arange(len(nodes))
    origin = number[neurites.parents[runs.firsts]]
    daughters = np.flatnonzero(origin >= 0)
    daughters = daughters[np.lexsort((neurites.rows[runs.firsts[daughters]], origin[daughters]))]
    counts = np.bincount(origin[daughters])
    parent = runs.of_node[nodes]

    def as_forks(at_start: Array, at_end: Array) -> Forks:
        return Forks(np.where(parent >= 0, at_end[parent], np.nan), at_start[daughters], counts)

    links = _Links(neurites, starts_at_fork=origin >= 0)
    first, last = links.end_points()
    if window is None:
        known = last[~np.isnan(last)]
        window = WINDOW_IN_DIAMETERS * float(np.median(known)) if known.size else 0.0
    total = neurites.branch_lengths[links.branch]
    mean = links.mean_between(0.0, total, otherwise=(first + last) / 2)
    by_rule = {
        "mean": as_forks(mean, mean),
        "nearest": as_forks(first, last),
        "window": as_forks(links.mean_between(0.0, window, first), links.mean_between(total - window, total, last)),
    }
    orders = trees.sum_from_root(runs.parents, origin >= 0)
    return Measured(by_rule, np.where(parent >= 0, orders[parent], 0) + 1)


class _Links:
    """The links, branch by branch and outward along each, with what is the branch's own marked."""

    def __init__(self, neurites: Neurites, starts_at_fork: Mask) -> None:
        of_node = neurites.branches.of_node
        nodes = np.argsort(of_node, kind="stable")[np.count_nonzero(of_node < 0) :]
        self.branch, self.count = of_node[nodes], len(starts_at_fork)
        self.starts = np.searchsorted(self.branch, np.arange(self.count))
        self.lengths = neurites.lengths[nodes]
        self.begins = self._along_branch(self.lengths) - self.lengths
        diameters = np.where(neurites.radii > 0, 2 * neurites.radii, np.nan)
        near, far = diameters[neurites.parents[nodes]], diameters[nodes]

        # The fork point is the parent's, and so is a copy of it at no distance, and the link that leaves it.
        moves, forked = self._along_branch(np.sign(self.lengths)), starts_at_fork[self.branch]
        is_own_link = ~forked | (moves > 1)
        is_copy = forked & (moves == 0)
        # A branch of no length has only copies: one of them with another radius was measured for it.
        is_empty = (neurites.branch_lengths == 0)[self.branch]
        is_copy &= ~is_empty | (far == near[self.starts][self.branch])
        self.points = np.where(is_copy, np.nan, np.where(np.isnan(far) & is_own_link, near, far))
        self.near = np.where(is_own_link, np.where(np.isnan(near), far, near), np.nan)

    def _along_branch(self, values: Array) -> Array:
        totals = np.cumsum(values)
        return totals - (totals - values)[self.starts][self.branch]

    def end_points(self) -> tuple[Array, Array]:
        """The diameter at each branch's first and last measured point."""
        known = np.flatnonzero(~np.isnan(self.points))
        first, last = np.full((2, self.count), np.nan)
        branch = self.branch[known]
        opens, closes = np.diff(branch, prepend=-1) > 0, np.diff(branch, append=self.count) > 0
        first[branch[opens]], last[branch[closes]] = self.points[known[opens]], self.points[known[closes]]
        return first, last

    def mean_between(self, start: Array | float, end: Array | float, otherwise: Array) -> Array:
        """Each branch's length-weighted mean diameter between two distances from its start."""
        low, high = np.maximum(start - self.begins, 0), np.minimum(end - self.begins, self.lengths)
        inside = np.flatnonzero((high - low > 1e-9 * self.lengths) & (self.lengths > 0) & ~np.isnan(self.near))
        low, high, near, branch = low[inside], high[inside], self.near[inside], self.branch[inside]
        middles = near + (self.points[inside] - near) * (low + high) / (2 * self.lengths[inside])
        # Averaging the departures from a point's diameter leaves a cylinder's exact.
        lengths = np.bincount(branch, high - low, self.count)
        departures = np.bincount(branch, (high - low) * (middles - otherwise[branch]), self.count)
        return otherwise + departures / np.where(lengths > 0, lengths, 1)
