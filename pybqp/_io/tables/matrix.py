"""A square matrix of numbers in a grid of cells, with or without labels."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pybqp._io.draft import Draft
from pybqp._io.formats.words import first_repeat
from pybqp._io.phrases import quoted, some
from pybqp._io.source import Source
from pybqp._io.tables.grid import Grid
from pybqp._io.tables.header import SEARCHED_ROWS
from pybqp._io.tables.labels import unify
from pybqp._io.tables.roles import TOTAL
from pybqp._io.tables.spelling import Block, is_number, read_numbers
from pybqp._support import limits
from pybqp._support.arrays import Flags, Indices

_HEADER_ROWS = 3


@dataclass(frozen=True)
class Layout:
    """Where the numbers are. Row labels stand in column `names`, if there are any."""

    rows: Indices
    columns: Indices
    column_labels: list[str] | None
    names: int | None
    left_out: tuple[str, ...] = ()
    """The labels of rows and columns of numbers that are no part of the matrix."""
    is_trimmed: bool = False

    @classmethod
    def last(cls, grid: Grid, n: int, left: int, labels: list[str] | None, named: bool) -> Layout:
        """The grid's last `n` rows, from column `left` on."""
        rows, columns = (np.arange(n, dtype=np.int32) + k for k in (len(grid) - n, left))
        return cls(rows, columns, labels, left - 1 if named else None)

    def short_rows(self, grid: Grid) -> Flags:
        widths = grid.filled if grid.delimiter == " " else grid.cells.widths()
        return widths[self.rows] <= int(self.columns.max(initial=-1))


def first_row(grid: Grid) -> int:
    """The first row past any titles, which are lone cells of text or start with `#`."""
    for row in range(min(len(grid), SEARCHED_ROWS)):
        cells = [cell for cell in grid.row(row) if cell]
        if not cells[0].startswith("#") and (len(cells) > 1 or is_number(cells[0])):
            return row
    return len(grid)


def find_layout(grid: Grid) -> Layout | None:
    """Labels show in being text or, when they are numbers, in an empty corner or a count from 0."""
    top = first_row(grid)
    if top == len(grid):
        return None
    head, last, height = grid.row(top), grid.row(len(grid) - 1), len(grid) - top
    width = int(grid.filled[top:].max())
    margin = 0 if grid.cells.labels(*_column(top, len(grid), 0))[0].any() else 1
    texts = [k for k, cell in enumerate(last) if k > margin and cell and not is_number(cell)]
    for names in [margin, *texts[:_HEADER_ROWS]]:
        if (framed := _framed(grid, top, margin, names)) is not None:
            return framed
    head, last, width = head[margin:], last[margin:], width - margin
    named_rows = bool(last and last[0]) and not is_number(last[0])
    named_columns = any(cell and not is_number(cell) for cell in head[1:])
    if height > 1 and width == height and (named_columns or (not head[0] and all(head[1:]))):
        labels = head[1:] if len(head) == width else head  # R leaves the corner out
        return Layout.last(grid, height - 1, margin + 1, labels, True)
    counted = head in ([str(k + base) for k in range(len(head))] for base in (0, 1))
    if width == height - 1 and (named_columns or (counted and grid.delimiter != " ")):
        return Layout.last(grid, width, margin, head, False)
    if named_columns or width != height + named_rows:
        return None
    return Layout.last(grid, height, margin + named_rows, None, named_rows)


def _framed(grid: Grid, top: int, margin: int, names: int) -> Layout | None:
    """A labelled matrix among other rows or columns: totals, remarks, units or a second header.

    It is where the labels down the side meet the same ones across the top. If both a row and a
    column of numbers are left over, one of their labels may be misspelt, and nothing is left out.
    """
    if len(grid) - top > limits.MAX_COLUMNS + SEARCHED_ROWS:
        return None
    down = {row: _key(grid.cells.cell(row, names)) for row in range(top, len(grid))}
    for head in range(top, min(top + _HEADER_ROWS, len(grid) - 1)):
        across = {k: _key(cell) for k, cell in enumerate(grid.row(head)) if k != names and cell}
        shared = {key for row, key in down.items() if row > head} & set(across.values())
        shared -= {key for key in shared if _is_total(grid, key, down, across, head)}
        if len(shared) < 2 or all(map(is_number, shared)):
            continue
        rows = [row for row, key in down.items() if row > head and key in shared]
        columns = [k for k, key in across.items() if key in shared]
        other_rows = [row for row, key in down.items() if row > head and key not in shared]
        others = sorted(set(range(margin, int(grid.filled[rows].max()))) - {names, *columns})
        odd_rows = [r for r in other_rows if _has_numbers(grid, [r], columns, down[r])]
        odd_columns = [k for k in others if _has_numbers(grid, rows, [k], across.get(k, ""))]
        numbered = any(grid.cells.cell(head, k) == "" for k in odd_columns)
        if len(rows) != len(columns) or (odd_rows and odd_columns) or numbered:
            return None
        if (head, names) == (top, margin) and not other_rows and not others:
            return None
        headings = grid.row(head)
        left_out = [headings[k] for k in odd_columns]
        left_out += [grid.cells.cell(row, names) or grid.line(row) for row in odd_rows]
        places = np.array(rows, np.int32), np.array(columns, np.int32)
        return Layout(
            *places,
            [headings[k] for k in columns],
            names,
            tuple(left_out),
            bool(other_rows or others),
        )
    return None


