"""A cursor over a text of blank-separated numbers. Its errors name the line."""

from __future__ import annotations

import io
from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice

import numpy as np
from scipy import sparse

from pybqp._core import text as core
from pybqp._io.phrases import quoted
from pybqp._support import limits
from pybqp._support.arrays import Floats, Indices


@dataclass(frozen=True)
class Entries:
    """Matrix entries with indices from 0, and the line of each."""

    i: Indices
    j: Indices
    values: Floats
    lines: Indices

    def matrix(self, rows: int, columns: int) -> sparse.coo_array:
        return sparse.coo_array((self.values, (self.i, self.j)), shape=(rows, columns))

    def triangle(self, n: int) -> sparse.coo_array:
        """The entries, each moved into the upper triangle."""
        places = np.minimum(self.i, self.j), np.maximum(self.i, self.j)
        return sparse.coo_array((self.values, places), shape=(n, n))

    def check_distinct_pairs(self) -> None:
        if twice := first_repeat(pair_keys(self.i, self.j)):
            first, second = self.lines[list(twice)]
            raise ValueError(f"line {second}: this pair is already given on line {first}")


def pair_keys(i: Indices, j: Indices) -> np.typing.NDArray[np.int64]:
    """One number for each unordered pair."""
    keys = np.minimum(i, j, dtype=np.int64)
    keys <<= 32
    keys |= np.maximum(i, j)
    return keys


def first_repeat(keys: np.typing.NDArray[np.int64]) -> tuple[int, int] | None:
    """The positions of the first key to come a second time."""
    ordered = np.sort(keys)
    if (ordered[1:] != ordered[:-1]).all():
        return None
    order = np.argsort(keys, kind="stable")
    second = order[1:][np.diff(keys[order]) == 0].min()
    return int(np.argmax(keys == keys[second])), int(second)


