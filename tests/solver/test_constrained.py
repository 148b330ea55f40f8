"""Proofs under linear constraints, against brute force."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import pybqp
from tests.solver import constrained_cases as cases
from tests.support import seeds

RULES = [
    *[("planes", kind) for kind in cases.KINDS[:4]],
    ("assignment", cases.assignment),
    *[(rule, kind) for rule in ("simplex", "first_order", "tree") for kind in cases.KINDS],
]


def draw(seed, kind, n):
    rng = np.random.default_rng(seed)
    case = kind(rng, n)
    density = rng.choice([0, 0.3, 1])
    return cases.coefficients(rng, case.points.shape[1], cases.DATA[seed % 8], density), case


@pytest.mark.parametrize(("rule", "kind"), RULES)
def test_each_bound_alone_proves_the_optimum(rule, kind):
    """With no heuristic, the tree itself must reach the optimum: a wrong prune loses it."""
    for seed in seeds(24):
        Q, case = draw(seed, kind, 12 if rule in ("planes", "assignment") else 10)
        cases.check(Q, case, force=rule, heuristics=False)


@pytest.mark.parametrize(("rule", "kind"), RULES)
def test_each_bound_keeps_a_point_just_above_the_floor(rule, kind):
    """The floor is as tight as it can be, so every fixing and prune works at its margin."""
    for seed in seeds(16):
        Q, case = draw(1000 + seed, kind, 10)
        if len(case.points):
            every = cases.values(Q, case.points)
            size = cases.values(abs(Q), case.points[[every.argmax()]])[0]
            floor = every.max() - 1e-13 * size - 1e-300
            cases.check(Q, case, force=rule, heuristics=False, floor=floor)


@pytest.mark.parametrize("kind", cases.KINDS)
@pytest.mark.parametrize("heuristics", [True, False])
def test_the_automatic_choice_proves_the_optimum(kind, heuristics):
    for seed in seeds(24):
        cases.check(*draw(2000 + seed, kind, 4 + seed % 9), heuristics=heuristics)


@pytest.mark.parametrize("kind", cases.KINDS)
def test_search_returns_distinct_feasible_points_best_first(kind):
    hits = tries = 0
    for seed in seeds(16):
        Q, case = draw(3000 + seed, kind, 10)
        points, found, upper, _ = cases.maximize(Q, case.rows, prove=False, keep=8)
        assert len(np.unique(points, axis=0)) == len(points)
        assert all((case.points == x).all(axis=1).any() for x in points)
        assert (np.diff(found) <= 0).all()
        if len(case.points):
            best = cases.values(Q, case.points).max()
            assert upper >= best - 1e-12 * abs(best)
            tries += 1
            hits += len(found) and found[0] >= best - 1e-9 * abs(best)
    assert hits >= 0.8 * tries


@pytest.mark.parametrize("gap", [0, 1e-9])
def test_independent_blocks_are_proven_one_by_one(gap):
    """One tree over all blocks would have the product of their sizes."""
    for seed in seeds(8):
        Q, rows, optimum = cases.blocks(np.random.default_rng(seed), 40, cases.DATA[seed % 8])
        points, found, upper, status = cases.maximize(
            Q, rows, relative_gap=gap, heuristics=seed % 3 > 0
        )
        assert status == "optimal"
        assert cases.keeps(rows, points)
        assert found[0] == pytest.approx(optimum, rel=gap + 1e-12, abs=0)
        assert upper >= optimum - 1e-12 * abs(optimum)


@pytest.mark.parametrize("rule", ["any", "planes", "simplex", "first_order"])
def test_a_point_that_fits_only_after_rounding_is_not_the_answer(rule):
    """The trees round a row of very different weights, which lets the small item in."""
    for small in np.geomspace(1e-6, 1e-4, 30):
        weights = [[np.pi * 1e9, np.e * 1e9, small, 0, 0], [0, 0, 0, 1, 1]]
        Q, rows = np.diag([9.0, 2, 1, 1, 3]), LinearConstraint(weights, -np.inf, [np.pi * 1e9, 1])
        kept = pybqp.Problem(Q, constraints=[rows])._model.rows
        fits = kept.matrix[0, 0] + kept.matrix[0, 2] <= kept.upper[0]
        _, found, upper, status = cases.maximize(Q, rows, force=rule)
        assert (found[0], upper, status) == (12 + fits, 12 + fits, "optimal")


@pytest.mark.parametrize(
    ("matrix", "lower", "upper"),
    [
        ([[2, 4, 6]], 5, 5),
        ([[1, 1, 0], [0, 1, 1], [1, 0, 1]], 1, 1),
        ([[1, 1, 1], [-2, -2, -2]], [2, -2], np.inf),
        ([[3, 5, 7]], 6, 6),
        ([[1, -1, 0], [1, 0, 0], [0, 1, 0]], [-np.inf, 1, 0], [0, 1, 0]),
    ],
    ids=["parity", "odd cycle", "parallel rows", "no such sum", "precedence"],
)
def test_an_empty_set_raises(matrix, lower, upper):
    with pytest.raises(pybqp.InfeasibleError):
        pybqp.solve(
            pybqp.Problem(np.ones((3, 3)), constraints=[LinearConstraint(matrix, lower, upper)])
        )
