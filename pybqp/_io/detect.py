"""Recognising a format: by marks in the content, then by name, then by the shape of the numbers.

A damaged file should still be recognised, so that its reader can name the line at fault.
"""

from __future__ import annotations

import re

import numpy as np

from pybqp._io.formats import arrays, qplib
from pybqp._io.formats.annealing import VARTYPE
from pybqp._io.formats.words import Words
from pybqp._io.options import option
from pybqp._io.source import Source
from pybqp._io.tables import sheets
from pybqp._io.tables.grid import Grid
from pybqp._io.tables.matrix import find_layout, first_row
from pybqp._io.tables.spelling import is_number

_BY_NAME = {
    ".json": "json",
    ".lp": "lp",
    ".mps": "mps",
    ".qplib": "qplib",
    ".sparse": "biqmac",
    ".qs": "biqmac",
    ".coo": "coo",
    ".sm": "psplib",
    ".rcp": "patterson",
    ".upit": "minelib",
    ".prec": "minelib",
    ".pb": "pabulib",
}
_BY_OPENING = {
    "json": rb"\s*+\{\s*+[\"}]",
    "qbsolv": rb"(?:\s*+[c#].*+\n)*+\s*+p[ \t]+qubo\s",
    "lp": rb"(?:\s*+\\.*+\n)*+\s*+(?:min|max)(?:imi[sz]e|imum)?"
    rb"(?:[ \t]*+\n|[ \t]+(?:\w+ ?:|multi-))",
    "mps": rb"(?:\s*+\*.*+\n)*+\s*+(?:NAME\b.*+\n(?:.*+\n){0,20}?)?\s*+(?:ROWS\s*\n|OBJSENSE?\b)",
    "qplib": rb"(?:\s*+[#!%%].*+\n)*+\s*+.++\n(?:\s*+[#!%%].*+\n)*+\s*+%b\b.*+\n"
    rb"(?:\s*+[#!%%].*+\n)*+\s*+(?:min|max)imi" % qplib.KINDS.encode(),
    "psplib": rb"(?:.*+\n){0,60}?[ \t]*+PRECEDENCE[ \t]+RELATIONS[ \t]*:\s*+jobnr",
    "minelib": rb"(?:\s*+(?:%|NAME[ \t]*:).*+\n)*+\s*+TYPE[ \t]*:\s*+(?:UPIT|CPIT|PCPSP)\b",
    "pabulib": rb'(?:.*+\n){0,20}?[ "]*+META[\s";,|]*+(?<=[\s"])key[ "]*+[;,\t|][ "]*+value\b',
}
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel file; save it as .xlsx or .csv",
    b"BZh9": "packed with bzip2; unpack it, or use gzip",
    b"\xfd7zXZ": "packed with xz; unpack it, or use gzip",
    b"\x80\x04\x95": "a pickle, which is never loaded since it can run code",
    b"\x80\x05\x95": "a pickle, which is never loaded since it can run code",
}


def detect(source: Source) -> str | None:
    """The format's name, or None for a workbook, whose sheets decide."""
    if source.data.startswith(arrays.NPY_MARK) or sheets.is_npz(source):
        return "matrix"
    if sheets.is_zip(source):
        return None
    for mark, what in _FOREIGN.items():
        if source.data.startswith(mark):
            raise ValueError(f"this is {what}")
    if not source.head.strip():
        raise ValueError("the file is empty")
    if arrays.MARKET_MARK.match(source.head):
        return "matrix"
    for format, opening in _BY_OPENING.items():
        if re.match(opening, source.head, re.I):
            return format
    if source.suffix in _BY_NAME:
        return _BY_NAME[source.suffix]
    if VARTYPE.search(source.head):
        return "coo"
    if sheets.table_delimiter(source):
        return "table"
    return _by_shape(source)


def _by_shape(source: Source) -> str:
    delimiter = sheets.matrix_delimiter(source)
    spreadsheet = source.suffix in (".csv", ".tsv")
    fits, resembles = ([], []) if delimiter not in " \t" else _benchmarks(source)
    grid = Grid(source.text, delimiter)
    layout = find_layout(grid)
    if layout and (spreadsheet or not resembles or not layout.short_rows(grid).any()):
        fits = ["matrix"] if spreadsheet else [*fits, "matrix"]
    if len(fits) > 1:
        choices = " or ".join(option("format", format) for format in fits)
        raise ValueError(f"it can be read as {' and as '.join(fits)}. Give {choices}")
    if fits or (resembles and not spreadsheet):
        return (fits or resembles)[0]
    top = first_row(grid)
    if top < len(grid) and (spreadsheet or delimiter != " "):
        if all(is_number(cell) for cell in grid.row(top)[1:] if cell) and len(grid.row(top)) > 3:
            return "matrix"
        raise grid.error(f"this is no square matrix, and {sheets.NO_HEADER}", top)
    raise ValueError(f"the format is not recognised. Name it with {option('format')}")


def _benchmarks(source: Source) -> tuple[list[str], list[str]]:
    """The formats whose counts fit the file, and those whose first lines it resembles."""
    words = Words(source.text)
    values, widths, lines = words.values, words.widths[:3].tolist(), len(words.widths)
    opening: dict[str, bool] = {}
    if not lines:
        return [], []
    n = float(values[0])
    if widths[0] == 3 and not np.isnan(n):
        return _triples(source, words)
    if lines > 2 and widths[1] == 1 and values[words.starts[1]] >= 1 and not n.is_integer():
        opening["qkp"] = bool(widths[2] == values[words.starts[1]])
    if n.is_integer() and n >= 0:
        if widths[0] == 2 and widths[1:2] in ([], [3]):
            graph = "biqmac" if _has_diagonal(words) else "rudy"
            opening[graph] = bool(values[1] == lines - 1)
        if widths == [1, 2, 3]:
            opening["orlib"] = True
        elif widths[0] <= 2 and lines > 1 and n > 1:
            exact = len(values) == widths[0] + 2 * n * n
            if exact or widths[0] == 1 or widths[1] > 3:
                opening["qaplib"] = exact
    return [format for format, exact in opening.items() if exact], list(opening)


def _triples(source: Source, words: Words) -> tuple[list[str], list[str]]:
    """A k-cluster file is also a list of triples, but one whose first line bounds the rest."""
    if (words.widths[:-1] != 3).any():
        return [], []
    i, j, third = words.values[: len(words.values) // 3 * 3].reshape(-1, 3).T
    index = np.concatenate([i[1:], j[1:]])
    header = 0 <= j[0] <= i[0] and third[0] >= 0 and third[0].is_integer()
    if header and source.options.vartype is None and ((index >= 1) & (index <= i[0])).all():
        return ["kcluster"] * int(third[0] == len(words.widths) - 1), ["kcluster"]
    index = np.concatenate([i, j])
    whole = bool(((index >= 0) & (index == np.floor(index))).all())
    hinted = source.options.vartype is not None or source.suffix == ".qubo" or (index == 0).any()
    return ["coo"] * int(whole and hinted), []


def _has_diagonal(words: Words) -> bool:
    starts = words.starts[1:-1][words.widths[1:] == 3]
    return bool((words.values[starts] == words.values[starts + 1]).any())
