"""The worksheets of an xlsx file, as grids of text."""

from __future__ import annotations

import csv
import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice, repeat
from typing import Any

from pybqp._errors import optional
from pybqp._io import limits
from pybqp._io.grid import Grid, Sheet, cell_key
from pybqp._io.options import option
from pybqp._io.phrases import quoted, some
from pybqp._io.source import Source

_MOST_ROWS = 2**20  # the format's own limit
_FORMULA = re.compile(rb"<(?:\w{1,20}:)?f[ >/]")


class Workbook:
    def __init__(self, source: Source) -> None:
        self._openpyxl = optional("openpyxl", "xlsx")
        self._source = source
        with source.archive() as archive, _guarded():
            sheets = (name for name in archive.namelist() if "sheets/" in name)
            has_formulas = any(_FORMULA.search(archive.read(name)) for name in sheets)
            self._values = self._open(data_only=True)
            self._formulas = self._open(data_only=False) if has_formulas else None

    def candidates(self) -> list[str]:
        """The sheet that the user names or numbers, or else all that are visible."""
        sheets, wanted = self._values.worksheets, self._source.options.sheet
        if wanted is None:
            return [sheet.title for sheet in sheets if sheet.sheet_state == "visible"]
        names = [sheet.title for sheet in sheets]
        known = {str(number): name for number, name in enumerate(names, 1)}
        if isinstance(wanted, str):
            known |= {name.strip().casefold(): name for name in names}
        if (name := known.get(str(wanted).strip().casefold())) is None:
            raise ValueError(
                f"there is no sheet {quoted(wanted)}; {option('sheet')} takes {some(names, 20)}"
            )
        return [name]

    def grid(self, name: str, rows: int | None = None) -> Grid:
        """One line of text for each row, so that lines count rows."""
        sheet, text, cells = Sheet(name), io.StringIO(), 0
        writer = csv.writer(text, lineterminator="\n")
        with _guarded():
            formulas = _rows(self._formulas, name) if self._formulas else repeat(())
            both = zip(_rows(self._values, name), formulas, strict=False)
            for line, (row, written) in enumerate(islice(both, rows), 1):
                cells += len(row)
                if line > _MOST_ROWS or len(row) > limits.MOST_COLUMNS or cells > limits.MOST_CELLS:
                    raise ValueError(f"sheet {quoted(name)} has too many cells")
                writer.writerow(_spelled(sheet, line, row, written))
                limits.check_bytes(text.tell(), f"the text of sheet {quoted(name)}")
        return Grid(text.getvalue().encode(errors="replace"), ",", sheet)

    def _open(self, *, data_only: bool) -> Any:
        file = io.BytesIO(self._source.data)
        return self._openpyxl.load_workbook(
            file, read_only=True, data_only=data_only, keep_links=False
        )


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


def _spelled(sheet: Sheet, line: int, row: Any, written: Any) -> Iterator[str]:
    for column, cell in enumerate(row):
        value = cell.value
        if isinstance(value, float):
            sheet.decimals.append(cell_key(line, column))
            yield repr(value).removesuffix(".0")
        elif value is not None:
            yield re.sub("[\r\n\0]", " ", str(value))
        elif written and written[column].data_type == "f" and cell.data_type != "str":
            sheet.uncomputed.append(cell_key(line, column))
            yield "="
        else:
            yield ""
