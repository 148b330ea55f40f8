"""A schedule's longest chains through each activity and around it, by the critical path method.

In a topological order, a chain avoids an activity just if one of its links leaps over it.
"""

from __future__ import annotations

import numpy as np

from pybqp._problems.model import Model
from pybqp._problems.precedences import Precedences
from pybqp._support.arrays import Bytes, Floats, Indices


class LongestChains:
    """At the means, and without any added rows. Lengths are rounded up."""

    def __init__(self, model: Model, order: Precedences) -> None:
        durations = np.bincount(model.first, model.laws.mean(), order.n).astype(float)
        forward, (first, last) = order.in_order(np.ones(order.n)), order._ends()
        self._order = order
        until, self._previous = _longest(forward.tolist(), order.before, order.after, durations)
        onward, self._next = _longest(forward[::-1].tolist(), order.after, order.before, durations)
        rounding = np.finfo(float).eps * (order.n + 2) * np.abs(durations).sum()
        self.through: Floats = until + onward - durations + rounding

        # -1 stands for the project's start among the tails, and for its end among the heads.
        self._tails = np.r_[order.before, np.full(len(first), -1), last]
        self._heads = np.r_[order.after, first, np.full(len(last), -1)]
        self._place = place = np.argsort(forward)
        self._spans = np.r_[place, -1][self._tails], np.r_[place, order.n][self._heads]
        self._lengths = np.r_[until, 0][self._tails] + np.r_[onward, 0][self._heads] + rounding

    def with_activity(self, i: int) -> tuple[float, Bytes]:
        """The length of the longest chain through `i`, and its point of the model."""
        return float(self.through[i]), self._chain(i, i)

    def without_activity(self, i: int) -> tuple[float, Bytes | None]:
        starts, ends = self._spans
        leaps = np.flatnonzero((starts < self._place[i]) & (self._place[i] < ends))
        if len(leaps) == 0:
            return -np.inf, None
        k = leaps[self._lengths[leaps].argmax()]
        return float(self._lengths[k]), self._chain(int(self._tails[k]), int(self._heads[k]))

    def _chain(self, tail: int, head: int) -> Bytes:
        """Through both, which are one activity or the ends of a link."""
        path = _walk(tail, self._previous)[::-1] + _walk(head, self._next)[tail == head :]
        following = np.full(self._order.n + 1, -2)  # the last entry is the start's
        following[[-1, *path]] = [*path, -1]
        is_linked = following[self._tails] == self._heads
        return np.concatenate([following[:-1] > -2, is_linked], dtype=np.uint8)


def _walk(i: int, neighbours: list[int]) -> list[int]:
    path = []
    while i >= 0:
        path.append(i)
        i = neighbours[i]
    return path


def _longest(
    order: list[int], tails: Indices, heads: Indices, durations: Floats
) -> tuple[Floats, list[int]]:
    """The longest chain that ends with each activity, and the activity before it or -1."""
    sources: list[list[int]] = [[] for _ in order]
    for tail, head in zip(tails.tolist(), heads.tolist(), strict=True):
        sources[head].append(tail)
    lengths, previous = durations.tolist(), [-1] * len(order)
    for i in order:
        if sources[i]:
            previous[i] = max(sources[i], key=lengths.__getitem__)
            lengths[i] += lengths[previous[i]]
    return np.array(lengths), previous
