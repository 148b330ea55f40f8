"""The relaxed feasible set, in the products of ±1 variables.

With `s_0 = 1` and `s_{i+1} = 2 x_i - 1`, the matrix `Y = s s'` has a unit diagonal, and every event
and every product of a constraint with a variable is linear in its entries `z` above the diagonal.
This is a change of variables from (25) and (26), under which first-order solvers converge faster.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pybqp._problems.model import Model, Rows
from pybqp._runtime.run import Run
from pybqp._support.arrays import Floats

Integers: TypeAlias = NDArray[np.integer[Any]]

# A row narrower than this share of its entries goes to the solvers as an equality.
NARROW = 1e-12
# The signs of Y_ij, Y_ik and Y_jk in the four inequalities `... <= 1` of a triangle.
TRIANGLE_SIGNS = np.array([[-1, -1, -1], [-1, 1, 1], [1, -1, 1], [1, 1, -1]], float)


@dataclass(frozen=True, eq=False)
class Pairs:
    """The entries `Y_ij`, `i < j`, that `z` holds, by ascending `i * order + j`."""

    order: int
    keys: Integers

    @classmethod
    def every(cls, order: int) -> Pairs:
        i, j = np.triu_indices(order, 1)
        return cls(order, i * order + j)

    @classmethod
    def needed(cls, model: Model) -> Pairs:
        """The variables, the pairs with a term, and those in the products of the rows."""
        order, nodes = model.n + 1, np.arange(1, model.n + 1)
        bound = np.unique(model.rows.matrix.indices) + 1
        i = np.r_[0 * nodes, model.first + 1, np.repeat(bound, model.n)]
        j = np.r_[nodes, model.second + 1, np.tile(nodes, len(bound))]
        return cls(order, np.unique(_key(order, i, j)[i != j]))

    def __len__(self) -> int:
        return len(self.keys)

    def ends(self) -> tuple[Integers, Integers]:
        return np.divmod(self.keys, self.order)

    def place(self, i: Integers, j: Integers) -> Integers:
        return np.searchsorted(self.keys, _key(self.order, i, j))

    def matrix(self, z: Floats, diagonal: Floats | float) -> Floats:
        i, j = self.ends()
        full = np.zeros((self.order, self.order))
        full[i, j] = full[j, i] = z
        np.fill_diagonal(full, diagonal)
        return full

    def forms(
        self, count: int, form: Integers, i: Integers, j: Integers, weight: Floats
    ) -> tuple[sparse.csr_array, Floats]:
        """The sums of `weight * Y_ij` for each `form`, as a matrix on `z` and constants."""
        off = (i != j) & (weight != 0)
        entries = weight[off], (form[off], self.place(i[off], j[off]))
        matrix = sparse.csr_array(entries, shape=(count, len(self)))
        return matrix, np.bincount(form, np.where(off, 0, weight), count).astype(float)


def _key(order: int, i: Integers, j: Integers) -> Integers:
    return np.minimum(i, j).astype(np.int64) * order + np.maximum(i, j)


@dataclass(frozen=True, eq=False)
class Lifting:
    """The events are `base + events @ z`, and every feasible point's `z` keeps `rows`."""

    pairs: Pairs
    events: sparse.csr_array
    base: Floats
    rows: Rows

    def with_rows(self, rows: Rows) -> Lifting:
        return replace(self, rows=stack([self.rows, rows]))

    def chances(self, z: Floats) -> Floats:
        p: Floats = np.clip(self.base + self.events @ z, 0.0, 1.0)
        return p


def event_forms(
    pairs: Pairs, first: Integers, second: Integers, differ: NDArray[Any]
) -> tuple[sparse.csr_array, Floats]:
    """`x_i x_j = (1 + s_i + s_j + s_i s_j) / 4`, and `x_i != x_j` is `(1 - s_i s_j) / 2`."""
    count, i, j = len(first), first + 1, second + 1
    side = np.where(differ, 0.0, 0.25)
    weight = np.r_[np.where(differ, 0.5, 0.25), side, side, np.where(differ, -0.5, 0.25)]
    form = np.tile(np.arange(count), 4)
    return pairs.forms(count, form, np.r_[0 * i, 0 * i, 0 * i, i], np.r_[0 * i, i, j, j], weight)


