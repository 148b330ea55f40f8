"""A relaxation as the solvers see it, and the proof that turns their output into a bound.

For any `r` and any multipliers `λ` of the rows, each feasible point has
`Σ r_t e_t <= r'base + λ'limits + c'z` with `c = events'r - rows'λ`. Over the cube, `c'z` is at most
`Σ|c|`. Over `Y ⪰ 0` it is at most `Σy + order * λmax(C - Diag y)` for any `y`, where `C` holds
`c / 2`. Adding the true penalties `H(r)` gives a bound on φ, however poor the solver's point is.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import linalg

from pybqp._core.bound import constant_events
from pybqp._methods.relaxations.lifting import (
    Lifting,
    Pairs,
    event_forms,
    mccormick,
    row_products,
    stack,
)
from pybqp._problems.model import Model, Rows
from pybqp._runtime.run import Run
from pybqp._support.arrays import Floats

EPSILON = float(np.finfo(float).eps)
# A settled event is priced at the quantile this far from the end of its law.
FAR_TAIL = 1e-12


class Iterate(NamedTuple):
    """A proven upper bound on φ, its `r`, and the relaxed point that came with it."""

    upper: float
    r: Floats
    pairs: Pairs
    z: Floats


class Program:
    """Maximise `Σ G_t(p_t)` over a lifting, for the terms whose events are not settled.

    An event is settled if the constraints rule it out or force it. The slope of an unbounded
    marginal is infinite there, so no finite dual point is optimal and a solver would crawl.

    `laws`, and every price and multiplier passed in, are in multiples of `unit`, a power of two.
    """

    def __init__(self, model: Model, run: Run, *, semidefinite: bool) -> None:
        self.semidefinite = semidefinite
        pairs = Pairs.every(model.n + 1) if semidefinite else Pairs.needed(model)
        never, always = constant_events(model, run)
        self._free = free = ~(never | always)
        self.first, self.second = model.first[free], model.second[free]
        self.differ = model.differ[free]

        events, base = event_forms(pairs, model.first, model.second, model.differ)
        pinned = ~free & (np.diff(events.indptr) > 0)
        level = always[pinned] - base[pinned]
        rows = stack([row_products(pairs, model.rows), Rows(events[pinned], level, level)])
        rows = rows if semidefinite else stack([rows, mccormick(pairs)])
        self.lifting = Lifting(pairs, events[free], base[free], rows)

        laws = model.laws.take(free)
        sizes = np.abs(laws.mean()) + 2 * laws.excess(0.5, 0.5)
        self.unit = 2.0 ** round(math.log2(sizes.mean())) if sizes.any() else 1.0
        self.laws = laws.scaled(1 / self.unit)

        settled, holds = model.laws.take(~free), always[~free]
        p = np.where(holds, 1 - FAR_TAIL, FAR_TAIL)
        self._r = np.zeros(len(free))
        self._r[~free] = settled.slope(p, np.where(holds, FAR_TAIL, 1 - FAR_TAIL))
        parts = np.r_[model.offset, self._r[always], settled.penalty(self._r[~free])]
        self._constant = float(parts.sum() + 8 * EPSILON * np.abs(parts).sum())

    def pull(self, lifting: Lifting, r: Floats, multipliers: Floats) -> Floats:
        """The coefficients `c` that the prices and the multipliers leave on `z`."""
        c: Floats = lifting.events.T @ r - lifting.rows.matrix.T @ multipliers
        return c

    def ceiling(self, lifting: Lifting, r: Floats, multipliers: Floats, y: Floats) -> float:
        """A bound on the program's optimum, from any point. Over the cube, `y` is empty."""
        rows = lifting.rows
        limits = np.where(multipliers > 0, rows.upper, rows.lower)
        usable = np.isfinite(limits)
        multipliers, limits = np.where(usable, multipliers, 0), np.where(usable, limits, 0)
        c = self.pull(lifting, r, multipliers)
        penalty = self.laws.penalty(r).sum()
        value = penalty + r @ lifting.base + multipliers @ limits
        reach = abs(rows.matrix).sum(axis=1) + np.abs(limits)
        size = penalty + np.abs(r).sum() + np.abs(multipliers) @ reach
        if not (np.isfinite(size) and np.isfinite(y).all()):
            return math.inf
        if not self.semidefinite:
            value += np.abs(c).sum()
        else:
            matrix = lifting.pairs.matrix(c / 2, -y)
            size += np.abs(y).sum() + len(y) * np.linalg.norm(matrix)
            value += y.sum() + len(y) * linalg.eigvalsh(matrix, driver="ev", overwrite_a=True)[-1]
        return float(value + (32 + lifting.pairs.order) * EPSILON * size)

    def value(self, p: Floats) -> float:
        return float(self.laws.tail(p, 1 - p).sum())

    def allowance(self, ceiling: float, accuracy: float) -> float:
        """How far a ceiling may be from the optimum. One near zero needs a scale of its own."""
        return accuracy * max(abs(ceiling), 1e-2)

    def iterate(self, ceiling: float, r: Floats, z: Floats) -> Iterate:
        """A ceiling and its prices, in the model's units and with the settled terms."""
        full = self._r.copy()
        full[self._free] = r * self.unit
        return Iterate(self._constant + ceiling * self.unit, full, self.lifting.pairs, z)
