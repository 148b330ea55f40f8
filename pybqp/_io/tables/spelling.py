"""Numbers as people write them: `1.234,5`, `($40)`, `−7 €`.

The core splits each cell into digits and a frame around them. A file has few distinct frames, so
they are interpreted here one by one. The decimal mark is decided once, for the whole file.
"""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass
from itertools import takewhile
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from pybqp._io.options import option
from pybqp._io.phrases import quoted
from pybqp._io.source import Source
from pybqp._io.tables.grid import Grid, cell_key
from pybqp._support.arrays import Flags, Floats, Indices

PLACEHOLDERS = frozenset({"-", "--", "–", "—", "na", "n/a", "n.a.", "null", "none"})

_CURRENCY = re.compile(
    r"[a-z]{0,2}\$|[¢-¥\u20a0-\u20c0元円฿]|usd|eur|gbp|chf|jpy|cny|rmb|inr|cad|aud|nzd|sek|nok|dkk|"
    r"pln|czk|huf|brl|mxn|zar|krw|sgd|hkd|rub|kr\.?|s?fr\.?|rs\.?|zł|kč|ft|lei|руб\.?"
)
_SAME_CURRENCY = {"eur": "€", "usd": "$", "us$": "$", "gbp": "£"}
_DASHES = str.maketrans(dict.fromkeys("−–—‐‑‒", "-"))
_POSITIVE = re.compile(r"\+?0(\.|[.,]-+)?")
_NEGATIVE = re.compile(r"-0(\.|[.,]-+)?|0-|\(0\)")


class Frame(NamedTuple):
    """A cell's value is its digits times `factor`; NaN marks a cell that holds no number."""

    factor: float
    unit: str = ""
    valid: bool = True


def interpret(frame: str) -> Frame:
    """The meaning of a cell whose digits are replaced by one 0."""
    text = unicodedata.normalize("NFKC", frame).casefold().translate(_DASHES)
    text = re.sub(r"[\s\u200b-\u200f\ufeff]|^'", "", text)
    if not text or text in PLACEHOLDERS:
        return Frame(np.nan)
    if re.fullmatch(r"[+-]?(inf|infinity|∞)", text):
        return Frame(-np.inf if text[0] == "-" else np.inf)
    sign = _CURRENCY.search(text) or re.search("%", text)
    unit = sign[0] if sign else ""
    text, unit = text.replace(unit, "", 1), _SAME_CURRENCY.get(unit, unit)
    if text == "-":  # how accounting formats show zero
        return Frame(0.0)
    if _POSITIVE.fullmatch(text):
        return Frame(1.0, unit)
    return Frame(-1.0, unit) if _NEGATIVE.fullmatch(text) else Frame(np.nan, valid=False)


def is_number(cell: str) -> bool:
    frame = re.sub(
        r"(?<![a-zA-Z])[.,]?\d(?:[\d.,'’\s]*\d)?(?:[eE][+-]?\d+)?", "0", cell[:400], count=1
    )
    return frame.casefold() == "nan" or not np.isnan(interpret(frame).factor)


@dataclass
class Block:
    """Cells of a grid, counted row by row."""

    grid: Grid
    rows: Indices
    columns: Indices

    def error(self, which: Flags, message: str) -> ValueError:
        """An error about the first cell of `which`."""
        row, column = self._first(which)
        return self.grid.error(
            f"{quoted(self.grid.cells.cell(row, column))} {message}", row, column
        )

    def cite(self, which: Flags) -> str:
        row, column = self._first(which)
        return f"{quoted(self.grid.cells.cell(row, column))} ({self.grid.line(row)})"

    def _first(self, which: Flags) -> tuple[int, int]:
        row, column = divmod(int(which.argmax()), len(self.columns))
        return int(self.rows[row]), int(self.columns[column])


def read_numbers(block: Block, source: Source, amounts: Flags | bool = True) -> Floats:
    """The block as a matrix, NaN where a cell is empty.

    `amounts` marks the columns that add up in the objective, and so must share one unit.
    """
    point, comma, codes, spelled = block.grid.cells.numbers(block.rows, block.columns)
    frames = list(takewhile(attrgetter("valid"), map(interpret, spelled.split("\0"))))
    if sheet := block.grid.sheet:
        lines = block.grid.lines[block.rows].astype(np.int64)
        keys = np.add.outer(lines * cell_key(1, 0), block.columns).ravel()
        np.copyto(comma, point, where=np.isin(keys, sheet.decimals))
    # Frames are numbered as they first appear, so that none is needed past the first invalid one.
    if (invalid := (codes >= len(frames)) | (np.isnan(point) & np.isnan(comma))).any():
        raise block.error(invalid, "is not a number")
    mark = source.options.decimal or _decimal_mark(block, point, comma, source)
    values = point if mark == "." else comma
    if (unread := np.isnan(values)).any():
        raise block.error(unread, f"is not a number under {option('decimal', mark)}")
    if (huge := np.isinf(values)).any():
        raise block.error(huge, "is too large")
    if all(frame.factor == 1 for frame in frames[1:]):
        values[codes == 0] = np.nan
    else:
        values *= np.array([frame.factor for frame in frames])[codes]
    if any(frame.unit for frame in frames):
        units = np.array([frame.unit for frame in frames])[codes]
        values[units == "%"] /= 100
        counted = (np.abs(values.reshape(len(block.rows), -1)) > 0) & amounts
        _check_units(block, units, counted.ravel() & np.isfinite(values))
    return values.reshape(len(block.rows), len(block.columns))


def _decimal_mark(block: Block, point: Floats, comma: Floats, source: Source) -> str:
    """The mark that some cell proves. A file split at commas or spaces needs no proof of points."""
    points, commas = np.isnan(comma), np.isnan(point)
    if points.any() and commas.any():
        raise block.error(
            commas,
            f"has a decimal comma, but {block.cite(points)} has a decimal point. Write all "
            "numbers in one way",
        )
    if commas.any():
        source.notes.append("Numbers have decimal commas.")
        return ","
    if points.any() or not (doubtful := point != comma).any():
        return "."
    if block.grid.sheet or block.grid.delimiter not in ", ":
        k = doubtful.argmax()
        raise block.error(
            doubtful,
            f"can be read in two ways. Give {option('decimal', '.')} for {point[k]:g}, or "
            f"{option('decimal', ',')} for {comma[k]:g}",
        )
    if (grouped := np.abs(point) > np.abs(comma)).any():
        source.warn(
            f"The comma in {block.cite(grouped)} was taken to separate thousands. If it is a "
            f"decimal comma, give {option('decimal', ',')}."
        )
    return "."


def _check_units(block: Block, units: np.typing.NDArray[np.str_], counted: Flags) -> None:
    percent = counted & (units == "%")
    if percent.any() and (absolute := counted & ~percent).any():
        raise block.error(
            percent, f"is a percentage, but {block.cite(absolute)} is not. Write it as an amount"
        )
    named = counted & (units != "")
    if (other := named & (units != units[named.argmax()])).any():
        raise block.error(other, f"is in another currency than {block.cite(named)}")
