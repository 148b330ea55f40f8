"""One minimum cut: closure problems and roof duality, against enumeration and linear programs."""

import itertools
import math

import numpy as np
import pytest
from scipy import optimize, sparse
from scipy.sparse.csgraph import maximum_flow

import pybqp
from pybqp._core import mincut, solver
from pybqp._runtime.run import Run
from tests.methods.mincut.models import feasible_points, model_of, random_rows, values
from tests.support import all_points, seeds

KINDS = ["real", "tied", "tiny", "spread", "cancelling"]


def random_terms(rng, n, kind, signed):
    """Constant terms, each event at most once. Only if `signed` can a pair be negative."""
    pairs = [pair for pair in itertools.combinations(range(n), 2) if rng.random() < 3 / n]
    linear, weights = rng.normal(0 if signed else -1, 1.5, n), rng.normal(size=len(pairs))
    weights = weights if signed else abs(weights)
    if kind == "tied":
        linear, weights = linear.round(), weights.round()
    elif kind == "tiny":
        linear, weights = linear * 1e-12, weights * 1e-12
    elif kind == "spread":
        linear, weights = (x * 10.0 ** rng.integers(-7, 9, len(x)) for x in (linear, weights))
    elif kind == "cancelling":
        linear, weights = (linear * 8).round() / 8, (weights * 8).round() / 8
        for k in np.flatnonzero(rng.random(len(pairs)) < 0.4):
            weights[k] = 2.0**47
            linear[rng.choice(pairs[k])] -= weights[k]
        linear[abs(linear) < 1e9] *= 0.01
    terms = [(i, j, weight) for (i, j), weight in zip(pairs, weights, strict=True)]
    return terms + [(i, i, weight) for i, weight in enumerate(linear)]


def maximize(model, **settings):
    with Run(threads=1, **settings) as run:
        points, worth, upper, status = solver.maximize(model, model.laws.mean(), 0, run)
    return points[0], worth[0], upper, status


def roof(model, **settings):
    with Run(threads=1, **settings) as run:
        return mincut.roof(model, run)


@pytest.mark.parametrize("kind", KINDS)
def test_closure_gives_the_smallest_optimum(kind):
    """Other libraries give the right value with a wrong cut, or not the documented one of a tie."""
    for seed in seeds(120):
        rng = np.random.default_rng(seed)
        n = rng.integers(1, 10)
        rows = [(np.ones(n), 0, n), *(random_rows(rng, n) if seed % 2 else [])]
        model = model_of(n, random_terms(rng, n, kind, signed=False), rows)
        points = feasible_points(model)
        worth = values(model, model.laws.mean(), points)
        x, value, upper, status = maximize(model)
        assert status == "optimal"
        assert [value, upper] == pytest.approx([worth.max()] * 2, rel=1e-12, abs=0)
        assert value == pytest.approx(values(model, model.laws.mean(), x[None]), rel=1e-15, abs=0)
        if kind == "tied":
            assert x.tolist() == points[worth == worth.max()].min(axis=0).tolist()


def test_rows_are_read_as_precedences_only_if_they_are():
    """Every row of three small entries either is refused or gives the enumerated optimum."""
    rng = np.random.default_rng(0)
    accepted = 0
    for a in itertools.product([-2, -1, 1, 2], [-1, 0, 1], [-1, 1, 3]):
        for sides in [(-math.inf, -1), (-math.inf, 0), (-math.inf, 1), (0, 0), (1, math.inf)]:
            model = model_of(3, [(i, i, rng.normal()) for i in range(3)], [(a, *sides)])
            if mincut.obstacles(model) != (None, None):
                continue
            accepted += 1
            with Run() as run:
                lower, upper, *_ = mincut.parametric(model, run)
            best = max(feasible_points(model) @ model.laws.mean(), default=-math.inf)
            assert [lower, upper] == pytest.approx([best, best])
    assert accepted > 60


