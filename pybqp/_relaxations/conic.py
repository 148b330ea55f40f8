"""A program in SCS's form: minimise `x'Px / 2 + c'x` with `b - Ax` in a product of cones.

`x` is `z` and then one `u` for each term whose excess `G(p) - μ p` is `spread * u`. For `Moments`,
`u² <= p (1 - p)` is a second-order cone. A uniform law's excess is a parabola, which goes into
`P`. Every other law has tangents, and so do the ends of a `Moments` support.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from pybqp._arrays import Floats
from pybqp._laws import Family
from pybqp._relaxations.lifting import Lifting
from pybqp._relaxations.program import Program
from pybqp._relaxations.tangents import Tangents

# A spread below this share of the typical coefficient is beyond SCS's accuracy.
FAINT = 1e-9


class Shapes:
    """How each term's excess is written."""

    def __init__(self, program: Program) -> None:
        laws = program.laws
        random = program.spread > FAINT
        arc, parabola = (random & (laws.family == f) for f in (Family.MOMENTS, Family.UNIFORM))
        self.arcs = np.flatnonzero(arc)
        self.lifted = np.flatnonzero(random & ~parabola)
        self.bend = np.where(parabola, 4 * program.spread, 0.0)
        # `Y ⪰ 0` keeps every event at most 1, and all but the products at least 0.
        self.floored = np.flatnonzero(
            ~arc & (program.first != program.second) & (program.differ == 0)
        )
        self.tangents = Tangents(laws, random & ~arc & ~parabola)
        for end in (laws.lowest(), laws.highest()):
            self.tangents.add(self.arcs, end[self.arcs])


class Point(NamedTuple):
    """An iterate of SCS: `x`, and the duals and slacks of each block of rows."""

    x: Floats
    y: list[Floats]
    s: list[Floats]


class Conic:
    """The blocks of rows are equalities, inequalities, floors, tangents, arcs and the matrix."""

    INEQUALITIES = 1

    def __init__(self, program: Program, shapes: Shapes, lifting: Lifting) -> None:
        self._program, self._shapes, self.lifting = program, shapes, lifting
        rows, pairs, events = lifting.rows, lifting.pairs, lifting.events
        self._equal = np.isfinite(rows.lower)
        self._on_p, on_u, limits = self._term_rows()

        order = pairs.order
        i, j = pairs.ends()
        self._diagonal = np.arange(order) * (2 * order + 1 - np.arange(order)) // 2
        self._above = self._diagonal[i] + j - i
        identity = np.zeros(len(pairs) + order)
        identity[self._diagonal] = 1
        entries = np.full(len(pairs), -math.sqrt(2)), (self._above, np.arange(len(pairs)))
        matrix = sparse.csr_array(entries, shape=(len(identity), len(pairs)))

        by_kind = np.argsort(~self._equal, kind="stable")
        self._row_place = np.argsort(by_kind)
        blocks = [[rows.matrix[by_kind], None], [self._on_p @ events, on_u], [matrix, None]]
        curvature = events.T @ sparse.diags_array(shapes.bend) @ events
        flat = sparse.csc_array((len(shapes.lifted),) * 2)
        gain = events.T @ (program.mean + shapes.bend * (0.5 - lifting.base))
        self.data: dict[str, Any] = {
            "A": sparse.csc_matrix(sparse.block_array(blocks)),
            "b": np.r_[rows.upper[by_kind], limits - self._on_p @ lifting.base, identity],
            "c": -np.r_[gain, program.spread[shapes.lifted]],
        }
        if shapes.bend.any():
            self.data["P"] = sparse.csc_matrix(sparse.triu(sparse.block_diag([curvature, flat])))
        equalities = int(self._equal.sum())
        linear = [len(rows) - equalities, len(shapes.floored), len(shapes.tangents)]
        self.cone = {"z": equalities, "l": sum(linear), "q": [3] * len(shapes.arcs), "s": [order]}
        self._sizes = [equalities, *linear, 3 * len(shapes.arcs), len(identity)]

    def _term_rows(self) -> tuple[sparse.csr_array, sparse.csr_array, Floats]:
        """The floors, tangents and arcs, as matrices on `p` and on `u`, and right-hand sides."""
        program, shapes, tangents = self._program, self._shapes, self._shapes.tangents
        floors, term, arcs = shapes.floored, tangents.term, shapes.arcs
        lean = (tangents.slope - program.mean[term]) / program.spread[term]
        shrink = 1 / np.hypot(1, lean)
        start = len(floors) + len(term)
        cuts, cones = np.arange(len(floors), start), start + 3 * np.arange(len(arcs))
        twos = np.full(len(arcs), -2.0)
        shape = start + 3 * len(arcs), len(program.mean)
        places = np.r_[np.arange(start), cones + 1], np.r_[floors, term, arcs]
        on_p = sparse.csr_array((np.r_[0 * floors - 1, -lean * shrink, twos], places), shape=shape)
        places = np.r_[cuts, cones + 2], np.r_[term, arcs]
        on_u = sparse.csr_array((np.r_[shrink, twos], places), shape=shape)[:, shapes.lifted]
        heights = shrink * tangents.heights() / program.spread[term]
        return on_p, on_u, np.r_[0 * floors, heights, np.tile([1.0, -1.0, 0.0], len(arcs))]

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
        r: Floats = self._program.mean + self._shapes.bend * (0.5 - p)
        return r - self._on_p.T @ np.concatenate(point.y[2:5])

    def multipliers(self, point: Point) -> Floats:
        return np.concatenate(point.y[:2])[self._row_place]

    def dual_matrix(self, point: Point) -> tuple[Floats, Floats]:
        """The `y` and `c` for which the dual matrix is `Diag y - C`."""
        return point.y[-1][self._diagonal], -math.sqrt(2) * point.y[-1][self._above]
