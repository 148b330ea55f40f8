"""With whole numbers, `solve` proves the exact optimum, however large a constant or penalty is."""

import dataclasses

import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import pybqp
from pybqp import Problem
from pybqp._report import words
from tests.support import INPUTS, all_points, seeds


def exact_values(Q, points):
    """In Python's integers."""
    whole = np.array([[int(entry) for entry in row] for row in Q.tolist()], object)
    points = points.astype(object)
    return ((points @ whole) * points).sum(axis=1)


def penalised(rng, n):
    """Small profits under the squares of a few equations, or under costs on some pairs."""
    profits = np.triu(rng.integers(-50, 100, (n, n)) * (rng.random((n, n)) < rng.random()))
    profits[np.diag_indices(n)] = rng.integers(1, 100, n)
    if rng.random() < 0.3:
        return profits - np.triu(rng.random((n, n)) < 0.3, 1) * 10.0 ** rng.integers(9, 60)
    A = rng.integers(0, rng.choice([2, 30]), (rng.integers(1, 4), n))
    squares = A.T @ A - 2 * np.diag(A @ rng.integers(0, 2, n) @ A)
    largest = 2**53 // max(np.abs(squares).max(), 1) // 2
    weight = int(largest / 10 ** rng.uniform(0, 5))
    weight = 10 ** len(str(weight)) // 10 if rng.random() < 0.5 else weight
    return (profits - weight * squares).astype(float)


@pytest.mark.parametrize("seed", seeds(150))
def test_against_brute_force_in_integers(seed):
    rng = np.random.default_rng(seed)
    n, sign = int(rng.integers(2, 13)), int(rng.choice([-1, 1]))
    Q, points, rows = penalised(rng, n), all_points(n), []
    if seed % 3 == 0:
        rows, points = LinearConstraint(np.ones(n), ub=n // 2), points[points.sum(axis=1) <= n // 2]
    offset = float(rng.choice([0, 1e15, -3e30]))
    problem = Problem(sign * Q, constraints=rows, offset=offset, sense=("max", "min")[sign < 0])
    result = pybqp.solve(problem)
    best = exact_values(Q, points).max()
    if result.tol == 0:
        assert (result.status, result.gap) == ("optimal", 0)
        assert exact_values(Q, result.x[None])[0] == best
    else:  # the penalty was not found; then nothing exact is claimed
        assert np.abs(Q).sum() > 2**50
        assert result.lower < result.upper or result.value == 0
    assert pybqp.verify(problem, result)


def test_a_knapsack_with_slack_bits():
    problem = pybqp.read(INPUTS / "penalty_knapsack.csv", sense="min")
    result = pybqp.solve(problem)
    assert (result.value, result.gap, result.tol) == (-7543189013700, 0, 0)
    assert words.standing(result) == "proven optimal"


def test_verify_allows_a_whole_optimum_no_tolerance():
    problem = Problem(linear=[10**13, 1])
    second = {"x": np.array([1, 0]), "value": 1e13, "lower": 1e13, "upper": 1e13}
    with pytest.raises(pybqp.VerificationError, match="past"):
        pybqp.verify(problem, dataclasses.replace(pybqp.solve(problem), **second))


def test_a_tolerance_is_said_in_the_units_of_the_data():
    Q = np.random.default_rng(0).normal(size=(30, 30))
    result = pybqp.solve(Problem(Q, offset=1e12))
    assert result.tol == 1e-9
    assert (
        0 < result.upper - result.lower <= float(words.standing(result).split("within")[1]) <= 1000
    )
    assert pybqp.solve(Problem(Q.round(), offset=1e12), tol=1e-3).tol == 1e-3
