"""The MPS format, free or fixed, with the quadratic sections of CPLEX and Gurobi.

A column may be called `name` and a set `RHS`, so a line is a header only if it cannot be data. A
name may hold spaces, so a line is split in the first way that gives known names and numbers.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator

from pybqp._io.draft import Draft
from pybqp._io.formats.program import Builder
from pybqp._io.phrases import quoted, some
from pybqp._io.source import Source
from pybqp._problems.constraints import decimal_sum

_PRODUCTS = ("QUADOBJ", "QMATRIX", "QSECTION", "QUADS")
_SENSES = ("OBJSENSE", "OBJSENS")
_UNSUPPORTED = (
    "SOS SETS INDICATORS LAZYCONS USERCUTS GENCONS PWLOBJ SCENARIOS DELAYEDROWS MODELCUTS"
)
_ON_ROWS = ("QCMATRIX", "CSECTION")
# Headers that can have a word behind them, and all.
_WITH_A_WORD = {*_SENSES, *_ON_ROWS, "OBJNAME", "QSECTION"}
_HEADERS = {
    *(*_WITH_A_WORD, *_PRODUCTS, *_UNSUPPORTED.split()),
    *("ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA"),
}
_WITH_VALUE, _WITHOUT_VALUE = ("UP", "LO", "FX", "LI", "UI"), ("BV", "FR", "MI", "PL")
_NUMBER = re.compile(
    r"[+-]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[ed][+-]?[0-9]+)?|inf(?:inity)?)", re.I
)
_FIXED_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))
_OBJECTIVE, _DROPPED = -1, -2


def read_mps(source: Source) -> Draft:
    return _Parser(source).program().draft(source)


class _Parser(Builder):
    def __init__(self, source: Source) -> None:
        super().__init__()
        self._source, self._line, self._section = source, 0, ""
        self._rows: dict[str, int] = {}
        self._kinds: list[str] = []
        self._objective: str | None = None
        self._in_markers = self._unnamed = False
        self._unbounded: set[int] = set()  # integer columns that no line has bounded
        self._given: dict[str, dict[tuple[int, int], float]] = {}  # by section, row and column
        self._sets: dict[str, set[str]] = {}
        # PuLP says in a remark alone that it maximises.
        self.sense = "max" if re.search(rb"^\* ?SENSE: ?Max", source.head, re.M) else "min"
        self._read_lines(enumerate(source.text.decode().split("\n"), 1))
        self._finish()

    def _read_lines(self, lines: Iterator[tuple[int, str]]) -> None:
        data = ((k, line) for k, line in lines if line.strip() and not line.startswith("*"))
        for self._line, line in data:
            words = line.split()
            if not self._opens_section(line, words):
                self._read_data(line, words)
            elif self._section == "ENDATA":
                break
        else:
            self._line = self._source.text.rstrip().count(b"\n") + 1
            raise self._error("the file ends without 'ENDATA'; is it cut off?")
        rest = list(data)
        for self._line, line in rest:
            if line.strip().upper() in _HEADERS - {"ENDATA"}:
                raise self._error(f"{quoted(line.strip())} comes after the end of the model")
        if rest:
            self._source.warn(f"The text after 'ENDATA', from line {rest[0][0]} on, was not read.")

    def _error(self, message: str) -> ValueError:
        return ValueError(f"line {self._line}: {message}")

    def _opens_section(self, line: str, words: list[str]) -> bool:
        name = words[0].upper()
        if name == "NAME" and not self._rows:
            self._section = name
            return True
        with_word = len(words) == 2 and name in _WITH_A_WORD
        if name not in _HEADERS or not (len(words) == 1 or with_word):
            return False
        if name in _UNSUPPORTED.split():
            raise self._error(f"the section {words[0]!r} is not supported")
        if name in _ON_ROWS or (with_word and name == "QSECTION" and words[1] != self._objective):
            raise self._error("quadratic constraints are not supported")
        self._section = name
        if with_word and name != "QSECTION":
            self._read_data(line, words[1:])
        return True

    def _read_data(self, line: str, words: list[str]) -> None:
        section = self._section
        marks = [word.strip("'\"") for word in words[-2:]] if "MARKER" in line else []
        if section == "COLUMNS" and marks in (["MARKER", "INTORG"], ["MARKER", "INTEND"]):
            self._in_markers = marks[1] == "INTORG"
        elif section in _SENSES and re.fullmatch("(MAX|MIN)[A-Z]*", " ".join(words).upper()):
            self.sense = words[0][:3].lower()
        elif section == "OBJNAME":
            self._objective = " ".join(words)
        elif section == "ROWS":
            self._add_row(words)
        elif not any(self._read_fields(fields) for fields in _splits(line, words)):
            self._read_unknown(line, words)

    def _read_fields(self, fields: list[str]) -> bool:
        """Take in a line, if these are its fields."""
        if self._section == "BOUNDS":
            return self._bound(fields)
        if self._section in _PRODUCTS:
            return self._product(fields)
        if self._section not in ("COLUMNS", "RHS", "RANGES") or not 2 <= len(fields) <= 5:
            return False
        name, pairs = fields[: len(fields) % 2], fields[len(fields) % 2 :]
        rows, values = [*map(self._rows.get, pairs[::2])], [*map(_number, pairs[1::2])]
        if None in rows or None in values or (self._section == "COLUMNS" and not name):
            return False
        column = 0
        if self._section == "COLUMNS":
            column = self._marked(name[0])
        else:
            self._sets.setdefault(self._section, set()).update(name)
        for row, value in zip(rows, values, strict=True):
            if row is not None and value is not None and row != _DROPPED:
                self._give(row, column, value)
        return True

    def _read_unknown(self, line: str, words: list[str]) -> None:
        """A line that no split fits: an indented remark, a bound on a new column, or a fault."""
        if (kind := words[0].upper()).startswith("*"):
            return
        if self._section == "BOUNDS" and kind in ("SC", "SI"):
            raise self._error(
                f"semi-continuous variables are not supported: {quoted(line.strip())}"
            )
        if self._section == "BOUNDS" and len(words) == 3 + (kind in _WITH_VALUE):
            if words[2] not in self.columns:
                self.column(words[2])
                self._source.warn(
                    f"The column {quoted(words[2])} first appears under BOUNDS, on line "
                    f"{self._line}, and was taken as a new variable."
                )
            if self._bound(words):
                return
        expected = {
            "COLUMNS": "a column, a known row and a number",
            "BOUNDS": "a kind of bound, a set, a column and a number",
            **dict.fromkeys(("RHS", "RANGES"), "a set, a known row and a number"),
            **dict.fromkeys(_PRODUCTS, "two known columns and a number"),
            **dict.fromkeys(_SENSES, "MAX or MIN"),
        }.get(self._section, "a section such as ROWS")
        raise self._error(f"expected {expected}, found {quoted(' '.join(words))}")

    def _add_row(self, words: list[str]) -> None:
        kind, name = words[0].upper(), " ".join(words[1:]).partition(" $")[0]
        if kind not in ("N", "L", "G", "E") or not name:
            raise self._error(f"expected N, L, G or E and a name, found {quoted(' '.join(words))}")
        if name in self._rows:
            raise self._error(f"the row {quoted(name)} is listed twice")
        if kind != "N":
            self._rows[name] = len(self._kinds)
            self._kinds.append(kind)
        elif self._objective in (None, name):
            self._rows[name], self._unnamed = _OBJECTIVE, self._objective is None
            self._objective = name
        elif self._objective in self._rows and self._unnamed:
            raise self._error(
                f"several objectives are not supported, and the rows "
                f"{some([self._objective, name])} both have type N. Keep one"
            )
        else:
            self._rows[name] = _DROPPED

    def _marked(self, name: str) -> int:
        column = self.column(name)
        if self._in_markers:
            self.integer.add(column)
            self._unbounded.add(column)
        return column

    def _give(self, row: int, column: int, value: float) -> None:
        given = self._given.setdefault(self._section, {})
        if (row, column) in given:
            raise self._error("this is a duplicate of an earlier entry")
        given[row, column] = value

    def _product(self, fields: list[str]) -> bool:
        if len(fields) != 3 or (value := _number(fields[2])) is None:
            return False
        if (first := self.columns.get(fields[0])) is None or fields[1] not in self.columns:
            return False
        self._give(first, self.columns[fields[1]], value)
        return True

    def _bound(self, fields: list[str]) -> bool:
        kind, *rest = fields or [""]
        kind, value = kind.upper(), _number(fields[-1]) if rest else None
        valued = kind in _WITH_VALUE or (bool(rest) and rest[-1] not in self.columns)
        if kind not in _WITH_VALUE + _WITHOUT_VALUE or (valued and value is None):
            return False
        *names, name = (rest[:-1] if valued else rest) or [""]
        if len(names) > 1 or (column := self.columns.get(name)) is None:
            return False
        self._sets.setdefault("BOUNDS", set()).update(names)
        self._unbounded.discard(column)
        if kind in ("BV", "LI", "UI"):
            self.integer.add(column)
        if kind == "BV":  # Gurobi writes it after the FX that fixes the variable
            self.binary.add(column)
        if kind in ("LO", "LI", "FX", "MI", "FR"):
            self.low[column] = -math.inf if value is None or kind in ("MI", "FR") else value
        if kind in ("UP", "UI", "FX", "PL", "FR"):
            self.high[column] = math.inf if value is None or kind in ("PL", "FR") else value
        return True

    def _finish(self) -> None:
        if self._objective is not None and self._rows.get(self._objective) != _OBJECTIVE:
            raise ValueError(f"OBJNAME names {quoted(self._objective)}, which is no row of type N")
        sides, ranges = self._given.get("RHS", {}), self._given.get("RANGES", {})
        self.offset = 0.0 - sides.get((_OBJECTIVE, 0), 0.0)
        for row, kind in enumerate(self._kinds):
            self.row(*_interval(kind, sides.get((row, 0), 0.0), ranges.get((row, 0))))
        for (row, column), value in self._given.get("COLUMNS", {}).items():
            if row == _OBJECTIVE:
                self.linear[column] = value
            else:
                self.entries.append((row, column, value))
        for section in _PRODUCTS:
            self._add_products(section, self._given.get(section, {}))
        names = list(self.columns)
        if self._unbounded:
            self.binary |= self._unbounded
            self._source.warn(
                "These integer columns have no bounds, and were taken as 0 or 1, as is usual in "
                f"MPS: {some([names[column] for column in sorted(self._unbounded)])}."
            )
        for section, sets in self._sets.items():
            if len(sets) > 1:
                self._source.warn(f"All the sets of {section} were applied: {some(sorted(sets))}.")

    def _add_products(self, section: str, entries: dict[tuple[int, int], float]) -> None:
        """Entries of H in `x'Hx / 2`: both triangles under QMATRIX, and one under the others."""
        names = list(self.columns)
        pairs = [(i, j) for i, j in entries if i != j]
        mirrored = [(i, j) for i, j in pairs if (j, i) in entries]
        whole = all(entries.get((j, i)) == entries[i, j] for i, j in pairs)
        if section == "QMATRIX" and not whole:
            i, j = next((i, j) for i, j in pairs if entries.get((j, i)) != entries[i, j])
            self._source.warn(
                f"QMATRIX is not symmetric at {some([names[i], names[j]])}. Each entry was taken "
                "to count half; under QUADOBJ, one triangle stands for both."
            )
        elif section != "QMATRIX" and mirrored:
            pair = some([names[k] for k in mirrored[0]])
            if not whole:
                raise ValueError(
                    f"{section} takes each pair once, but lists {pair} in both orders. Keep one, "
                    "or call the section QMATRIX if it holds both triangles"
                )
            self._source.warn(
                f"{section} lists every pair in both orders, such as {pair}. It was read as a "
                "whole matrix, in which the two entries are one product."
            )
        halved = section == "QMATRIX" or bool(mirrored)
        self.products += [
            (i, j, value / 2 if halved or i == j else value) for (i, j), value in entries.items()
        ]


def _splits(line: str, words: list[str]) -> Iterator[list[str]]:
    """At spaces; without a `$` remark; at wider gaps; and at the columns of the fixed format."""
    yield words
    yield re.split(r"\s\$", line)[0].split()
    yield re.split(r"\s{2,}|\t", re.sub(r"^ (\w\w) ", r"\1  ", line).strip())
    yield [field for start, end in _FIXED_FIELDS if (field := " ".join(line[start:end].split()))]


def _number(word: str) -> float | None:
    return float(word.lower().replace("d", "e")) if _NUMBER.fullmatch(word) else None


def _interval(kind: str, side: float, width: float | None) -> tuple[float, float]:
    if width is None:
        return -math.inf if kind == "L" else side, math.inf if kind == "G" else side
    if kind == "L" or (kind == "E" and width < 0):
        return decimal_sum([side, -abs(width)]), side
    return side, decimal_sum([side, abs(width)])
