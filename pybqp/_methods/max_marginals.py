"""Bounds on the problem at the means when an event or a variable is forced, all at once.

The long rows are priced into the objective, by the multipliers of the linear relaxation. If what is
left has small treewidth, two passes of max-product along a junction tree give the best value with
each bag in each state (Dawid, 1992). Any multipliers give a bound, and so does any row left out.
Tables have a last axis with an entry for each forced event, so that one pass serves many.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import linprog

from pybqp._core import solver
from pybqp._problems.model import Model, Rows
from pybqp._runtime.run import Run
from pybqp._support.arrays import Bytes, Floats

EPSILON = float(np.finfo(float).eps)
LONGEST_KEPT_ROW, MOST_PRICED_ROWS = 8, 30
# A pass is a loop over the bags that no stop interrupts, so these keep it within a second.
MAX_VARIABLES, MAX_STATES, MAX_ENTRIES, MAX_LOT = 5000, 2**19, 2**23, 128


class Conditioned(NamedTuple):
    """Given one event, no plan earns more than `ceiling`, less `losses[i]` if it leaves `x[i]`."""

    ceiling: float
    x: Bytes
    losses: Floats


class _Link(NamedTuple):
    """The axes that a bag does not share with its parent, the reverse, and the shared shapes."""

    own_axes: tuple[int, ...]
    parent_axes: tuple[int, ...]
    own_shape: tuple[int, ...]
    parent_shape: tuple[int, ...]


class RelaxedTree:
    @classmethod
    def of(cls, model: Model, run: Run) -> RelaxedTree | None:
        """`None` unless a few long rows are all that keeps the treewidth from being small."""
        rows = model.rows
        is_long = np.diff(rows.matrix.indptr) > LONGEST_KEPT_ROW
        if model.oracle is not None or model.n > MAX_VARIABLES or is_long.sum() > MOST_PRICED_ROWS:
            return None
        short = np.flatnonzero(~is_long)
        kept = replace(model, rows=Rows(rows.matrix[short], rows.lower[short], rows.upper[short]))
        if (proposal := solver.messages(kept, model.laws.mean(), MAX_STATES, run)) is None:
            return None
        parents, widths, _, variables, _ = proposal[0]
        if (2.0**widths).sum() > MAX_STATES or len(np.unique(variables)) < model.n:
            return None
        y = is_long * _multipliers(model, run) if is_long.any() else np.zeros(len(rows))
        bags = [sorted(bag.tolist()) for bag in np.split(variables, np.cumsum(widths)[:-1])]
        return cls(model, bags, parents.tolist(), y)

    def __init__(self, model: Model, bags: list[list[int]], parents: list[int], y: Floats) -> None:
        self._model, self._bags, self._parents = model, bags, parents
        self._links = [self._link(b) for b in range(len(bags))]
        self._order = _from_the_roots(parents)
        self._holding: list[list[int]] = [[] for _ in range(model.n)]
        for b in sorted(range(len(bags)), key=lambda b: len(bags[b])):
            for i in bags[b]:
                self._holding[i].append(b)
        self._tables = [np.zeros((2,) * len(bag) + (1,)) for bag in bags]
        self.lot = int(np.clip(MAX_ENTRIES // sum(t.size for t in self._tables), 1, MAX_LOT))

        rows, means = model.rows, model.laws.mean()
        for term, mean in enumerate(means.tolist()):
            b, event = self._event(term)
            self._tables[b] += mean * event
        for i, price in enumerate((y @ rows.matrix).tolist()):
            b = self._holding[i][0]
            self._tables[b] -= price * self._values(b, i)
        for row in np.flatnonzero(np.diff(rows.matrix.indptr) <= LONGEST_KEPT_ROW).tolist():
            self._keep(row)
        paid = y * np.where(y > 0, rows.upper, np.where(y < 0, rows.lower, 0))
        size = np.abs(means).sum() + np.abs(paid).sum() + (np.abs(y) @ abs(rows.matrix)).sum()
        rounding = 4 * EPSILON * (len(means) + model.n + len(bags) + len(y)) * float(size)
        self._constant = math.fsum(paid) + rounding

    def ceilings(self, terms: NDArray[np.intp], events: Bytes) -> Floats:
        """A bound on the plans in which each term's event is as given."""
        beliefs, total = self._beliefs([table.copy() for table in self._tables], 1)
        found = np.empty(len(terms))
        for k, term in enumerate(terms.tolist()):
            b, event = self._event(term)
            found[k] = np.where(event == events[k], beliefs[b], -np.inf).max() - beliefs[b].max()
        return found + float(total[0])

    def given(self, terms: NDArray[np.intp], events: Bytes) -> list[Conditioned]:
        """The max-marginals of the variables, with each term's event in turn as given."""
        count = len(terms)
        tables = [np.repeat(table, count, axis=-1) for table in self._tables]
        for k, term in enumerate(terms.tolist()):
            b, event = self._event(term)
            tables[b][..., k] += np.where(event == events[k], 0, -np.inf)[..., 0]
        beliefs, total = self._beliefs(tables, count)
        best = np.empty((self._model.n, 2, count))
        for i, (b, *_) in enumerate(self._holding):
            others = tuple(axis for axis, j in enumerate(self._bags[b]) if j != i)
            best[i] = beliefs[b].max(axis=others)
        x = (best[:, 1] > best[:, 0]).astype(np.uint8)
        losses = _finite(best.max(axis=1)) - best.min(axis=1)
        return [Conditioned(float(total[k]), x[:, k], losses[:, k]) for k in range(count)]

    def _beliefs(self, tables: list[Floats], count: int) -> tuple[list[Floats], Floats]:
        """The tables as max-marginals of their own component, and the bound."""
        total, sent = np.full(count, self._constant), {}
        for b in reversed(self._order):
            link, parent = self._links[b], self._parents[b]
            sent[b] = tables[b].max(axis=link.own_axes)
            if parent < 0:
                total += sent[b]
            else:
                tables[parent] += sent[b].reshape(link.parent_shape)
        for b in self._order:
            link, parent = self._links[b], self._parents[b]
            if parent >= 0:
                rest = tables[parent].max(axis=link.parent_axes) - _finite(sent[b])
                tables[b] += rest.reshape(link.own_shape)
        return tables, total

    def _link(self, b: int) -> _Link:
        own, other = self._bags[b], self._bags[self._parents[b]] if self._parents[b] >= 0 else []
        return _Link(
            tuple(axis for axis, i in enumerate(own) if i not in other),
            tuple(axis for axis, i in enumerate(other) if i not in own),
            (*(1 + (i in other) for i in own), -1),
            (*(1 + (i in own) for i in other), -1),
        )

    def _values(self, b: int, i: int) -> NDArray[np.int64]:
        """A variable's 0 and 1, along its axis in a bag's table."""
        return np.arange(2).reshape([1 + (j == i) for j in self._bags[b]] + [1])

    def _event(self, term: int) -> tuple[int, NDArray[np.int64]]:
        """A bag that holds the term, and its event in each state."""
        i, j = int(self._model.first[term]), int(self._model.second[term])
        b = next(b for b in self._holding[i] if j in self._bags[b])
        one, two = self._values(b, i), self._values(b, j)
        return b, one ^ two if self._model.differ[term] else one & two

    def _keep(self, row: int) -> None:
        """Rule out the states that break a row, if a bag holds it."""
        rows = self._model.rows
        span = slice(*rows.matrix.indptr[row : row + 2])
        variables, weights = rows.matrix.indices[span].tolist(), rows.matrix.data[span]
        for b in self._holding[variables[0]] if variables else ():
            if set(variables) <= set(self._bags[b]):
                used = sum(w * self._values(b, i) for i, w in zip(variables, weights, strict=True))
                rounding = LONGEST_KEPT_ROW * EPSILON * np.abs(weights).sum()
                fits = (rows.lower[row] - rounding <= used) & (used <= rows.upper[row] + rounding)
                self._tables[b] += np.where(fits, 0, -np.inf)
                return


