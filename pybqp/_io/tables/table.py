"""Tables with one term a row: from a grid of cells to items, numbers and weights."""

from __future__ import annotations

import numpy as np

from pybqp._io.draft import Draft
from pybqp._io.options import option
from pybqp._io.phrases import quoted, some
from pybqp._io.source import Source
from pybqp._io.tables.grid import Grid
from pybqp._io.tables.header import AMOUNTS, TOTAL, Header
from pybqp._io.tables.labels import read_labels
from pybqp._io.tables.spelling import PLACEHOLDERS, Block, read_numbers
from pybqp._io.tables.table_terms import Table, coefficients
from pybqp._support import limits
from pybqp._support.arrays import Floats, Indices
from pybqp._support.inputs import Distinct

_REMARKS = ("#", "```")


def table_draft(source: Source, grid: Grid, header: Header) -> Draft:
    columns = header.columns(grid)
    grid.names = dict(enumerate(header.headings))
    if columns.keys().isdisjoint([*AMOUNTS, "alpha"]):
        source.warn(f"Column {quoted(grid.names[columns['weight']])} was taken for the values.")
        columns["value"] = columns.pop("weight")
    if unused := [name for k, name in grid.names.items() if name and k not in columns.values()]:
        source.warn(f"Ignored columns: {some(unused)}.")
    grid.check_computed(source, header.row, list(columns.values()))
    rows = _body(source, grid, header)
    if len(rows) > 1 and _holds_units(grid, rows[0], columns):
        source.notes.append(f"Ignored the units on {grid.line(rows[0])}.")
        rows = rows[1:]
    roles = [role for role in (*AMOUNTS, "alpha", "probability", "weight") if role in columns]
    block = Block(grid, rows, np.array([columns[role] for role in roles], np.int32))
    values = read_numbers(block, source, np.isin(roles, AMOUNTS))
    if _ends_in_total(grid, rows, columns, values):
        source.notes.append(f"Ignored the total on {grid.line(rows[-1])}.")
        rows, values = rows[:-1], values[:-1]
    i, j, labels = _items(source, grid, rows, columns)
    limits.check_variables(len(labels))
    numbers = dict(zip(roles, np.ascontiguousarray(values.T), strict=True))
    table = _without_blanks(Table(grid, columns, rows, i, j, labels, numbers))
    _note_strangers(table, source)
    weights = _weights(source, table) if "weight" in columns else None
    return Draft(coefficients(table), "max", Distinct(labels), weights=weights)


def _body(source: Source, grid: Grid, header: Header) -> Indices:
    """The rows below the header, without `# remarks` or lone cells set apart at the end."""
    rows = np.arange(header.row + 1, len(grid), dtype=np.int32)
    if (lone := grid.filled[header.row + 1 :] == 1).any():
        remarks = [
            row for row in rows[lone].tolist() if grid.cells.cell(row, 0).startswith(_REMARKS)
        ]
        end = int(rows[~lone].max(initial=header.row)) + 1
        if end < len(grid) and grid.lines[end] > grid.lines[end - 1] + 1:
            source.warn(f"Ignored the text from {grid.line(end)} on.")
            rows = rows[rows < end]
        rows = rows[~np.isin(rows, remarks)]
    if len(rows) == 0:
        raise grid.error("the table has a header and no rows", header.row)
    if grid.sheet is None:
        _check_widths(source, grid, header, rows)
    return rows


def _holds_units(grid: Grid, row: int, columns: dict[str, int]) -> bool:
    """Whether a row names no item, and has one and the same word or sign for all the amounts."""
    cells = {role: grid.cells.cell(row, column) for role, column in columns.items()}
    if cells["i"] or any(map(str.isdigit, "".join(cells.values()))):
        return False
    return len({cells[role] for role in AMOUNTS if role in cells}) == 1


