"""A square matrix of numbers in a grid of cells, with or without labels."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from pybqp import _limits
from pybqp._arrays import Flags, Indices
from pybqp._io.draft import Draft
from pybqp._io.grid import Grid
from pybqp._io.header import SEARCHED_ROWS
from pybqp._io.labels import unify
from pybqp._io.phrases import quoted
from pybqp._io.source import Source
from pybqp._io.spelling import Block, interpret, read_numbers
from pybqp._io.words import first_repeat


@dataclass(frozen=True)
class Layout:
    """The `n` rows of numbers are the grid's last, and start in column `left`."""

    n: int
    left: int
    column_labels: list[str] | None
    has_row_labels: bool

    def short_rows(self, grid: Grid) -> Flags:
        widths = grid.filled if grid.delimiter == " " else grid.cells.widths()
        return widths[-self.n :] < self.left + self.n


def is_number(cell: str) -> bool:
    frame = re.sub(
        r"(?<![a-zA-Z])[.,]?\d(?:[\d.,'’\s]*\d)?(?:[eE][+-]?\d+)?", "0", cell[:400], count=1
    )
    return frame.casefold() == "nan" or not np.isnan(interpret(frame).factor)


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
    head, last, width = head[margin:], last[margin:], width - margin
    named_rows = bool(last and last[0]) and not is_number(last[0])
    named_columns = any(cell and not is_number(cell) for cell in head[1:])
    if height > 1 and width == height and (named_columns or (not head[0] and all(head[1:]))):
        labels = head[1:] if len(head) == width else head  # R leaves the corner out
        return Layout(height - 1, margin + 1, labels, True)
    counted = head in ([str(k + base) for k in range(len(head))] for base in (0, 1))
    if width == height - 1 and (named_columns or (counted and grid.delimiter != " ")):
        return Layout(width, margin, head, False)
    if named_columns or width != height + named_rows:
        return None
    return Layout(height, margin + named_rows, None, named_rows)


def matrix_draft(source: Source, grid: Grid) -> Draft:
    if (layout := find_layout(grid)) is None:
        raise _not_square(grid)
    n = layout.n
    _limits.check_terms(n * n)
    rows = np.arange(len(grid) - n, len(grid), dtype=np.int32)
    columns = np.arange(layout.left, layout.left + n, dtype=np.int32)
    grid.check_computed(int(rows[0]), list(range(layout.left + n)))
    if grid.sheet is None and (short := layout.short_rows(grid)).any():
        raise grid.error(f"the row has fewer than {n} entries", rows[short.argmax()])
    block = Block(grid, rows, columns)
    Q = read_numbers(block, source)
    if np.isinf(Q).any():
        raise block.error(np.isinf(Q).ravel(), "is not finite")
    if (empty := np.isnan(Q)).any():
        _check_gaps(block, empty)
        source.notes.append("Empty cells of the matrix count as zero.")
        Q[empty] = 0
    labels, order = _labels(grid, layout, source.notes)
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


def _labels(grid: Grid, layout: Layout, notes: list[str]) -> tuple[list[str] | None, Indices]:
    """The labels, and the order that puts the rows in line with the columns."""
    n, top = layout.n, len(grid) - layout.n
    rows = range(top, len(grid)) if layout.has_row_labels else ()
    down = [grid.cells.cell(row, layout.left - 1) for row in rows]
    across = layout.column_labels or down
    if not across:
        return None, np.arange(n, dtype=np.int32)
    if len(across) != n or not all(across):
        raise grid.error(f"expected {n} labels, one for each variable", first_row(grid))
    spellings = {spelling: k for k, spelling in enumerate(dict.fromkeys(across + down))}
    unified, labels = unify("\0".join(spellings), notes)
    index = unified[[spellings[spelling] for spelling in across + (down or across)]]
    if twice := first_repeat(index[:n].astype(np.int64)):
        raise grid.error(f"the label {quoted(across[twice[1]])} comes twice", first_row(grid))
    if (index >= n).any():
        k = int((index[n:] >= n).argmax())
        raise grid.error(f"no column has this row's label, {quoted(down[k])}", top + k)
    if twice := first_repeat(index[n:].astype(np.int64)):
        raise grid.error(f"the label {quoted(down[twice[1]])} comes twice", top + twice[1])
    return labels, np.argsort(index[n:]).astype(np.int32)


def _not_square(grid: Grid) -> ValueError:
    if (top := first_row(grid)) == len(grid):
        return ValueError("there are no rows of numbers")
    return grid.error(
        f"a matrix must be square, but this one ends here, with {len(grid) - top} rows of up to "
        f"{grid.filled[top:].max()} cells",
        len(grid) - 1,
    )
