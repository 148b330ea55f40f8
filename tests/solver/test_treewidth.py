"""Dynamic programming on a tree decomposition, against brute force and a transfer matrix."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import LinearConstraint

import pybqp
from pybqp._core import solver
from pybqp._runtime.run import Run
from tests.reference import structured
from tests.solver import constrained_cases as cases
from tests.solver import rules
from tests.solver.test_constrained import draw as draw_constrained
from tests.solver.test_unconstrained import check, draw, maximize
from tests.support import all_points, seeds


@pytest.fixture(autouse=True)
def _rule(monkeypatch):
    monkeypatch.setitem(
        rules.OPTIONS, "program", {"engine": "dynamic program", "presolve": rules.NEVER}
    )


def grid(rng, width, length, draw_values):
    """A QUBO on a grid with its variables shuffled, and its optimum by a transfer matrix."""
    own, along = draw_values((2, length, width))
    across = draw_values((length, width - 1))
    rows, best = all_points(width).astype(float), None
    for k in range(length):
        here = rows @ own[k] + (rows[:, 1:] * rows[:, :-1]) @ across[k]
        best = here if k == 0 else here + (best + (rows * along[k]) @ rows.T).max(axis=1)
    n, (i, j) = width * length, structured.grid_edges(length, width)
    place, values = rng.permutation(n), np.r_[own.ravel(), across.ravel(), along[1:].ravel()]
    return structured.upper(place[np.r_[:n, i]], place[np.r_[:n, j]], values, n), best.max()


def states_in(problem):
    """Of the junction tree that the core finds, if it finds one."""
    model = problem._model
    with Run(time_limit=30, threads=1) as run:
        found = solver.messages(model, model.laws.mean(), 1e7, run)
    return None if found is None else (2 ** found[0][1]).sum()


def test_it_alone_proves_the_optimum():
    for seed in seeds(320):
        problem, every, slack = draw(seed)
        check(problem, every, slack, force="program")
        check(problem, every, slack, force="program", floor=every.max() - slack - 1e-300)


@pytest.mark.parametrize("kind", cases.KINDS)
def test_it_alone_proves_the_optimum_under_rows(kind):
    for seed in seeds(48):
        cases.check(*draw_constrained(seed, kind, 10), force="program", heuristics=False)


def test_small_coefficients_decide_among_large_ties():
    """Large terms cancel at the optimum, so the small ones decide it."""
    for seed in seeds(40):
        rng = np.random.default_rng(seed)
        Q = cases.coefficients(rng, 7, "real", 0.6) * 1e-9
        Q[0, 0], Q[1, 1], Q[0, 1] = 2.0**20, 2.0**20, -(2.0**20)
        exact = [sum(map(Fraction, Q[np.outer(x, x) > 0])) for x in all_points(7)]
        points, _, _, status = maximize(pybqp.Problem(Q), force="program", heuristics=False)
        assert status == "optimal"
        assert exact[points[0] @ 2 ** np.arange(7)] >= max(exact) - Fraction(1, 2**32)


@pytest.mark.parametrize(("width", "length"), [(3, 400), (4, 9), (7, 7), (9, 60)])
@pytest.mark.parametrize("whole", [False, True])
def test_solve_proves_a_shuffled_strip(width, length, whole):
    rng = np.random.default_rng(width)
    values = (lambda shape: rng.integers(-9, 10, shape) * 1.0) if whole else rng.standard_normal
    Q, optimum = grid(rng, width, length, values)
    solution = pybqp.solve(pybqp.Problem(Q), tol=0, time_limit=20)
    assert solution.status == "optimal"
    assert solution.value == pytest.approx(optimum, rel=0 if whole else 1e-12)


def test_a_grid_in_any_order_costs_no_more_than_its_sweep():
    for seed in seeds(40):
        rng = np.random.default_rng(seed)
        width = int(rng.integers(2, 8))
        Q, _ = grid(rng, width, width + int(rng.integers(0, 25)), lambda shape: np.ones(shape))
        assert states_in(pybqp.Problem(Q)) <= Q.shape[0] * 2 ** (width + 1)


def test_a_wide_graph_has_no_tree():
    assert states_in(structured.planar_cut(40, 1)) is None
    assert states_in(structured.sparse_qubo(2000, 1)) is None


def test_a_chain_of_large_groups_is_proven():
    """One of 30 labels at each of 40 places: bags of 60 variables, but of 900 states."""
    rng = np.random.default_rng(0)
    steps = rng.normal(size=(39, 30, 30))
    Q = sparse.eye_array(1200, 1170) @ sparse.block_diag(steps) @ sparse.eye_array(1170, 1200, k=30)
    rows = LinearConstraint(sparse.kron(sparse.eye_array(40), np.ones((1, 30))), 1, 1)
    best = np.zeros(30)
    for step in steps:
        best = (best[:, None] + step).max(axis=0)
    solution = pybqp.solve(pybqp.Problem(sparse.csr_array(Q), constraints=rows), time_limit=20)
    assert solution.status == "optimal"
    assert solution.value == pytest.approx(best.max(), rel=1e-12)


def test_a_stop_leaves_a_valid_bound():
    Q, optimum = grid(rng := np.random.default_rng(0), 8, 50, rng.standard_normal)
    _, found, upper, status = maximize(pybqp.Problem(Q), force="program", time_limit=1e-9)
    assert status == "time_limit"
    assert found[0] <= optimum <= upper < math.inf
