"""A forest of bags of variables, each with a table of states, held in flat arrays."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pybqp._certificates.blocks import Counts
from pybqp._support.arrays import Bytes, Indices

_PAIRS_AT_ONCE = 2**21


class Readings(NamedTuple):
    """States, each read on the separator of a bag: its own bag, or else a child of that."""

    source: Bags
    bags: Counts
    states: Counts
    is_own: bool


@dataclass(frozen=True, eq=False)
class Bags:
    """Bag `b` has `heights[b]` states of `widths[b]` variables.

    It comes after `parents[b]`, which is -1 for a root. `variables` and `values` (by states) hold
    the bags end to end. A bag's separator is what it shares with its parent.
    """

    parents: Indices
    widths: Counts
    heights: Counts
    variables: Indices
    values: Bytes

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def shape_fault(self, n: int) -> str | None:
        """Why this is no junction tree over `n` variables. Nothing else is safe until it is one."""
        parents, widths, heights, count = self.parents, self.widths, self.heights, len(self.parents)
        if not (
            widths.shape == heights.shape == parents.shape == (count,)
            and (np.minimum(widths, heights) > 0).all()
            and self.variables.shape == (widths.sum(),)
            and self.values.shape == (widths.astype(float) @ heights,)
        ):
            return "the bags' variables and states do not fit together"
        if not ((parents >= -1) & (parents < np.arange(count))).all():
            return "a bag does not come after its parent"
        if not ((self.variables >= 0) & (self.variables < n)).all():
            return "the bags are for a problem with another number of variables"
        if not ((self.values == 0) | (self.values == 1)).all():
            return "a state is not binary"
        if (np.diff(self._sorted[0]) == 0).any():
            return "a bag lists a variable twice"
        tops = np.bincount(self.variables[self.in_parent < 0], minlength=n)
        if (tops == 0).any():
            return f"no bag holds variable {tops.argmin()}"
        if (tops > 1).any():
            return f"the bags that hold variable {tops.argmax()} are not connected"
        return None

    @cached_property
    def first_entry(self) -> Counts:
        return offsets(self.widths)

    @cached_property
    def first_state(self) -> Counts:
        return offsets(self.heights)

    @cached_property
    def bag_of_entry(self) -> Counts:
        return np.repeat(np.arange(len(self.widths)), self.widths)

    @cached_property
    def bag_of_state(self) -> Counts:
        return np.repeat(np.arange(len(self.heights)), self.heights)

    @cached_property
    def in_parent(self) -> Counts:
        """Where each entry of `variables` stands in its bag's parent, or -1."""
        return self.place(self.parents[self.bag_of_entry], self.variables)

    @cached_property
    def top(self) -> Counts:
        """The first bag that holds each variable. Of several in one bag, the last of these does."""
        own = self.in_parent < 0
        top = np.empty(np.count_nonzero(own), np.int64)
        top[self.variables[own]] = self.bag_of_entry[own]
        return top

    def place(self, bags: Counts | Indices, variables: Counts | Indices) -> Counts:
        """Where each variable stands in its bag, or -1."""
        (keys, entries), wanted = self._sorted, (bags.astype(np.int64) << 32) + variables
        found = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        return np.where(keys[found] == wanted, entries[found] - self.first_entry[bags], -1)

    def value(self, states: Counts, places: Counts) -> Bytes:
        values: Bytes = self.values[self._first_value[states] + places]
        return values

    def states_of(self, bags: Counts) -> Iterator[tuple[Counts, Counts]]:
        """In portions: each index into `bags`, with each state of that bag."""
        ends = np.cumsum(self.heights[bags])
        cuts = np.flatnonzero(np.diff(ends // _PAIRS_AT_ONCE)) + 1
        for part in np.split(np.arange(len(bags)), cuts):
            which, states = ranges(self.first_state[bags[part]], self.heights[bags[part]])
            yield part[which], states

    def pair_values(self, i: Indices, j: Indices) -> Iterator[tuple[Counts, Counts, Bytes, Bytes]]:
        """In portions: each pair, each state of the first bag that holds it, and its two values."""
        home = np.maximum(self.top[i], self.top[j])
        here, there = self.place(home, i), self.place(home, j)
        for k, states in self.states_of(home):
            yield k, states, self.value(states, here[k]), self.value(states, there[k])

    def own_readings(self) -> Readings:
        return Readings(self, self.bag_of_state, np.arange(len(self.bag_of_state)), True)

    def parent_readings(self) -> Readings:
        """For each bag in turn, the states of its parent."""
        counts = np.where(self.parents < 0, 0, self.heights[self.parents])
        return Readings(self, *ranges(self.first_state[self.parents], counts), False)

    def groups(self, *readings: Readings) -> tuple[int, list[Counts]]:
        """Number the readings by their bag and their values. All sources have these same bags."""
        shared = np.flatnonzero(self.in_parent >= 0)
        sizes = np.bincount(self.bag_of_entry[shared], minlength=len(self.widths))
        first, own_places = offsets(sizes), shared - self.first_entry[self.bag_of_entry[shared]]
        keys = np.concatenate([reading.bags for reading in readings])
        ends = np.cumsum([len(reading.bags) for reading in readings])[:-1]
        for k in range(sizes.max(initial=0)):
            if keys.max() >= 2**62:
                keys = np.unique(keys, return_inverse=True)[1]
            keys <<= 1
            for (source, bags, states, is_own), part in zip(
                readings, np.split(keys, ends), strict=True
            ):
                alive = np.flatnonzero(sizes[bags] > k)
                entries = first[bags[alive]] + k
                places = own_places[entries] if is_own else self.in_parent[shared[entries]]
                part[alive] += source.value(states[alive], places)
        distinct, numbers = np.unique(keys, return_inverse=True)
        return len(distinct), np.split(numbers, ends)

    @cached_property
    def _sorted(self) -> tuple[Counts, Counts]:
        keys = (self.bag_of_entry << 32) + self.variables
        entries = np.argsort(keys, kind="stable")
        return keys[entries], entries

    @cached_property
    def _first_value(self) -> Counts:
        return offsets(self.widths[self.bag_of_state])


def offsets(sizes: Counts) -> Counts:
    return np.cumsum(sizes) - sizes


def ranges(starts: Counts, sizes: Counts) -> tuple[Counts, Counts]:
    """The members of some ranges end to end, after the index of each one's range."""
    which = np.repeat(np.arange(len(sizes)), sizes)
    return which, np.arange(len(which)) + (starts - offsets(sizes))[which]
