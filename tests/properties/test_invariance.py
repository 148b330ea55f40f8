"""What must leave φ alone, and what must move it one way."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

import pybqp
from tests.properties.cases import KINDS, bound, dense, feasible, pick
from tests.properties.reference import Reference, maximising
from tests.support import seeds


def proven(case, **options):
    result = bound(case.problem(), **options)
    assert Reference(case).is_closed(result), result
    return result


def assert_same_phi(case, first, second, by=1):
    rounding = 10 * Reference(case).lower(first)[1]
    assert first.lower - rounding <= second.upper / by
    assert second.lower / by <= first.upper + rounding


@pytest.mark.parametrize("seed", seeds(60))
def test_phi_scales_with_the_data(seed):
    case, by = feasible([seed, 10]), pick(np.random.default_rng(seed), [1e-12, 1e-5, 1e7, 1e12])
    assert_same_phi(case, proven(case), proven(case.scaled(by)), by)


@pytest.mark.parametrize("seed", seeds(40))
def test_phi_ignores_order_storage_and_threads(seed):
    case = feasible([seed, 11])
    other = case.reordered(np.random.default_rng(seed).permutation(case.n))
    other = replace(other, is_sparse=not case.is_sparse)
    assert_same_phi(case, proven(case), proven(other, threads=3, seed=seed))


@pytest.mark.parametrize("seed", seeds(50))
def test_zero_spread_gives_the_optimum(seed):
    case = feasible([seed, 12]).spread(0)
    reference, result = Reference(case), proven(case)
    optimum, rounding = reference.optimum(reference.means), reference.lower(result)[1]
    for found in (result, pybqp.solve(case.problem(), threads=1)):
        lower, upper = maximising(case, found)
        assert lower - rounding <= optimum <= upper + rounding
        assert reference.is_closed(found), found


@pytest.mark.parametrize("seed", seeds(30))
def test_more_spread_never_lowers_phi(seed):
    case = feasible([seed, 13])
    less = proven(case)
    more = proven(case.spread(pick(np.random.default_rng(seed), [1.001, 2, 100])))
    rounding = 100 * Reference(case).lower(less)[1]
    assert maximising(case, less)[0] <= maximising(case, more)[1] + rounding


def outcome(problem, method, seed):
    """With no time limit, since a busy machine would otherwise decide where a run ends."""
    if method == "solve":
        solution = pybqp.solve(problem, threads=1, seed=seed, time_limit=None)
        return solution.upper, solution.x.tolist()
    tol = 1e-6 if method == "auto" else 1e-2
    result = bound(problem, method, seed=seed, iterations=20, tol=tol, time_limit=None)
    return result.lower, result.upper, dense(result.R).tolist(), result.persistence.tolist()


@pytest.mark.parametrize("seed", seeds(5))
def test_one_seed_gives_one_result_from_concurrent_threads(seed):
    """Several calls share each problem, and run beside calls of every other method."""
    kinds = [kind for kind in KINDS if kind != "oracle"]
    problems = [feasible([seed, 14, k], kinds=kinds, most=6).problem() for k in range(2)]
    methods = ["solve", "auto", "exact", "subgradient", "lp", "sdp"]
    calls = [(problem, method, seed) for problem in problems for method in methods]
    alone = [outcome(*call) for call in calls]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda call: outcome(*call), 2 * calls)) == 2 * alone
