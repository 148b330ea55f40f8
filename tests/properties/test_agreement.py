"""Problems with too many points to list: runs that take different ways must overlap."""

from dataclasses import replace

import numpy as np
import pytest

import pybqp
from tests.properties.cases import KINDS, bound, draw, pick
from tests.properties.reference import maximising
from tests.support import seeds

pytestmark = pytest.mark.filterwarnings("error")

SECONDS = 0.2


def twins(seed):
    """A case of up to 45 variables, and the same in another order and storage."""
    rng = np.random.default_rng([seed, 31])
    kinds = [kind for kind in KINDS if kind != "oracle"]
    case = draw([seed, 30], kinds=kinds, most=45, density=pick(rng, [0.05, 0.15, 0.5, 1]))
    if case.kind in ("rows", "linear"):  # wide enough for the point that the rows were drawn at
        case = replace(case, lower=case.lower - 1)
    other = replace(case.reordered(rng.permutation(case.n)), is_sparse=not case.is_sparse)
    return case, other, rng


def assert_overlap(case, results):
    lower, upper = np.transpose([maximising(case, result) for result in results])
    size = np.abs(case.means()).sum() + np.abs(case.scale).sum() + abs(case.offset)
    assert np.isfinite(upper).all()
    assert lower.max() <= upper.min() + 1e-13 * size, results


@pytest.mark.parametrize("seed", seeds(15))
def test_every_method_encloses_the_same_phi(seed):
    case, other, rng = twins(seed)
    problem = case.problem()
    first = bound(problem, time_limit=SECONDS)
    second = bound(other.problem(), "exact", time_limit=SECONDS, threads=2, seed=seed)
    third = bound(problem, pick(rng, ["subgradient", "lp", "sdp", "sdp+"]), time_limit=SECONDS / 2)
    assert_overlap(case, [first, second, third])
    if first.status == "optimal" and abs(first.value) > 1e-5 * np.abs(case.means()).sum():
        assert pybqp.verify(problem, first, threads=1)


@pytest.mark.parametrize("seed", seeds(40))
def test_both_orders_have_the_same_optimum(seed):
    case, other, _ = twins(seed)
    first = pybqp.solve(case.problem(), time_limit=SECONDS, threads=1)
    second = pybqp.solve(other.problem(), time_limit=SECONDS, threads=2, seed=seed)
    assert_overlap(case, [first, second])
    if first.x is not None:
        sums = case.A @ (first.x > 0)
        assert ((case.lower <= sums) & (sums <= case.upper)).all()
