"""The relaxations that are not linear programs, by SCS.

SCS runs in stints. After each, its point is certified, and tails are mended and triangles added
once they, and not the solver's accuracy, are what keeps the bound from the optimum.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pybqp._methods.relaxations.conic import Conic, Point
from pybqp._methods.relaxations.lifting import Lifting, take, violated_triangles
from pybqp._methods.relaxations.program import Iterate, Program
from pybqp._methods.relaxations.scs_driver import Solver
from pybqp._methods.relaxations.tail_models import TailModels
from pybqp._runtime.run import Run
from pybqp._support.arrays import Floats

# The search ends after this many stints without a gain.
PATIENCE = 30
# Triangles are sought once the rows hold to this residual, and dropped when this slack.
SEPARATION_RESIDUAL, SLACK = 0.03, 0.02
TRIANGLES_PER_VARIABLE = 20
LEAST_VIOLATION = 2e-3


def iterates(program: Program, run: Run, accuracy: float, *, cuts: bool) -> Iterator[Iterate]:
    tails, order = TailModels(program), program.lifting.pairs.order
    scale = max(0.5, math.sqrt(order) / 10) if program.semidefinite else 0.5
    solver = Solver(Conic(program, tails, program.lifting), scale)
    best, idle = math.inf, 0
    while idle < PATIENCE and (stint := solver.advance(run)) is not None:
        conic, point, lifting = solver.conic, stint.point, solver.conic.lifting
        z = conic.z(point)
        ceiling, r = _certify(program, conic, point)
        yield program.iterate(ceiling, r, z)
        if run.stopped():
            return
        allowance = program.allowance(min(best, ceiling), accuracy)
        best, idle = (ceiling, 0) if ceiling < best - allowance / 4 else (best, idle + 1)

        # The value less the charge estimates the optimum to second order.
        p = lifting.chances(z)
        gap = ceiling - (program.value(p) - stint.charge)
        noise = abs(stint.charge) + stint.gap
        solved = max(abs(gap), noise / 4) <= allowance and stint.residual <= 200 * accuracy
        changed = not solved and tails.refine(p, conic.prices(point), noise, allowance / 2)
        if cuts and (solved or stint.residual < SEPARATION_RESIDUAL):
            least = max(LEAST_VIOLATION, (2 if solved else 10) * stint.residual)
            new = violated_triangles(lifting.pairs, z, TRIANGLES_PER_VARIABLE * order, least, run)
            if len(new):
                lifting, point = _without_slack_triangles(program, conic, point)
                lifting, changed = lifting.with_rows(new), True
        if changed:
            solver.restart(Conic(program, tails, lifting), point)
        elif solved:
            return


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
    kept = point.s[block] < SLACK
    kept[: len(kept) - (len(rows) - len(program.lifting.rows))] = True
    y, s = list(point.y), list(point.s)
    y[block], s[block] = y[block][kept], s[block][kept]
    rows = take(rows, np.flatnonzero(np.r_[np.ones(len(rows) - len(kept), bool), kept]))
    return replace(conic.lifting, rows=rows), Point(point.x, y, s)
