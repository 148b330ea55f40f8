"""The second implementations inside `verify`, against the core and against brute force."""

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import LinearConstraint

import pybqp
from pybqp import marginals as m
from pybqp._certificates.chain import Chain
from pybqp._core import flow
from pybqp._runtime.run import Run
from pybqp._verify import laws, mixtures, optimum
from pybqp._verify.constant_events import constant_events
from pybqp._verify.products import by_products
from tests.support import all_points, seeds


def random_laws(rng, n=200):
    centre, a, b = rng.normal(size=n), *10 ** rng.uniform(-2, 2, (2, n))
    std, signs = np.sqrt(a * b) * rng.choice([1, 0.9, 0.01, 0], n), rng.choice([-1, 1], n)
    far, none = rng.choice([1, np.inf], (2, n)), rng.choice([0, 1, 1], (2, n))
    masses = rng.dirichlet(np.ones(4), n).T
    parts = [
        m.Moments(centre, std, centre - a * far[0], centre + b * far[1]),
        m.Uniform(centre, centre + a),
        m.Normal(centre, std),
        m.Triangular(centre - a * none[0], centre, centre + b * none[1]),
        m.Exponential(signs * a, centre),
        m.Pareto(1 + b / 10, signs * a),
        m.Lognormal(signs * a, std),
        m.Discrete(rng.integers(-3, 3, (4, n)), masses),
        m.Distribution(stats.t(3, centre)),
    ]
    found = pybqp.Problem(linear=sum(parts[1:], parts[0]))._model.laws
    return found.scaled(rng.choice([-2, 1e-12, -1e12, 1], len(found)))


@pytest.mark.parametrize("seed", seeds(3))
def test_tails_and_penalties_agree_with_the_core(seed):
    rng = np.random.default_rng(seed)
    found = random_laws(rng)
    size = np.abs(found.mean()) + found.excess(0.5, 0.5)
    small = rng.choice([0, 1e-200, 1e-15, 1e-6, 0.01, 0.2, 0.5], len(found))
    for p, q in ((small, 1 - small), (1 - small, small)):
        expected = found.tail(p, q)
        error = np.abs(laws.tail(found, p, q) - expected)
        assert (error <= 1e-12 * (np.abs(expected) + p * size)).all()
        r = found.slope(np.maximum(p, 1e-30), np.maximum(q, 1e-30))
        r += size * rng.choice([0, 0.01, -1, 1], len(found))
        expected = found.penalty(r)
        assert (np.abs(laws.penalty(found, r) - expected) <= 1e-13 * (expected + size)).all()


def random_problem(rng):
    n = int(rng.integers(1, 8))
    Q = rng.integers(-3, 4, (n, n)) * (rng.random((n, n)) < rng.random()) + 0.0
    A = rng.integers(-1, 3, (int(rng.integers(0, 3)), n))
    needs = np.eye(n)[rng.integers(n, size=3)] - np.eye(n)[rng.integers(n, size=3)]
    x = rng.integers(2, size=n)
    match rng.integers(5):
        case 0:
            return pybqp.Problem.max_cut(np.triu(Q))
        case 1:
            return pybqp.Problem.k_cluster(Q, x.sum())
        case 2:
            return pybqp.Problem.assignment(rng.integers(-3, 2, (9, 9)) * rng.choice([1, 0.5]))
        case 3:
            Q = np.abs(Q) - 9 * np.diag(x)
            return pybqp.Problem(Q, constraints=LinearConstraint(needs, ub=0))
    return pybqp.Problem(Q, constraints=LinearConstraint(A, A @ x - rng.integers(2), A @ x))


def are_feasible(model, points):
    activity = points @ model.rows.matrix.toarray().T
    return ((model.rows.lower <= activity) & (activity <= model.rows.upper)).all(axis=1)


@pytest.mark.parametrize("seed", seeds(3))
def test_no_shortcut_is_below_the_optimum(seed):
    rng = np.random.default_rng(seed)
    for _ in range(20):
        model = random_problem(rng)._model
        points, r = all_points(model.n), model.laws.mean()
        events = model.events(points[are_feasible(model, points)])
        best, objective = (events @ r).max(), optimum._objective(model, r)
        assert model.events(optimum._best_listed(objective, model.rows)) @ r == best
        assert optimum._by_count(objective, model.rows) >= best
        assert optimum._by_flow(objective, model.rows, Run()) >= best
        assert by_products(objective, model.rows, Run()) >= best
        never, always = constant_events(model, r, None, Run())
        assert not events[:, never].any()
        assert events[:, always].all()


@pytest.mark.parametrize("seed", seeds(3))
def test_nested_solutions_are_checked_as_their_list_is(seed):
    rng = np.random.default_rng(seed)
    for _ in range(20):
        model = random_problem(rng)._model
        on = rng.choice(rng.choice([0, 0.25, 0.5, 1], 2), model.n)
        chain = Chain(on, 1 - on)
        if are_feasible(model, chain.listed().points).all():
            expected = mixtures.shares(model, chain.listed(), Run())
            for ours, theirs in zip(mixtures.shares(model, chain, Run()), expected, strict=True):
                assert ours == pytest.approx(theirs)
        else:
            with pytest.raises(pybqp.VerificationError, match="breaks"):
                mixtures.shares(model, chain, Run())


@pytest.mark.parametrize(("head", "capacity"), [(2, 1.0), (-1, 1.0), (1, np.nan)])
def test_the_flow_binding_refuses_a_bad_arc(head, capacity):
    assert flow.preflow([3.0, -2.0], [0], [1], [1.0], Run()).tolist() == [1]
    with pytest.raises(ValueError, match="not a network"):
        flow.preflow([3.0, -2.0], [0], [head], [capacity], Run())
