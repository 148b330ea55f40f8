"""Ending one step of a run once it is close enough, and more time has stopped paying."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable

from pybqp._runtime.run import Progress, Run, Stop

# Once close enough, a step has until this multiple of the time so far to halve its gap again,
# and this multiple in all. The seconds of grace keep the clock out of every quick result.
TO_HALVE, IN_ALL, GRACE = 2.0, 4.0, 2.0


class Patience(Stop):
    """Follows the bounds that a method reports on `self.run`, and stops it as Ctrl-C would.

    So the method is never started twice, and hands back all that it has. `gap` measures an
    enclosure in the user's sense, and is close enough at `enough`.
    """

    def __init__(self, run: Run, gap: Callable[[float, float], float], enough: float) -> None:
        super().__init__()
        self._whole, self._gap, self._enough = run, gap, enough
        self._lower, self._upper = -math.inf, math.inf
        self._deadline = self._latest = math.inf
        self.has_run_out = False
        self.run = copy.copy(run)
        self.run._stop, self.run._progress = self, self._note

    def set(self) -> None:
        """A method passes on any stop that it has seen, but only Ctrl-C ends the whole run."""
        if not self.has_run_out:
            self._whole.interrupt()

    def is_set(self) -> bool:
        if not self.has_run_out and self._whole.elapsed() > self._deadline:
            self.has_run_out = True
            self._whole.log("close enough, and more time has stopped paying")
        return self.has_run_out or self._whole.interrupted

    def _note(self, step: Progress) -> None:
        self._lower, self._upper = max(self._lower, step.lower), min(self._upper, step.upper)
        if (gap := self._gap(self._lower, self._upper)) < self._enough:
            self._enough = gap / 2
            self._latest = min(self._latest, IN_ALL * step.seconds + GRACE)
            self._deadline = min(self._latest, TO_HALVE * step.seconds + GRACE)
        if callable(self._whole._progress):
            try:
                self._whole._progress(step)
            except KeyboardInterrupt:
                self._whole.interrupt()
                raise
