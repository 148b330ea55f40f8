"""What `evppi` and `frontier` return."""

from __future__ import annotations

import importlib
import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

from pybqp._certificates.flips import Flips
from pybqp._problems.scenarios import for_plans
from pybqp._results import SMALL_SHARE, Evpi, Solution, _Result
from pybqp._runtime.run import Run, Status
from pybqp._support.arrays import Floats, Indices


class _Study(_Result):
    def plot(self, ax: Any = None) -> Any:
        """Draw the result on Matplotlib axes, new ones by default, and return them."""
        return importlib.import_module("pybqp._report.studies").plot(self, ax)

    def to_frame(self) -> Any:
        """The result as a pandas `DataFrame`."""
        return importlib.import_module("pybqp._report.studies").frame(self)

    def _repr_html_(self) -> None:
        """A notebook shows the plain form."""


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Evppi(_Study):
    """The most that learning only one estimate, or one group of them, can be worth.

    The worth of `names[k]` lies between `lower[k]` and `upper[k]`, and `value` is the safe side,
    `upper`. `gap` is the widest of these enclosures, relative to the largest worth. `plan` is the
    best plan without any information.
    """

    names: list[Hashable]
    value: Floats
    lower: Floats
    upper: Floats
    gap: float
    tol: float
    status: Status
    seconds: float
    plan: Solution
    _flips: Flips | None = None  # of single estimates
    _groups: tuple[tuple[Indices, Evpi], ...] | None = None  # the variables and worth of each

    def __repr__(self) -> str:
        shown = f"names={len(self.names)}"
        if self.names:
            best = int(self.value.argmax())
            shown += f", first={self.names[best]!r}, worth={self.value[best]:.9g}"
        return f"Evppi({shown}, gap={self.gap:.3g}, status={self.status!r})"


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Frontier(_Study):
    """The plan and the value of information at each of several capacities of one constraint.

    `results[k]` is the `Evpi` at `capacities[k]`, or `None` if it is proven that no plan fits.
    `constraint` is the row's name, or else its position.
    """

    capacities: Floats
    results: list[Evpi | None]
    status: Status
    seconds: float
    _row: int

    @property
    def constraint(self) -> str | int:
        names = for_plans(self.problem)._statement.constraints.names
        return (names[self._row] if names else None) or self._row

    def __repr__(self) -> str:
        shown = f"constraint={self.constraint!r}, capacities={len(self.capacities)}"
        return f"Frontier({shown}, status={self.status!r})"


def widest_gap(lower: Floats, upper: Floats, plan: Solution) -> float:
    """As in an `Evpi`, a worth below a small share of the optimum is measured against that."""
    width = float((upper - lower).max(initial=0))
    if width == 0 or math.isinf(width):
        return width
    return width / max(float(upper.max()), SMALL_SHARE * min(abs(plan.lower), abs(plan.upper)))


def why_unfinished(parts: Sequence[Status], run: Run) -> Status:
    """The status of a study that is not proven, from those of its parts."""
    if run.interrupted:
        return "interrupted"
    reasons: tuple[Status, ...] = ("time_limit", "relaxation")
    return next((reason for reason in reasons if reason in parts), "iteration_limit")
