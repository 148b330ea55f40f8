"""What a result says about single items and estimates."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pybqp._problems.scenarios import AnyProblem, for_plans, states
from pybqp._results import Bound, Solution
from pybqp._studies import Evppi
from pybqp._support.arrays import Floats
from pybqp._support.display import visible

SURE_SHARE = 0.9
# An activity that is critical less often than this is not worth watching.
LEAST_CRITICALITY = 0.005


class Groups(NamedTuple):
    """The indices of the items, each group with its most telling ones first."""

    sure_in: NDArray[np.intp]
    close: NDArray[np.intp]
    sure_out: NDArray[np.intp]


def names(problem: AnyProblem, indices: Iterable[int], longest: int) -> list[str]:
    if problem.labels is None and problem.kind == "assignment":
        return ["{} at {}".format(*divmod(i, math.isqrt(problem.n))) for i in indices]
    labels, table = problem._names, for_plans(problem)._statement.table
    if table is not None:
        cells: list[Any] = [labels[i] if problem.labels else divmod(i, table[1]) for i in indices]
        return [" to ".join(visible(end, longest // 2) for end in cell) for cell in cells]
    return [visible(labels[int(i)], longest) for i in indices]


def chosen(plan: Solution) -> NDArray[np.intp]:
    """The items at 1. A critical path is in the order in which it runs."""
    if plan.x is None:
        return np.zeros(0, np.intp)
    order = for_plans(plan.problem)._statement.precedences
    return np.flatnonzero(plan.x == 1) if order is None else order.in_order(plan.x)


def to_watch(problem: AnyProblem, criticality: Floats) -> NDArray[np.intp]:
    """A schedule's activities, the most critical first, without milestones, which take no time."""
    timed: NDArray[np.int32] = np.unique(
        np.concatenate([state._model.first for state in states(problem)])
    )
    critical = timed[criticality[timed] >= LEAST_CRITICALITY].astype(np.intp)
    return critical[np.argsort(-criticality[critical].round(6), kind="stable")]


def tells_items_apart(problem: AnyProblem) -> bool:
    """False where flipping every variable changes nothing, so that persistence is arbitrary."""
    cuts = problem.kind in ("max_cut", "ising")
    return problem.n > 0 and not (cuts and all(s._model.differ.all() for s in states(problem)))


def groups(persistence: Floats, x: NDArray[np.int64]) -> Groups:
    """An item is sure if every row of `persistence` mostly does with it what the plan `x` does."""
    chosen = x == 1
    agreement = np.atleast_2d(np.where(chosen, persistence, 1 - persistence)).min(axis=0)
    order = np.argsort(agreement, kind="stable")
    is_close = agreement[order] < SURE_SHARE - 1e-9
    sure = np.argsort(-agreement, kind="stable")[: np.count_nonzero(~is_close)]
    return Groups(sure[chosen[sure]], order[is_close], sure[~chosen[sure]])


def row_names(problem: AnyProblem) -> Sequence[str | None]:
    rows = for_plans(problem)._statement.constraints
    return rows.names or [None] * len(rows.upper)


def budget_rows(problem: AnyProblem) -> dict[int, str]:
    """The rows that cap a total, by name. One without a name goes by its number."""
    rows, given = for_plans(problem)._statement.constraints, row_names(problem)
    titles = tuple(name or f"constraint {k}" for k, name in enumerate(given))
    found = {k: titles[k] for k in replace(rows, names=titles).budgets().tolist()}
    if problem.kind == "knapsack":
        return {0: ""} | found | {0: given[0] or "capacity"}
    return found


def budgets(plan: Solution) -> list[tuple[str, float, float]]:
    """The name, use and limit of each budget."""
    if plan.x is None:
        return []
    rows = for_plans(plan.problem)._statement.constraints
    used = rows.matrix @ plan.x
    return [(name, used[k], rows.upper[k]) for k, name in budget_rows(plan.problem).items()]


def studied_by(study: Evppi, groups: Mapping[str, Sequence[Any]] | None) -> NDArray[np.intp]:
    """For each item, the place in `study` of its group or of its own estimate; -1 without one."""
    place = {name: k for k, name in enumerate(study.names)}
    if groups is not None:
        place = {label: place[name] for name, labels in groups.items() for label in labels}
    return np.array([place.get(label, -1) for label in study.problem._names], np.intp)


def estimates(bound: Bound, most: int, longest: int) -> list[tuple[str, float]]:
    """The terms of the largest sensitivity, by name."""
    first, second, excess = _sensitivities(bound)
    telling = np.flatnonzero(excess > 1e-9 * excess.max(initial=0))
    found = []
    for term in telling[np.argsort(-excess[telling], kind="stable")[:most]]:
        ends = dict.fromkeys([first[term], second[term]])
        found.append((" with ".join(names(bound.problem, ends, longest)), float(excess[term])))
    return found


def margins(date: Bound, most: int, longest: int) -> list[tuple[str, float]]:
    """The activities that push a schedule's latest tail furthest past their means, by name.

    Each part is the derivative of the bound as that activity's spread is scaled.
    """
    if date._mixture is None or date.persistence is None:
        return []
    ((_, in_tail, _),), whole, n = date._states, date.problem._model, date.problem.n
    model = in_tail._model
    reached = np.bincount(model.first, model.laws.tail(*date._mixture.chances(model)), n)
    parts = reached - date.persistence * np.bincount(whole.first, whole.laws.mean(), n)
    top = np.argsort(-parts, kind="stable")[:most]
    top = top[parts[top] > 1e-6 * abs(reached.sum())]
    return list(zip(names(date.problem, top, longest), parts[top].tolist(), strict=True))


def _sensitivities(bound: Bound) -> tuple[NDArray[Any], NDArray[Any], Floats]:
    """Each term's two items and its sensitivity. Across scenarios, those on the same items add."""
    parts = [(s._model.first, s._model.second, p * b._excess()) for p, s, b in bound._states if p]
    first, second, excess = map(np.concatenate, zip(*parts, strict=True))
    if bound.scenarios is None:
        return first, second, excess
    ends, place = np.unique(np.sort(np.c_[first, second]), axis=0, return_inverse=True)
    return ends[:, 0], ends[:, 1], np.bincount(place.ravel(), excess, len(ends)).astype(float)
