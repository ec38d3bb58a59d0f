import numpy as np
import pytest

from neuroform.errors import NotConvergedError
from neuroform.solvers.least_squares import least_squares


def test_a_bound_holds_with_the_gradient_as_its_price_and_equal_bounds_hold_an_unknown():
    lower, upper = np.array([0, 0, 5.0]), np.array([9, 1, 5.0])
    found = least_squares(lambda x: (x - [1, 2, 3], np.eye(3)), np.zeros(3), lower, upper, 1e-10)
    assert found.unknowns == pytest.approx([1, 1, 5])
    assert found.gradient == pytest.approx([0, -2, 4], abs=1e-6)
    assert found.shortfall < 1e-9


def test_a_search_stopped_by_a_wall_says_how_far_it_is_from_a_minimum():
    def walled(x):
        if x[0] > 1:
            raise NotConvergedError("no value")
        return x - 2, np.eye(1)

    found = least_squares(walled, np.array([0.3]), np.array([-9.0]), np.array([9.0]), 1e-8)
    assert (found.unknowns[0], found.shortfall) == pytest.approx((1, 1), abs=1e-4)