def graph(shape, rng):
    """The two ends of each edge. Flow has far to go on all but the last."""
    n = 3000
    node = np.arange(n)
    if shape == "tree":
        return n, node[1:], np.maximum(node[1:] - rng.integers(1, 4, n - 1), 0)
    if shape == "ladder":
        return n, np.r_[node[:-2], node[::2]], np.r_[node[2:], node[1::2]]
    if shape == "strip":
        return n, np.r_[node[:-1], node[:-10]], np.r_[node[1:], node[10:]]
    i = rng.integers(n, size=4 * n)
    return n, i, (i + rng.integers(1, n, len(i))) % n


@pytest.mark.parametrize("shape", ["tree", "ladder", "strip", "random"])
def test_large_cuts_match_an_integer_maximum_flow(shape):
    for seed in seeds(4):
        rng = np.random.default_rng(seed)
        n, i, j = graph(shape, rng)
        weights = rng.integers(1, 10 ** (1 + seed % 4), len(i)) + 500 * (seed % 4 > 1)
        gain = rng.integers(-9, 10, n) + np.linspace(-3, 3, n).astype(int)
        # The value of a set is its gain less the weights of the edges that leave it.
        source, sink, node = np.full(n, n), np.full(n, n + 1), np.arange(n)
        capacity = np.r_[weights, weights, gain.clip(0), (-gain).clip(0)].astype(np.int32)
        arcs = sparse.csr_array(
            (capacity, (np.r_[i, j, source, node], np.r_[j, i, node, sink])), shape=(n + 2, n + 2)
        )
        best = gain.clip(0).sum() - maximum_flow(arcs, n, n + 1).flow_value
        linear = gain - np.bincount(np.r_[i, j], np.r_[weights, weights], n)
        pairs = sparse.csr_array((2.0 * weights, (i, j)), shape=(n, n))
        always = optimize.LinearConstraint(np.ones(n), 0, n)
        model = pybqp.Problem(pairs, linear=linear, constraints=always)._model
        assert maximize(model)[1:] == (best, best, "optimal")
        _, value, upper, _ = maximize(model, time_limit=0)
        assert value <= best <= upper < math.inf


@pytest.mark.parametrize("kind", KINDS)
def test_roof_duality_bounds_and_fixes_safely(kind):
    """Roof duality elsewhere fixes variables wrongly beside very large biases."""
    settled = 0
    for seed in seeds(120):
        rng = np.random.default_rng(seed)
        n = rng.integers(1, 10)
        model = model_of(n, random_terms(rng, n, kind, signed=True), offset=seed % 2)
        points = all_points(n)
        worth = values(model, model.laws.mean(), points)
        upper, fixed = roof(model)
        assert roof(model, time_limit=0)[0] >= upper >= worth.max()
        rewritten = np.where(fixed < 0, points, fixed) @ (1 << np.arange(n))
        assert (worth[rewritten] >= worth).all()
        settled += (fixed >= 0).all()
    assert settled > len(seeds(120)) / 2


def test_the_roof_is_the_linear_relaxation():
    for seed in seeds(20):
        rng = np.random.default_rng(seed)
        model = model_of(12, random_terms(rng, 12, "real", signed=True))
        pairs = len(model.first) - 12
        unit = np.eye(pairs + 12)
        y, a, b = (
            unit[:pairs],
            unit[pairs + model.first[:pairs]],
            unit[pairs + model.second[:pairs]],
        )
        limits = np.repeat([0, 0, 1], pairs)
        relaxed = optimize.linprog(
            -model.laws.mean(), np.vstack([y - a, y - b, a + b - y]), limits, bounds=(0, 1)
        )
        upper, fixed = roof(model)
        assert upper == pytest.approx(-relaxed.fun, abs=1e-9)
        assert np.where(fixed < 0, 0.5, fixed) == pytest.approx(relaxed.x[pairs:])
