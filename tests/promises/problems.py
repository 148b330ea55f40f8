"""The problems of the files in `stored/`. Those files are never written again."""

from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.optimize import LinearConstraint

from pybqp import Problem
from pybqp import marginals as m

STORED = Path(__file__).parent / "stored"
VERSION_1 = STORED / "json1"


def at(i, j, value):
    return sparse.coo_array(([value], ([i], [j])), shape=(4, 4))


def every_family():
    Q = (
        at(0, 0, -1.5)
        + m.Moments(at(0, 1, 1) + at(1, 0, 1), 2, low=-3)
        + m.Uniform(at(0, 2, -4), at(0, 2, 1))
        + 0.5 * m.Normal(at(3, 0, -1), 3)
        + m.Triangular(at(1, 2, -5), at(1, 2, 0.1), at(1, 2, 2))
        + m.Exponential(at(1, 3, -2), 1)
        - m.Pareto(3, at(2, 3, 0.5))
        + m.Lognormal(at(2, 2, 1), 0.5)
        + m.Discrete([at(0, 1, -6), at(0, 1, 1)], [0.25, 0.75])
    )
    return Problem(
        Q,
        linear=m.Samples([[1, 0, -2, 3], [-1, 0, 2, 0], [0.5, 0, 0, -2]]),
        constraints=LinearConstraint([[1, 1, 1, 1], [0.1, 0, 0.2, 0]], [1, -np.inf], [3, 0.25]),
        sense="min",
        offset=7,
        labels=["Zürich", 2, ("a", 1), frozenset({0.5})],
    )


W = np.array([[0, 1, 2], [1, 0, -1], [2, -1, 0]])

PROBLEMS = {
    "every_family": every_family,
    "knapsack": lambda: Problem.knapsack(m.Moments(W, 1), [0.1, 0, 0.2], 0.25),
    "k_cluster": lambda: Problem.k_cluster(m.Uniform(0, 1, shape=(3, 3)), 2),
    "assignment": lambda: Problem.assignment(m.Uniform(0, 1, shape=(4, 4))),
    "max_cut": lambda: Problem.max_cut(m.Normal(W, 1)),
    "ising": lambda: Problem.ising(m.Normal(W + np.eye(3), 1), [1, 0, -1], sense="min", offset=2),
    "parts": lambda: Problem.ising(sparse.block_diag([W, [[0]], 2 * W])).with_noise("normal", 2),
    "nested": lambda: Problem(m.Uniform([[-3, 0], [0, -2]], [[0, 2], [2, 0]])),
}
