"""The rows below a header, as a `Table`: without remarks, titles, units, totals and limits."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from pybqp._io.options import column_option, ignore_option
from pybqp._io.phrases import quoted, some
from pybqp._io.source import Source
from pybqp._io.tables import roles, summaries
from pybqp._io.tables.budgets import Budget, budget_columns
from pybqp._io.tables.columns import Columns
from pybqp._io.tables.grid import Grid
from pybqp._io.tables.header import Header, holds_numbers
from pybqp._io.tables.headings import BY_WORDS, split
from pybqp._io.tables.labels import read_labels
from pybqp._io.tables.spelling import PLACEHOLDERS, Block, read_numbers
from pybqp._io.tables.table import Table, Words
from pybqp._support import limits
from pybqp._support.arrays import Flags, Floats, Indices

_REMARKS = ("#", "```")


@dataclass(frozen=True)
class Body:
    """The table, and its budgets with each row's use of them."""

    table: Table
    budgets: list[Budget]
    uses: list[Floats]


def read_body(source: Source, columns: Columns, *, has_budgets: bool = True) -> Body:
    grid, header = columns.grid, columns.header
    rows = rows_below(source, grid, header)
    if len(rows) > 1 and _holds_units(grid, rows[0], columns.of):
        source.notes.append(f"Ignored the units on {grid.line(rows[0])}.")
        rows = rows[1:]
    _prefer_distinct_labels(source, columns, rows)
    i, j, labels = _items(source, columns, rows)
    marked = summaries.marked_rows(source, columns, rows, i, j, labels)
    budgets = budget_columns(source, columns, rows[marked.limits]) if has_budgets else []
    columns.limited = [budget.column for budget in budgets]
    grid.check_computed(source, header.row, [*columns.of.values(), *columns.limited])
    if marked.dropped.any():
        kept = ~marked.dropped
        rows, i, j, marked = rows[kept], i[kept], j[kept], marked.take(kept)
    names = [role for role in (*roles.ESTIMATES, *roles.SHARES) if role in columns.of]
    places = [*(columns.of[role] for role in names), *columns.limited]
    places += [] if budgets else _idle_weights(columns)
    amounts = np.isin(places, [columns.of[role] for role in names if role in roles.AMOUNTS])
    values = read_numbers(Block(grid, rows, np.array(places, np.int32)), source, amounts)
    layers = list(np.ascontiguousarray(values.T))
    numbers, uses = dict(zip(names, layers, strict=False)), layers[len(names) :][: len(budgets)]
    texts: dict[str, Words] = {
        r: _words(grid, rows, columns.of[r])
        for r in ("scenario", "distribution")
        if r in columns.of
    }
    table = Table((columns,), np.zeros(len(rows), np.int16), rows, i, j, labels, numbers, texts)
    for budget in budgets:
        budget.read_limit(source, grid, rows, places, values)
    kept = ~(marked.limits | summaries.sums(source, table, marked, values))
    kept &= ~_without_content(source, table, kept, uses)
    if not kept.any():
        raise table.error("the table names no items", 0)
    if not kept.all() or marked.is_shortened:
        table, uses = _relabelled(table.take(kept)), [use[kept] for use in uses]
    limits.check_variables(len(table.labels))
    _check_partners(table)
    _warn_of_tail(source, table)
    grid.warn_of_hidden(source, table.rows, columns.of["i"])
    return Body(table, budgets, uses)


def rows_below(source: Source, grid: Grid, header: Header) -> Indices:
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
    return len({cells[role] for role in roles.AMOUNTS if role in cells}) == 1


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


def _idle_weights(columns: Columns) -> list[int]:
    """Costs without a budget are read too, since they may settle the decimal mark."""
    grid, header = columns.grid, columns.header
    exact = [k for k in columns.costs if header.meanings[k].rank < BY_WORDS]
    return [k for k in exact if holds_numbers(grid, header, k)]


def _words(grid: Grid, rows: Indices, column: int) -> Words:
    index, words = read_labels(grid, rows, [column], [])
    blank = np.array([word.casefold() in PLACEHOLDERS for word in words] + [True])
    return np.where(blank[index[:, 0]], np.int32(-1), index[:, 0]), words


