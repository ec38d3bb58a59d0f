import numpy as np
import pytest

from neuroform.errors import NotConvergedError
from neuroform.solvers.continuation import Branch
from neuroform.solvers.newton import newton


def branch_of(equation, first, direction):
    """The curve on which an equation of two unknowns, given with its gradient, vanishes."""

    def correct(older, last, share, plane):
        def step(point):
            value, gradient = equation(*point)
            return -np.linalg.solve([gradient, plane.normal], [value, plane.normal @ point - plane.offset])

        return newton(step, older + share * (last - older), 1e-13)

    return Branch(np.array(first), np.array(direction), lambda point: point, correct), correct


def test_a_branch_is_followed_through_two_folds():
    branch, correct = branch_of(lambda x, p: (x**3 - x - p, [3 * x * x - 1, -1]), [-2.0, -6.0], [0, 0.3])
    assert branch.locate(lambda point: point[1] - 6, correct) == pytest.approx([2, 6])
    assert np.all(np.diff([x for x, _ in branch.points]) > 0)
    assert np.any(np.diff([p for _, p in branch.points]) < 0)


def test_a_point_is_located_where_its_measure_hardly_changes():
    branch, correct = branch_of(lambda x, p: (1e-12 * x - p, [1e-12, -1]), [0.0, 0.0], [0.2, 0])
    assert branch.locate(lambda point: point[1] - 7e-13, correct)[0] == pytest.approx(0.7)


def test_a_branch_that_ends_is_reported_lost_at_its_end():
    branch, _ = branch_of(lambda x, p: (x - p + 0 * np.sqrt(1 - x), [1, -1]), [0.0, 0.0], [0.2, 0.2])
    with pytest.raises(NotConvergedError, match="lost"):
        branch.reach(lambda point: point[0] - 2)
    assert branch.points[-1][0] == pytest.approx(1, abs=1e-3)


def test_newton_gives_up_where_there_is_no_root():
    with pytest.raises(NotConvergedError):
        newton(lambda x: -(x * x + 1) / (2 * x), np.array([0.3]), 1e-10)
