"""A result in plain words, for a terminal."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence

import numpy as np

from pybqp._problems.scenarios import for_plans
from pybqp._report import items, words
from pybqp._report.words import Result
from pybqp._results import Bound, Evpi, Solution
from pybqp._support.display import exact, number, share, visible

WIDTH = 88
MAX_ROWS = 12
MAX_ACTIVITIES = 25
MAX_ESTIMATES = 5
MAX_NAMES = 60
LONGEST_LABEL = 40


def preamble(reading: Sequence[str]) -> list[str]:
    """How the file was read, with the notes under it."""
    first, *notes = reading
    return [first, *(line for note in notes for line in _wrapped(note, "  "))]


def lines(result: Result, warnings: Sequence[str] = ()) -> Iterator[str]:
    yield from _wrapped(words.headline(result))
    for warning in warnings:
        yield from _wrapped(f"Warning: {warning}")
    yield from _wrapped(" ".join(words.explanation(result)))
    yield ""
    yield from _columns(words.facts(result))
    if isinstance(result, Bound | Evpi):
        yield from _scenarios(result if isinstance(result, Bound) else result.bound)
    if isinstance(result, Bound):
        yield from (_criticality if words.is_schedule(result.problem) else _persistence)(result)
    else:
        yield from _plan(result if isinstance(result, Solution) else result.plan)
    if isinstance(result, Evpi):
        if words.is_schedule(result.problem):
            yield from _criticality(result.bound)
        yield from _estimates(result.bound)


def _plan(plan: Solution) -> Iterator[str]:
    if plan.x is None:
        return
    chosen = items.chosen(plan)
    names = items.names(plan.problem, chosen[:MAX_NAMES], LONGEST_LABEL)
    yield ""
    yield from _wrapped(f"At the means, {words.selection(plan)}{':' if names else '.'}")
    yield from _listed(names)
    yield from _rest(len(chosen) - len(names))
    yield from _budgets(plan)


def _budgets(plan: Solution) -> Iterator[str]:
    rows = for_plans(plan.problem)._statement.constraints
    if plan.x is None or not len(budgets := rows.budgets()):
        return
    shown = rows.take(budgets[:MAX_ROWS])
    uses = zip(shown.names, shown.matrix @ plan.x, shown.upper, strict=True)
    yield ""
    yield "What that uses of each budget:"
    yield from _columns(
        [
            (visible(name, LONGEST_LABEL), f"{exact(used)} of {exact(most)}")
            for name, used, most in uses
        ]
    )
    if len(budgets) > MAX_ROWS:
        yield f"  ... and {len(budgets) - MAX_ROWS:,} more"


def _scenarios(bound: Bound) -> Iterator[str]:
    if not bound.scenarios:
        return
    states = bound.problem
    parts = list(zip(states._titles, states.probabilities, bound.scenarios, strict=True))
    yield ""
    yield "The bound in each scenario, with its probability:"
    yield from _columns(
        [
            (f"{visible(name, LONGEST_LABEL)} ({share(probability)})", words.figure(part))
            for name, probability, part in parts[:MAX_ROWS]
        ]
    )
    yield from _rest(max(len(parts) - MAX_ROWS, 0))


def _persistence(bound: Bound) -> Iterator[str]:
    if bound.persistence is None or not items.tells_items_apart(bound.problem):
        return
    order = np.argsort(-bound.persistence, kind="stable")[:MAX_ROWS]
    names = items.names(bound.problem, order, LONGEST_LABEL)
    yield ""
    yield f"How often each item is {words.chosen(bound.problem)}, in {words.case(bound)}:"
    yield from _columns(list(zip(names, map(share, bound.persistence[order]), strict=True)))
    yield from _rest(bound.problem.n - len(order))


def _criticality(bound: Bound) -> Iterator[str]:
    if bound.persistence is None:
        return
    if not len(watched := items.to_watch(bound.problem, bound.persistence)):
        return
    shown = watched[:MAX_ACTIVITIES]
    names = items.names(bound.problem, shown, LONGEST_LABEL)
    yield ""
    yield from _wrapped(
        "Activities to watch, with their criticality: how often each is on the critical path, in "
        f"{words.case(bound)}."
    )
    yield from _columns(list(zip(names, map(share, bound.persistence[shown]), strict=True)))
    yield from _rest(len(watched) - len(shown))


def _estimates(bound: Bound) -> Iterator[str]:
    if estimates := items.estimates(bound, MAX_ESTIMATES, LONGEST_LABEL):
        yield ""
        yield "Estimates most worth refining, with their part in that value:"
        yield from _columns([(name, number(part, 3)) for name, part in estimates])


def _listed(names: Sequence[str]) -> Iterator[str]:
    """Names with commas between them, in lines that never break inside a name."""
    line = " "
    for name in names:
        if len(line) + len(name) + 2 > WIDTH:
            yield line
            line = " "
        line += f" {name},"
    if names:
        yield line[:-1]


def _rest(left_out: int) -> Iterator[str]:
    if left_out:
        yield f"  ... and {left_out:,} more; --json lists them all"


def _columns(rows: Sequence[tuple[str, str]]) -> list[str]:
    width = max((len(name) for name, _ in rows), default=0)
    return [f"  {name:<{width}}  {value}" for name, value in rows]


def _wrapped(text: str, indent: str = "") -> list[str]:
    return textwrap.wrap(
        visible(text),
        WIDTH,
        initial_indent=indent,
        subsequent_indent=indent,
        break_on_hyphens=False,
        break_long_words=False,
    )
