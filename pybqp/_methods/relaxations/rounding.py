"""The lower side: a mixture of feasible points, from rounding the relaxed point and from search.

Why nonnegative max-cut reaches 0.878 of the upper side: once no point improves the mixture at
its slopes `r >= 0`, its value `r'p + Σ H(r)` is at least that of any rounded point at `r`. Random
hyperplanes cut 0.87856 of the relaxed `r'p*` on average, and `r'p* + Σ H(r) >= Σ G(p*)`.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import linalg

from pybqp._certificates.mixture import Listed
from pybqp._core import solver
from pybqp._methods.relaxations.lifting import Integers
from pybqp._methods.relaxations.program import Iterate
from pybqp._problems.model import Model
from pybqp._runtime.run import Run
from pybqp._runtime.solver_thread import watched
from pybqp._support.arrays import Bytes, Floats
from pybqp._support.errors import check_feasible

GUARANTEE = 0.878
ROUNDS, MAX_ROUNDS = 2, 40
STEPS = 25
# The points of one round, and the entries that their events may take.
MAX_POINTS, MAX_ENTRIES = 100, 4 * 10**6
# Slopes are taken at least this far inside [0, 1], where they are finite.
INSIDE = 1e-6


class Lower:
    """The best mixture so far, and its value."""

    def __init__(self, model: Model, run: Run) -> None:
        self._model, self._rng = model, np.random.default_rng(run.seed)
        self._count = int(np.clip(MAX_ENTRIES // max(len(model.laws), model.n, 1), 2, MAX_POINTS))
        self.mixture: Listed | None = None
        self.value = -math.inf
        self.begin(run)

    def begin(self, run: Run) -> None:
        """Look for one good point at the means, or prove that there is none."""
        model, means = self._model, self._model.laws.mean()
        points, _, upper, _ = solver.maximize(model, means, 0.0, run, prove=False, effort=0.1)
        if len(points) == 0 and upper > -math.inf:
            points, _, upper, _ = solver.maximize(model, 0 * means, 0.0, run)
        check_feasible(upper)
        if len(points):
            self._offer(Listed(points[:1], np.ones(1)))

    def improve(self, relaxed: Iterate | None, run: Run, *, semidefinite: bool) -> None:
        """Mix in points rounded from `relaxed`, and those that search finds from them.

        One quick round is made even when the time is up.
        """
        model = self._model
        r, signs, vectors, target = model.laws.mean(), np.zeros(model.n), None, -math.inf
        if relaxed is not None:
            r, signs = relaxed.r, relaxed.z[: model.n]
            if semidefinite and not run.stopped():
                vectors = next(watched(map(_vectors, [relaxed]), run), None)
            if vectors is not None and _is_nonnegative_cut(model):
                target = model.offset + GUARANTEE * (relaxed.upper - model.offset)
        for count in range(MAX_ROUNDS):
            if (count > 0 and run.stopped()) or (count >= ROUNDS and self.value >= target):
                return
            rounded = self._thresholds(signs) if vectors is None else self._hyperplanes(vectors)
            starts = rounded if len(model.rows) else rounded[:8]
            points = solver.maximize(
                model, r, 0.0, run, prove=False, starts=starts, keep=self._count, effort=0.2
            )[0]
            points = points if len(model.rows) else np.vstack([points, rounded])
            if len(points):
                r = self._mix(_distinct(points)[0], run)

    def _hyperplanes(self, vectors: Floats) -> Bytes:
        sides = self._rng.normal(size=(self._count, vectors.shape[1])) @ vectors.T > 0
        points: Bytes = (sides[:, 1:] == sides[:, :1]).view(np.uint8)
        return points

    def _thresholds(self, signs: Floats) -> Bytes:
        """Half of the points share one threshold, and half have one for each variable."""
        levels = self._rng.uniform(-1, 1, (self._count, self._model.n))
        levels[::2] = levels[::2, :1]
        points: Bytes = (signs > levels).view(np.uint8)
        return points

    def _mix(self, points: Bytes, run: Run) -> Floats:
        """Reweigh the mixture and new points by exponentiated gradients. Returns its slopes."""
        laws, weights = self._model.laws, np.full(len(points), 1 / len(points))
        if self.mixture is not None:
            kept = np.argsort(-self.mixture.probabilities)[: 2 * self._count]
            points = np.vstack([self.mixture.points[kept], points])
            weights = np.r_[self.mixture.probabilities[kept], weights]
        events = self._model.events(points).astype(np.float32)

        def measure(weights: Floats) -> tuple[float, Floats]:
            p = np.minimum(weights.astype(np.float32) @ events, 1, dtype=float)
            inner = np.clip(p, INSIDE, 1 - INSIDE)
            return laws.tail(p, 1 - p).sum(), laws.slope(inner, 1 - inner)

        weights /= weights.sum()
        (value, r), step = measure(weights), 2.0
        for _ in range(STEPS):
            gains = events @ (r / (np.abs(r).max(initial=0) or 1)).astype(np.float32)
            if run.stopped() or np.ptp(gains) == 0:
                break
            trial = weights * np.exp(step * (gains - gains.max()).astype(float) / np.ptp(gains))
            trial = np.maximum(trial / trial.sum(), 1e-20)
            trial_value, trial_r = measure(trial)
            if trial_value > value:
                weights, value, r, step = trial, trial_value, trial_r, min(2 * step, 500)
            else:
                step /= 4
        kept = np.flatnonzero(weights > 1e-9)
        points, same = _distinct(points[kept])
        self._offer(Listed(points, np.bincount(same, weights[kept]) / weights[kept].sum()))
        return r

    def _offer(self, mixture: Listed) -> None:
        model = self._model
        value = model.offset + float(model.laws.tail(*mixture.chances(model)).sum())
        if value > self.value:
            self.mixture, self.value = mixture, value


def _distinct(points: Bytes) -> tuple[Bytes, Integers]:
    """The distinct rows, and the place of each row among them."""
    packed = np.ascontiguousarray(np.packbits(points, axis=1))
    keys = packed.view(f"V{packed.shape[1]}").ravel()
    _, first, place = np.unique(keys, return_index=True, return_inverse=True)
    return points[first], place


def _vectors(relaxed: Iterate) -> Floats:
    """Rows whose Gram matrix is the positive part of the relaxed `Y`."""
    values, vectors = linalg.eigh(relaxed.pairs.matrix(relaxed.z, 1.0), driver="evd")
    factor: Floats = vectors[:, values > 0] * np.sqrt(values[values > 0])
    return factor


def _is_nonnegative_cut(model: Model) -> bool:
    return not len(model.rows) and bool(model.differ.all() and (model.laws.lowest() >= 0).all())
