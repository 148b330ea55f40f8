"""What `evppi` and `frontier` ask, from the command's flags and the table's headings."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from pybqp._io import Loaded
from pybqp._io.phrases import some
from pybqp._io.tables.labels import key_of
from pybqp._problems.scenarios import AnyProblem
from pybqp._report import items
from pybqp._support.display import number
from pybqp._support.spelling import suggestion

STEPS = 10
BLANK = "(blank)"


def groups(loaded: Loaded, heading: str) -> dict[str, list[Hashable]]:
    """The items by their cell in a column. Spellings that differ in case or spacing are one."""
    if (column := _match(heading, loaded.columns)) is None:
        if not loaded.columns:
            raise ValueError(f"--by {heading!r} needs a table with a column beside the estimates")
        hint = suggestion(heading, list(loaded.columns)) or f": {some(list(loaded.columns), 20)}"
        raise ValueError(f"--by {heading!r} is not one of the columns to group by{hint}")
    names: dict[str, str] = {}
    found: dict[str, list[Hashable]] = {}
    for label, text in zip(loaded.problem._names, loaded.columns[column], strict=True):
        name = names.setdefault(key_of(text), text.strip() or BLANK)
        found.setdefault(name, []).append(label)
    return found


def without_mention(warnings: Iterable[str], loaded: Loaded, heading: str) -> list[str]:
    """The reader has no use for the column of the groups, which is no cause for a warning."""
    alone = f"Ignored columns: {some([_match(heading, loaded.columns) or heading])}."
    return [warning for warning in warnings if not warning.startswith(alone)]


def capacities(arguments: Namespace) -> list[float]:
    """Evenly spaced, with both ends, and rid of the digits that only rounding adds."""
    spaced = np.linspace(arguments.start, arguments.stop, arguments.steps or STEPS)
    return list(dict.fromkeys(float(number(capacity, 12)) for capacity in spaced))


def missing_capacity(loaded: Loaded, arguments: Namespace) -> Any:
    """The `capacity` that gives a table the budget to vary, or `None` if it has that already."""
    budgets = items.budget_rows(loaded.problem).values()
    if loaded.format != "table" or (_match(arguments.vary, budgets) if arguments.vary else budgets):
        return None
    if not arguments.vary:
        return arguments.stop
    if isinstance(arguments.capacity, float):
        raise ValueError("with --vary, give each other budget as --capacity HEADING=LIMIT")
    return (arguments.capacity or {}) | {arguments.vary: arguments.stop}


def varied(problem: AnyProblem, heading: str | None) -> str | None:
    """The name of the row whose limit varies, or `None` for a lone one without a name."""
    names = [name for name in items.row_names(problem) if name]
    budgets = [name for name in items.budget_rows(problem).values() if name in names]
    if heading is not None:
        return _match(heading, names) or heading
    if len(budgets) > 1:
        raise ValueError(f"there are several budgets, so name one with --vary: {some(budgets, 20)}")
    return budgets[0] if budgets else None


def _match(heading: str, known: Iterable[str]) -> str | None:
    alike = [text for text in known if key_of(text) == key_of(heading)]
    return heading if heading in alike else alike[0] if len(alike) == 1 else None