def _check_widths(source: Source, grid: Grid, header: Header, rows: Indices) -> None:
    """A row that is too long has shifted cells; a last one that alone is too short is cut off."""
    widths = grid.cells.widths()
    width, last = int(widths[header.row]), int(rows[-1])
    if (widths[header.row :] == width).all():
        return
    regular = bool((widths[rows[:-1]] == width).all())
    long = grid.filled[rows] > width
    if not long.any() and widths[rows].min() == width:
        long = widths[rows] > width
    if long.any():
        row = int(rows[long.argmax()])
        raise grid.error(
            f"the row has {widths[row]} cells and the header {width}. Put quotes around a label or "
            f"number that contains {grid.delimiter!r}, and give every column a heading",
            row,
        )
    unfinished = last == len(grid) - 1 and not source.text.endswith(b"\n")
    if unfinished and regular and len(rows) > 1 and widths[last] < width:
        raise grid.error(f"the row has {widths[last]} of {width} cells; is the file cut off?", last)


def _ends_in_total(grid: Grid, rows: Indices, columns: dict[str, int], values: Floats) -> bool:
    if len(rows) < 3 or not TOTAL.fullmatch(grid.cells.cell(rows[-1], columns["i"])):
        return False
    sums = np.nansum(values[:-1], axis=0)
    single = not grid.cells.cell(rows[-1], columns.get("j", -1))
    return single and bool(np.isclose(values[-1], sums, rtol=1e-6, atol=0).any())


def _items(
    source: Source, grid: Grid, rows: Indices, columns: dict[str, int]
) -> tuple[Indices, Indices, list[str]]:
    """Each row's two items, which are the same on an item's own row, and all labels."""
    index, labels = read_labels(grid, rows, [columns["i"], columns.get("j", -1)], source.warnings)
    i, j = np.ascontiguousarray(index.T)
    own = np.zeros(len(labels) + 1, bool)
    own[i] = own[-1] = True
    blanks = [k for k in np.flatnonzero(~own).tolist() if labels[k].casefold() in PLACEHOLDERS]
    for blank in reversed(blanks):
        source.warn(f"{quoted(labels.pop(blank))} in place of an item was taken as empty.")
        j[j == blank] = -1
        i[i > blank] -= 1
        j[j > blank] -= 1
    if (nameless := (i < 0) & (j >= 0)).any():
        raise grid.error("the row names no first item", rows[nameless.argmax()], columns["i"])
    return i, np.where(j < 0, i, j), labels


def _without_blanks(table: Table) -> Table:
    """Drop the rows that have content in ignored columns only."""
    if (named := table.i >= 0).all():
        return table
    for values in table.numbers.values():
        if (orphan := ~named & ~np.isnan(values)).any():
            raise table.error("the row names no item", orphan, "i")
    if not named.any():
        raise table.error("the table names no items", ~named)
    return table.take(named)


def _note_strangers(table: Table, source: Source) -> None:
    """Where most items have a row of their own, one without may be a misspelling."""
    listed = np.zeros(len(table.labels), bool)
    listed[table.i[table.i == table.j]] = True
    if 0 < 2 * len(strangers := np.flatnonzero(~listed)) < len(listed):
        names = some([table.labels[k] for k in strangers])
        source.warn(f"These items appear in pairs only, and count as items of no value: {names}.")


def _weights(source: Source, table: Table) -> Floats | None:
    given = table.numbers["weight"]
    if source.options.capacity is None:
        if not np.isnan(given).all():
            heading = quoted(table.grid.names[table.columns["weight"]])
            source.warn(f"Column {heading} has no effect without {option('capacity')}.")
        return None
    own = table.i == table.j
    if (paired := ~own & (np.abs(given) > 0)).any():
        raise table.error("a weight belongs on an item's row, not on a pair's", paired, "weight")
    stated = own & ~np.isnan(given)
    weights = np.full(len(table.labels), np.nan)
    weights[table.i[stated]] = given[stated]
    if (clash := stated & (weights[table.i] != given)).any():
        item = table.i[clash.argmax()]
        last = table.rows[np.flatnonzero(stated & (table.i == item))[-1]]
        message = f"{quoted(table.labels[item])} has another weight on {table.grid.line(last)}"
        raise table.error(message, clash, "weight")
    if np.isnan(weights).any():
        item = np.isnan(weights).argmax()
        raise table.error(
            f"{quoted(table.labels[item])} has no weight, which {option('capacity')} needs. Check "
            "its spelling, or give it a row with a weight",
            (table.i == item) | (table.j == item),
        )
    return weights
