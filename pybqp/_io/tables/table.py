"""A table's rows, each with its items, its numbers and its words, from one sheet or several."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pybqp._io.formats.words import first_repeat, pair_keys
from pybqp._io.phrases import quoted
from pybqp._io.tables.columns import Columns
from pybqp._io.tables.labels import unify
from pybqp._support.arrays import Flags, Floats, Indices

Words = tuple[Indices, list[str]]
"""A column of text, as positions among its distinct words, or -1 where empty."""


@dataclass(frozen=True)
class Table:
    """Row `k` is `rows[k]` of the grid of `sheets[sheet[k]]`. `numbers` are NaN where empty."""

    sheets: tuple[Columns, ...]
    sheet: NDArray[np.int16]
    rows: Indices
    i: Indices
    j: Indices
    labels: list[str]
    numbers: dict[str, Floats]
    texts: dict[str, Words]

    def take(self, which: Flags) -> Table:
        if which.all():
            return self
        at = np.flatnonzero(which)
        numbers = {role: values[at] for role, values in self.numbers.items()}
        texts = {role: (codes[at], words) for role, (codes, words) in self.texts.items()}
        places = self.sheet[at], self.rows[at], self.i[at], self.j[at]
        return Table(self.sheets, *places, self.labels, numbers, texts)

    def columns(self, k: int) -> Columns:
        return self.sheets[int(self.sheet[k])]

    def error(self, message: str, which: Flags | int, role: str = "") -> ValueError:
        """An error at one row, or at the first of several."""
        k = which if isinstance(which, int) else int(which.argmax())
        columns = self.columns(k)
        return columns.grid.error(message, self.rows[k], columns.of.get(role))

    def line(self, k: int) -> str:
        grid = self.columns(k).grid
        return (grid.place if len(self.sheets) > 1 else grid.line)(self.rows[k])

    def term(self, k: int) -> str:
        first, second = quoted(self.labels[self.i[k]]), quoted(self.labels[self.j[k]])
        return f"the item {first}" if self.i[k] == self.j[k] else f"the pair {first}, {second}"

    def words(self, role: str) -> Words:
        return self.texts.get(role) or (np.full(len(self.rows), -1, np.int32), [])

    def column(self, role: str) -> Floats:
        return self.numbers[role] if role in self.numbers else np.full(len(self.rows), np.nan)

    def matrices(self, layers: Iterable[Floats], at: Any = slice(None)) -> list[Any]:
        """For each layer, the upper triangle with its values at the terms of some rows.

        For a schedule it is the diagonal alone, as a vector.
        """
        i, j, shape = self.i[at], self.j[at], (len(self.labels),) * 2
        places = np.minimum(i, j), np.maximum(i, j)
        order = sparse.csr_array((np.arange(len(i)), places), shape=shape)
        if order.nnz < len(i) and (twice := first_repeat(pair_keys(i, j))):
            raise self.repeat(*twice)
        matrices = [
            sparse.csr_array((values[order.data], order.indices, order.indptr), shape=shape)
            for values in layers
        ]
        return [one.diagonal() for one in matrices] if self.sheets[0].is_schedule else matrices

    def repeat(self, first: int, second: int) -> ValueError:
        return self.error(f"{self.term(second)} is already given on {self.line(first)}", second)

    def check_every_scenario(self) -> None:
        """A term with scenarios needs them all: a missing one could be zero, or unknown."""
        table = self.take(self.words("scenario")[0] >= 0)
        scenario, names = table.words("scenario")
        term = np.unique(pair_keys(table.i, table.j), return_inverse=True)[1]
        if twice := first_repeat(term * len(names) + scenario):
            raise table.repeat(*twice)
        if (short := np.bincount(term)[term] < len(present := np.unique(scenario))).any():
            k = int(short.argmax())
            missing = np.setdiff1d(present, scenario[term == term[k]])[0]
            raise table.error(
                f"{table.term(k)} has no row for scenario {quoted(names[missing])}. Add one, with "
                "0 if it was zero there",
                k,
            )

    def joined(self, other: Table) -> Table:
        """With the rows of another sheet, which has the same labels."""
        texts = {}
        for role in self.texts | other.texts:
            (first, words), (second, more) = self.words(role), other.words(role)
            distinct = {word: k for k, word in enumerate(dict.fromkeys(["", *words, *more]))}
            index, unified = unify("\0".join(distinct), [])
            codes = index[[distinct[word] for word in [*words, *more, ""]]] - 1
            both = np.r_[first, np.where(second < 0, -1, second + len(words))]
            texts[role] = codes[both], unified[1:]
        return replace(
            self,
            sheets=self.sheets + other.sheets,
            sheet=np.r_[self.sheet, other.sheet + len(self.sheets)],
            rows=np.r_[self.rows, other.rows],
            i=np.r_[self.i, other.i],
            j=np.r_[self.j, other.j],
            numbers={
                role: np.r_[self.column(role), other.column(role)]
                for role in self.numbers | other.numbers
            },
            texts=texts,
        )
