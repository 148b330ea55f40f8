"""The formats `table` and `matrix`: which reader a file gets, and which sheet of a workbook."""

from __future__ import annotations

from pybqp._io.draft import Draft
from pybqp._io.formats import arrays
from pybqp._io.options import option
from pybqp._io.phrases import quoted, some
from pybqp._io.source import Source
from pybqp._io.tables.assembly import table_draft
from pybqp._io.tables.grid import Grid, previews, whole
from pybqp._io.tables.header import SEARCHED_ROWS, Header, find_header, find_turned, sample
from pybqp._io.tables.matrix import find_layout, first_row, matrix_draft
from pybqp._io.tables.spelling import is_number
from pybqp._io.tables.workbook import Workbook

NO_HEADER = (
    "no header was found. A table needs a column i (or item), and columns such as value, or mean "
    "and std, or low and high. Name others with columns= (--column ROLE=HEADING), as in --column "
    "i=Projekt --column value=Wert. Draws need a first column such as Iteration"
)


def is_zip(source: Source) -> bool:
    return source.data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def is_npz(source: Source) -> bool:
    return is_zip(source) and all(name.endswith(".npy") for name in source.archive().namelist())


def table_delimiter(source: Source) -> str | None:
    """The delimiter under which the text has the header with the most known columns."""
    grids = list(previews(source))
    found = {grid.delimiter: h for grid in grids if (h := find_header(grid, source.options))}
    if not found:
        turned = (find_turned(grid, source.options) for grid in grids)
        found = {grid.delimiter: header for grid, header in filter(None, turned)}
    scores = {d: len({one.role for one in h.meanings.values()}) for d, h in found.items()}
    if len(scores) > 1:  # spaces may only split the words of headings
        scores.pop(" ", None)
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
    if not delimiter or not (table := _table_in(source, whole(source, delimiter))):
        raise ValueError(NO_HEADER)
    return table_draft(source, [table])


def _table_in(source: Source, grid: Grid) -> tuple[Grid, Header] | None:
    if header := find_header(grid, source.options):
        return grid, header
    if turned := find_turned(grid, source.options):
        source.notes.append("The table has a column an item, and its headings down the side.")
    return turned


def read_matrix(source: Source) -> Draft:
    if source.data.startswith(arrays.NPY_MARK):
        return arrays.read_npy(source)
    if is_zip(source):
        return arrays.read_npz(source) if is_npz(source) else read_workbook(source, "matrix")[1]
    if arrays.MARKET_MARK.match(source.head):
        return arrays.read_market(source)
    return matrix_draft(source, whole(source, matrix_delimiter(source)))


def read_workbook(source: Source, format: str | None) -> tuple[str, Draft]:
    """The one table of items with its sheets of pairs or, if there is none, the one matrix."""
    book = Workbook(source)
    names = book.candidates()
    if format != "matrix":
        if tables := _tables(source, book, names):
            return "table", table_draft(source, tables)
        if format == "table":
            raise ValueError(NO_HEADER)
    grids = {name: grid for name in names if find_layout(grid := book.grid(name))}
    if not grids:
        raise ValueError(
            "no sheet holds a square matrix" + ("" if format else f", and {NO_HEADER}")
        )
    return "matrix", matrix_draft(source, grids[_only(source, list(grids), "matrices")])


def _tables(source: Source, book: Workbook, names: list[str]) -> list[tuple[Grid, Header]]:
    """The sheet of items, then those of pairs. Other sheets with numbers get a warning."""
    starts = {name: book.grid(name, 10 * SEARCHED_ROWS) for name in names}
    headers = {n: h for n, grid in starts.items() if (h := find_header(grid, source.options))}
    headers = {n: h for n, h in headers.items() if h.having("i") or h.is_draws} or headers
    turned = [] if headers else [n for n in names if find_turned(starts[n], source.options)]
    if not headers and not turned:
        return []
    pairs = [name for name, header in headers.items() if _lists_pairs(starts[name], header)]
    items = [name for name in headers if name not in pairs]
    is_open = len(pairs) > 1 and source.options.sheet is None  # they may be versions of each other
    if len(items) != 1 or headers[items[0]].is_draws or is_open:
        items, pairs = list(headers), []
    chosen = [_only(source, items or turned, "tables"), *pairs]
    others = [name for name in book.visible() if name not in chosen]
    if source.options.sheet is not None:
        grids = {name: book.grid(name, SEARCHED_ROWS) for name in others}
        headers = {n: h for n, grid in grids.items() if (h := find_header(grid, source.options))}
        if left := [n for n, header in headers.items() if _lists_pairs(grids[n], header)]:
            both = ",".join([*chosen, left[0]])
            source.warn(
                f"The pairs on {some(left)} were left out. To read them too, give "
                f'sheet={both!r} (--sheet "{both}").'
            )
    elif left := [name for name in others if _has_numbers(starts[name])]:
        source.warn(f"These sheets hold numbers, and were not read: {some(left)}.")
    found = [_table_in(source, book.grid(name)) for name in chosen]
    if None in found:
        raise ValueError(NO_HEADER)
    return list(filter(None, found))


def _lists_pairs(grid: Grid, header: Header) -> bool:
    """Whether the rows name two items, but for a total or so."""
    if not (header.having("i") and header.having("j")):
        return False
    first, second = (len(sample(grid, header, header.having(role)[0])) for role in "ij")
    return second > 0 and second >= first - (first > 2)


def _has_numbers(grid: Grid) -> bool:
    return any(is_number(c) for row in range(min(len(grid), 30)) for c in grid.row(row)[:30])


def _only(source: Source, names: list[str], what: str) -> str:
    if len(names) > 1:
        also = ", and any sheets of pairs after commas" * (what == "tables")
        raise ValueError(
            f"the sheets {some(names)} hold {what}. Pick one with {option('sheet')}{also}"
        )
    source.notes.append(f"This is sheet {quoted(names[0])}.")
    return names[0]
