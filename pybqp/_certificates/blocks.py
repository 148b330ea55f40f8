"""A mixture for a problem of independent parts, kept part by part."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from pybqp._certificates.mixture import MAX_LISTED_ENTRIES, Listed, Mixture
from pybqp._problems.model import Model
from pybqp._support.arrays import Bytes, Floats, Indices

Counts: TypeAlias = NDArray[np.int64]

_MAX_ENTRIES_LISTED_AT_ONCE = 10**7


@dataclass(frozen=True, eq=False)
class Blocks(Mixture):
    """Mixtures over disjoint sets of the `n` variables; any other variable is 0.

    Block `b` has `heights[b]` points of `widths[b]` variables. `variables`, `weights` and `values`
    (by points) hold the blocks end to end. One uniform number picks a point in every block. The
    light points come first on that line, so that their probabilities keep their digits.
    """

    n: int
    widths: Counts
    heights: Counts
    variables: Indices
    weights: Floats
    values: Bytes

    def simplest(self) -> Mixture:
        """The same mixture, listed if that takes little room."""
        if len(self.widths) == 1 and self.widths[0] == self.n:
            order = np.argsort(-self.weights, kind="stable")
            return Listed(self.values.reshape(len(order), self.n)[order], self.weights[order])
        small = len(self.weights) * self.n <= _MAX_ENTRIES_LISTED_AT_ONCE
        return self.listed() if small else self

    def persistence(self) -> Floats:
        on = np.zeros(self.n)
        for alive, point in self._layers(self._block):
            on[self.variables[alive]] += self.weights[point] * self._value(alive, point)
        return np.minimum(on, 1.0)

    def chances(self, model: Model) -> tuple[Floats, Floats]:
        place = np.zeros(self.n, np.int64)
        place[self.variables] = np.arange(len(self.variables))
        i, j = place[model.first], place[model.second]
        p, q = np.zeros((2, len(i)))
        for alive, point in self._layers(self._block[i]):
            a, b = self._value(i[alive], point), self._value(j[alive], point)
            share = self.weights[point] * np.where(model.differ[alive], a ^ b, a & b)
            p[alive] += share
            q[alive] += self.weights[point] - share
        return p / (p + q), q / (p + q)

    def draw(self, size: int, rng: np.random.Generator) -> Bytes:
        return self._at(rng.random(size))

    def listed(self) -> Listed:
        starts = np.unique(np.append(self._starts, 0.0))
        if len(starts) * self.n > MAX_LISTED_ENTRIES:
            raise MemoryError(
                f"the mixture has {len(starts):,} solutions of {self.n:,} variables, too many to "
                "list; `persistence` and `sample` do not need them"
            )
        return Listed(self._at(starts), np.diff(starts, append=1.0))

    @cached_property
    def _block(self) -> Counts:
        """The block of each entry of `variables`."""
        return np.repeat(np.arange(len(self.widths)), self.widths)

    @cached_property
    def _lightest_first(self) -> Counts:
        return np.lexsort((self.weights, np.repeat(np.arange(len(self.heights)), self.heights)))

    @cached_property
    def _rows(self) -> Counts:
        """Where each point begins in `values`, less where its block begins in `variables`."""
        return _offsets(np.repeat(self.widths, self.heights)) - np.repeat(
            _offsets(self.widths), self.heights
        )

    @cached_property
    def _starts(self) -> Floats:
        """The least uniform number that picks each point."""
        starts, passed = np.zeros(len(self.weights)), np.zeros(len(self.heights))
        for alive, point in self._layers(np.arange(len(self.heights))):
            starts[point] = passed[alive]
            passed[alive] += self.weights[point]
        return starts

    def _layers(self, blocks: Counts) -> Iterator[tuple[Counts, Counts]]:
        """For k = 0, 1, ...: the places in `blocks` that have a k-th lightest point, and that."""
        first, heights = _offsets(self.heights)[blocks], self.heights[blocks]
        alive = np.arange(len(blocks))
        for k in range(heights.max(initial=0)):
            alive = alive[heights[alive] > k]
            yield alive, self._lightest_first[first[alive] + k]

    def _value(self, places: Counts, point: Counts) -> Bytes:
        values: Bytes = self.values[self._rows[point] + places]
        return values

    def _at(self, uniform: Floats) -> Bytes:
        """The point that each uniform number picks."""
        ranks = np.argsort(uniform)
        ordered, flips = uniform[ranks], np.zeros((len(uniform) + 1, self.n), np.uint8)
        current = np.zeros(len(self.variables), np.uint8)
        for alive, point in self._layers(self._block):
            value = self._value(alive, point)
            row = np.searchsorted(ordered, self._starts[point])
            flips[row, self.variables[alive]] ^= value ^ current[alive]
            current[alive] = value
        points: Bytes = np.bitwise_xor.accumulate(flips[:-1], out=flips[:-1])[np.argsort(ranks)]
        return points


def _offsets(sizes: Counts) -> Counts:
    return np.cumsum(sizes) - sizes
