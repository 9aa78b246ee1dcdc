"""The fuzzy memberships by which a split is graded (section 2.3)."""

import numpy as np

from colonykit.acc.tuning import Tuning

Edge = float | np.ndarray


def pi_membership(values: np.ndarray, e1: Edge, e2: Edge, e3: Edge, e4: Edge) -> np.ndarray:
    """Equation 16: a spline up from 0 at `e1` to 1 at `e2`, and down from 1 at `e3` to 0 at `e4`."""
    return _rise(values - e2, e2 - e1) * _rise(e3 - values, e4 - e3)


def shape_membership(area: np.ndarray, circularity: np.ndarray, tuning: Tuning) -> np.ndarray:
    """The product of mu_1, for the area, and mu_2, for the circularity, of each piece."""
    largest = max(2 * tuning.min_area, tuning.max_area)
    of_area = pi_membership(area, tuning.min_area / 2, tuning.min_area, largest, 2 * largest)
    edges = tuning.circularity_c1, tuning.circularity_c2, tuning.circularity_c3, tuning.circularity_c4
    return of_area * pi_membership(circularity, *edges)


def count_membership(count: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """mu_3 of each blob, from its number of pieces and the number E that its area leads one to expect."""
    return pi_membership(count, 1, expected, 2 * expected, 3 * expected - 1)


def _rise(past_top: np.ndarray, width: Edge) -> np.ndarray:
    """0 up to `width` before the top, and 1 from the top on. Without width it is a step."""
    t = np.clip(1 + past_top / np.maximum(width, 1e-12), 0, 1)
    return np.where(t < 0.5, 2 * t * t, 1 - 2 * (1 - t) ** 2)
