"""A program in SCS's form: minimise `x'Px / 2 + c'x` with `b - Ax` in a product of cones.

`x` is `z`, and then the excess of each term with an arc or tangents, in multiples of its spread.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from pybqp._methods.relaxations.lifting import Integers, Lifting
from pybqp._methods.relaxations.program import Program
from pybqp._methods.relaxations.tail_models import TailModels
from pybqp._support.arrays import Floats


class Point(NamedTuple):
    """An iterate of SCS: `x`, and the duals and slacks of each block of rows."""

    x: Floats
    y: list[Floats]
    s: list[Floats]


class Conic:
    """The blocks of rows are equalities, inequalities, floors, tangents, arcs and the matrix."""

    INEQUALITIES = 1

    def __init__(self, program: Program, tails: TailModels, lifting: Lifting) -> None:
        self._tails, self.lifting = tails, lifting
        rows, pairs, events = lifting.rows, lifting.pairs, lifting.events
        self._equal = np.isfinite(rows.lower)
        # `Y ⪰ 0` keeps every event in [0, 1], except that products can fall below 0.
        floored = program.semidefinite & (program.first != program.second) & (program.differ == 0)
        floored[tails.arcs] = False
        self._on_p, on_u, limits = _term_rows(tails, np.flatnonzero(floored))

        order = pairs.order if program.semidefinite else 0
        i, j = np.triu_indices(order, 1)
        self._diagonal = np.arange(order) * (2 * order + 1 - np.arange(order)) // 2
        self._above = self._diagonal[i] + j - i
        identity = np.zeros(len(i) + order)
        identity[self._diagonal] = 1
        entries = np.full(len(i), -math.sqrt(2)), (self._above, np.arange(len(i)))
        matrix = sparse.csr_array(entries, shape=(len(identity), len(pairs)))

        by_kind = np.argsort(~self._equal, kind="stable")
        self._row_place = np.argsort(by_kind)
        blocks = [[rows.matrix[by_kind], None], [self._on_p @ events, on_u], [matrix, None]]
        curvature = events.T @ sparse.diags_array(tails.bend) @ events
        flat = sparse.csc_array((len(tails.lifted),) * 2)
        self.curvature = sparse.csc_array(sparse.block_diag([curvature, flat]))
        gain = events.T @ (tails.lead - tails.bend * lifting.base)
        self.data: dict[str, Any] = {
            "A": sparse.csc_matrix(sparse.block_array(blocks)),
            "b": np.r_[rows.upper[by_kind], limits - self._on_p @ lifting.base, identity],
            "c": -np.r_[gain, tails.spread[tails.lifted]],
        }
        if tails.bend.any():
            self.data["P"] = sparse.csc_matrix(sparse.triu(self.curvature))
        equalities = int(self._equal.sum())
        linear = [len(rows) - equalities, int(floored.sum()), len(tails.tangents)]
        matrices = [order] if order else []
        self.cone: dict[str, Any] = {
            "z": equalities,
            "l": sum(linear),
            "q": [3] * len(tails.arcs),
            "s": matrices,
        }
        self._sizes = [equalities, *linear, 3 * len(tails.arcs), len(identity)]

    def point(self, solution: dict[str, Any]) -> Point:
        cuts = np.cumsum(self._sizes[:-1])
        return Point(solution["x"], np.split(solution["y"], cuts), np.split(solution["s"], cuts))

    def start(self, point: Point) -> dict[str, Floats]:
        """A warm start from a point of an earlier program, whose blocks have since grown."""

        def padded(blocks: list[Floats]) -> Floats:
            sized = zip(blocks, self._sizes, strict=True)
            return np.concatenate([np.pad(block, (0, size - len(block))) for block, size in sized])

        return {"x": point.x, "y": padded(point.y), "s": padded(point.s)}

    def z(self, point: Point) -> Floats:
        return point.x[: len(self.lifting.pairs)]

    def prices(self, point: Point) -> Floats:
        p = self.lifting.base + self.lifting.events @ self.z(point)
        held = self._on_p.T @ np.concatenate(point.y[2:5])
        r: Floats = self._tails.lead - self._tails.bend * p - held
        return r

    def multipliers(self, point: Point) -> Floats:
        return np.concatenate(point.y[:2])[self._row_place]

    def dual_matrix(self, point: Point) -> tuple[Floats, Floats]:
        """The `y` and `c` for which the dual matrix is `Diag y - C`; without one, `c` is 0."""
        c = np.zeros(len(self.lifting.pairs))
        c[: len(self._above)] = -math.sqrt(2) * point.y[-1][self._above]
        return point.y[-1][self._diagonal], c


def _term_rows(
    tails: TailModels, floors: Integers
) -> tuple[sparse.csr_array, sparse.csr_array, Floats]:
    """The floors, tangents and arcs, as matrices on `p` and on `u`, and right-hand sides."""
    tangents, term, arcs = tails.tangents, tails.tangents.term, tails.arcs
    lean = (tangents.slope - tails.mean[term]) / tails.spread[term]
    shrink = 1 / np.hypot(1, lean)
    start = len(floors) + len(term)
    cuts, cones = np.arange(len(floors), start), start + 3 * np.arange(len(arcs))
    twos = np.full(len(arcs), -2.0)
    shape = start + 3 * len(arcs), len(tails.mean)
    places = np.r_[np.arange(start), cones + 1], np.r_[floors, term, arcs]
    on_p = sparse.csr_array((np.r_[0 * floors - 1, -lean * shrink, twos], places), shape=shape)
    places = np.r_[cuts, cones + 2], np.r_[term, arcs]
    on_u = sparse.csr_array((np.r_[shrink, twos], places), shape=shape)[:, tails.lifted]
    heights = shrink * tangents.heights() / tails.spread[term]
    return on_p, on_u, np.r_[0 * floors, heights, np.tile([1.0, -1.0, 0.0], len(arcs))]
