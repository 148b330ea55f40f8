"""The problems that a study compares: with another capacity, or with only some estimates random."""

from __future__ import annotations

import numbers
import reprlib
from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pybqp._problems.constraints import Constraints
from pybqp._problems.problem import Problem
from pybqp._problems.rules import _Variables
from pybqp._problems.scenarios import AnyProblem, Scenarios, for_plans, states
from pybqp._support.arrays import Indices
from pybqp._support.spelling import suggestion
from pybqp.marginals._block import Block
from pybqp.marginals._laws import Family
from pybqp.marginals._marginal import Marginal, from_blocks


def estimates(problem: Problem) -> NDArray[np.intp]:
    """The random terms: the items' own values in order, and then the pairs."""
    model = problem._model
    order = np.lexsort((model.second, model.first, model.first != model.second))
    return order[~model.laws.is_constant()[order]]


def estimate_names(problem: Problem) -> list[Hashable]:
    """An item's label, or "a and b". A second estimate of the same name gets a number."""
    labels, model, terms = problem._names, problem._model, estimates(problem)
    names: list[Hashable] = []
    seen: Counter[Hashable] = Counter()
    for i, j in zip(model.first[terms].tolist(), model.second[terms].tolist(), strict=True):
        name = labels[i] if i == j else f"{labels[i]} and {labels[j]}"
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return names


def read_groups(problem: Problem, groups: Any) -> dict[Hashable, Indices]:
    """The variables of each group."""
    if not isinstance(groups, Mapping) and not hasattr(groups, "items"):
        raise TypeError(f"groups must map names to lists of labels, not {type(groups).__name__}")
    variables, found = _Variables(problem.n, problem._statement.labels), {}
    for name, labels in groups.items():
        owner = f"the group {reprlib.repr(name)}"
        if isinstance(labels, str | bytes) or not np.iterable(labels):
            raise TypeError(f"{owner} must be a list of labels, not {reprlib.repr(labels)}")
        if name in found:
            raise ValueError(f"{owner} is given twice")
        listed = labels.tolist() if hasattr(labels, "tolist") else list(labels)
        found[name] = np.unique(np.array(variables.columns(listed, owner), np.int32))
    return found


def learning_only(problem: Problem, variables: Indices) -> Problem:
    """The problem with each coefficient that touches none of these variables at its mean."""
    is_studied = np.zeros(problem.n, bool)
    is_studied[variables] = True

    def narrowed(marginal: Marginal | None) -> Marginal | None:
        if marginal is None:
            return None
        blocks = []
        for block in map(Block.without_zeros, marginal._blocks):  # as a saved problem has them
            touches = is_studied[block.layout.row] | is_studied[block.layout.column]
            rest = block.take(~touches)
            at_means = Block.of(Family.CONSTANT, rest.layout, rest.laws.mean())
            blocks += [block.take(touches)] * bool(touches.any()) + [at_means.without_zeros()]
        return from_blocks(blocks)

    stated = problem._statement
    return Problem._of(replace(stated, Q=narrowed(stated.Q), linear=narrowed(stated.linear)))


def budget_row(problem: AnyProblem, constraint: Any) -> int:
    """The position of the row with this name or position, or else of the only budget."""
    stated = for_plans(problem)._statement
    rows = stated.constraints
    first = stated.implied_rows if stated.kind in ("assignment", "linear_assignment") else 0
    if len(rows.lower) == first:
        raise ValueError("the problem has no constraint whose capacity could vary")
    if constraint is None:
        row = _only_budget(rows, first)
    elif isinstance(constraint, str):
        row = _named(rows, constraint)
    elif isinstance(constraint, bool) or not isinstance(constraint, numbers.Integral):
        raise TypeError(f"constraint must be a row's name or position, not {constraint!r}")
    elif not first <= (row := int(constraint)) < len(rows.lower):
        raise ValueError(f"constraint must be from {first} to {len(rows.lower) - 1}, not {row}")
    if np.isinf(rows.upper[row]) and np.isfinite(rows.lower[row]):
        raise ValueError(
            f"the constraint {_title(rows, row)} has a least sum and no capacity. "
            "To vary it, negate its weights and its side"
        )
    return row


def with_capacity(problem: AnyProblem, row: int, capacity: float) -> AnyProblem:
    """The problem with another upper side on one row. An equation stays one."""
    first = states(problem)[0]._statement.constraints
    lower, upper = first.lower.copy(), first.upper.copy()
    if lower[row] == upper[row]:
        lower[row] = capacity
    upper[row] = capacity
    rows = replace(first, lower=lower, upper=upper)

    def changed(state: Problem) -> Problem:  # states may list the same rows in other orders
        kind = state.kind if state.kind == states(problem)[0].kind else "quadratic"
        return Problem._of(replace(state._statement, kind=kind, constraints=rows))

    return problem._each(changed) if isinstance(problem, Scenarios) else changed(problem)


def _only_budget(rows: Constraints, first: int) -> int:
    count = len(rows.lower)
    budgets = rows.budgets()
    if len(budgets) == 0:
        budgets = replace(rows, names=("any",) * count).budgets()
    if len(budgets) == 1 or count == first + 1:
        return int(budgets[0]) if len(budgets) else first
    if len(budgets) == 0:
        raise ValueError("no row looks like a budget: give constraint, a row's name or position")
    listed = ", ".join(_title(rows, row) for row in budgets[:10].tolist())
    raise ValueError(
        f"there are {len(budgets):,} budgets, so constraint must say which one varies: "
        f"{listed}{', ...' * (len(budgets) > 10)}"
    )


def _named(rows: Constraints, name: str) -> int:
    found = [row for row, own in enumerate(rows.names) if own == name]
    if len(found) > 1:
        raise ValueError(f"the rows {found} are all called {name!r}: give a position")
    if not found:
        names = [own for own in rows.names if own]
        hint = suggestion(name, names) or f". Those with a name are {reprlib.repr(names)}"
        hint = hint if names else ". The rows have no names, so give a position"
        raise ValueError(f"no constraint is called {reprlib.repr(name)}{hint}")
    return found[0]


def _title(rows: Constraints, row: int) -> str:
    return repr(rows.names[row]) if rows.names and rows.names[row] else str(row)
