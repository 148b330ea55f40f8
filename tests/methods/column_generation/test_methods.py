"""The choice of method, the subgradient loop, and what holds at a stop."""

import functools

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import LinearConstraint

import pybqp
from pybqp.marginals import Moments, Normal, Uniform
from tests.methods.column_generation import small
from tests.reference.recipes import dense_qubo, grid
from tests.support import CASES, all_points, case_problem, seeds

LOOPS = ("auto", "exact", "subgradient")
DENSE, PHI = pybqp.Problem(Moments(*dense_qubo(10, 0))), 43.176227


@functools.cache
def reference_problems():
    return [(case, case_problem(case)) for case in CASES]


def test_auto_names_the_method():
    assert (
        pybqp.bound(pybqp.Problem.k_cluster(Uniform(0, 1, shape=(6, 6)), 3)).method == "closed_form"
    )
    assert pybqp.bound(pybqp.Problem(Uniform(*grid(4, 0)))).method == "mincut"
    assert pybqp.bound(DENSE).method == "exact"


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"method": "simplex"}, ValueError, "method must be one of 'auto'"),
        ({"method": None}, TypeError, "method must be one of"),
        ({"method": "mincut"}, ValueError, "does not apply: the coefficient of the pair"),
        ({"iterations": 0}, ValueError, "iterations must be at least 1"),
        ({"iterations": 1.5}, TypeError, "iterations must be a whole number"),
        ({"method": "subgradient", "step": "long"}, ValueError, "step must be one of"),
        ({"step": "paper"}, ValueError, "is for method='subgradient'"),
    ],
)
def test_bad_options(options, error, message):
    with pytest.raises(error, match=message):
        pybqp.bound(DENSE, **options)


@pytest.mark.parametrize("method", LOOPS)
def test_no_feasible_point(method):
    odd_cycle = LinearConstraint([[1, 1, 0], [0, 1, 1], [1, 0, 1]], 1, 1)
    with pytest.raises(pybqp.InfeasibleError):
        pybqp.bound(pybqp.Problem(Normal(*dense_qubo(3, 0)), constraints=[odd_cycle]), method)


@pytest.mark.parametrize("method", LOOPS)
@pytest.mark.parametrize(
    "stop", [{"iterations": 1}, {"iterations": 12}, {"time_limit": 0}], ids=str
)
def test_every_stop_encloses_phi(method, stop):
    """A limit must not discard the bound or the points found (CVXPY 2278)."""
    for case, problem in reference_problems():
        result = pybqp.bound(problem, method, threads=1, **stop)
        slack = 2e-7 * abs(case["phi"])
        assert np.isfinite(result.value)
        for _, lower, upper in result.history:
            assert lower - slack <= case["phi"] <= upper + slack, case["name"]


@pytest.mark.parametrize("method", LOOPS[1:])
def test_certificates_hold_at_an_iteration_limit(method):
    for seed in seeds(100):
        problem, points = small.problem(seed)
        small.check(pybqp.bound(problem, method, threads=1, iterations=1 + seed % 15), points)


def test_subgradient_converges_whatever_the_units():
    mean, std = dense_qubo(10, 0)
    result = pybqp.bound(DENSE, "subgradient")
    assert (result.status, result.method) == ("iteration_limit", "subgradient")
    assert result.lower <= PHI <= result.upper
    assert result.gap < 5e-3
    tiny = pybqp.bound(pybqp.Problem(Moments(mean / 2**40, std / 2**40)), "subgradient")
    assert tiny.upper * 2**40 == pytest.approx(result.upper, rel=1e-5)


def test_the_papers_step_is_algorithm_1():
    mean, std = dense_qubo(6, 1)
    points, R, best = all_points(6), mean.copy(), np.inf
    for _ in range(40):
        values = np.einsum("ki,ij,kj->k", points, R, points)
        x, radius = points[values.argmax()], np.hypot(mean - R, std)
        best = min(best, values.max() + (mean - R + radius).sum() / 2)
        R -= (np.outer(x, x) - (1 + (mean - R) / radius) / 2) / (6 * np.sqrt(40))
    at_zero = (mean + np.hypot(mean, std)).sum() / 2
    problem = pybqp.Problem(Moments(mean, std))
    result = pybqp.bound(problem, "subgradient", iterations=40, step="paper")
    assert best < at_zero
    assert result.upper == pytest.approx(best, rel=1e-6)


@pytest.mark.parametrize("method", LOOPS)
@pytest.mark.parametrize("error", [KeyboardInterrupt, ZeroDivisionError])
def test_an_oracle_that_raises(method, error):
    listing = small.Listing(all_points(10), "max")

    def oracle(Q):
        if listing.calls == 5:
            raise error
        return listing(Q)

    with pytest.raises(error) as caught:
        pybqp.bound(pybqp.Problem(Moments(*dense_qubo(10, 0)), oracle=oracle), method)
    if error is KeyboardInterrupt:
        assert caught.value.result.status == "interrupted"
        small.check(caught.value.result, listing.points)


def test_progress_shows_bounds_on_phi_and_can_interrupt():
    seen = []

    def watch(progress):
        seen.append(progress)
        if progress.lower > 2700:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as caught:
        pybqp.bound(pybqp.Problem(Moments(*dense_qubo(100, 0))), progress=watch)
    result = caught.value.result
    assert result.status == "interrupted"
    assert all(step.lower <= result.lower and step.upper > 2791.78 for step in [*seen, result])


def test_a_dense_problem_past_a_proof():
    result = pybqp.bound(pybqp.Problem(Moments(*dense_qubo(200, 0))), time_limit=3)
    assert result.status == "time_limit"
    assert 0.9 * 11215.84 < result.lower < 11215.84  # the semidefinite bound
    assert result.lower < result.upper < 15577.49  # the linear one


def test_a_large_sparse_problem_outside_the_polynomial_case():
    mean = grid(60, 0)[0]
    mean.data = np.random.default_rng(0).normal(size=mean.nnz)
    problem = pybqp.Problem(Normal(mean, sparse.csr_array(abs(mean) / 4)))
    result = pybqp.bound(problem, iterations=10, time_limit=10)
    assert pybqp.solve(problem, time_limit=1).lower < result.lower < result.upper
    assert result.gap < 0.05
