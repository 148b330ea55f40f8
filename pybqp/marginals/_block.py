"""The variables of one family, with their places. A marginal is a sum of such blocks."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pybqp._support import inputs
from pybqp._support.arrays import Floats
from pybqp._support.inputs import Labels
from pybqp.marginals._axes import Axes
from pybqp.marginals._laws import Family, Laws
from pybqp.marginals._layout import Layout, folded, union

# The core goes through the chances of a law by recursion.
MAX_CHANCES = 16


class Chances(NamedTuple):
    """The laws before any chance, and a row for each chance in turn, with a column a law."""

    plain: Laws
    probability: Floats
    otherwise: Floats

    def take(self, which: NDArray[Any]) -> Chances:
        return Chances(self.plain.take(which), self.probability[:, which], self.otherwise[:, which])

    def scaled(self, by: Floats | float) -> Chances:
        return Chances(self.plain.scaled(by), self.probability, self.otherwise * by)


@dataclass(frozen=True, eq=False)
class Block:
    """One law for each entry of `layout`.

    `Discrete` and `Samples` also keep their outcomes as given, before `laws.factor`: `values` has
    a row an outcome and a column a law. So has `masses`, or one column for all; `Samples` has none.
    With `chances`, the outcomes are those of its plain laws.
    """

    layout: Layout
    laws: Laws
    values: Floats | None = None
    masses: Floats | None = None
    chances: Chances | None = None

    @classmethod
    def of(cls, family: Family, layout: Layout, *columns: Floats) -> Block:
        return cls(layout, Laws.of(family, *(np.broadcast_to(c, len(layout)) for c in columns)))

    @property
    def is_observed(self) -> bool:
        return self.values is not None and self.masses is None and self.chances is None

    def take(self, which: NDArray[Any], layout: Layout | None = None) -> Block:
        """Some of the laws, at their own entries or at those of `layout`."""
        shared = self.masses is None or self.masses.shape[1] == 1
        return Block(
            self.layout.take(which) if layout is None else layout,
            self.laws.take(which),
            None if self.values is None else self.values[:, which],
            self.masses if self.masses is None or shared else self.masses[:, which],
            self.chances and self.chances.take(which),
        )

    def scaled(self, by: Floats | float) -> Block:
        chances = self.chances and self.chances.scaled(by)
        return replace(self, laws=self.laws.scaled(by), chances=chances)

    def with_chance(self, probability: Floats, otherwise: Floats) -> Block:
        """Each law with its probability, and otherwise its constant."""
        if (probability == 1).all():
            return self
        size = len(self.layout)
        probability, otherwise = (np.broadcast_to(c, size) for c in (probability, otherwise))
        plain, *earlier = self.chances or (self.laws, np.empty((0, size)), np.empty((0, size)))
        rows = map(np.vstack, zip(earlier, (probability, otherwise), strict=True))
        if len(earlier[0]) >= MAX_CHANCES:
            raise ValueError(f"a marginal can have at most {MAX_CHANCES} chances, one on another")
        laws = self.laws.with_chance(probability, otherwise)
        return replace(self, laws=laws, chances=Chances(plain, *rows))

    def spread(self, layout: Layout) -> Block:
        """A scalar's law at every entry of `layout`."""
        return self.take(np.zeros(len(layout), np.intp), layout)

    def without_zeros(self) -> Block:
        zero = self.laws.mean() == 0
        if zero.any():
            zero &= self.laws.is_constant()
        return self.take(~zero) if zero.any() else self

    def unfolded(self) -> Block:
        """The same laws with both entries of each symmetric pair listed."""
        layout = self.layout
        if not layout.symmetric:
            return self
        pairs = np.flatnonzero(layout.row != layout.column)
        row, column = (
            np.r_[layout.row, layout.column[pairs]],
            np.r_[layout.column, layout.row[pairs]],
        )
        both = replace(layout, row=row, column=column, symmetric=False)
        return self.take(np.r_[np.arange(len(layout)), pairs], both)

    def triangles(self) -> tuple[Block, ...]:
        """The arcs of a directed graph in two blocks, neither of which has a pair twice."""
        if not self.layout.directed:
            return (self,)
        both = self.unfolded()
        below = both.layout.row > both.layout.column
        return (both.take(~below), both.take(below)) if below.any() else (both,)

    def relabelled(self, labels: Labels | None) -> Block:
        """The block with its variables in the order of `labels`, if it has labels of its own."""
        layout = self.layout
        if inputs.lines_up(layout.labels, labels):
            place = np.array(inputs.positions(layout.labels or (), labels or ()), np.int32)
            row, column = place[layout.row], place[layout.column]
            if layout.symmetric:
                row, column = np.minimum(row, column), np.maximum(row, column)
            layout = replace(layout, row=row, column=column)
        return replace(self, layout=replace(layout, labels=labels))

    def on_axes(self, axes: Axes) -> Block:
        """The block with its rows, and its columns, in the order of `axes`. No entry is shared."""
        block = self.unfolded()
        layout = block.layout
        own = layout.axes if layout.labels is None else Axes(layout.labels, layout.labels)
        if own is not None:
            rows, columns = own.places_in(axes)
            layout = replace(layout, row=rows[layout.row], column=columns[layout.column])
        return replace(block, layout=replace(layout, labels=None, axes=axes))

    def flattened(self) -> Block:
        """A matrix as a vector by rows, in which each entry is a variable of its own."""
        block = self.unfolded()
        keys, (height, width) = block.layout.keys(), block.layout.shape
        order = np.argsort(keys, kind="stable")
        cells = keys[order].astype(np.int32)
        return block.take(order, Layout((height * width,), cells, cells))


def covering(blocks: tuple[Block, ...]) -> Layout:
    """The entries to which a scalar applies: all of a dense shape, the stored ones of a sparse."""
    first = blocks[0].layout
    if not all(block.layout.sparse for block in blocks):
        full = Layout.full(first.shape, symmetric=True)
        return replace(full, labels=first.labels, axes=first.axes)
    stored = union(first.shape, [block.unfolded().layout.keys() for block in blocks])
    directed = any(block.layout.directed for block in blocks)
    return replace(folded(stored, [])[0], labels=first.labels, directed=directed, axes=first.axes)
