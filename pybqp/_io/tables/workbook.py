"""The worksheets of an xlsx file, as grids of text."""

from __future__ import annotations

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice, repeat
from typing import Any

from pybqp._io.options import option
from pybqp._io.phrases import quoted, some
from pybqp._io.source import Source
from pybqp._io.tables.grid import Grid, Sheet, cell_key
from pybqp._support import limits
from pybqp._support.errors import optional

_UNCOMPUTED = object()
_MAX_ROWS = 2**20  # the format's own limit
_FORMULA = re.compile(rb"<(?:\w{1,20}:)?f[ >/]")
_MERGED = re.compile(rb"""<(?:\w{1,20}:)?mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
_HIDDEN = re.compile(rb"""<(?:\w{1,20}:)?row\s[^<>]{0,500}?hidden=["'](?:1|true)[^<>]{0,500}>""")
_ROW_NUMBER = re.compile(rb"""\sr=["'](\d{1,7})["']""")
# The functions of @RISK, Crystal Ball, Analytic Solver and Excel itself that draw at random.
_DRAWS = re.compile(r"\b(?:Risk(?!Output)\w+|CB\.\w+|Psi\w+|RAND(?:BETWEEN)?)\(", re.I)
_NOT_COMPUTED = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")
_BY_HAND = re.compile(rb"""calcMode=["']manual""")


class Workbook:
    def __init__(self, source: Source) -> None:
        self._openpyxl = optional("openpyxl", "xlsx")
        self._source = source
        with source.archive() as archive, _guarded():
            sheets = (name for name in archive.namelist() if "sheets/" in name)
            has_formulas = any(_FORMULA.search(archive.read(name)) for name in sheets)
            settings = b"".join(map(archive.read, _named(archive, "workbook.xml")))
            self._values = self._open(data_only=True)
            self._formulas = self._open(data_only=False) if has_formulas else None
        # A program that computes nothing stores 0 for each formula, and asks for this.
        self._not_computed = bool(_NOT_COMPUTED.search(settings))
        self._stale = self._not_computed or bool(_BY_HAND.search(settings))

    def visible(self) -> list[str]:
        return [sheet.title for sheet in self._values.worksheets if sheet.sheet_state == "visible"]

    def candidates(self) -> list[str]:
        """The sheets that the user names or numbers, or else all that are visible."""
        if (wanted := self._source.options.sheet) is None:
            return self.visible()
        names = [sheet.title for sheet in self._values.worksheets]
        known = {str(number): name for number, name in enumerate(names, 1)}
        if isinstance(wanted, str):
            known |= {name.strip().casefold(): name for name in names}
        for parts in [str(wanted)], str(wanted).split(","):
            keys = [part.strip().casefold() for part in parts]
            if known.keys() >= set(keys):
                return list(dict.fromkeys(known[key] for key in keys))
        raise ValueError(
            f"there is no sheet {quoted(wanted)}; {option('sheet')} takes {some(names, 20)}"
        )

    def grid(self, name: str, rows: int | None = None) -> Grid:
        """One line of text for each row, so that lines count rows."""
        sheet, text, cells = Sheet(name), io.StringIO(), 0
        writer = csv.writer(text, lineterminator="\n")
        with _guarded():
            formulas = _rows(self._formulas, name) if self._formulas else repeat(())
            both = zip(_rows(self._values, name), formulas, strict=False)
            merged = _Merged(self._layout(sheet))
            for line, (row, written) in enumerate(islice(both, rows), 1):
                values = merged.filled(line, list(self._contents(sheet, line, row, written)))
                cells += len(values)
                if line > _MAX_ROWS or len(values) > limits.MAX_COLUMNS or cells > limits.MAX_CELLS:
                    raise ValueError(f"sheet {quoted(name)} has too many cells")
                writer.writerow(_spelled(sheet, line, values))
                limits.check_bytes(text.tell(), f"the text of sheet {quoted(name)}")
        return Grid(text.getvalue().encode(errors="replace"), ",", sheet)

    def _contents(self, sheet: Sheet, line: int, row: Any, written: Any) -> Iterator[Any]:
        for column, cell in enumerate(row):
            value = cell.value
            if written and written[column].data_type == "f":
                if (value is None and cell.data_type != "str") or (
                    self._not_computed and value == 0
                ):
                    value = _UNCOMPUTED
                elif self._stale:
                    sheet.stale.append(cell_key(line, column))
                if _DRAWS.search(str(written[column].value)):
                    sheet.simulated.append(cell_key(line, column))
            yield value

    def _layout(self, sheet: Sheet) -> list[tuple[int, int, int, int]]:
        """Note the hidden rows and return the merged ranges, which streaming passes over."""
        with self._source.archive() as archive:
            content = archive.read(self._values[sheet.name]._worksheet_path)
        tags = _HIDDEN.findall(content) if b"hidden=" in content else []
        sheet.hidden = [int(number) for tag in tags for number in _ROW_NUMBER.findall(tag)]
        found = _MERGED.findall(content) if b"mergeCell" in content else []
        return [self._openpyxl.utils.range_boundaries(cells.decode()) for cells in found]

    def _open(self, *, data_only: bool) -> Any:
        file = io.BytesIO(self._source.data)
        return self._openpyxl.load_workbook(
            file, read_only=True, data_only=data_only, keep_links=False
        )


class _Merged:
    """A merged cell holds its value in every row, and a number in every column too.

    Text stays in its first column, where it is a title or the heading of a group.
    """

    def __init__(self, ranges: list[tuple[int, int, int, int]]) -> None:
        self._waiting = sorted(ranges, key=lambda edges: -edges[1])
        self._open: list[tuple[int, int, int, Any]] = []

    def filled(self, line: int, values: list[Any]) -> list[Any]:
        while self._waiting and self._waiting[-1][1] <= line:
            left, _, right, bottom = self._waiting.pop()
            if left <= len(values) and (value := values[left - 1]) is not None:
                right = right if isinstance(value, int | float) else left
                self._open.append((left - 1, right, bottom, value))
        self._open = [cells for cells in self._open if cells[2] >= line]
        for start, end, _, value in self._open:
            values += [None] * (end - len(values))
            values[start:end] = [value] * (end - start)
        return values


def _named(archive: zipfile.ZipFile, ending: str) -> list[str]:
    return [name for name in archive.namelist() if name.endswith(ending)]


@contextmanager
def _guarded() -> Iterator[None]:
    """openpyxl warns of features that it skips, and raises errors of any type on damage."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            yield
    except MemoryError:
        raise
    except Exception as error:
        raise ValueError(f"the workbook cannot be read: {str(error)[:200]}") from error


def _rows(book: Any, name: str) -> Any:
    book[name].reset_dimensions()  # programs often state them wrongly
    return book[name].iter_rows()


def _spelled(sheet: Sheet, line: int, values: list[Any]) -> Iterator[str]:
    for column, value in enumerate(values):
        if isinstance(value, float):
            sheet.decimals.append(cell_key(line, column))
            yield repr(value).removesuffix(".0")
        elif value is _UNCOMPUTED:
            sheet.uncomputed.append(cell_key(line, column))
            yield "="
        else:
            yield "" if value is None else re.sub("[\r\n\0]", " ", str(value))