def _key(label: str) -> str:
    return "".join(label.casefold().split())


def _has_numbers(grid: Grid, rows: list[int], columns: list[int], label: str) -> bool:
    cells = (grid.cells.cell(row, column) for row in rows for column in columns)
    return not TOTAL.fullmatch(label) and any(map(is_number, filter(None, cells)))


def _is_total(
    grid: Grid, key: str, down: dict[int, str], across: dict[int, str], head: int
) -> bool:
    """Whether the row and column of this label are called totals, and come last."""
    last_row = max(row for row, label in down.items() if label == key)
    beyond = [label for row, label in down.items() if row > max(last_row, head)]
    return bool(TOTAL.fullmatch(key)) and set(beyond).isdisjoint(across.values())


def matrix_draft(source: Source, grid: Grid) -> Draft:
    if (layout := find_layout(grid)) is None:
        raise _not_square(grid)
    rows, columns, n = layout.rows, layout.columns, len(layout.rows)
    limits.check_terms(n * n)
    grid.check_computed(source, int(rows[0]), [*columns.tolist(), layout.names or 0])
    if layout.left_out:
        source.warn(f"Left out, as not among the labels of both sides: {some(layout.left_out)}.")
    elif layout.is_trimmed:
        source.notes.append("Totals, units and remarks around the matrix were left out.")
    if grid.sheet is None and (short := layout.short_rows(grid)).any():
        raise grid.error(f"the row has fewer than {n} entries", rows[short.argmax()])
    grid.warn_of_hidden(source, rows, layout.names or 0)
    block = Block(grid, rows, columns)
    Q = read_numbers(block, source)
    if np.isinf(Q).any():
        raise block.error(np.isinf(Q).ravel(), "is not finite")
    if (empty := np.isnan(Q)).any():
        _check_gaps(block, empty)
        source.notes.append("Empty cells of the matrix count as zero.")
        Q[empty] = 0
    labels, order = _labels(grid, layout, source.warnings)
    return Draft(Q[order], "max", labels)


def _check_gaps(block: Block, empty: Flags) -> None:
    """A word such as "n/a" is no zero, unless it fills the diagonal or one side of it."""
    codes, spellings = block.grid.cells.labels(block.rows, block.columns)
    unknown = empty & np.array([word[:1].isalpha() for word in spellings.split("\0")])[
        codes
    ].reshape(empty.shape)
    below = np.tri(len(empty), k=-1, dtype=bool)
    for part in below, below.T, np.eye(len(empty), dtype=bool):
        if empty[part].all():
            unknown[part] = False
    if unknown.any():
        raise block.error(unknown.ravel(), "is not a number. Write 0, or leave the cell empty")


def _column(start: int, end: int, column: int) -> tuple[Indices, Indices]:
    return np.arange(start, end, dtype=np.int32), np.array([column], np.int32)


def _labels(grid: Grid, layout: Layout, warnings: list[str]) -> tuple[list[str] | None, Indices]:
    """The labels, and the order that puts the rows in line with the columns."""
    n, rows, names = len(layout.rows), layout.rows.tolist(), layout.names
    down = [] if names is None else [grid.cells.cell(row, names) for row in rows]
    across = layout.column_labels or down
    if not across:
        return None, np.arange(n, dtype=np.int32)
    if len(across) != n or not all(across):
        raise grid.error(f"expected {n} labels, one for each variable", first_row(grid))
    spellings = {spelling: k for k, spelling in enumerate(dict.fromkeys(across + down))}
    unified, labels = unify("\0".join(spellings), warnings)
    index = unified[[spellings[spelling] for spelling in across + (down or across)]]
    if twice := first_repeat(index[:n].astype(np.int64)):
        raise grid.error(f"the label {quoted(across[twice[1]])} comes twice", first_row(grid))
    if (index >= n).any():
        k = int((index[n:] >= n).argmax())
        raise grid.error(f"no column has this row's label, {quoted(down[k])}", rows[k])
    if twice := first_repeat(index[n:].astype(np.int64)):
        raise grid.error(f"the label {quoted(down[twice[1]])} comes twice", rows[twice[1]])
    return labels, np.argsort(index[n:]).astype(np.int32)


def _not_square(grid: Grid) -> ValueError:
    if (top := first_row(grid)) == len(grid):
        return ValueError("there are no rows of numbers")
    return grid.error(
        f"a matrix must be square, but this one ends here, with {len(grid) - top} rows of up to "
        f"{grid.filled[top:].max()} cells",
        len(grid) - 1,
    )
