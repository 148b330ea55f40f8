"""Constrained problems past the reach of brute force, against other algorithms."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, linear_sum_assignment, milp

import pybqp
from tests.solver import constrained_cases as cases
from tests.support import INSTANCES, needs_instances, published, seeds

PROVEN = [
    row
    for prefix in ("qkp/jeu_100", "kcluster/kcluster40", "qaplib/", "qplib/QPLIB_2512.qplib")
    for row in published(prefix)
    if not row["path"].endswith((".sln", "esc16a.dat"))
]


@needs_instances
@pytest.mark.parametrize("row", PROVEN, ids=lambda row: row["path"])
def test_published_optima_are_proven(row):
    solution = pybqp.solve(pybqp.read(INSTANCES / row["path"]), threads=1)
    assert (solution.status, solution.value) == ("optimal", float(row["optimum"]))


@pytest.mark.parametrize("data", cases.DATA)
def test_linear_assignment_agrees_with_scipy(data):
    side = 60
    table = cases.coefficients(np.random.default_rng(0), 2 * side, data)[:side, side:]
    rows = LinearConstraint(cases.assignment_rows(side), 1, 1)
    _, found, upper, status = cases.maximize(
        sparse.diags_array(table.ravel()), rows, relative_gap=1e-12
    )
    optimum = table[linear_sum_assignment(table, maximize=True)].sum()
    assert status == "optimal"
    assert [found[0], upper] == pytest.approx([optimum, optimum], rel=2e-12, abs=0)


def test_longest_paths_agree_with_dynamic_programming():
    for seed in seeds(4):
        Q, rows, longest = cases.paths(np.random.default_rng(seed), 200)
        _, found, _, status = cases.maximize(Q, rows, relative_gap=1e-9)
        assert (status, found[0]) == ("optimal", pytest.approx(longest, rel=1e-9))


@pytest.mark.parametrize("rule", ["simplex", "first_order"])
def test_multiple_knapsacks_agree_with_highs(rule):
    for seed in seeds(2):
        rng = np.random.default_rng(seed)
        weights = rng.integers(1, 100, (4, 24))
        rows = LinearConstraint(weights, -np.inf, weights.sum(axis=1) // 2)
        gains = weights.mean(axis=0) + 50 * rng.random(24)
        peer = milp(
            -gains, constraints=rows, integrality=1, bounds=Bounds(0, 1), options={"mip_rel_gap": 0}
        )
        found = cases.maximize(np.diag(gains), rows, force=rule, heuristics=False)[1]
        assert found[0] == pytest.approx(-peer.fun, rel=1e-7)


@pytest.mark.parametrize(("rule", "n"), [("planes", 28), ("simplex", 16), ("any", 40)])
def test_threads_share_a_tree_and_lose_no_node(rule, n):
    for seed in seeds(2):
        rng = np.random.default_rng(seed)
        Q, rows = np.triu(rng.random((n, n))), LinearConstraint(np.ones(n), 0, n // 2)
        alone = cases.maximize(Q, rows, force="tree")[1]
        _, found, _, status = cases.maximize(Q, rows, force=rule, heuristics=False, threads=3)
        assert (status, found[0]) == ("optimal", alone[0])


def test_assignment_trees_agree_on_any_number_of_threads():
    Q = np.random.default_rng(0).normal(size=(64, 64))
    case = cases.assignment(np.random.default_rng(0), 16)
    for threads in (1, 3):
        cases.check(Q, case, force="assignment", heuristics=False, threads=threads)


@pytest.mark.parametrize("time_limit", [0, 0.002, 0.02])
@pytest.mark.parametrize("rule", ["any", "planes", "simplex", "first_order"])
def test_the_bound_holds_at_any_stop(rule, time_limit):
    rng = np.random.default_rng(0)
    Q, rows = (
        np.triu(rng.normal(0.5, 1, (30, 30))),
        LinearConstraint(rng.integers(1, 50, 30), 0, 350),
    )
    optimum = cases.maximize(Q, rows, force="tree")[1][0]
    _, found, upper, _ = cases.maximize(
        Q, rows, force=rule, heuristics=False, time_limit=time_limit
    )
    assert max(found, default=-np.inf) <= optimum <= upper < np.inf


@pytest.mark.parametrize("time_limit", [0, 0.05])
def test_the_bound_on_blocks_holds_at_any_stop(time_limit):
    Q, rows, optimum = cases.blocks(np.random.default_rng(0), 400, "real")
    upper = cases.maximize(Q, rows, time_limit=time_limit)[2]
    assert optimum * (1 - 1e-12) <= upper < np.inf


def test_a_long_network_gets_a_path_with_no_time_at_all():
    """Rounding variables one at a time never found a feasible flow."""
    Q, rows, longest = cases.paths(np.random.default_rng(0), 5000)
    points, found, upper, _ = cases.maximize(Q, rows, time_limit=0)
    assert cases.keeps(rows, points)
    assert found[0] * (1 - 1e-12) <= longest <= upper * (1 + 1e-12) < np.inf
