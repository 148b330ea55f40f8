"""Small problems with answers found by listing every point."""

import itertools

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import LinearConstraint

import pybqp
from pybqp import marginals as m
from tests.reference.recipes import dense_qubo
from tests.support import CASES, all_points, seeds

SCALAR_LAWS = {
    "uniform": (m.Uniform, (-1, 3), stats.uniform(-1, 4)),
    "normal": (m.Normal, (0.5, 2), stats.norm(0.5, 2)),
    "triangular": (m.Triangular, (-2, -1, 2), stats.triang(0.25, -2, 4)),
    "exponential": (m.Exponential, (2, -1.5), stats.expon(-1.5, 2)),
    "pareto": (m.Pareto, (3, 2), stats.pareto(3, scale=2)),
    "lognormal": (m.Lognormal, (1, 1), stats.lognorm(np.log(2) ** 0.5, scale=0.5**0.5)),
    "gamma": (m.Distribution, (stats.gamma(2, -2),), stats.gamma(2, -2)),
}


def reference_cases(every):
    """Runs a test on every few reference cases, and on all of them in a long run."""
    cases = CASES[:: max(every // max(len(seeds(1)), 1), 1)]
    return pytest.mark.parametrize("case", cases, ids=lambda case: case["name"])


def moments_qubo(n=6, seed=0, **options):
    return pybqp.Problem(m.Moments(*dense_qubo(n, seed)), **options)


def each_entry(law, n):
    """A linear problem with exactly one of n variables on, whose coefficients all follow `law`."""
    return pybqp.Problem(linear=law + np.zeros(n), constraints=LinearConstraint(np.ones(n), 1, 1))


def feasible_points(case, n):
    points = all_points(n).astype(float)
    if case["kind"] == "knapsack":
        return points[points @ case["weights"] <= case["capacity"] + 1e-9]
    if case["kind"] == "k_cluster":
        return points[points.sum(axis=1) == case["k"]]
    if case["kind"] == "assignment":
        size = round(n**0.5)
        return np.array([np.eye(size)[[*p]].ravel() for p in itertools.permutations(range(size))])
    if "A" in case:
        activity = points @ np.transpose(case["A"])
        kept = (activity >= np.array(case["lb"]) - 1e-9) & (activity <= np.array(case["ub"]) + 1e-9)
        return points[kept.all(axis=1)]
    return points


def optima(case, draws):
    """The optimum of each draw of a reference case's coefficients."""
    x = feasible_points(case, draws.shape[1])
    if case["kind"] == "linear":
        values = draws @ x.T
    else:
        pairs = x[:, :, None] * x[:, None, :]
        if case["kind"] == "max_cut":
            pairs = np.triu(x[:, :, None] != x[:, None, :])
        values = draws.reshape(len(draws), -1) @ pairs.reshape(len(x), -1).T
    return values.max(axis=1) if case["sense"] == "max" else values.min(axis=1)


def within_errors(values, expected, errors=4.5):
    stderr = np.std(values, ddof=1) / len(values) ** 0.5
    return abs(np.mean(values) - expected) <= errors * stderr + 1e-6 * abs(expected)
