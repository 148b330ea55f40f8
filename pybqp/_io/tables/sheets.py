"""The formats `table` and `matrix`: which reader a file gets, and which sheet of a workbook."""

from __future__ import annotations

from pybqp._io.draft import Draft
from pybqp._io.formats import arrays
from pybqp._io.options import option
from pybqp._io.phrases import quoted, some
from pybqp._io.source import Source
from pybqp._io.tables.grid import Grid, previews, whole
from pybqp._io.tables.header import SEARCHED_ROWS, find_header
from pybqp._io.tables.matrix import find_layout, first_row, is_number, matrix_draft
from pybqp._io.tables.table import table_draft
from pybqp._io.tables.workbook import Workbook

NO_HEADER = (
    "no header was found. A table needs a column i (or item), and columns such as value, or mean "
    "and std, or low and high"
)


def is_zip(source: Source) -> bool:
    return source.data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def is_npz(source: Source) -> bool:
    return is_zip(source) and all(name.endswith(".npy") for name in source.archive().namelist())


def table_delimiter(source: Source) -> str | None:
    """The delimiter under which the text has the header with the most known columns."""
    found = {grid.delimiter: find_header(grid) for grid in previews(source)}
    scores = {delimiter: len(header.claims) for delimiter, header in found.items() if header}
    return max(scores, key=scores.__getitem__, default=None)


def matrix_delimiter(source: Source) -> str:
    """The delimiter that leaves the fewest cells that are not numbers; rarer ones win a tie."""

    def fit(grid: Grid) -> tuple[bool, float, bool, int]:
        top = first_row(grid)
        rows = [grid.row(row)[:50] for row in range(top, min(top + 5, len(grid)))]
        cells = [cell for row in rows[1:] or rows for cell in row[1:] if cell]
        share = sum(map(is_number, cells)) / len(cells) if cells else 0.0
        split = any(len(row) > 1 for row in rows)
        even = len(set(grid.cells.widths()[top + 1 : top + 5].tolist())) <= 1
        return share > 0.5 and even, share, split, " ,|;\t".find(grid.delimiter)

    return max(previews(source), key=fit).delimiter


def read_table(source: Source) -> Draft:
    if is_zip(source):
        return read_workbook(source, "table")[1]
    delimiter = table_delimiter(source)
    grid = whole(source, delimiter) if delimiter else None
    if grid is None or (header := find_header(grid)) is None:
        raise ValueError(NO_HEADER)
    return table_draft(source, grid, header)


def read_matrix(source: Source) -> Draft:
    if source.data.startswith(arrays.NPY_MARK):
        return arrays.read_npy(source)
    if is_zip(source):
        return arrays.read_npz(source) if is_npz(source) else read_workbook(source, "matrix")[1]
    if arrays.MARKET_MARK.match(source.head):
        return arrays.read_market(source)
    return matrix_draft(source, whole(source, matrix_delimiter(source)))


def read_workbook(source: Source, format: str | None) -> tuple[str, Draft]:
    """The one sheet with a table or, if there is none, the one with a matrix."""
    book = Workbook(source)
    names = book.candidates()
    if format != "matrix":
        if tables := [name for name in names if find_header(book.grid(name, 10 * SEARCHED_ROWS))]:
            grid = book.grid(_only(source, tables, "tables"))
            if header := find_header(grid):
                return "table", table_draft(source, grid, header)
        if format == "table":
            raise ValueError(NO_HEADER)
    grids = {name: grid for name in names if find_layout(grid := book.grid(name))}
    if not grids:
        raise ValueError(
            "no sheet holds a square matrix" + ("" if format else f", and {NO_HEADER}")
        )
    return "matrix", matrix_draft(source, grids[_only(source, list(grids), "matrices")])


def _only(source: Source, names: list[str], what: str) -> str:
    if len(names) > 1:
        raise ValueError(f"the sheets {some(names)} hold {what}. Pick one with {option('sheet')}")
    source.notes.append(f"This is sheet {quoted(names[0])}.")
    return names[0]
