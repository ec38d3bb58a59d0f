"""Boundary-value problems for ordinary differential equations, by collocation on an adapted mesh."""

from collections.abc import Callable
from functools import lru_cache
from typing import Protocol

import numpy as np

from neuroform.arrays import Array, Indices
from neuroform.discretize.curves import Curve, Scheme
from neuroform.errors import NotConvergedError

MAX_ELEMENTS = 4000
_MOST_MESHES = 40
# Redrawing a mesh is the quickest way to a good one, but only splitting is sure to close in on a kink.
_REDRAWN_MESHES = 3
_LARGEST_DENSE = 130

# Given Newton's step as a function of the unknowns, a guess and a tolerance: the root.
RootFinder = Callable[[Callable[[Array], Array], Array, float], Array]


class BoundaryProblem(Protocol):
    """d states / d position = field, with a condition for each state and each constant. All are of order 1."""

    def field(self, positions: Array, states: Array, constants: Array) -> tuple[Array, Array]:
        """The rates, and along a second axis their derivatives by the states, then by the constants.

        Derivatives by further parameters may follow: `Linearisation.tangents` then has the solution's.
        """

    def conditions(self, joints: Array, constants: Array) -> tuple[Array, Array]:
        """What must vanish, given a row of states for each joint; and its derivatives by those and the constants."""


@lru_cache(maxsize=16)
def _element_blocks(scheme: Scheme, states: int) -> tuple[Array, Array, Array]:
    """How an element's derivatives depend on its inner values and on its first; and its end on its first."""
    identity = np.eye(states)
    inner = np.einsum("ab,ij->aibj", identity, scheme.slopes[:, 1:])
    return inner, np.einsum("ab,i->aib", identity, scheme.slopes[:, 0]), scheme.end[0] * identity


@lru_cache(maxsize=256)
def _pattern(joints: tuple[int, ...], states: int, constants: int) -> tuple[Indices, Indices]:
    """The rows and columns of the condensed matrix's entries: transfers, next edges, conditions."""
    edges = np.arange((joints[-1] + 1) * states).reshape(-1, states)
    last = edges.size + np.arange(constants)
    reached = np.hstack([edges[:-1], np.tile(last, (joints[-1], 1))])
    blocks = [
        np.broadcast_arrays(edges[:-1, :, None], reached[:, None, :]),
        (edges[:-1], edges[1:]),
        np.broadcast_arrays(np.append(edges[-1], last)[:, None], np.append(edges[list(joints)], last)),
    ]
    rows, columns = (np.concatenate([block[side].ravel() for block in blocks]) for side in (0, 1))
    return rows, columns


def _solve(entries: Array, pattern: tuple[Indices, Indices], right: Array) -> Array:
    size = len(right)
    if size <= _LARGEST_DENSE:
        matrix = np.zeros((size, size))
        matrix[pattern] = entries
        return np.asarray(np.linalg.solve(matrix, right), dtype=float)
    from scipy.sparse import csc_array
    from scipy.sparse.linalg import splu

    try:
        return splu(csc_array((entries, pattern), shape=(size, size))).solve(right)
    except RuntimeError as error:
        raise np.linalg.LinAlgError(str(error)) from None