class Words:
    """`values` holds every word, NaN where it is no number; `at` is the next one to be taken.

    With `free_text`, a line that has words besides numbers ends once its values are taken.
    """

    def __init__(self, text: bytes, comments: str = "#", *, free_text: bool = False) -> None:
        text = text.replace("\N{NO-BREAK SPACE}".encode(), b" ")
        try:
            self.values, self.lines, self.starts = core.split_words(
                text, comments, limits.MAX_CELLS
            )
        except ValueError:
            raise limits.too_many_cells() from None
        self.widths = self._spelled_widths = np.diff(self.starts)
        self._has_text = np.zeros(len(self.widths), bool)
        if free_text and len(self.values):
            self._has_text = np.logical_or.reduceat(np.isnan(self.values), self.starts[:-1])
        self.at = 0
        self._file, self._lines_read = io.BytesIO(text), 0

    @property
    def left(self) -> int:
        return len(self.values) - self.at

    def error(self, message: str, at: int | None = None) -> ValueError:
        """An error on the line of word `at`, by default the last one taken."""
        row = self._row(self.at - 1 if at is None else at)
        return ValueError(f"line {self.lines[row] if len(self.lines) else 1}: {message}")

    def line(self, what: str) -> list[str]:
        """Take the words of the next line as text."""
        self._need(1, what)
        row = self._row(self.at)
        self.at = int(self.starts[row + 1])
        return self._spelled(row)

    def line_width(self) -> int:
        """How many words the current line has left."""
        return int(self.starts[self._row(self.at) + 1]) - self.at if self.left else 0

    def begins_line(self) -> bool:
        return bool(self.at == self.starts[self._row(self.at)])

    def numbers(self, count: int, what: str, *, finite: bool = True) -> Floats:
        """Take `count` numbers, however they are spread over lines."""
        self._need(count, what)
        start, self.at = self.at, self.at + count
        values = self.values[start : self.at]
        bad = ~np.isfinite(values) if finite else np.isnan(values)
        if bad.any():
            at = start + int(bad.argmax())
            raise self.error(f"{self._word(at)} in {what} is not a finite number", at)
        if count and self._has_text[row := self._row(self.at - 1)]:
            self.at = int(self.starts[row + 1])
        return values

    def count(self, what: str, check: Callable[[int], object] | None = None) -> int:
        """Take a whole number, and put the line to whatever `check` says against it."""
        value = float(self.numbers(1, what)[0])
        if value < 0 or not value.is_integer():
            raise self.error(f"{what} must be a whole number, not {self._word(self.at - 1)}")
        try:
            if check is not None:
                check(int(value))
        except ValueError as error:
            raise self.error(str(error)) from None
        return int(value)

    def variables(self) -> int:
        return self.count("the number of variables", limits.check_variables)

    def terms(self, what: str = "the number of entries") -> int:
        return self.count(what, limits.check_terms)

    def rows(self, count: int, layout: str, *, finite: bool = True) -> Floats:
        """Take `count` lines that each hold the numbers named in `layout`, such as "i j value"."""
        width, first = len(layout.split()), self._row(self.at) if self.left else len(self.widths)
        if self.at != self.starts[first]:
            raise self.error(f"{self._word(self.at)} is one number too many", self.at)
        self._drop_free_text(slice(first, first + count), width)
        widths = self.widths[first : first + count]
        if (widths != width).any():
            row = first + int((widths != width).argmax())
            cut = "; is the file cut off?" if row == len(self.widths) - 1 else ""
            found = quoted(" ".join(self._spelled(row)))
            raise self.error(f"expected '{layout}', found {found}{cut}", self.starts[row])
        if len(widths) < count:
            raise self._cut_off(f"after {len(widths):,} of its {count:,} lines '{layout}'")
        return self.numbers(count * width, f"'{layout}'", finite=finite).reshape(count, width)

    def indices(self, rows: Floats, column: int, size: int, base: int) -> Indices:
        """A column of the `rows` just taken, as positions from 0 among `size`."""
        index = rows[:, column] - base
        bad = (index < 0) | (index >= size) | (index != np.floor(index))
        if bad.any():
            at = self.at - rows.size + int(bad.argmax()) * rows.shape[1] + column
            raise self.error(
                f"the index {self._word(at)} must be a whole number from {base} to "
                f"{size - 1 + base}",
                at,
            )
        return index.astype(np.int32)

    def entries(
        self, count: int, shape: tuple[int, int], *, base: int = 1, valued: bool = True
    ) -> Entries:
        """Take `count` lines `i j value`, or lines `i j` whose value is 1."""
        first = self._row(self.at)
        rows = self.rows(count, "i j value" if valued else "i j")
        i, j = (self.indices(rows, axis, shape[axis], base) for axis in (0, 1))
        values = rows[:, 2] if valued else np.ones(count)
        return Entries(i, j, values, self.lines[first : first + count])

    def numbered_lines(
        self, count: int, noun: str, *, base: int, least: int
    ) -> tuple[Indices, Indices]:
        """Take the whole text: a line for each of `count` things, which begins with its number.

        Returns the place of each line's first word, and the numbers from 0.
        """
        self.at, first = 0, self.starts[:-1]
        self.numbers(len(self.values), f"the line of a {noun}")
        if (short := self.widths < least).any():
            at = int(first[short.argmax()])
            raise self.error(f"the line of a {noun} needs at least {least} numbers", at)
        numbers = self._positions(first, noun, count, base)
        if twice := first_repeat(numbers.astype(np.int64)):
            message = f"{noun} {numbers[twice[0]] + base} is already on line {self.lines[twice[0]]}"
            raise self.error(message, int(first[twice[1]]))
        if len(numbers) < count:
            absent = (np.r_[np.sort(numbers), -1] != np.arange(len(numbers) + 1)).argmax()
            raise self.error(
                f"the list ends with {len(numbers):,} of its {count:,} {noun}s, and without "
                f"{noun} {absent + base}; is the file cut off?"
            )
        return first, numbers

    def lists(
        self, owners: Indices, column: int, noun: str, size: int, *, base: int
    ) -> tuple[Indices, Indices]:
        """Each line has a count in `column`, and then so many indices. Pairs them with `owners`."""
        first, found = self.starts[:-1] + column, self.widths - (column + 1)
        if (wrong := self.values[first] != found).any():
            row = int(wrong.argmax())
            message = f"the count of {noun}s is {self._word(first[row])}, but {found[row]} follow"
            raise self.error(message, int(first[row]))
        return owners.repeat(found), self.runs(first + 1, found, noun, size, base=base)

    def runs(self, first: Indices, sizes: Indices, noun: str, size: int, *, base: int) -> Indices:
        """The `sizes[k]` indices from each word `first[k]` on, as positions from 0 among `size`."""
        places = np.repeat(first - (np.cumsum(sizes, dtype=np.int32) - sizes), sizes)
        places += np.arange(len(places), dtype=np.int32)
        return self._positions(places, noun, size, base)

    def finish(self) -> None:
        if self.left:
            raise self.error(f"{self._word(self.at)} comes after all that was announced", self.at)

    def _positions(self, places: Indices, noun: str, size: int, base: int) -> Indices:
        index = self.values[places] - base
        if (bad := (index < 0) | (index >= size) | (index != np.floor(index))).any():
            at = int(places[bad.argmax()])
            rule = f"must be a whole number from {base} to {size - 1 + base}"
            raise self.error(f"the {noun} {self._word(at)} {rule}", at)
        return index.astype(np.int32)

    def _drop_free_text(self, rows: slice, width: int) -> None:
        if (self._has_text[rows] & (self.widths[rows] > width)).any():
            widths = self.widths.copy()
            widths[rows][self._has_text[rows]] = widths[rows][self._has_text[rows]].clip(max=width)
            ends = np.repeat(self.starts[:-1] + widths, self.widths)
            self.values = self.values[np.arange(len(ends)) < ends]
            self.widths, self.starts = widths, np.r_[0, np.cumsum(widths)].astype(np.int32)

    def _need(self, count: int, what: str) -> None:
        if count > self.left:
            raise self._cut_off(f"before {'the end of ' if count > 1 else ''}{what}")

    def _cut_off(self, where: str) -> ValueError:
        return self.error(f"the file ends {where}; is it cut off?", len(self.values) - 1)

    def _row(self, at: int) -> int:
        row = int(self.starts.searchsorted(np.int32(at), "right")) - 1
        return max(0, min(row, len(self.lines) - 1))

    def _spelled(self, row: int) -> list[str]:
        number = int(self.lines[row])
        if number <= self._lines_read:
            self._lines_read = self._file.seek(0)
        line = next(islice(self._file, number - self._lines_read - 1, None))
        self._lines_read = number
        width = int(self._spelled_widths[row])
        return [word.decode() for word in line.split(maxsplit=width)[:width]]

    def _word(self, at: int) -> str:
        row = self._row(at)
        return quoted(self._spelled(row)[at - self.starts[row]])