def _prefer_distinct_labels(source: Source, columns: Columns, rows: Indices) -> None:
    """Where names repeat and codes such as `Project ID` do not, each row is an item of its own."""
    fitting, of = columns.header.having("i"), columns.of
    if (
        len(fitting) < 2
        or columns.is_stated("i")
        or not {"j", "scenario", "probability"}.isdisjoint(of)
    ):
        return
    names, labels = _words(columns.grid, rows, of["i"])
    if (named := names >= 0).sum() == len(labels):
        return
    for column in fitting:
        codes, words = _words(columns.grid, rows[named], column)
        if (codes >= 0).all() and len(words) == len(codes):
            old, of["i"] = columns.heading("i"), column
            source.warn(
                f"Names repeat in {quoted(old)}, so {quoted(columns.heading('i'))} names the items."
            )
            return


def _items(source: Source, columns: Columns, rows: Indices) -> tuple[Indices, Indices, list[str]]:
    """Each row's two items, which are the same on an item's own row, and all labels."""
    grid, of = columns.grid, columns.of
    index, labels = read_labels(grid, rows, [of["i"], of.get("j", -1)], source.warnings)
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
        raise grid.error("the row names no first item", rows[nameless.argmax()], of["i"])
    return i, np.where(j < 0, i, j), labels


def _without_content(source: Source, table: Table, kept: Flags, uses: list[Floats]) -> Flags:
    """The rows without an item, and the titles of sections, which have nothing but a name."""
    columns = table.sheets[0]
    empty = kept.copy()
    for values in [*table.numbers.values(), *uses]:
        if (orphan := kept & (table.i < 0) & ~np.isnan(values)).any():
            raise table.error("the row names no item", orphan, "i")
        empty &= np.isnan(values)
    titles: Flags = empty & (table.i >= 0) & (table.i == table.j)
    for k in np.flatnonzero(titles).tolist():
        titles[k] = sum(map(bool, columns.grid.row(table.rows[k]))) == 1
    if titles.any():
        titles &= ~np.isin(table.i, np.r_[table.i[~titles], table.j[~titles]])
    if titles.any():
        names = some([table.labels[k] for k in table.i[titles].tolist()])
        source.warn(f"These rows have nothing but a name, and were left out as titles: {names}.")
    titles[table.i < 0] = True
    return titles


def _warn_of_tail(source: Source, table: Table) -> None:
    """Short rows after the table's only gap may be assumptions, such as a discount rate."""
    grid = table.sheets[0].grid
    lines = grid.lines[table.rows]
    if lines[-1] - lines[0] < len(lines) or len(gaps := np.flatnonzero(np.diff(lines) > 1)) != 1:
        return
    start, filled = int(gaps[0]) + 1, grid.filled[table.rows]
    if filled[start:].max() < filled[:start].min() and (table.i == table.j)[start:].all():
        names = [table.labels[k] for k in table.i[start:].tolist()]
        source.warn(
            f"These rows stand apart below the table, and were read as items: {some(names)}. If "
            f"they are none, give {ignore_option(*names[:6])}."
        )


def _relabelled(table: Table) -> Table:
    """Without the labels of rows that are gone."""
    used = np.zeros(len(table.labels), bool)
    used[table.i] = used[table.j] = True
    position = (np.cumsum(used) - 1).astype(np.int32)
    labels = [table.labels[k] for k in np.flatnonzero(used).tolist()]
    return replace(table, i=position[table.i], j=position[table.j], labels=labels)


def _check_partners(table: Table) -> None:
    columns = table.sheets[0]
    if "j" not in columns.of or columns.is_stated("j"):
        return
    heading, paired = columns.heading("j"), table.i != table.j
    is_loose = split(heading)[0] in roles.LOOSE_PARTNERS and paired.any()
    if is_loose and not paired.all() and not np.isin(table.j[paired], table.i).any():
        raise table.error(
            f"no partner is an item, such as {quoted(table.labels[table.j[paired.argmax()]])}. If "
            f"the column names no second item, give {ignore_option(heading)}. If these rows are "
            f"pairs, give {column_option('j', heading)}",
            paired,
            "j",
        )
