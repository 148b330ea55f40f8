"""Seeded small problems of every kind, with their feasible points listed."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.optimize import LinearConstraint

import pybqp
from pybqp import Problem
from tests.properties.laws import FAMILIES, Law
from tests.support import all_points

CONSTRUCTORS = ["quadratic", "knapsack", "k_cluster", "max_cut", "assignment", "ising"]
KINDS = [*CONSTRUCTORS, "rows", "linear", "oracle", "closure"]
FLAVOURS = ["plain", "plain", "ties", "wide", "narrow", "identical"]


@dataclass(frozen=True)
class Case:
    """Entry `(i, j)` is `loc + scale Z` for the law `laws[which[i, j]]`.

    The last row of those arrays is the linear part. `A`, `lower` and `upper` are integers, and
    the problem gets them times `unit`.
    """

    kind: str
    sign: int
    laws: list[Law]
    which: np.ndarray
    loc: np.ndarray
    scale: np.ndarray
    A: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    unit: float
    offset: float
    is_sparse: bool

    @property
    def n(self):
        return self.loc.shape[1]

    @cached_property
    def points(self):
        """The feasible points."""
        points = all_points(self.n)
        return points[self.keeps(points)]

    def keeps(self, points):
        sums = points @ self.A.T
        return ((self.lower <= sums) & (sums <= self.upper)).all(axis=-1)

    def scaled(self, by):
        return replace(self, loc=by * self.loc, scale=by * self.scale, offset=by * self.offset)

    def reordered(self, order):
        rows = np.ix_([*order, self.n], order)
        arrays = {name: getattr(self, name)[rows] for name in ("which", "loc", "scale")}
        kind = "rows" if self.kind == "assignment" else self.kind
        return replace(self, kind=kind, A=self.A[:, order], **arrays)

    def means(self):
        return self.loc + self.scale * np.array([law.mean for law in self.laws])[self.which]

    def spread(self, by):
        """The same means with `by` times the spread."""
        loc = self.means() - by * (self.means() - self.loc)
        return replace(self, loc=loc, scale=by * self.scale)

    def problem(self):
        kind, shared = self.kind, {"sense": "max" if self.sign > 0 else "min"}
        Q = self._marginal(slice(-1), sparse.csr_array if self.is_sparse else np.array)
        if kind == "knapsack":
            return Problem.knapsack(Q, self.A[0] * self.unit, self.upper[0] * self.unit, **shared)
        if kind == "k_cluster":
            return Problem.k_cluster(Q, self.upper[0], **shared)
        if kind in ("max_cut", "assignment"):
            return getattr(Problem, kind)(Q, **shared)
        used = kind == "linear" or self.loc[-1].any() or self.scale[-1].any()
        linear = self._marginal(-1, np.array) if used else None
        shared["offset"] = self.offset
        if kind == "ising":
            return Problem.ising(Q, linear, **shared)
        if kind == "oracle":
            return Problem(Q, linear=linear, oracle=self._oracle, **shared)
        rows = LinearConstraint(*(self.unit * part for part in (self.A, self.lower, self.upper)))
        return Problem(None if kind == "linear" else Q, linear=linear, constraints=rows, **shared)

    def _marginal(self, part, store):
        summands = []
        for k, law in enumerate(self.laws):
            loc, scale = (np.where(self.which == k, a, 0)[part] for a in (self.loc, self.scale))
            summands.append(law.marginal(loc, scale, store))
            if not law.shifts and loc.any():
                summands.append(store(loc))
        return sum(summands[1:], summands[0])

    def _oracle(self, Q):
        x = self.points.astype(float)
        values = [math.fsum(terms.ravel()) for terms in x[:, :, None] * x[:, None] * dense(Q)]
        return self.points[np.argmax(self.sign * np.array(values))]


def dense(matrix):
    return matrix.toarray() if sparse.issparse(matrix) else matrix


def draw(seed, *, kinds=KINDS, families=FAMILIES, flavours=FLAVOURS, most=7, density=None):
    rng = np.random.default_rng(seed)
    kind, flavour, sign = pick(rng, kinds), pick(rng, flavours), pick(rng, [1, -1])
    n = int(rng.integers(most + 1))
    if kind == "assignment":
        n = math.isqrt(n + most // 3) ** 2
    laws = [pick(rng, families)(rng) for _ in range(pick(rng, [1, 1, 2]))]
    which = rng.integers(len(laws), size=(n + 1, n))
    loc, scale = _entries(rng, (n + 1, n), flavour)
    present = rng.random(loc.shape) < (density or pick(rng, [0.3, 0.7, 1, 1]))
    if flavour == "identical":
        which[:], present[:] = 0, True
    if kind == "closure":
        # Pairs that cannot lose, where the law allows it: the polynomial case.
        pairs = ~np.eye(n + 1, n, dtype=bool)
        pairs[-1] = False
        lowest = np.array([max(law.low, -3) for law in laws])[which]
        loc = np.where(pairs, abs(loc) - abs(scale) * lowest, loc - 2 * abs(loc).mean(axis=0))
        loc, scale = sign * loc, sign * abs(scale)
    if kind == "linear":
        present[:-1] = False
    elif kind in ("knapsack", "k_cluster", "max_cut", "assignment") or rng.random() < 0.5:
        present[-1] = False
    loc, scale = loc * present, scale * present
    form = pick(rng, ["symmetric", "upper"] + ["full"] * (kind != "max_cut"))
    for array in (which, loc, scale) if form != "full" else ():
        array[:-1] = np.triu(array[:-1]) + np.triu(array[:-1], 1).T * (form == "symmetric")
    takes_offset = kind not in ("knapsack", "k_cluster", "max_cut", "assignment")
    offset = pick(rng, [0, 0, rng.normal()]) * takes_offset
    A, lower, upper = _rows(rng, kind, n)
    unit = pick(rng, [1, 1, 0.1, 1 / 3, 1e-12, 1e9])
    return Case(
        kind, sign, laws, which, loc, scale, A, lower, upper, unit, offset, rng.random() < 0.3
    )


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def _entries(rng, shape, flavour):
    loc, scale = rng.normal(size=shape), rng.normal(size=shape) * (rng.random(shape) < 0.85)
    if flavour == "ties":
        return np.round(loc), np.round(scale)
    if flavour == "identical":
        return np.full(shape, np.round(rng.normal())), np.ones(shape)
    if flavour == "narrow":
        return loc, scale * 10.0 ** -rng.integers(1, 10)
    if flavour == "wide":
        size = 10.0 ** rng.choice([0, 0, 0, 0, 5, 10, 15], shape)
        return loc * size, scale * pick(rng, [1, size / 10])
    return loc, scale


def _rows(rng, kind, n):
    if kind == "knapsack":
        weights = rng.integers(0, 10, (1, n))
        return weights, np.array([-np.inf]), rng.integers(weights.sum() + 2, size=1)
    if kind == "k_cluster":
        k = rng.integers(n + 1, size=1)
        return np.ones((1, n), int), k, k
    if kind == "assignment":
        size = math.isqrt(n)
        one, eye = np.ones(size, int), np.eye(size, dtype=int)
        return np.r_[np.kron(eye, one), np.kron(one, eye)], np.ones(2 * size), np.ones(2 * size)
    count = rng.integers(4) * (n > 0) * (kind in ("rows", "linear", "oracle", "closure"))
    if kind == "closure":
        ends = np.eye(n, dtype=int)[rng.integers(max(n, 1), size=(2, count))]
        return ends[0] - ends[1], np.full(count, -np.inf), np.zeros(count)
    A = rng.integers(-3, 5, (count, n)) * (rng.random((count, n)) < 0.7)
    # The bounds are those of a random point; now and then they move, and may leave no point.
    sums = A @ rng.integers(2, size=n) + (kind != "oracle") * (rng.random(count) < 0.1)
    below, above = rng.choice([0, 0, 2, np.inf], (2, count))
    return A, sums - below, sums + above


def bound(problem, method="auto", **options):
    return pybqp.bound(problem, method, **{"threads": 1, "time_limit": 20, **options})


def feasible(seed, **options):
    """The case of this seed, without its constraints if they leave no point."""
    case = draw(seed, **options)
    if len(case.points):
        return case
    return replace(case, A=case.A[:0], lower=case.lower[:0], upper=case.upper[:0])
