"""The relaxations that are not linear programs, by SCS.

SCS runs in stints. After each, its point is certified, and shapes are mended and triangles added
once they, and not the solver's accuracy, are what keeps the bound from the optimum.
"""

from __future__ import annotations

import math
import signal
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import scs

from pybqp._arrays import Floats
from pybqp._relaxations.conic import Conic, Point
from pybqp._relaxations.lifting import Lifting, take, violated_triangles
from pybqp._relaxations.program import Iterate, Program
from pybqp._relaxations.shapes import Shapes
from pybqp._run import Run

# Stints grow with the iterations done. SCS adapts its scale only in those of more than 100.
SHORTEST_STINT, LONGEST_STINT = 25, 250
# They shrink in large programs, where an iteration costs about `order³ + 200 * entries`.
STINT_WORK = 10**10
FIRST_SCALE, LEAST_SCALE = 0.5, 0.05
# The search ends after this many stints without a gain.
PATIENCE = 20
TRIANGLES_PER_VARIABLE = 20
LEAST_VIOLATION = 2e-3
SETTINGS = {"verbose": False, "eps_abs": 1e-9, "eps_rel": 1e-9, "eps_infeas": 1e-12}


def iterates(program: Program, run: Run, accuracy: float, *, cuts: bool) -> Iterator[Iterate]:
    shapes = Shapes(program)
    solver = _Solver(Conic(program, shapes, program.lifting), FIRST_SCALE, None)
    best, idle = math.inf, 0
    while idle < PATIENCE and (point := solver.advance(run)) is not None:
        conic = solver.conic
        z = conic.z(point)
        ceiling, r = _certify(program, conic, point)
        yield program.iterate(ceiling, r, z)
        allowance = program.allowance(min(best, ceiling), accuracy)
        idle = 0 if ceiling < best - allowance / 4 else idle + 1
        best = ceiling if idle == 0 else best

        # Charging the residuals at their duals estimates the optimum to second order.
        p = conic.lifting.chances(z)
        gap = ceiling - (program.value(p) - solver.charge)
        drift = abs(solver.charge) + solver.gap
        solved = max(abs(gap), drift / 4) <= allowance and solver.residual <= 100 * accuracy
        lifting = conic.lifting
        changed = not solved and shapes.refine(p, r, drift, allowance / 2)
        if cuts and (solved or solver.residual < 0.03):
            most = TRIANGLES_PER_VARIABLE * lifting.pairs.order
            least = max(LEAST_VIOLATION, 10 * solver.residual)
            new = violated_triangles(lifting.pairs, z, most, least)
            if len(new):
                lifting, point = _without_slack_triangles(program, conic, point)
                lifting, changed = lifting.with_rows(new), True
        if changed:
            solver = _Solver(Conic(program, shapes, lifting), max(solver.scale, LEAST_SCALE), point)
        elif solved:
            return


class _Solver:
    """SCS on one program, and the measures of its last point."""

    def __init__(self, conic: Conic, scale: float, start: Point | None) -> None:
        self.conic, self.scale = conic, scale
        self._start = {} if start is None else conic.start(start)
        self._scs = scs.SCS(conic.data, conic.cone, scale=scale, **SETTINGS)
        work = sum(conic.cone["s"]) ** 3 + 200 * conic.data["A"].nnz
        self._done, self._longest = 0, int(np.clip(STINT_WORK // work, 5, LONGEST_STINT))
        self.residual = self.gap = self.charge = math.inf

    def advance(self, run: Run) -> Point | None:
        """The point after one more stint, or `None` if there is none."""
        if run.stopped():
            return None
        stint = SHORTEST_STINT if self._done < 150 else self._done
        stint = min(stint, self._longest)
        self._done += stint
        self._scs.update(max_iters=stint, time_limit_secs=min(max(run.remaining(), 1e-3), 1e9))
        solution = self._scs.solve(warm_start=True, **self._start)
        self._start, info, data = {}, solution["info"], self.conic.data
        if info["status_val"] == scs.SIGINT:
            signal.raise_signal(signal.SIGINT)  # SCS took it from Python
            return self.advance(run)
        if not all(np.isfinite(solution[part]).all() for part in "xys"):
            return None
        residuals = data["A"] @ solution["x"] + solution["s"] - data["b"]
        self.residual, self.charge = np.abs(residuals).max(), solution["y"] @ residuals
        self.gap, self.scale = abs(info["gap"]), info["scale"]
        return self.conic.point(solution)


def _certify(program: Program, conic: Conic, point: Point) -> tuple[float, Floats]:
    """The better bound of two: at SCS's prices, and at prices that absorb its dual residual."""
    lifting, multipliers = conic.lifting, conic.multipliers(point)
    y, target = conic.dual_matrix(point)
    r = conic.prices(point)
    moved = r.copy()
    n = lifting.pairs.order - 1
    for entries in (slice(n, None), slice(n)):  # the pairs, then the variables
        events = lifting.events[:, entries]
        if entries.start is None:
            events = events.multiply((program.first == program.second)[:, None]).tocsr()
        residual = (target - program.pull(lifting, moved, multipliers))[entries]
        moved += events @ (residual / np.maximum(events.power(2).sum(axis=0), 1 / 16))
    ceilings = [program.ceiling(lifting, prices, multipliers, y) for prices in (r, moved)]
    return min(ceilings), (r, moved)[int(np.argmin(ceilings))]


def _without_slack_triangles(program: Program, conic: Conic, point: Point) -> tuple[Lifting, Point]:
    """The triangles come last, both in the lifting's rows and among the point's inequalities."""
    rows, block = conic.lifting.rows, Conic.INEQUALITIES
    kept = point.s[block] < 0.02
    kept[: len(kept) - (len(rows) - len(program.lifting.rows))] = True
    y, s = list(point.y), list(point.s)
    y[block], s[block] = y[block][kept], s[block][kept]
    rows = take(rows, np.flatnonzero(np.r_[np.ones(len(rows) - len(kept), bool), kept]))
    return replace(conic.lifting, rows=rows), Point(point.x, y, s)
