"""Which constraints contradict each other, when no point keeps them all.

A conflict is a set of rows that no point keeps. QuickXplain (Junker, 2004) halves its way to one
that is irreducible. Any other irreducible conflict lacks a row of that one, so leaving out each in
turn finds the others (Reiter, 1987), and the smallest is named. Only a proof that the rest still
conflict ever drops a row, so the set is a conflict whenever the search stops.
"""

from __future__ import annotations

import functools
import math
import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple, ParamSpec, TypeVar

import numpy as np
from numpy.typing import NDArray

from pybqp._core import solver
from pybqp._problems.problem import Problem
from pybqp._problems.scenarios import states
from pybqp._problems.wording import rule_in_words
from pybqp._runtime.run import Run
from pybqp._support.errors import InfeasibleError

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Chosen = NDArray[np.intp]

MOST_SECONDS, LEAST_SECONDS = 3.0, 0.1
MOST_BRANCHES = 200
MOST_NAMED = 20

# What these kinds ask is taken for granted, and never blamed.
_GRANTED = {
    "assignment": " in a one-to-one assignment",
    "linear_assignment": " in a one-to-one assignment",
    "schedule": " on a chain of activities",
}


class Conflict(NamedTuple):
    """Positions among a statement's constraints, and whether each is proven to be needed."""

    rows: Chosen
    is_irreducible: bool


def naming_conflicts(task: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Make the `InfeasibleError` of a task, whose first argument is `problem`, say why."""

    @functools.wraps(task)
    def explained(*arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
        start = time.perf_counter()
        try:
            return task(*arguments, **options)
        except InfeasibleError as error:
            given: dict[str, Any] = dict(zip(["problem"], arguments, strict=False)) | options
            problem, limit = states(given["problem"])[0], given.get("time_limit")
            if not error._is_explained and problem._model.oracle is None:
                left = math.inf if limit is None else limit - (time.perf_counter() - start)
                conflict = find_conflict(problem, min(max(left, LEAST_SECONDS), MOST_SECONDS))
                error.args = (f"{error}. {_in_words(problem, conflict)}",)
                error._is_explained = True
            raise

    return explained


def find_conflict(problem: Problem, seconds: float) -> Conflict | None:
    """The smallest conflict that the time allows, or `None` if none is proven."""
    stated = problem._statement
    first = stated.implied_rows if stated.kind in _GRANTED else 0
    rules = np.arange(first, len(stated.constraints.lower))
    with Run(time_limit=seconds, threads=1) as run:
        return _Search(problem, np.arange(first), run.muted()).smallest(rules)


class _Search:
    def __init__(self, problem: Problem, granted: Chosen, run: Run) -> None:
        self._stated, self._granted, self._run = problem._statement, granted, run
        model, none = problem._model, np.arange(0)
        terms = {name: getattr(model, name)[none] for name in ("first", "second", "differ")}
        self._model = replace(model, **terms, laws=model.laws.take(none), offset=0.0)
        self._is_sure = True

    def smallest(self, rules: Chosen) -> Conflict | None:
        found: list[Conflict] = []
        waiting = deque([frozenset[int]()])
        seen = set(waiting)
        while waiting and not self._run.stopped():
            without = waiting.popleft()
            conflict = next((c for c in found if without.isdisjoint(c.rows.tolist())), None)
            if conflict is None:
                rest = rules[~np.isin(rules, list(without))]
                if not self._conflicts(rest):
                    continue
                self._is_sure = True
                conflict = Conflict(self._needed(rest[:0], rest), self._is_sure)
                found.append(conflict)
            if len(conflict.rows) == 1:
                break
            for row in conflict.rows[: MOST_BRANCHES - len(seen)].tolist():
                if (branch := without | {row}) not in seen:
                    seen.add(branch)
                    waiting.append(branch)
        return min(found, key=lambda c: (len(c.rows), not c.is_irreducible), default=None)

    def _needed(self, kept: Chosen, rules: Chosen) -> Chosen:
        """Those of `rules` that a conflict needs, if `kept` conflict with them and not alone."""
        if len(rules) <= 1:
            return rules
        if self._run.stopped():
            self._is_sure = False
            return rules
        early, late = np.array_split(rules, 2)
        with_early = np.r_[kept, early]
        if self._conflicts(with_early):
            return self._needed(kept, early)
        late = self._needed(with_early, late)
        with_late = np.r_[kept, late]
        if self._conflicts(with_late):
            return late
        return np.concatenate([self._needed(with_late, early), late])

    def _conflicts(self, rules: Chosen) -> bool:
        """Whether it is proven that no point keeps them."""
        chosen = self._stated.constraints.take(np.sort(np.r_[self._granted, rules]))
        model = replace(self._model, rows=replace(self._stated, constraints=chosen).rows())
        step = self._run.step(self._run.remaining() / 2)
        points, _, upper, _ = solver.maximize(model, np.zeros(0), 0.0, step)
        if self._run.interrupted:
            raise KeyboardInterrupt
        self._is_sure &= len(points) > 0 or upper == -math.inf
        return upper == -math.inf


def _in_words(problem: Problem, conflict: Conflict | None) -> str:
    if conflict is None:
        return "The search for those at fault ran out of time"
    size, where = len(conflict.rows), _GRANTED.get(problem.kind, "")
    named = [rule_in_words(problem._statement, k) for k in conflict.rows[:MOST_NAMED].tolist()]
    if size > len(named):
        named.append(f"and {size - len(named):,} more")
    if size == 1:
        return f"This one cannot hold{where}: {named[0]}"
    if not conflict.is_irreducible:
        standing = "and time ran out before it was clear whether fewer do"
    else:
        standing = f"though {'each' if size == 2 else f'any {size - 1:,} of them'} can hold"
    return f"These {size:,} conflict{where}, {standing}: {'; '.join(named)}"
