"""Pseudoflow on networks of precedences, against exact flows, linear programs and closed forms."""

from fractions import Fraction

import numpy as np
import pytest
from scipy import optimize, sparse
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

import pybqp
from pybqp._core import flow
from pybqp._runtime.run import Run
from pybqp.marginals import Uniform
from tests.methods.mincut.models import enclose
from tests.reference.structured import pit, pit_blocks
from tests.support import all_points, seeds

SHAPES = ["pit", "shaft", "band", "cycles", "hubs", "ring"]


def needs(shape, rng):
    """A number of variables, and the `i` and `j` of each `x[i] <= x[j]`."""
    if shape in ("pit", "shaft"):
        ore, below, above = pit_blocks(*((8, 8) if shape == "pit" else (2, 150)), 0)
        return len(ore), below, above
    n = 600
    if shape == "ring":  # with trees that hang from it
        i, j = np.arange(n), np.r_[299, np.arange(299), rng.integers(np.arange(300, n))]
        return n, *np.where(rng.random(n) < 0.7, [i, j], [j, i])
    i = np.repeat(np.arange(5, n), 2)
    if shape == "band":
        return n, i, i - rng.integers(1, 6, len(i))
    if shape == "hubs":
        return n, i, (i * rng.random(len(i)) ** 6).astype(int)
    return n, i, (i + rng.integers(1, 9, len(i)) * rng.choice([-1, 1], len(i), p=[0.9, 0.1])) % n


def rows(n, i, j):
    unit = sparse.eye_array(n, format="csr")
    return optimize.LinearConstraint(unit[i] - unit[j], ub=0)


def smallest_closure(gain, i, j):
    """What the source reaches after SciPy's maximum flow in whole numbers."""
    n, node = len(gain), np.arange(len(gain))
    tails, heads = np.r_[i, np.where(gain > 0, n, node)], np.r_[j, np.where(gain > 0, node, n + 1)]
    capacity = np.r_[np.full(len(i), 10**8), abs(gain)].astype(np.int32)
    arcs = sparse.csr_array((capacity, (tails, heads)), shape=(n + 2, n + 2))
    residual = (arcs - maximum_flow(arcs, n, n + 1).flow) > 0
    return np.isin(node, breadth_first_order(residual, n, return_predecessors=False))


@pytest.mark.parametrize("shape", SHAPES)
def test_solve_takes_the_smallest_closure(shape):
    """Small whole gains tie often. The sign of their sum decides which way the flow runs."""
    for seed in seeds(12):
        rng = np.random.default_rng(seed)
        n, i, j = needs(shape, rng)
        size = [2, 1000][seed % 2]
        gain = (size * rng.normal(np.linspace(*rng.normal(0, 0.5, 2), n))).astype(int)
        order = rng.permutation(n) if seed % 3 else np.arange(n)
        gain, i, j = gain[np.argsort(order)], order[i], order[j]
        found = pybqp.solve(pybqp.Problem(linear=gain, constraints=rows(n, i, j)), threads=1)
        assert found.status == "optimal"
        assert found.x.tolist() == smallest_closure(gain, i, j).tolist()


@pytest.mark.parametrize("orders", [0, 9, 100])
def test_a_flow_in_doubles_is_feasible_and_meets_the_best_set(orders):
    """Bounded and unbounded arcs, loops and repeats, with gains `orders` of magnitude apart."""
    for seed in seeds(60):
        rng = np.random.default_rng(seed)
        n = rng.integers(2, 10)
        i, j = rng.integers(n, size=(2, rng.integers(1, 4 * n)))
        gain = rng.normal(size=n) * 10.0 ** rng.integers(-orders, orders + 1, n)
        capacity = np.where(rng.random(len(i)) < 0.8, np.inf, abs(rng.choice(gain, len(i))))
        points = all_points(n).astype(bool)
        best = (points @ gain - np.where(points[:, i] & ~points[:, j], capacity, 0).sum(1)).max()
        moved = flow.preflow(gain, i, j, capacity, Run())
        assert ((moved >= 0) & (moved <= capacity * (1 + 1e-14))).all()
        left = gain + np.bincount(j, moved, n) - np.bincount(i, moved, n)
        assert left.clip(0).sum() == pytest.approx(best, rel=0, abs=1e-14 * abs(gain).sum())


@pytest.mark.parametrize("shape", SHAPES)
def test_huge_gains_that_cancel_do_not_hide_the_small_ones(shape):
    """A gain of 2^50 needs a loss of 2^50 that needs it, so the two are as good as absent."""
    rng = np.random.default_rng(1)
    n, i, j = needs(shape, rng)
    gain, ties = rng.integers(-99, 100, n), rng.choice(len(i), 20, replace=False)
    i, j = np.r_[i, j[ties]], np.r_[j, i[ties]]
    shift = np.bincount(i[ties], minlength=n) - np.bincount(j[ties], minlength=n)
    linear = np.where(shift == 0, gain * 2.0**-30, shift * 2.0**50)
    found = pybqp.solve(pybqp.Problem(linear=linear, constraints=rows(n, i, j)), threads=1)
    best = smallest_closure(gain * (shift == 0), i, j)
    assert found.status == "optimal"
    assert sum(map(Fraction, linear[found.x == 1])) == sum(map(Fraction, linear[best]))


@pytest.mark.parametrize("shape", SHAPES)
def test_each_level_of_the_persistences_is_a_best_closure(shape):
    """With widths of 1, the variables above `p` are a best set for the gains `high - p`."""
    rng = np.random.default_rng(2)
    n, i, j = needs(shape, rng)
    high, order = rng.normal(np.linspace(1, 0, n)), rows(n, i, j)
    found = enclose(pybqp.Problem(linear=Uniform(high - 1, high), constraints=order)._model)
    on = found.mixture.on
    assert found.status == "optimal"
    assert (on[i] <= on[j]).all()
    assert found.upper == pytest.approx((on * high - on * on / 2).sum(), rel=1e-10)
    for p in np.linspace(0.05, 0.95, 5):
        best = optimize.linprog(p - high, order.A, np.zeros(len(i)), bounds=(0, 1))
        assert (high - p)[on > p].sum() == pytest.approx(-best.fun, abs=1e-8)


def test_a_pit_of_thousands_of_levels_is_proven():
    problem = pit(3, 3000, 0)
    found = pybqp.bound(problem, threads=2)
    assert (found.method, found.status) == ("mincut", "optimal")
    pybqp.verify(problem, found)


@pytest.mark.parametrize("cost", [0, 1])
def test_any_stop_in_a_pit_is_feasible_and_encloses_the_value(cost):
    """The cost turns the sum of the gains negative, and so the direction of the flow."""
    ore, below, above = pit_blocks(25, 25, 0)
    linear = Uniform(0.5 * ore - 1 - cost, 2 * ore - 1 - cost)
    problem = pybqp.Problem(linear=linear, constraints=rows(len(ore), below, above))
    phi, best = enclose(problem._model).lower, pybqp.solve(problem).lower
    for limit in [0, 0.002, 0.004, 0.008, 0.016]:
        found, cut = (
            enclose(problem._model, time_limit=limit),
            pybqp.solve(problem, time_limit=limit),
        )
        assert found.lower - 1e-8 <= phi <= found.upper + 1e-8 < np.inf
        assert (found.mixture.on[below] <= found.mixture.on[above]).all()
        assert cut.lower - 1e-8 <= best <= cut.upper + 1e-8
        assert (cut.x[below] <= cut.x[above]).all()
