"""A mixed-integer program, as QPLIB, LP and MPS files hold it, narrowed to a binary one.

Writers add columns that are no decisions: one for the objective's constant, and a slack for each
range. Those are taken out exactly. Any other column that is not binary is refused.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from pybqp._io.draft import Draft, constraint
from pybqp._io.phrases import quoted, some
from pybqp._io.source import Source
from pybqp._problems.constraints import decimal_sum, without_noise
from pybqp._support.arrays import Flags, Floats
from pybqp._support.errors import InfeasibleError

INFINITE = 1e20  # a bound of an LP or MPS file, from this size on

# What Gurobi, Pyomo and PuLP call the column that carries a constant.
_CONSTANTS = ("Constant", "ONE_VAR_CONSTANT", "__dummy")


@dataclass
class Program:
    """`x'Qx + linear'x + offset` with `left <= matrix @ x <= right` and `low <= x <= high`."""

    sense: str
    labels: Sequence[Hashable]
    Q: sparse.coo_array
    linear: Floats
    offset: float
    matrix: sparse.coo_array
    left: Floats
    right: Floats
    low: Floats
    high: Floats
    integer: Flags

    def draft(self, source: Source) -> Draft:
        """A variable that its bounds fix at 0 or 1 is kept, with a constraint that fixes it."""
        self._round_bounds()
        helpers = ~self._binary()
        for k in np.flatnonzero((self.low == self.high) & ~self.integer).tolist():
            helpers[k] |= self.labels[k] in _CONSTANTS
        if helpers.any():
            self._take_out(helpers, source)
        rows = sparse.csr_array(self.matrix)
        sides = without_noise(rows, self.left, self.right)
        constraints = [constraint(rows, *sides)] if len(self.left) else []
        if len(fixed := np.flatnonzero(self.low == self.high)):
            picks = sparse.eye_array(len(self.low), format="csr")[fixed]
            constraints.append(constraint(picks, self.low[fixed], self.low[fixed]))
        return Draft(
            self.Q if self.Q.nnz else None,
            self.sense,
            self.labels,
            linear=self.linear,
            offset=self.offset,
            constraints=constraints,
        )

    def _round_bounds(self) -> None:
        self.low = np.where(self.integer, np.ceil(self.low), self.low)
        self.high = np.where(self.integer, np.floor(self.high), self.high)
        if (
            empty := ~(self.low <= self.high) | (self.low == np.inf) | (self.high == -np.inf)
        ).any():
            name = quoted(self.labels[int(empty.argmax())])
            raise InfeasibleError(f"the bounds of variable {name} leave it no value")

    def _binary(self) -> Flags:
        ends = np.isin(self.low, (0, 1)) & np.isin(self.high, (0, 1))
        return np.asarray(ends & (self.integer | (self.low == self.high)))

    def _take_out(self, helpers: Flags, source: Source) -> None:
        self._bound_by_lone_rows(helpers)
        helpers &= ~(self._binary() & self.integer)
        constant = helpers & (self.low == self.high)
        self._refuse(helpers & ~constant & ~self._slacks(helpers))
        names = some([self.labels[k] for k in np.flatnonzero(helpers).tolist()])
        source.notes.append(f"These columns are constants or slacks, and no items: {names}.")

        value, kept = np.where(constant, self.low, 0.0), np.flatnonzero(~helpers)
        self.offset = decimal_sum(
            [self.offset, *(value * (self.linear + self.Q @ value))[constant]]
        )
        self.linear = (self.linear + self.Q @ value + self.Q.T @ value)[kept]
        self.Q = sparse.csr_array(self.Q)[kept][:, kept].tocoo()
        self._move_across(helpers)
        self.labels = [self.labels[k] for k in kept.tolist()]
        self.low, self.high, self.integer = self.low[kept], self.high[kept], self.integer[kept]

    def _bound_by_lone_rows(self, helpers: Flags) -> None:
        """A row on one helper alone becomes its bounds."""
        row, column, weight = self.matrix.row, self.matrix.col, self.matrix.data
        lone = (np.bincount(row, minlength=len(self.left)) == 1)[row] & helpers[column]
        alone = sparse.csr_array(weight[lone, None] / weight[lone, None])
        ends = np.sort([self.left[row[lone]], self.right[row[lone]]] / weight[lone], axis=0)
        if (self.left[row[lone]] > self.right[row[lone]]).any():
            raise InfeasibleError("a row's lower side is above its upper side")
        low, high = without_noise(alone, *ends)
        np.maximum.at(self.low, column[lone], low)
        np.minimum.at(self.high, column[lone], high)
        self._round_bounds()
        others = np.setdiff1d(np.arange(len(self.left)), row[lone])
        self.matrix = sparse.csr_array(self.matrix)[others].tocoo()
        self.left, self.right = self.left[others], self.right[others]

    def _slacks(self, helpers: Flags) -> Flags:
        """Columns of one row and no cost. An integer one must reach every sum of its row."""
        row, column, weight = self.matrix.row, self.matrix.col, self.matrix.data
        slack: Flags = (
            helpers & (self.linear == 0) & (np.bincount(column, minlength=len(helpers)) <= 1)
        )
        slack[self.Q.row] = slack[self.Q.col] = False
        ragged = (self.left != np.rint(self.left)) | (self.right != np.rint(self.right))
        ragged[row[(weight != np.rint(weight)) | ~self.integer[column]]] = True
        slack[column[self.integer[column] & (ragged[row] | (np.abs(weight) != 1))]] = False
        return slack

    def _move_across(self, helpers: Flags) -> None:
        row, column, weight = self.matrix.row, self.matrix.col, self.matrix.data
        for k in np.flatnonzero(helpers[column]).tolist():
            least, most = sorted(weight[k] * end[column[k]] for end in (self.low, self.high))
            for sides, moved in (self.left, most), (self.right, least):
                if math.isfinite(sides[row[k]]):
                    sides[row[k]] = decimal_sum([sides[row[k]], -moved])
        self.matrix = sparse.csc_array(self.matrix)[:, np.flatnonzero(~helpers)].tocoo()

    def _refuse(self, others: Flags) -> None:
        for which, what in (
            (others & ~self.integer, "continuous variables"),
            (others, "integer variables with bounds beyond 0 and 1"),
        ):
            if which.any():
                names = some([self.labels[k] for k in np.flatnonzero(which).tolist()])
                raise ValueError(f"only binary variables are supported, and it has {what}: {names}")


class Builder:
    """A program as a parser finds it, with its columns by name. Repeated entries add up."""

    def __init__(self) -> None:
        self.sense, self.offset = "min", 0.0
        self.columns: dict[str, int] = {}
        self.linear: list[float] = []
        self.low: list[float] = []
        self.high: list[float] = []
        self.integer: set[int] = set()
        self.binary: set[int] = set()
        self.products: list[tuple[int, int, float]] = []
        self.entries: list[tuple[int, int, float]] = []
        self._sides: list[tuple[float, float]] = []

    def column(self, name: str) -> int:
        if (column := self.columns.get(name)) is None:
            column = self.columns[name] = len(self.columns)
            self.linear.append(0.0)
            self.low.append(0.0)
            self.high.append(math.inf)
        return column

    def row(self, left: float, right: float) -> int:
        self._sides.append((left, right))
        return len(self._sides) - 1

    def program(self) -> Program:
        if (n := len(self.columns)) == 0:
            raise ValueError("the file has no variables")
        low, high = _with_infinity([self.low, self.high])
        integer, binary = np.zeros((2, n), bool)
        integer[list(self.integer)] = binary[list(self.binary)] = True
        left, right = _with_infinity(self._sides).reshape(-1, 2).T.copy()
        products = [(min(i, j), max(i, j), weight) for i, j, weight in self.products]
        Q, matrix = _matrix(products, n, n), _matrix(self.entries, len(left), n)
        if not all(np.isfinite(v).all() for v in (Q.data, matrix.data, self.linear, self.offset)):
            raise ValueError("a coefficient is infinite, or too large for floating point")
        low, high = np.where(binary, low.clip(0), low), np.where(binary, high.clip(max=1), high)
        objective = self.sense, list(self.columns), Q, np.array(self.linear), self.offset
        return Program(*objective, matrix, left, right, low, high, integer)


def _with_infinity(bounds: Sequence[Sequence[float]]) -> Floats:
    values = np.array(bounds, float)
    return np.where(np.abs(values) >= INFINITE, np.copysign(np.inf, values), values)


def _matrix(entries: list[tuple[int, int, float]], rows: int, columns: int) -> sparse.coo_array:
    i, j, values = np.array(entries).reshape(-1, 3).T
    matrix = sparse.csr_array((values, (i.astype(int), j.astype(int))), shape=(rows, columns))
    matrix.eliminate_zeros()
    return matrix.tocoo()
