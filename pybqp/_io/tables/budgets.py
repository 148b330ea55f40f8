"""Budgets: which columns are limited, by an option or by a row of the table, and how far."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pybqp._io.options import budget_option, option
from pybqp._io.phrases import quoted, some
from pybqp._io.source import Source
from pybqp._io.tables import roles
from pybqp._io.tables.columns import Columns, different_units
from pybqp._io.tables.grid import Grid
from pybqp._io.tables.headings import words_of
from pybqp._io.tables.spelling import Block, is_number, read_numbers
from pybqp._io.tables.summaries import is_limit
from pybqp._io.tables.table import Table
from pybqp._support.arrays import Floats, Indices


@dataclass
class Budget:
    """A limited column. Unless an option gives the `limit`, it stands in `cell`."""

    column: int
    heading: str
    limit: float = np.nan
    cell: tuple[int, int] | None = None

    def read_limit(
        self, source: Source, grid: Grid, rows: Indices, places: list[int], values: Floats
    ) -> None:
        """From the table's own numbers where it is among them, which settle the decimal mark."""
        if self.cell is None:
            return
        row, column = self.cell
        if row in rows and column in places:
            self.limit = float(values[np.searchsorted(rows, row), places.index(column)])
        else:
            block = Block(grid, np.array([row], np.int32), np.array([column], np.int32))
            self.limit = float(read_numbers(block, source)[0, 0])


def budget_columns(source: Source, columns: Columns, limit_rows: Indices) -> list[Budget]:
    """Options replace the file's limits on the columns that they name."""
    grid, header, options = columns.grid, columns.header, source.options
    if columns.is_schedule:
        if options.capacity is not None or len(limit_rows):
            raise columns.error("a schedule takes no budget: every activity is carried out")
        return []
    cells = _stated(source, columns, limit_rows)
    limits: dict[int, float] = {}
    for heading, limit in options.budgets.items():
        if len(found := header.find(heading)) != 1:
            raise columns.error(
                f"{option('capacity')} names {quoted(heading)}, which is not one of the columns "
                f"{some(list(filter(None, header.headings)), 20)}"
            )
        limits[found[0]] = limit
    if options.sole_capacity is not None:
        is_stated = any(header.meanings[k].rank < 0 for k in columns.costs)
        fitting = list(cells) if cells and not is_stated else columns.costs
        if len(fitting) != 1:
            raise _which_column(columns, fitting)
        limits[fitting[0]] = options.sole_capacity
    for column in cells.keys() & limits.keys():
        row = cells.pop(column)[0]
        source.notes.append(f"The capacity replaces the limit on {grid.line(row)}.")
    return [
        Budget(k, grid.names.get(k) or f"column {k + 1}", limits.get(k, np.nan), cells.get(k))
        for k in sorted(cells.keys() | limits.keys())
    ]


def _which_column(columns: Columns, fitting: list[int]) -> ValueError:
    headings = [columns.grid.names.get(k, "") for k in fitting]
    if not headings:
        return columns.error(
            f"{option('capacity')} needs weights, and no heading names any. Say which column it "
            f"limits, as in {budget_option('HEADING')}"
        )
    return columns.error(
        f"the capacity could limit any of {some(headings)}. Give one for each that has a limit, as "
        f"in {budget_option(headings[0])}"
    )


def _stated(source: Source, columns: Columns, limit_rows: Indices) -> dict[int, tuple[int, int]]:
    """The cell with each column's limit: below it, or beside the word if only one can be meant."""
    grid, header = columns.grid, columns.header
    ignored = {k for heading in source.options.ignore or () for k in header.find(heading)}
    estimates = {columns.of[role] for role in roles.ESTIMATES if role in columns.of}
    cells: dict[int, tuple[int, int]] = {}
    for row in [*limit_rows.tolist(), *range(header.row)]:
        texts = grid.row(row)
        label = next((text for text in texts if text and not is_number(text)), "")
        filled = [k for k, text in enumerate(texts) if is_number(text) or text == "="]
        filled = [k for k in filled if k not in header.having("i") or row < header.row]
        if row > header.row and estimates.isdisjoint(filled):
            found = {k: k for k in filled if k not in ignored}
        elif not filled or (row < header.row and not is_limit(label)):
            continue
        elif len(filled) == len(columns.costs) == 1 and _fits(label, grid.names[columns.costs[0]]):
            found = {columns.costs[0]: filled[0]}
        elif source.options.capacity is not None:
            continue
        else:
            raise grid.error(
                f"it is not clear which column {quoted(label)} limits, or in which unit. Give "
                f"{budget_option(grid.names[columns.costs[0]] if columns.costs else 'HEADING')}",
                row,
            )
        for column, place in found.items():
            if column in cells:
                earlier = grid.line(cells[column][0])
                raise grid.error(f"the column already has a limit, on {earlier}", row, column)
            cells[column] = row, place
    return cells


def _fits(label: str, heading: str) -> bool:
    is_scaled = not roles.FILLERS.isdisjoint(set(words_of(label)) - set(words_of(heading)))
    return not is_scaled and not different_units([label, heading])


def weights_of(
    source: Source, table: Table, budgets: list[Budget], uses: list[Floats]
) -> list[Floats]:
    """Each item's use of each budget. An empty cell is zero if the item uses another budget."""
    layers = [_weights(table, *both) for both in zip(budgets, uses, strict=True)]
    if layers and (missing := np.isnan(layers).all(axis=0)).any():
        item = missing.argmax()
        raise table.error(
            f"{quoted(table.labels[item])} has no weight in {some([b.heading for b in budgets])}, "
            "which a budget needs. Check its spelling, or give it a row with a weight",
            (table.i == item) | (table.j == item),
        )
    for budget, weights in zip(budgets, layers, strict=True):
        if (empty := np.isnan(weights)).any():
            names = some([table.labels[k] for k in np.flatnonzero(empty).tolist()], 3)
            source.warn(f"Empty cells in {quoted(budget.heading)} count as zero: {names}.")
            weights[empty] = 0
        if weights.max() <= 0 and weights.min() < 0 <= budget.limit:
            raise table.sheets[0].error(
                f"every cost in {quoted(budget.heading)} is negative, so that the budget would "
                "limit nothing. Write what is spent as positive numbers"
            )
    return layers


def _weights(table: Table, budget: Budget, given: Floats) -> Floats:
    grid, own = table.sheets[0].grid, table.i == table.j
    if (paired := ~own & (np.abs(given) > 0)).any():
        message = "a weight belongs on an item's row, not on a pair's"
        raise grid.error(message, table.rows[paired.argmax()], budget.column)
    stated = own & ~np.isnan(given)
    weights = np.full(len(table.labels), np.nan)
    weights[table.i[stated]] = given[stated]
    if (clash := stated & (weights[table.i] != given)).any():
        item = table.i[clash.argmax()]
        last = int(np.flatnonzero(stated & (table.i == item))[-1])
        message = f"{quoted(table.labels[item])} has another weight on {table.line(last)}"
        raise grid.error(message, table.rows[clash.argmax()], budget.column)
    return weights