def _finite(values: Floats) -> Floats:
    return np.where(values > -np.inf, values, 0.0)


def _from_the_roots(parents: list[int]) -> list[int]:
    children: dict[int, list[int]] = {}
    for b, parent in enumerate(parents):
        children.setdefault(max(parent, -1), []).append(b)
    order = children.get(-1, [])
    for b in order:
        order.extend(children.get(b, ()))
    return order


def _multipliers(model: Model, run: Run) -> Floats:
    """Those of the rows in McCormick's relaxation, or zeros if it is not solved in time."""
    n, rows, means = model.n, model.rows, model.laws.mean()
    pair, differ = model.first != model.second, model.differ != 0
    gains = np.bincount(model.first, means * (pair == differ), n)
    gains += np.bincount(model.second, means * (pair & differ), n)
    gains = np.r_[gains, (means * np.where(differ, -2, 1))[pair]]
    eye = sparse.eye_array(len(gains), format="csr")
    one, two, both = eye[model.first[pair]], eye[model.second[pair]], eye[n:]
    own = rows.matrix @ eye[:n]
    matrix = sparse.vstack([own, -own, both - one, both - two, one + two - both], format="csr")
    limits = np.r_[rows.upper, -rows.lower, np.repeat([0.0, 0.0, 1.0], pair.sum())]
    sides, scale = np.flatnonzero(limits < np.inf), float(np.abs(gains).max(initial=0)) or 1.0
    kept: Any = matrix[sides]
    options: Any = {"time_limit": min(run.remaining(), 1.0)}
    found = linprog(-gains / scale, kept, limits[sides], bounds=(0, 1), options=options)
    prices = np.zeros(len(limits))
    if found.success:
        prices[sides] = np.maximum(-scale * found.ineqlin.marginals, 0)
    return prices[: len(rows)] - prices[len(rows) : 2 * len(rows)]
