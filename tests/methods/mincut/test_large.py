"""The parametric minimum cut on problems too large to enumerate."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import LinearConstraint, isotonic_regression

from pybqp import Problem, solve
from pybqp.marginals import Exponential, Samples, Uniform
from tests.methods.mincut.models import enclose
from tests.reference.recipes import grid


@pytest.mark.parametrize(
    ("side", "phi"), [(30, 24.9727836), (100, 284.670499), (316, 2910.02341), (1000, 30371.9412)]
)
def test_grid_recipes(side, phi):
    found = enclose(Problem(Uniform(*grid(side, 0)))._model, threads=2)
    assert found.status == "optimal"
    assert [found.lower, found.upper] == pytest.approx([phi, phi], rel=1e-8)


def grid_model(family, side):
    low, high = grid(side, 1)
    if family == "uniform":
        return Problem(Uniform(low, high))._model
    if family == "samples":
        return Problem(Samples([low, (low + high) / 2, high, 2 * high - low]))._model
    return Problem(Exponential(high - low, low))._model


@pytest.mark.parametrize("family", ["uniform", "samples", "exponential"])
def test_threads_do_not_change_the_result(family):
    model = grid_model(family, 200)
    one, many = enclose(model), enclose(model, threads=3)
    assert one.status == many.status == "optimal"
    assert [many.lower, many.upper] == pytest.approx([one.lower, one.upper], rel=1e-12)
    assert abs(one.mixture.on - many.mixture.on).max() < 1e-9


@pytest.mark.parametrize("family", ["uniform", "exponential"])
def test_any_stop_encloses_phi(family):
    model = grid_model(family, 200)
    phi = enclose(model).lower
    stops = [enclose(model, time_limit=limit, threads=2) for limit in [0, 0.003, 0.01, 0.03]]
    assert stops[0].status == "time_limit"
    for found in stops:
        assert np.isfinite([found.lower, found.upper]).all()
        assert found.lower - 1e-9 <= phi <= found.upper + 1e-9


def test_a_cut_shared_among_threads_is_the_same_cut():
    _, high = grid(250, 2)
    problem = Problem((100 * high).ceil())
    one, many = (solve(problem, threads=threads) for threads in (1, 3))
    assert one.status == many.status == "optimal"
    assert 0.1 < one.x.mean() < 0.9
    assert np.array_equal(one.x, many.x)


def test_a_long_chain_of_precedences_is_an_isotonic_regression():
    """Paths of 100,000 nodes overflow the indices or the stack of other libraries.

    With widths of 1, the tails add up to a constant less half the squared distance from `high`.
    """
    n = 150_000
    high = np.random.default_rng(0).normal(np.linspace(-0.2, 1.2, n))
    steps = sparse.eye_array(n - 1, n) - sparse.eye_array(n - 1, n, k=1)
    problem = Problem(linear=Uniform(high - 1, high), constraints=LinearConstraint(steps, ub=0))
    found = enclose(problem._model)
    p = isotonic_regression(high).x.clip(0, 1)
    assert found.status == "optimal"
    assert abs(found.mixture.on - p).max() < 1e-9
    assert found.upper == pytest.approx((p * high - p * p / 2).sum(), rel=1e-10)
