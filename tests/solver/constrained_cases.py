"""Seeded problems under linear constraints, with their optima by brute force."""

import itertools
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import LinearConstraint

import pybqp
from pybqp._core import solver
from pybqp._runtime.run import Run
from tests.solver import rules
from tests.support import all_points

DATA = ["real", "positive", "whole", "tied", "nearly tied", "wide", "tiny", "huge"]


class Case(NamedTuple):
    """Some rows, and every point that keeps them."""

    rows: LinearConstraint
    points: np.ndarray


def coefficients(rng, n, data, density=1.0):
    shape = (n, n)
    draws = {
        "real": lambda: rng.normal(size=shape),
        "positive": lambda: rng.random(shape),
        "whole": lambda: rng.integers(-3, 10, shape) * 1.0,
        "tied": lambda: rng.integers(0, 2, shape) * 0.1,
        "nearly tied": lambda: rng.integers(-1, 2, shape) + 1e-9 * rng.normal(size=shape),
        "wide": lambda: rng.normal(size=shape) * 10.0 ** rng.integers(-7, 9, shape),
        "tiny": lambda: rng.normal(0.5, 1, shape) * 1e-12,
        "huge": lambda: rng.normal(0.5, 1, shape) * 1e12,
    }
    return np.triu(draws[data]() * ((rng.random(shape) < density) | np.eye(n, dtype=bool)))


def listed(matrix, lower, upper):
    rows = LinearConstraint(np.atleast_2d(matrix) * 1.0, lower, upper)
    points = all_points(rows.A.shape[1])
    activity = points @ rows.A.T
    return Case(rows, points[((activity >= rows.lb) & (activity <= rows.ub)).all(axis=1)])


def knapsack(rng, n):
    weights = [rng.integers(1, 51, n), rng.random(n), 10.0 ** rng.uniform(-6, 9, n)][
        rng.integers(3)
    ]
    return listed(weights, -np.inf, rng.uniform(0.1, 0.9) * weights.sum())


def cardinality(rng, n):
    k = rng.integers(1, n)
    return listed(np.ones(n), k - rng.choice([0, 0, 2]), k)


def subset_sum(rng, n):
    weights = rng.integers(1, 12, n)
    total = weights @ rng.integers(0, 2, n)
    return listed(weights, total, total)


def knapsacks(rng, n):
    weights = rng.integers(1, 30, (3, n))
    return listed(weights, -np.inf, weights.sum(axis=1) // 2)


def general(rng, n):
    """Rows of both signs and all kinds, which now and then leave no point."""
    m = rng.integers(1, 9)
    matrix = rng.integers(-5, 6, (m, n)) * (rng.random((m, n)) < 0.5)
    centre = matrix @ rng.integers(0, 2, n) + rng.choice([0, 0, 0, 1], m)
    return listed(
        matrix, centre - rng.choice([0, 2, np.inf], m), centre + rng.choice([0, 3, np.inf], m)
    )


def groups(rng, n):
    matrix = np.arange(n) % 4 == np.arange(4)[:, None]
    return listed(matrix, rng.integers(0, 2, 4), 1)


def precedence(rng, n):
    first, second = rng.integers(0, n, (2, n))
    return listed(np.eye(n)[first] - np.eye(n)[second], -np.inf, 0)


def assignment_rows(side):
    ones, each = np.ones((1, side)), sparse.eye_array(side)
    return sparse.vstack([sparse.kron(each, ones), sparse.kron(ones, each)]).tocsr()


def assignment(rng, n):
    """An assignment of side n / 2 as plain rows: scaled, and with the variables in any order."""
    side = n // 2
    order, scale = rng.permutation(side * side), rng.choice([1, -1, 0.5, 3], 2 * side)
    matrix = assignment_rows(side).toarray()[:, order] * scale[:, None]
    points = np.eye(side, dtype=np.uint8)[list(itertools.permutations(range(side)))]
    return Case(LinearConstraint(matrix, scale, scale), points.reshape(len(points), -1)[:, order])


KINDS = [knapsack, cardinality, subset_sum, knapsacks, general, groups, precedence, assignment]


def blocks(rng, count, data):
    """Independent problems side by side and shuffled, with the optimum of the whole."""
    drawn = [KINDS[rng.integers(len(KINDS))](rng, 6) for _ in range(count)]
    drawn = [case for case in drawn if len(case.points)] + [listed(np.zeros(5), 0, 0)]
    matrices = [coefficients(rng, case.points.shape[1], data) for case in drawn]
    optimum = sum(values(Q, case.points).max() for Q, case in zip(matrices, drawn, strict=True))
    Q = sparse.block_diag(matrices, format="csr")
    order = rng.permutation(Q.shape[0])
    rows = LinearConstraint(
        sparse.block_diag([case.rows.A for case in drawn], format="csr")[:, order],
        np.concatenate([case.rows.lb for case in drawn]),
        np.concatenate([case.rows.ub for case in drawn]),
    )
    return Q[order][:, order], rows, optimum


def paths(rng, nodes):
    """The flow rows of a network without cycles, random lengths, and the longest path."""
    tails = np.r_[0 : nodes - 1, rng.integers(0, nodes - 1, 2 * nodes)]
    spans = np.r_[np.ones(nodes - 1, int), rng.integers(1, 9, 2 * nodes)]
    heads, arcs = np.minimum(tails + spans, nodes - 1), np.arange(len(tails))
    lengths, longest = rng.random(len(arcs)) * spans, np.zeros(nodes)
    for arc in np.argsort(tails):
        longest[heads[arc]] = max(longest[heads[arc]], longest[tails[arc]] + lengths[arc])
    signs = np.repeat([1.0, -1.0], len(arcs))
    matrix = sparse.csr_array((signs, (np.r_[tails, heads], np.r_[arcs, arcs])))
    supply = np.r_[1, np.zeros(nodes - 2), -1]
    return sparse.diags_array(lengths), LinearConstraint(matrix, supply, supply), longest[-1]


def keeps(rows, points):
    activity = (rows.A @ points.T).T
    return ((activity >= rows.lb) & (activity <= rows.ub)).all()


def values(Q, points):
    return ((points @ Q) * points).sum(axis=1)


def maximize(Q, rows, *, time_limit=30, threads=1, **request):
    """The points, their values, the bound and the status, straight from the core."""
    model = pybqp.Problem(Q, constraints=[rows])._model
    with Run(time_limit=time_limit, threads=threads) as run:
        return solver.maximize(
            model, model.laws.mean(), model.offset, run, **rules.request(**request)
        )


def check(Q, case, **request):
    """Assert that the solver proves the optimum of brute force, or that there is no point."""
    points, found, upper, status = maximize(Q, case.rows, **request)
    assert status == "optimal"
    if not len(case.points):
        assert not len(points)
        assert upper == -np.inf
        return
    every = values(Q, case.points)
    slack = 1e-13 * values(abs(Q), case.points[[every.argmax()]])[0]
    assert (case.points == points[0]).all(axis=1).any()
    assert abs(found[0] - every.max()) <= slack
    assert upper >= every.max() - slack