class Linearisation:
    """The collocation equations, linearised about a curve and solved.

    Each element's inner values are eliminated first, which leaves a small system for the edges and constants.
    """

    def __init__(self, problem: BoundaryProblem, curve: Curve) -> None:
        self.curve = curve
        scheme, values, constants, joints = curve.scheme, curve.values, curve.constants, curve.joints
        states, elements, degree = len(values), values.shape[1], scheme.degree
        known = states + len(constants)
        left = curve.mesh.edges[:-1, None]
        widths = curve.mesh.edges[1:, None] - left
        rates, derivatives = problem.field(left + widths * scheme.points, values[:, :, 1:], constants)
        derivatives = derivatives * widths

        # Columns: the element's first states, the constants, the further parameters, the residual.
        inner, first, carried = _element_blocks(scheme, states)
        blocks = np.empty((elements, *inner.shape))
        blocks[:] = inner
        np.einsum("eaibi->abei", blocks)[...] -= derivatives[:, :states]
        causes = np.empty((elements, states, degree, derivatives.shape[1] + 1))
        causes[..., :states] = -first
        causes[..., states:-1] = derivatives[:, states:].transpose(2, 0, 3, 1)
        causes[..., -1] = (widths * rates - values @ scheme.slopes.T).transpose(1, 0, 2)
        size = states * degree
        effects = np.linalg.solve(blocks.reshape(-1, size, size), causes.reshape(elements, size, -1))
        self._effects = effects.reshape(causes.shape)
        self._ends = scheme.end[1:] @ self._effects
        self._ends[..., :states] += carried

        ends = (values @ scheme.end).T
        edge_values = np.concatenate([values[:, :, 0].T, ends[-1:]])
        self._ends[..., -1] += ends - edge_values[1:]
        misses, slopes = problem.conditions(edge_values[joints], constants)
        right = np.zeros((elements * states + known, causes.shape[-1] - known))
        right[:-known] = -self._ends[..., known:].reshape(elements * states, -1)
        right[-known:, -1] = -misses
        entries = np.concatenate([self._ends[..., :known].ravel(), np.full(elements * states, -1.0), slopes.ravel()])
        self._solved = _solve(entries, _pattern(tuple(joints.tolist()), states, len(constants)), right)

    def _change(self, column: int) -> tuple[Array, Array]:
        states, elements, _ = self.curve.values.shape
        solved = self._solved[:, column]
        first, constants = solved[: elements * states].reshape(-1, states), solved[(elements + 1) * states :]
        known = states + len(constants)
        causes = np.zeros((elements, 1, self._effects.shape[-1], 1))
        causes[:, 0, :states, 0], causes[:, 0, states:known, 0], causes[:, 0, known + column] = first, constants, 1
        change = np.concatenate([first[:, :, None], (self._effects @ causes)[..., 0]], axis=2)
        return change.transpose(1, 0, 2), constants

    def step(self) -> Array:
        """Newton's step: for the values, then for the constants."""
        values, constants = self._change(self._solved.shape[1] - 1)
        return np.concatenate([values.ravel(), constants])

    def tangents(self) -> list[Curve]:
        """The solution's derivative by each of the field's further parameters."""
        changes = map(self._change, range(self._solved.shape[1] - 1))
        return [Curve(self.curve.scheme, self.curve.mesh, *change) for change in changes]

    def transfers(self) -> Array:
        """For each element, the derivative of its last states by its first."""
        return self._ends[..., : len(self.curve.values)]


def solve_on_mesh(
    problem: BoundaryProblem, guess: Curve, tolerance: float, find_root: RootFinder
) -> tuple[Curve, Linearisation]:
    """The collocation solution on the guess's mesh, and the last linearisation on the way to it."""
    count, latest = guess.values.size, []

    def curve(unknowns: Array) -> Curve:
        return Curve(guess.scheme, guess.mesh, unknowns[:count].reshape(guess.values.shape), unknowns[count:])

    def step(unknowns: Array) -> Array:
        latest.append(Linearisation(problem, curve(unknowns)))
        return latest[-1].step()

    return curve(find_root(step, np.concatenate([guess.values.ravel(), guess.constants]), tolerance)), latest[-1]


def collocate(
    problem: BoundaryProblem, guess: Curve, tolerance: float, find_root: RootFinder
) -> tuple[Curve, Linearisation]:
    """The solution on a mesh whose elements are no rougher than the tolerance. A mesh that will do is kept."""
    for attempt in range(_MOST_MESHES):
        curve, linearisation = solve_on_mesh(problem, guess, tolerance / 10, find_root)
        excess = curve.roughness() / tolerance
        if excess.max() <= 1:
            return curve, linearisation
        if attempt < _REDRAWN_MESHES:
            mesh = curve.even_mesh(tolerance / 30)
        else:
            mesh = curve.mesh.split(np.where(excess > 1, 3, 1))
        if len(mesh) > MAX_ELEMENTS or mesh.widths.min() < 1e-14:
            break
        guess = curve.on(mesh)
    raise NotConvergedError(f"No mesh of up to {MAX_ELEMENTS:,} elements resolves the orbit.")
