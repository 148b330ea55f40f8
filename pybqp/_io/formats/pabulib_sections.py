"""The three tables of a Pabulib file, each under a line with its title."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from pybqp._io.phrases import quoted
from pybqp._io.source import Source
from pybqp._io.tables.grid import Grid
from pybqp._io.tables.spelling import Block, read_numbers
from pybqp._support.arrays import Floats, Indices

TITLES = ("META", "PROJECTS", "VOTES")
_DELIMITER = re.compile(rb'^[ "]*(?:key|project_id)[ "]*([;,\t|])', re.I | re.M)


@dataclass
class Section:
    """The rows under a title. The columns are found by their headings, in any order."""

    title: str
    grid: Grid
    header: int
    rows: Indices

    def column(self, name: str) -> int | None:
        headings = [heading(cell) for cell in self.grid.row(self.header)]
        if headings.count(name) > 1:
            raise self.grid.error(f"{self.title} has two columns {name!r}", self.header)
        return headings.index(name) if name in headings else None

    def needed(self, name: str) -> int:
        """A column whose cells can be trusted to lie under it."""
        if (column := self.column(name)) is None:
            raise self.grid.error(f"the header of {self.title} has no {name!r}", self.header)
        if (wide := self.grid.filled[self.rows] > self.grid.filled[self.header]).any():
            raise self.grid.error(
                f"this line has more cells than the header of {self.title}. Text that holds "
                f"{self.grid.delimiter!r} needs quotation marks",
                int(self.rows[wide.argmax()]),
            )
        return column

    def texts(self, name: str) -> list[str]:
        column = self.needed(name)
        return [" ".join(self.grid.cells.cell(row, column).split()) for row in self.rows.tolist()]

    def numbers(self, name: str, source: Source) -> Floats:
        return numbers(self.grid, self.rows, self.needed(name), name, source)


class Meta:
    """The lines `key;value`."""

    def __init__(self, section: Section) -> None:
        self.grid = section.grid
        self.rows: dict[str, list[int]] = {}
        for row in [section.header, *section.rows.tolist()]:
            self.rows.setdefault(heading(self.grid.cells.cell(row, 0)), []).append(row)

    def text(self, key: str) -> str:
        """The value, which is empty if the key is absent."""
        if key not in self.rows:
            return ""
        first, *others = self.rows[key]
        for row in others:
            if self.grid.row(row)[1:] != self.grid.row(first)[1:]:
                raise self.grid.error(f"{key} has another value on {self.grid.line(first)}", row)
        return self.grid.delimiter.join(self.grid.row(first)[1:]).strip()

    def number(self, key: str, source: Source) -> float | None:
        if not (text := self.text(key)):
            return None
        if self.grid.filled[row := self.rows[key][0]] > 2:
            raise self.grid.error(f"{key} must be one number, not {quoted(text)}", row)
        return float(numbers(self.grid, np.array([row], np.int32), 1, key, source)[0])


def sections(source: Source) -> dict[str, Section]:
    """The sections that have any content. META and PROJECTS are among them."""
    seen = _DELIMITER.search(source.head)
    grid = Grid(source.text, source.options.delimiter or (seen[1].decode() if seen else ";"))
    if line := grid.cells.stray_quote():
        raise ValueError(f"line {line}: a quotation mark is opened and not closed")
    starts: dict[str, int] = {}
    for row in np.flatnonzero(grid.filled == 1).tolist():
        if (title := grid.cells.cell(row, 0).strip().upper()) in starts:
            raise grid.error(f"a second section {title}; a file must hold one election", row)
        if title in TITLES:
            starts[title] = row
    ends = [*starts.values(), len(grid)][1:]
    found = {
        title: Section(title, grid, start + 1, np.arange(start + 2, end, dtype=np.int32))
        for (title, start), end in zip(starts.items(), ends, strict=True)
        if end > start + 1
    }
    for title in ("META", "PROJECTS"):
        if title not in found:
            raise ValueError(f"the section {title} is missing or empty; is the file cut off?")
    return found


def numbers(grid: Grid, rows: Indices, column: int, name: str, source: Source) -> Floats:
    if not len(rows):
        return np.zeros(0)
    grid.names = {column: name}
    values = read_numbers(Block(grid, rows, np.array([column], np.int32)), source)[:, 0]
    source.notes[:] = dict.fromkeys(source.notes)
    if (bad := ~np.isfinite(values)).any():
        raise grid.error("a finite number is needed here", int(rows[bad.argmax()]), column)
    return values


def listed(text: str) -> list[str]:
    """The entries of a cell that holds several, with commas between them."""
    return [entry.strip() for entry in text.split(",")] if text else []


def finite(text: str) -> float | None:
    """An entry of such a list as a number, if it is one."""
    try:
        return value if np.isfinite(value := float(text)) else None
    except ValueError:
        return None


def heading(cell: str) -> str:
    return "_".join(cell.lower().split())
