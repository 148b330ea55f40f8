"""SCS, run a few iterations at a time."""

from __future__ import annotations

import math
import signal
from typing import Any, NamedTuple

import numpy as np
import scs

from pybqp._methods.relaxations.conic import Conic, Point
from pybqp._runtime.run import Run

# Stints are short for a program's first iterations, and its scale is balanced between them. One
# that is still unsolved gets long stints, in which SCS adapts its own scaling.
SHORT_STINT, FIRST_ITERATIONS, LONG_STINT = 25, 200, 250
SCS_ADAPTS = 100
# A stint is cut to under a second. An iteration costs about `order³ + 200 * entries`.
STINT_WORK = 12 * 10**8
# The scale changes once one residual outweighs the other by this factor.
IMBALANCE = 5
SETTINGS = {"verbose": False, "eps_abs": 1e-9, "eps_rel": 1e-9, "eps_infeas": 1e-12}
TINY = 1e-30


class Stint(NamedTuple):
    """SCS's point, and how far it is from solving its program."""

    point: Point
    residual: float  # the largest violation of a row
    charge: float  # the violations, priced at their duals
    gap: float  # between the primal and dual objectives


class Solver:
    def __init__(self, conic: Conic, scale: float) -> None:
        self._scale, self._unbalanced = scale, 0
        self._scs: Any = None
        self.restart(conic, None)

    def restart(self, conic: Conic, point: Point | None) -> None:
        """Go on with another program, from a point of the last."""
        self.conic, self._point, self._scs, self._done = conic, point, None, 0

    def advance(self, run: Run) -> Stint | None:
        """Run one more stint. Returns `None` after a stop, or if SCS has lost its point."""
        conic, data, start = self.conic, self.conic.data, {}
        if self._scs is None and not run.stopped():
            # Without rows the factor has no fill, and the simpler factorisation is the faster.
            factor = "auto" if len(conic.lifting.rows) else "qdldl"
            self._scs = scs.SCS(
                data, conic.cone, scale=self._scale, linear_solver=factor, **SETTINGS
            )
            start = {} if self._point is None else conic.start(self._point)
        if self._scs is None or run.stopped():
            return None
        short = self._done < FIRST_ITERATIONS
        work = sum(conic.cone["s"]) ** 3 + 200 * data["A"].nnz
        length = int(np.clip(STINT_WORK // work, 2, SHORT_STINT if short else LONG_STINT))
        self._done += length
        self._unbalanced += length
        self._scs.update(max_iters=length, time_limit_secs=np.clip(run.remaining(), 1e-3, 1e9))
        solution = self._scs.solve(warm_start=True, **start)
        info, x, y = solution["info"], solution["x"], solution["y"]
        if info["status_val"] == scs.SIGINT:
            signal.raise_signal(signal.SIGINT)  # SCS took it from Python
        if not all(np.isfinite(solution[part]).all() for part in "xys"):
            return None

        self._point, self._scale = conic.point(solution), info["scale"]
        primal = data["A"] @ x + solution["s"] - data["b"]
        dual = data["A"].T @ y + data["c"] + conic.curvature @ x
        tilt = (np.abs(y) @ np.abs(primal) + TINY) / (np.abs(x) @ np.abs(dual) + TINY)
        due = length <= SCS_ADAPTS and self._unbalanced >= max(SHORT_STINT, self._done // 4)
        if due and not 1 / IMBALANCE < tilt < IMBALANCE:
            self._scale = np.clip(self._scale * np.clip(math.sqrt(tilt), 1 / 3, 3), 1e-4, 1e4)
            self._scs, self._unbalanced = None, 0
        return Stint(self._point, np.abs(primal).max(), y @ primal, abs(info["gap"]))