def row_products(pairs: Pairs, rows: Rows) -> Rows:
    """An equality times each `s_i`, and an inequality times each `1 + s_i` and `1 - s_i`."""
    order = pairs.order
    size = abs(rows.matrix).sum(axis=1)
    least, most = (rows.matrix.sum(axis=1) + sign * size for sign in (-1, 1))
    narrow = np.flatnonzero((rows.upper - rows.lower <= NARROW * size) & (size > 0))
    wide = rows.upper - rows.lower > NARROW * size
    capped = np.flatnonzero(wide & (2 * rows.upper < most) & (size > 0))
    floored = np.flatnonzero(wide & (2 * rows.lower > least) & (size > 0))

    def times_signs(which: Integers, level: Floats) -> tuple[sparse.csr_array, Floats]:
        """Form `k * order + i` is `2 s_i (a_k'x - level_k)`."""
        a = rows.matrix[which].tocoo()
        row = np.r_[a.row, np.arange(len(which))]
        node = np.r_[a.col + 1, np.zeros(len(which), int)]
        weight = np.r_[a.data, rows.matrix[which].sum(axis=1) - 2 * level]
        i = np.tile(np.arange(order), len(row))
        form = np.repeat(row, order) * order + i
        count = len(which) * order
        return pairs.forms(count, form, i, np.repeat(node, order), np.repeat(weight, order))

    matrix, constant = times_signs(narrow, (rows.lower[narrow] + rows.upper[narrow]) / 2)
    width = np.repeat(np.abs(rows.upper[narrow] - rows.lower[narrow]), order)
    parts = [Rows(matrix, -constant - width, -constant + width)]

    own, ones = sparse.eye_array(order - 1), np.ones((order - 1, 1))
    literals = sparse.block_array([[sparse.coo_array(ones), sign * own] for sign in (1, -1)])
    for which, level, sign in ((capped, rows.upper, 1), (floored, rows.lower, -1)):
        if len(which):
            matrix, constant = times_signs(which, level[which])
            mix = sparse.csr_array(sign * sparse.kron(sparse.eye_array(len(which)), literals))
            parts.append(at_most(mix @ matrix, -np.asarray(mix @ constant)))
    return _normalised(stack(parts))


def triangles(pairs: Pairs, i: Integers, j: Integers, k: Integers, kind: Integers) -> Rows:
    """Triangle inequalities. Those through node 0 are McCormick's."""
    form = np.tile(np.arange(len(i)), 3)
    weight = TRIANGLE_SIGNS[kind].T.ravel()
    matrix, _ = pairs.forms(len(i), form, np.r_[i, i, j], np.r_[j, k, k], weight)
    return at_most(matrix, np.ones(len(i)))


def mccormick(pairs: Pairs) -> Rows:
    """McCormick's inequalities for each pair, and `-1 <= s_i <= 1`."""
    signs = sparse.eye_array(pairs.order - 1, len(pairs), format="csr")
    box = [at_most(sign * signs, np.ones(pairs.order - 1)) for sign in (1, -1)]
    j, k = (np.repeat(end[pairs.order - 1 :], 4) for end in pairs.ends())
    return stack([*box, triangles(pairs, 0 * j, j, k, np.arange(len(j)) % 4)])


def violated_triangles(pairs: Pairs, z: Floats, most: int, least: float, run: Run) -> Rows:
    """The `most` triangles that `z` violates most, each by more than `least`."""
    y = pairs.matrix(z, 1.0)
    found = np.empty((0, 5))
    for i in range(pairs.order - 2):
        if run.stopped():
            break
        first, rest = y[i, i + 1 :], y[i + 1 :, i + 1 :]
        for kind, (a, b, c) in enumerate(TRIANGLE_SIGNS):
            excess = (a * first - 1)[:, None] + b * first + c * rest
            j, k = np.nonzero(excess > least)
            j, k = j[j < k], k[j < k]
            new = np.c_[excess[j, k], 0 * j + i, j + i + 1, k + i + 1, 0 * j + kind]
            found = np.vstack([found, new])
        if len(found) > most:
            found = found[np.argpartition(-found[:, 0], most)[:most]]
            least = found[:, 0].min()
    return triangles(pairs, *found[:, 1:].T.astype(int))


def at_most(matrix: sparse.csr_array, upper: Floats) -> Rows:
    return Rows(matrix, np.full(len(upper), -np.inf), upper)


def take(rows: Rows, which: Integers) -> Rows:
    return Rows(rows.matrix[which], rows.lower[which], rows.upper[which])


def stack(parts: list[Rows]) -> Rows:
    return Rows(
        sparse.csr_array(sparse.vstack([part.matrix for part in parts], format="csr")),
        np.concatenate([part.lower for part in parts]),
        np.concatenate([part.upper for part in parts]),
    )


def _normalised(rows: Rows) -> Rows:
    """The rows that hold an entry, each scaled by a power of two to about unit length."""
    size = abs(rows.matrix).sum(axis=1)
    kept = np.flatnonzero(size > 0)
    rows, size = take(rows, kept), size[kept]
    length = size * np.sqrt(_scaled(rows, 1 / size).matrix.power(2).sum(axis=1))
    return _scaled(rows, np.exp2(-np.round(np.log2(length))))


def _scaled(rows: Rows, by: Floats) -> Rows:
    matrix = rows.matrix.copy()
    matrix.data *= np.repeat(by, np.diff(matrix.indptr))
    return Rows(matrix, rows.lower * by, rows.upper * by)
