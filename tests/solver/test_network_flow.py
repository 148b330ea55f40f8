"""Linear objectives on networks, against listed points and a linear program."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

import pybqp
from pybqp._core import solver
from pybqp._runtime.run import Run
from pybqp._verify.optimum import network_bound
from tests.solver import network_cases as cases
from tests.support import seeds

ALONE = {"engine": "network flow", "presolve": 2, "heuristics": False}


def by_flow(c, rows, **limits):
    """The engine's points, their values, its bound and status; and the bound that NumPy checks."""
    model = pybqp.Problem(linear=c, constraints=rows)._model
    with Run(**({"time_limit": 20, "threads": 1, "seed": 1, "sign": 1} | limits)) as run:
        r = model.laws.mean()
        return *solver.maximize(model, r, 0.0, run, options=ALONE), network_bound(model, r, run)


@pytest.mark.parametrize("shape", cases.SHAPES)
def test_small_networks_reach_the_best_listed_point(shape):
    for seed in seeds(40):
        rng = np.random.default_rng(seed)
        rows = cases.disguised(*shape(rng), rng)
        n = rows.A.shape[1]
        c = rng.integers(-3, 4, n) if seed % 2 else rng.normal(size=n)
        best = (cases.feasible_points(rows) @ c).max()
        points, values, upper, _, checked = by_flow(c, rows)
        assert cases.keeps(rows, points).all()
        assert [values[0], upper, checked] == pytest.approx([best] * 3, abs=1e-12)


@pytest.mark.parametrize("shape", cases.SHAPES)
def test_larger_networks_match_a_linear_program(shape):
    for seed in seeds(4):
        rng = np.random.default_rng(seed)
        plain = shape(rng, 15 if shape in (cases.assignment, cases.transportation) else 120)
        c = rng.normal(size=plain[0].shape[1])
        best = -milp(-c, constraints=LinearConstraint(*plain), bounds=(0, 1)).fun
        problem = pybqp.Problem(linear=c, constraints=LinearConstraint(*plain))
        solution = pybqp.solve(problem)
        assert solution.status == "optimal"
        assert solution.value == pytest.approx(best, abs=1e-7)
        assert by_flow(c, LinearConstraint(*plain))[-1] == pytest.approx(best, abs=1e-7)
        assert pybqp.verify(problem, solution)


def test_solve_names_the_engine():
    rng = np.random.default_rng(0)
    rows = LinearConstraint(cases.table(5, 8), [1] * 5 + [0] * 8, 1)
    solution = pybqp.solve(pybqp.Problem(linear=rng.normal(size=40), constraints=rows))
    assert solution.statistics["bound by"] == "network flow"


@pytest.mark.parametrize("shape", cases.SHAPES)
def test_a_unit_counts_beside_huge_whole_numbers(shape):
    for seed in seeds(10):
        rng = np.random.default_rng(seed)
        rows = LinearConstraint(*shape(rng))
        n = rows.A.shape[1]
        c = rng.integers(-1, 2, n) * 2**48 + rng.integers(-2, 3, n)
        _, values, upper, _, checked = by_flow(c, rows)
        assert values[0] == upper == (cases.feasible_points(rows) @ c).max() <= checked


def test_a_network_without_a_flow_is_infeasible():
    """Three rows need three columns, and have two between them. No single row shows it."""
    allowed = np.ones((5, 5), bool)
    allowed[:3, 2:] = False
    rows = LinearConstraint(cases.table(5, 5)[:, allowed.ravel()], 1, 1)
    problem = pybqp.Problem(linear=pybqp.marginals.Normal(np.arange(16.0), 1), constraints=rows)
    for task in pybqp.solve, pybqp.bound:
        with pytest.raises(pybqp.InfeasibleError):
            task(problem)


def test_a_stopped_simplex_still_bounds_the_optimum():
    rng = np.random.default_rng(0)
    rows = LinearConstraint(*cases.transportation(rng, 60))
    c = rng.normal(size=rows.A.shape[1])
    best = by_flow(c, rows)[1][0]
    _, values, upper, *_ = by_flow(c, rows, time_limit=1e-9)
    assert (values <= best).all()
    assert best < upper


@pytest.mark.parametrize("name", cases.NEAR_MISSES)
def test_rows_that_are_nearly_a_network_go_elsewhere(name):
    rows = LinearConstraint(*cases.NEAR_MISSES[name])
    problem = pybqp.Problem(linear=1 + np.arange(rows.A.shape[1]) / 8, constraints=rows)
    assert not any(
        "network flow" in str(entry) for entry in pybqp.solve(problem).statistics.items()
    )
