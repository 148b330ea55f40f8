"""Which points keep a constraint, against exact fractions."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import LinearConstraint

from pybqp import Problem
from tests.support import all_points, seeds


def keeps(weights, lower, upper, points):
    rows = Problem(
        linear=np.ones(len(weights)), constraints=LinearConstraint(weights, lower, upper)
    )._model.rows
    sums = np.array([math.fsum(rows.matrix.toarray()[0] * x) for x in points])
    return ((rows.lower <= sums) & (sums <= rows.upper)).tolist()


@pytest.mark.parametrize(
    ("weights", "capacity", "fits"),
    [
        ([0.1, 0.2], 0.3, True),
        ([0.1, 0.2], 0.299999999999, False),
        ([0.1 * 3, 0.4], 0.7, True),
        ([1e9, 1], 1e9, False),
        ([1e15, 1], 1e15, False),
        ([1e9, 0.001], 1e9, False),
        ([1e-12, 2e-12], 2.9999e-12, False),
        ([1e-30, 2e-30], 3e-30, True),
        ([1e22, 7e22], 8e22, True),
        ([1 / 3, 1 / 3, 1 / 3], 1, True),
        ([1 / 7, 5 / 7, -6 / 7], 0, True),
        ([math.pi, math.e], math.pi + math.e - 1e-12, False),
        ([1e-20, 1], 0, False),
        ([0, 0], 0, True),
        ([0, 0], -1e-300, False),
        ([0.1, 0.2], 1e308, True),
        ([0.1, 0.2], -1e308, False),
    ],
)
def test_all_items_together(weights, capacity, fits):
    ones = [np.ones(len(weights))]
    assert keeps(weights, -np.inf, capacity, ones) == [fits]
    assert keeps(np.negative(weights), -capacity, np.inf, ones) == [fits]


def test_huge_weight_does_not_loosen_the_row():
    assert keeps([1e17, math.pi, 1], -np.inf, 4, [[0, 1, 0], [0, 1, 1]]) == [True, False]
    assert keeps([-1e17, math.pi, 1], -np.inf, 4, [[0, 1, 0], [0, 1, 1]]) == [True, False]


@pytest.mark.parametrize("seed", seeds(60))
def test_fractions_fit_as_fractions(seed):
    rng, points = np.random.default_rng(seed), all_points(6)
    unit = Fraction(10) ** int(rng.integers(-14, 15)) / int(rng.choice([1, 1, 3, 7]))
    counts = rng.integers(-20 * (seed % 2), 40, 6) * 10 ** rng.integers(0, 8, 6)
    lower, upper = sorted(rng.choice(points @ counts, 2) + rng.integers(-1, 2, 2) * (seed % 3 == 0))
    weights, ends = ([float(int(k) * unit) for k in row] for row in (counts, (lower, upper)))
    expected = (lower <= points @ counts) & (points @ counts <= upper)
    assert keeps(weights, *ends, points) == expected.tolist()


def test_decimal_rows_become_coprime_integers():
    row = LinearConstraint([[0.25, 0, 1.5], [0, 0, 0], [6, -9, 0]], [0.3, 0, -4], [1.7, 1, np.inf])
    rows = Problem(np.eye(3), constraints=[row, LinearConstraint([1, 2, 3])])._model.rows
    assert rows.matrix.toarray().tolist() == [[1, 0, 6], [0, 0, 0], [2, -3, 0]]
    assert (rows.lower.tolist(), rows.upper.tolist()) == ([2, 0, -1], [6, 1, np.inf])
