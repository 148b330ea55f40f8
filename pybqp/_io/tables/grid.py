"""Rows of cells from delimited text or a worksheet, and how messages point at one."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice, zip_longest

import numpy as np

from pybqp._core import text as core
from pybqp._io.options import ignore_option
from pybqp._io.phrases import some
from pybqp._io.source import Source
from pybqp._support import limits
from pybqp._support.arrays import Indices

DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
_MOST_TURNED = 60  # the rows of a table that has a column an item
_DECLARED = re.compile(rb'"?sep=([,;\t|])"?[,; \t]*(?=\n)', re.I)


@dataclass
class Sheet:
    """What a worksheet knows beyond the text of its cells, which are keyed by `cell_key`."""

    name: str
    decimals: list[int] = field(default_factory=list)
    """Cells stored as numbers, and so written with a decimal point."""
    uncomputed: list[int] = field(default_factory=list)
    """Formulas saved without their values."""
    stale: list[int] = field(default_factory=list)
    """Formulas whose values may be out of date."""
    simulated: list[int] = field(default_factory=list)
    """Formulas that draw from a distribution, of which the saved value is one figure."""
    hidden: list[int] = field(default_factory=list)
    """The lines of rows that are hidden, by hand or by a filter."""

    def turned(self, places: dict[int, int]) -> Sheet:
        """With each column as a line, and each line as the column that `places` gives."""
        lists = self.decimals, self.uncomputed, self.stale, self.simulated
        cells = ([divmod(key, limits.MAX_COLUMNS) for key in keys] for keys in lists)
        keys = (
            [cell_key(k + 1, places[line]) for line, k in part if line in places] for part in cells
        )
        return Sheet(self.name, *keys)


def cell_key(line: int, column: int) -> int:
    return line * limits.MAX_COLUMNS + column


class Grid:
    """The rows that are not empty. `filled` counts a row's cells up to its last with content."""

    def __init__(self, text: bytes, delimiter: str, sheet: Sheet | None = None) -> None:
        try:
            self.cells = core.Cells(text, delimiter, limits.MAX_CELLS)
        except ValueError:
            raise limits.too_many_cells() from None
        self.delimiter, self.sheet = delimiter, sheet
        self.lines, self.filled = self.cells.lines(), self.cells.filled()
        self.is_turned = False
        """Whether its rows are the columns of the file."""
        self.names: dict[int, str] = {}
        """The headings of columns, once they are known."""

    def __len__(self) -> int:
        return len(self.lines)

    def row(self, row: int) -> list[str]:
        width = min(int(self.filled[row]), limits.MAX_COLUMNS)
        return [self.cells.cell(row, column) for column in range(width)]

    def line(self, row: int) -> str:
        return (
            f"{'column' if self.is_turned else 'row' if self.sheet else 'line'} {self.lines[row]}"
        )

    def place(self, row: int, column: int | None = None) -> str:
        line = f"sheet {self.sheet.name!r}, {self.line(row)}" if self.sheet else self.line(row)
        if column is None:
            return line
        across = "row" if self.is_turned else "column"
        return f"{line}, {across} {self.names.get(column, column + 1)!r}"

    def turned(self) -> Grid | None:
        """A small grid with its columns as rows, and without titles or other lone cells."""
        rows = {int(self.lines[k]): self.row(k) for k in range(min(len(self), _MOST_TURNED + 1))}
        if len(self) > _MOST_TURNED or max(rows, default=0) > 10 * _MOST_TURNED:
            return None
        rows = {line: cells for line, cells in rows.items() if sum(map(bool, cells)) > 1}
        text, places = io.StringIO(), {line: k for k, line in enumerate(rows)}
        columns = zip_longest(*rows.values(), fillvalue="")
        csv.writer(text, delimiter=self.delimiter, lineterminator="\n").writerows(columns)
        grid = Grid(
            text.getvalue().encode(), self.delimiter, self.sheet and self.sheet.turned(places)
        )
        grid.is_turned = True
        return grid

    def error(self, message: str, row: int, column: int | None = None) -> ValueError:
        return ValueError(f"{self.place(row, column)}: {message}")

    def check_computed(self, source: Source, first_row: int, columns: list[int]) -> None:
        """Refuse a formula without a value, which must not pass for an empty cell."""
        if self.sheet is None:
            return
        advice = "Open the workbook in a spreadsheet program, recalculate it and save it again"
        for row, column in self._among(self.sheet.uncomputed, first_row, columns):
            raise self.error(f"the formula has no saved value. {advice}", row, column)
        for row, column in islice(self._among(self.sheet.stale, first_row, columns), 1):
            source.warn(
                f"The workbook says that its formulas may be out of date, and their saved values "
                f"were read, as in {self.place(row, column)}. {advice}."
            )
        for row, column in islice(self._among(self.sheet.simulated, first_row, columns), 1):
            source.warn(
                f"The formula in {self.place(row, column)} draws from a distribution, and only its "
                "saved value was read. Give the distribution's parameters columns of their own."
            )

    def warn_of_hidden(self, source: Source, rows: Indices, names: int) -> None:
        if self.sheet and len(rows := rows[np.isin(self.lines[rows], self.sheet.hidden)]):
            labels = [self.cells.cell(row, names) for row in rows.tolist()]
            source.warn(
                f"Hidden rows were read, from {self.place(rows[0])} on: {some(labels)}. Delete "
                f"those that do not count, or name them, as in {ignore_option(labels[0])}."
            )

    def has_content(self, top: int, column: int) -> bool:
        rows = np.flatnonzero(self.filled[top:] > column).astype(np.int32) + top
        return bool(self.cells.labels(rows, np.array([column], np.int32))[0].any())

    def _among(self, keys: list[int], top: int, columns: list[int]) -> Iterator[tuple[int, int]]:
        for line, column in (divmod(key, limits.MAX_COLUMNS) for key in keys):
            if line >= self.lines[top] and column in columns:
                yield int(np.searchsorted(self.lines, line)), column


def previews(source: Source) -> Iterator[Grid]:
    """The first lines of a text, split at each delimiter that it may have."""
    declared = _DECLARED.match(source.head)
    known = source.options.delimiter or (declared[1].decode() if declared else None)
    for delimiter in known or DELIMITERS:
        yield Grid(_undeclared(source.head), delimiter)


def whole(source: Source, delimiter: str) -> Grid:
    grid = Grid(_undeclared(source.text), delimiter)
    if line := grid.cells.stray_quote():
        raise ValueError(f"line {line}: a quotation mark is opened and not closed")
    if delimiter != ",":
        source.notes.append(f"Cells are separated by {DELIMITERS.get(delimiter, repr(delimiter))}.")
    return grid


def _undeclared(text: bytes) -> bytes:
    """Empty the line `sep=;` with which a file can tell Excel its delimiter."""
    declared = _DECLARED.match(text)
    return text[declared.end() :] if declared else text
