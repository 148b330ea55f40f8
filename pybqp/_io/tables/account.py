"""What was understood of a table, in a few lines, and the text of its columns item by item."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from pybqp._io.phrases import quoted
from pybqp._io.tables import roles
from pybqp._io.tables.budgets import Budget
from pybqp._io.tables.columns import Columns
from pybqp._io.tables.rules import Rule
from pybqp._io.tables.table import Table

_LAWS = {
    "constant": "certain",
    "moments": "any law with that mean and deviation",
    "percentiles": "two-piece normal",
    "pert": "PERT",
    "samples": "equally likely observations",
    "discrete": "weighted outcomes",
}
_RULES = {
    "mandatory": "mandatory item",
    "requires": "requirement",
    "exclusive": "either-or group",
    "excludes": "exclusion",
}


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def lines(table: Table, laws: Counter[str], budgets: list[Budget], rules: list[Rule]) -> list[str]:
    main = table.sheets[0]
    noun = "Activities" if main.is_schedule else "Items"
    told = [
        f"{noun}: {len(table.labels):,}, from {quoted(main.heading('i') or 'the first column')}."
    ]
    for k, columns in enumerate(table.sheets):
        pairs = int(np.count_nonzero((table.i != table.j) & (table.sheet == k)))
        if k == 0:
            told.append(f"{'Durations' if main.is_schedule else 'Values'}: {_roles(columns)}.")
        if pairs:
            both = f"{quoted(columns.heading('i'))} with {quoted(columns.heading('j'))}"
            sheet = columns.grid.sheet
            where = f", on sheet {quoted(sheet.name)}: {_roles(columns)}" if k and sheet else ""
            told.append(f"Pairs: {counted(pairs, 'row')} of {both}{where}.")
    if laws:
        each = (f"{_LAWS.get(law, law)} ({counted(n, 'row')})" for law, n in laws.items())
        told.append(f"Laws: {', '.join(each)}.")
    if budgets:
        each = (f"{quoted(budget.heading)} at most {budget.limit:,.12g}" for budget in budgets)
        told.append(f"Budgets: {', '.join(each)}.")
    if counts := Counter(rule.role for rule in rules):
        each = (
            f"{counted(n, _RULES[r])} from {quoted(main.heading(r))}" for r, n in counts.items()
        )
        told.append(f"Rules: {', '.join(each)}.")
    if main.is_schedule:
        order = [quoted(main.heading(r)) for r in ("predecessors", "successors") if r in main.of]
        told.append(f"Order: from {' and '.join(order)}.")
    return told


def _roles(columns: Columns) -> str:
    names = {role: roles.ROLES[role].meaning for role in roles.ROLES}
    names |= {"p10": f"P{columns.percentile:g}", "p90": f"P{100 - columns.percentile:g}"}
    names |= {"value": "duration"} if columns.is_schedule else {}
    shown = (*roles.ESTIMATES, "distribution", "scenario", *roles.SHARES)
    return ", ".join(
        f"{quoted(columns.heading(r))} as {names[r]}" for r in shown if r in columns.of
    )


class ItemColumns(Mapping[str, Sequence[str]]):
    """The first text that each item's own rows have in a column. It is read when asked for."""

    def __init__(self, table: Table) -> None:
        columns = table.sheets[0]
        used = {k for role, k in columns.of.items() if role in ("i", "j", *roles.ESTIMATES)}
        headings = enumerate(columns.header.headings)
        self._places = {heading: k for k, heading in headings if heading and k not in used}
        self._table = table

    def __getitem__(self, heading: str) -> Sequence[str]:
        column, table = self._places[heading], self._table
        texts, cells = [""] * len(table.labels), table.sheets[0].grid.cells
        own = table.i == table.j
        for item, row in zip(table.i[own].tolist(), table.rows[own].tolist(), strict=True):
            texts[item] = texts[item] or cells.cell(row, column)
        return texts

    def __iter__(self) -> Iterator[str]:
        return iter(self._places)

    def __len__(self) -> int:
        return len(self._places)
