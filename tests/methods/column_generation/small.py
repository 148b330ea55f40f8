"""Small random problems of every kind, and a check of a result by listing all points."""

import numpy as np
from scipy.optimize import LinearConstraint

import pybqp
from pybqp import marginals
from tests.support import all_points

FAMILIES = (
    "moments", "clipped", "one-sided", "uniform", "normal", "triangular", "exponential", "pareto",
    "lognormal", "discrete", "ties", "samples", "pert", "percentiles", "chance", "sum",
)  # fmt: skip
KINDS = ("qubo", "max_cut", "ising", "knapsack", "k_cluster", "assignment", "rows", "oracle")


def law(family, mean, spread, rng):
    """A marginal near `mean`, of about that spread."""
    shape = mean.shape
    if family == "moments":
        return marginals.Moments(mean, spread)
    if family == "clipped":
        below, above = spread * rng.uniform(1, 3, (2, *shape))
        return marginals.Moments(mean, spread, mean - below, mean + above)
    if family == "one-sided":
        return marginals.Moments(mean, spread, low=mean - spread * rng.uniform(0.1, 3, shape))
    if family == "uniform":
        return marginals.Uniform(mean - spread, mean + spread)
    if family == "normal":
        return marginals.Normal(mean, spread)
    if family == "triangular":
        return marginals.Triangular(mean - spread, mean, mean + spread * rng.integers(0, 3, shape))
    if family == "exponential":
        return marginals.Exponential(spread * rng.choice([-1, 1], shape), mean)
    if family == "pareto":
        alpha = 1 + 10 ** rng.uniform(-3, 1, shape)
        return marginals.Pareto(alpha, spread * (alpha - 1) * rng.choice([-1, 1], shape)) + mean
    if family == "lognormal":
        return marginals.Lognormal(mean, spread * (mean != 0))
    if family == "discrete":
        masses = rng.random((3, *shape)) ** 4
        return marginals.Discrete(
            mean + spread * rng.normal(size=(3, *shape)), masses / masses.sum(0)
        )
    if family == "ties":
        unit = np.abs(mean).max(initial=0) / 2
        return marginals.Samples(unit * rng.integers(-2, 3, (2, *shape)) * (spread != 0))
    if family == "samples":
        return marginals.Samples(mean + spread * rng.normal(size=(30, *shape)))
    if family == "pert":
        below, above = spread * rng.integers(0, 3, (2, *shape))
        return marginals.Pert(mean - below, mean, mean + above)
    if family == "percentiles":
        below, above = spread * rng.integers(0, 3, (2, *shape))
        return marginals.Percentiles(mean - below, mean, mean + above)
    if family == "chance":
        plain = law(rng.choice(FAMILIES), mean, spread, rng)
        otherwise = rng.integers(2) * (mean + spread * rng.normal(size=shape))
        return plain.with_chance(np.clip(rng.uniform(-0.1, 1.2, shape), 0, 1), otherwise)
    first, second = rng.choice(FAMILIES[:-1], 2)
    return law(first, mean, spread, rng) + law(second, 0.3 * mean, spread, rng)


class Listing:
    """An oracle over a list of points."""

    def __init__(self, points, sense):
        self.points, self.sign, self.calls = points, 1 if sense == "max" else -1, 0

    def __call__(self, Q):
        self.calls += 1
        values = np.einsum("ki,ij,kj->k", self.points, Q, self.points)
        return self.points[np.argmax(self.sign * values)]


def problem(seed, family=None, kind=None, scale=1.0, orders=0):
    """A feasible problem and its feasible points. Entries lie up to `orders` of magnitude apart."""
    rng = np.random.default_rng(seed)
    family, kind = family or rng.choice(FAMILIES), kind or rng.choice(KINDS)
    n = int(rng.integers(1, 4)) ** 2 if kind == "assignment" else int(rng.integers(1, 11))
    size = scale * 10 ** (-orders * rng.random((n, n)))
    size *= np.triu(rng.random((n, n)) < rng.choice([0.2, 0.6, 1]))
    mean = size * rng.normal(rng.choice([-1, 0, 0, 1]), 1, (n, n))
    spread = size * rng.choice([0.03, 0.3, 1, 5]) * rng.random((n, n))
    spread *= rng.random((n, n)) < rng.choice([0.3, 1, 1])
    Q, sense = law(family, mean, spread, rng), str(rng.choice(["max", "min"]))
    points = all_points(n)
    if kind == "qubo":
        made = pybqp.Problem(Q, sense=sense, offset=scale * rng.choice([0, 0, -3.0]))
    elif kind in ("max_cut", "ising", "assignment"):
        made = getattr(pybqp.Problem, kind)(Q, sense=sense)
    elif kind == "knapsack":
        weights = rng.integers(1, 20, n)
        made = pybqp.Problem.knapsack(Q, weights, rng.integers(weights.sum() + 1), sense=sense)
    elif kind == "k_cluster":
        made = pybqp.Problem.k_cluster(Q, int(rng.integers(n + 1)), sense=sense)
    elif kind == "rows":
        A = rng.integers(-3, 4, (3, n)) * (rng.random((3, n)) < 0.6)
        level = A @ rng.integers(0, 2, n)
        rows = LinearConstraint(A, level - rng.choice([0, 1, 9], 3), level + rng.choice([0, 2], 3))
        made = pybqp.Problem(Q, constraints=[rows], sense=sense)
    else:
        points = points[rng.choice(len(points), rng.choice([1, 3, 30]))]
        made = pybqp.Problem(Q, sense=sense, oracle=Listing(points, sense))
    return made, feasible(made, points)


def feasible(made, points):
    rows = made._model.rows
    activity = (rows.matrix @ points.T).T
    return points[((rows.lower <= activity) & (activity <= rows.upper)).all(axis=1)]


def check(result, points):
    """Both sides follow from their certificates, with β(r) taken over all feasible points."""
    model, sign = result.problem._model, result.problem._sign
    lower, upper = sorted((sign * result.lower, sign * result.upper))
    laws, events, r = model.laws, model.events(points), result._r
    assert np.isfinite(r).all()

    listed = result._listed
    assert {x.tobytes() for x in listed.points} <= {x.tobytes() for x in points}
    assert (listed.probabilities > 0).all()
    assert abs(listed.probabilities.sum() - 1) < 1e-12
    tails = laws.tail(*listed.chances(model))
    allowance = 2e-13 * (abs(model.offset) + np.abs(tails).sum()) + 1e-305
    assert abs(model.offset + tails.sum() - lower) <= allowance

    varies = events.any(axis=0) & ~events.all(axis=0)
    fixed = model.offset + laws.mean()[events.all(axis=0)].sum()
    values = events[:, varies] @ r[varies]
    allowance += 1e-14 * (events[values.argmax()] * np.abs(r)).sum(where=varies)
    if lower == 0:
        allowance += 1e-15 * np.abs(r[varies]).sum()
    assert fixed + values.max() + laws.penalty(r)[varies].sum() <= upper + allowance
