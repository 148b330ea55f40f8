"""Problems with too many points to list: other methods, other orders and HiGHS must agree."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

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


def assert_overlap(case, results, reached=-np.inf):
    lower, upper = np.transpose([maximising(case, result) for result in results])
    size = np.abs(case.means()).sum() + np.abs(case.scale).sum() + abs(case.offset)
    assert np.isfinite(upper).all()
    assert max(*lower, reached) <= upper.min() + 1e-13 * size, results


def reached_by_highs(case):
    """The maximised objective at the best point that HiGHS finds for McCormick's linearisation."""
    Q, linear, n = case.means()[:-1], case.means()[-1], case.n
    constant = case.offset
    if case.kind == "max_cut":
        W = np.triu(Q, 1)
        Q, linear = -2 * W, (W + W.T).sum(axis=0)
    elif case.kind == "ising":
        constant += Q.sum() - linear.sum()
        Q, linear = 4 * Q, 2 * linear - 2 * (Q + Q.T).sum(axis=0)
    i, j = np.nonzero(np.triu(Q + Q.T, 1))
    gains = case.sign * np.r_[linear + Q.diagonal(), (Q + Q.T)[i, j]]
    if not gains.any():
        return -np.inf
    unit = sparse.eye_array(len(gains), format="csr")
    rows = [
        LinearConstraint(case.A @ unit[:n], case.lower, case.upper),
        LinearConstraint(sparse.vstack([unit[n:] - unit[i], unit[n:] - unit[j]]), ub=0),
        LinearConstraint(unit[i] + unit[j] - unit[n:], ub=1),
    ]
    found = milp(
        -gains / np.abs(gains).max(),
        integrality=np.arange(len(gains)) < n,
        bounds=Bounds(0, 1),
        constraints=rows,
        options={"time_limit": SECONDS / 2},
    ).x
    if found is None or not case.keeps(x := np.rint(found[:n])):
        return -np.inf
    return gains @ np.r_[x, x[i] * x[j]] + case.sign * constant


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
def test_both_orders_and_highs_have_the_same_optimum(seed):
    case, other, _ = twins(seed)
    first = pybqp.solve(case.problem(), time_limit=SECONDS, threads=1)
    second = pybqp.solve(other.problem(), time_limit=SECONDS, threads=2, seed=seed)
    assert_overlap(case, [first, second], reached_by_highs(case))
    assert first.x is None or case.keeps(first.x > 0)
