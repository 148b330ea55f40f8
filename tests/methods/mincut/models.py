"""Small random models of the polynomial case, and checks by enumeration."""

import math

import numpy as np
from scipy import sparse, stats

from pybqp._methods import mincut
from pybqp._problems.model import Model, Rows
from pybqp._problems.problem import Problem
from pybqp._runtime.run import Run
from pybqp.marginals import Distribution
from pybqp.marginals._laws import Family, Laws
from tests.support import all_points

FAMILIES = [
    "constant",
    "uniform",
    "moments",
    "normal",
    "triangular",
    "exponential",
    "pareto",
    "lognormal",
    "discrete",
    "samples",
    "tabulated",
]
GAMMA = Problem(linear=Distribution(stats.gamma([2.5])))._model.laws


def model_of(n, terms, rows=(), offset=0.0):
    """From terms `(i, j, law)` or `(i, j, law, differ)`, and rows `(a, lower, upper)`."""
    first, second = (np.array([term[k] for term in terms], np.int32) for k in (0, 1))
    laws = [law if isinstance(law, Laws) else constant(law) for _, _, law, *_ in terms]
    differ = np.array([len(term) > 3 for term in terms], np.uint8)
    matrix = sparse.csr_array(np.reshape([row[0] for row in rows], (len(rows), n)).astype(float))
    lower, upper = (np.array([row[k] for row in rows], float) for k in (1, 2))
    return Model(
        n, first, second, differ, Laws.concatenate(laws), offset, Rows(matrix, lower, upper)
    )


def constant(value):
    return Laws.of(Family.CONSTANT, value)


def random_law(rng, family, pair):
    """A law near 1 that is never negative for a pair, and one of any sign for a variable."""
    low, width = rng.choice([0, 1, rng.random()]), rng.choice([1, 2 * rng.random() + 0.01])
    if not pair:
        low = -low - rng.integers(4)
    match family:
        case "constant":
            law = constant(low)
        case "uniform":
            law = Laws.of(Family.UNIFORM, low, low + width)
        case "moments":
            floor = low if pair or rng.random() < 0.5 else -math.inf
            ceiling = low + 3 * width if rng.random() < 0.5 else math.inf
            law = Laws.of(Family.MOMENTS, low + width, width * rng.random(), floor, ceiling)
        case "normal":
            law = constant(low) if pair else Laws.of(Family.NORMAL, low, width)
        case "triangular":
            mode = low + width * rng.choice([0, 1, rng.random()])
            law = Laws.of(Family.TRIANGULAR, low, mode, low + width)
        case "exponential":
            law = Laws.of(Family.EXPONENTIAL, width, low)
        case "pareto":
            law = Laws.of(Family.PARETO, rng.choice([1.01, 1.5, 3]), width * (1 if pair else -1))
        case "lognormal":
            law = Laws.of(Family.LOGNORMAL, width * (1 if pair else -1), 2 * rng.random())
        case "discrete":
            law = Laws.discrete(low + 2 * rng.random((1, 3)), rng.dirichlet(np.ones(3), 1))
        case "samples":
            law = Laws.discrete(low + rng.integers(3, size=(1, 5)), np.full((1, 5), 0.2))
        case "tabulated":
            law = GAMMA.scaled(width * (0.3 if pair else -1))
    return law if pair or rng.random() < 0.85 else law.scaled(-1.0)


def random_rows(rng, n):
    """Precedences with cycles, equalities and fixed variables. Some point keeps them all."""
    x, unit, rows = rng.integers(2, size=n), np.eye(n), []
    for _ in range(rng.integers(2 * n)):
        i, j = sorted(rng.integers(n, size=2), key=lambda k: x[k])
        if i != j:
            lower = 0 if x[i] == x[j] and rng.random() < 0.1 else -math.inf
            rows.append((rng.integers(1, 4) * (unit[i] - unit[j]), lower, 0))
        elif rng.random() < 0.5:
            rows.append((unit[i], x[i], x[i]))
    return rows


def random_terms(rng, n, families, orders=0):
    """Terms in any order, some of which share an event, of sizes up to `orders` apart."""
    ends = [(i, i) for i in range(n) if rng.random() < 0.9]
    ends += [rng.integers(n, size=2) for _ in range(rng.integers(3 * n))]
    terms = [
        (i, j, random_law(rng, rng.choice(families), i != j)) for i, j in rng.permutation(ends)
    ]
    return [(i, j, law.scaled(10.0 ** rng.integers(orders + 1))) for i, j, law in terms]


def feasible_points(model):
    points = all_points(model.n)
    sums = points @ model.rows.matrix.T
    return points[((model.rows.lower <= sums) & (sums <= model.rows.upper)).all(axis=1)]


def values(model, coefficients, points):
    """The objective of each point, rounded once."""
    return np.array(
        [math.fsum([model.offset, *row]) for row in model.events(points) * coefficients]
    )


def enclose(model, **settings):
    assert mincut.obstacle(model, None, None) is None
    with Run(**{"threads": 1, "tol": 1e-10, **settings}) as run:
        return mincut.enclose(model, run, None)


def check_proof(model, found):
    """Both bounds follow from the certificate, with β(r) by enumeration."""
    assert np.isfinite([found.lower, found.upper, *found.r]).all()
    points, laws = feasible_points(model), model.laws
    assert {bytes(x) for x in found.mixture.listed().points} <= {bytes(x) for x in points}
    tails = laws.tail(*found.mixture.chances(model))
    events = model.events(points)
    varies = events.any(axis=0) & ~events.all(axis=0)
    r, penalties = np.where(varies, found.r, laws.mean()), varies * laws.penalty(found.r)
    rounding = 1e-14 * (abs(tails).sum() + penalties.sum() + abs(model.offset)) + 1e-280
    assert found.lower <= math.fsum([model.offset, *tails]) + rounding
    assert found.upper >= values(model, r, points).max() + math.fsum(penalties) - rounding
    assert found.lower <= found.upper
