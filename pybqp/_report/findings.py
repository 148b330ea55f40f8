"""What a page says beyond its result, computed within one budget of time."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from statistics import fmean
from typing import Any, cast

import pybqp
from pybqp._problems.problem import Problem
from pybqp._problems.scenarios import AnyProblem, Scenarios
from pybqp._report import words
from pybqp._report.words import Result
from pybqp._results import Bound, Evpi, Simulation, Solution
from pybqp._runtime.run import Run, usable_cores
from pybqp._studies import Evppi, Frontier
from pybqp._support.errors import Interrupted
from pybqp._tasks.evpi import USEFUL_GAP, difference

SECONDS = 15.0
TAIL = 0.1
DRAWS, FEWEST_DRAWS = 1000, 30
ESTIMATES_A_SECOND = 2000  # more than this are left almost unstudied
NO_TIME, INTERRUPTED = "the time allowed was too short", "the run was interrupted"


@dataclass
class Findings:
    """The answers about one problem. `missing` says why a part that was tried is `None`."""

    result: Result
    tail: float = TAIL
    plan: Solution | None = None
    worth: Evpi | None = None
    safest: Solution | None = None
    reach: Bound | None = None  # the bound over the optimum's tail
    study: Evppi | None = None
    independent: Simulation | None = None
    missing: dict[str, str] = field(default_factory=dict)
    is_interrupted: bool = False

    @classmethod
    def of(cls, result: Result, tail: float | None = None) -> Findings:
        """What the result itself holds. Nothing is computed."""
        found = cls(result, tail or TAIL)
        if isinstance(result, Solution | Bound) and result.tail < 1:
            found.tail = result.tail
            setattr(found, "safest" if isinstance(result, Solution) else "reach", result)
        elif isinstance(result, Solution):
            found.plan = result
        elif isinstance(result, Evpi):
            found.plan, found.worth = result.plan, result
        elif isinstance(result, Simulation):
            found.plan = result.plan
            found.independent = result if result.copula == "independent" else None
        elif isinstance(result, Evppi):
            found.plan, found.study = result.plan, result
        return found

    @property
    def problem(self) -> AnyProblem:
        problem: AnyProblem = self.result.problem
        return problem

    @property
    def bound(self) -> Bound | None:
        """φ."""
        if isinstance(self.result, Bound) and self.result is not self.reach:
            return self.result
        return self.worth.bound if self.worth else None

    @cached_property
    def is_uncertain(self) -> bool:
        return words.uncertain_terms(self.problem) > 0

    @cached_property
    def worst(self) -> float | None:
        """The plan's mean over its worst share of outcomes, under the worst dependence."""
        if self.plan is None or self.plan.x is None or not self.is_uncertain:
            return None
        return float(self.problem.evaluate(self.plan.x, tail=self.tail))

    @property
    def draws(self) -> Simulation | None:
        """The independent draws, if there are enough to quote."""
        enough = self.independent and self.independent.samples >= FEWEST_DRAWS
        return self.independent if enough else None


def spare_seconds(time_limit: float, spent: float) -> float:
    """The budget after a run with this limit: what it left, or a quarter more if it left less.

    A quick run also gets a quick page.
    """
    return min(SECONDS, SECONDS / 3 + 3 * spent, max(time_limit - spent, time_limit / 4))


def gather(
    found: Findings, seconds: float | None, *, only_risk: bool = False, **options: Any
) -> None:
    """Compute the parts that are lacking. `options` are `threads`, `seed` and `progress`.

    Each part may take half of the time that is left, so the quick ones go first. Ctrl-C ends
    the part under way, which keeps what it has, and sets `is_interrupted`.
    """
    wanted = [
        (name, task)
        for name, task in _tasks(found).items()
        if getattr(found, name) is None and (not only_risk or name in ("safest", "reach"))
    ]
    clock = Run(USEFUL_GAP, seconds, sign=found.problem._sign)
    for done, (name, task) in enumerate(wanted):
        share = clock.remaining() / min(len(wanted) - done, 2)
        _attempt(found, name, partial(task, time_limit=share, **options), share)
        if found.plan is None and found.worth:
            found.plan = found.worth.plan
        if found.worth is None and found.plan and found.bound:
            found.worth = difference(found.bound, found.plan, clock)


def _tasks(found: Findings) -> dict[str, Callable[..., Any]]:
    problem = found.problem
    if isinstance(found.result, Frontier):
        return {}
    first: dict[str, Callable[..., Any]] = {"plan": partial(pybqp.solve, problem)}
    if not found.is_uncertain:
        return first
    if found.bound is None:
        first = {"worth": partial(pybqp.evpi, problem)}
    draws = partial(pybqp.simulate, problem, "independent", DRAWS)
    if words.is_schedule(problem):
        reach = partial(pybqp.bound, problem, tail=found.tail, tol=USEFUL_GAP)
        return first | {"reach": reach, "independent": draws}
    safest = partial(pybqp.solve, problem, tail=found.tail)
    study = partial(pybqp.evppi, cast(Problem, problem))  # `_attempt` passes over scenarios
    return first | {"safest": safest, "independent": draws, "study": study}


def _attempt(found: Findings, name: str, task: Callable[[], Any], seconds: float) -> None:
    if isinstance(found.problem, Scenarios) and name in ("safest", "reach", "study"):
        found.missing[name] = "it is not available across scenarios"
        return
    if found.is_interrupted or seconds == 0 or _is_hopeless(found, name, seconds):
        found.missing[name] = INTERRUPTED if found.is_interrupted else NO_TIME
        return
    try:
        setattr(found, name, task())
    except Interrupted as stop:
        setattr(found, name, stop.result)
        found.is_interrupted = True
    except KeyboardInterrupt:
        found.missing[name], found.is_interrupted = INTERRUPTED, True
    except TimeoutError:
        found.missing[name] = NO_TIME
    except (ValueError, ArithmeticError, MemoryError) as error:  # the other parts still stand
        found.missing[name] = str(error) or "there was not enough memory"


def _is_hopeless(found: Findings, name: str, seconds: float) -> bool:
    """Two parts are many solves. They say nothing unless one solve is proven, and quickly."""
    if name not in ("independent", "study"):
        return False
    if found.plan is None or found.plan.gap > USEFUL_GAP:
        return True
    if name == "study" and words.uncertain_terms(found.problem) > ESTIMATES_A_SECOND * seconds:
        return True
    solve = fmean(plan.seconds for plan in (found.plan, found.safest) if plan)
    return solve * (FEWEST_DRAWS / usable_cores() if name == "independent" else 1) > seconds
