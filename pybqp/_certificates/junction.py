"""A mixture for small treewidth: a Markov chain down a junction tree."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pybqp._certificates.bags import Bags, offsets
from pybqp._certificates.blocks import Counts
from pybqp._certificates.mixture import Listed, Mixture
from pybqp._problems.model import Model
from pybqp._support.arrays import Bytes, Floats, Indices

# The shares by which neighbours may differ on a separator: each by rounding, and beyond that all
# those on the way from a root together. The chain's probabilities are then that close to `weights`.
ROUNDING, MAX_DRIFT = 1e-15, 1e-10

_LAYER, _GUESSES = 128, 4
_ENTRIES_AT_ONCE = 2**22
_MAX_ENTRIES_COUPLED = 10**8  # each costs a step of a sort, and several bytes


class _Transitions(NamedTuple):
    """A group is the states of a bag that agree on its separator. Each has a unit of a line."""

    states: Counts  # of positive weight: by groups, and the lightest first
    starts: Floats  # where each of those begins on the line
    last: Counts  # by group: the place of its last state in `states`
    link: Counts  # at `base[bag] + state of its parent`: the group. A root's parent is in state 0
    base: Counts


@dataclass(frozen=True, eq=False)
class Junction(Bags, Mixture):
    """`weights` has the probability of each state, and neighbours agree on their separator.

    A root draws a state, and every other bag draws among those that agree with its parent's.
    """

    weights: Floats

    def fault(self, n: int) -> str | None:
        """Why this is no distribution over `n` variables, if it is none."""
        if fault := self.shape_fault(n):
            return fault
        if self.weights.shape != self.bag_of_state.shape:
            return "there is not one probability for each state"
        if not ((self.weights >= 0) & (self.weights <= 2)).all():
            return "a probability is negative, above 1 or not a number"
        count, own, states, above = self._groups
        mass = np.bincount(own, self.weights, count)
        given = np.bincount(above, self.weights[states], count).astype(float)
        given[own[self.first_state[self.parents < 0]]] = 1
        scale = np.maximum(mass, given)
        apart = np.abs(mass - given) / np.where(scale > 0, scale, 1)
        drift = np.zeros(len(self.parents))
        np.maximum.at(drift, self.bag_of_state, apart[own])
        np.maximum.at(drift, self.parent_readings().bags, apart[above])
        if len(off := np.flatnonzero(self._from_root(np.maximum(drift - ROUNDING, 0)) > MAX_DRIFT)):
            if self.parents[off[0]] < 0:
                return f"the probabilities of bag {off[0]} do not add up to 1"
            return f"bag {off[0]} and its parent disagree on the probabilities of what they share"
        return None

    def persistence(self) -> Floats:
        every = np.arange(len(self.top), dtype=np.int32)
        return self._chances(every, every, np.zeros(len(every), np.uint8))[0]

    def chances(self, model: Model) -> tuple[Floats, Floats]:
        return self._chances(model.first, model.second, model.differ)

    def draw(self, size: int, rng: np.random.Generator) -> Bytes:
        points = np.empty((size, len(self.top)), np.uint8)
        step = max(_ENTRIES_AT_ONCE // len(self.parents), 1)
        for part in np.split(points, range(step, size, step)):
            part[:] = self._points(self._descend(rng.random((len(self.parents), len(part)))))
        return points

    def listed(self) -> Listed:
        """Each bag in turn lays the points of a group end to end, and cuts them at its states."""
        states, _, last, link, base = self._transitions
        most = len(states) - len(np.unique(self._groups[1][states])) + 1
        if most * len(self.top) > _MAX_ENTRIES_COUPLED:
            raise MemoryError(
                f"the mixture has about {most:,} solutions of {len(self.top):,} variables, too "
                "many to list; `persistence` and `sample` do not need them"
            )
        chosen, weights = np.zeros((len(self.parents) + 1, most), np.int32), np.ones(1)
        for bag, parent in enumerate(self.parents):
            group, count = link[base[bag] + chosen[parent, : len(weights)]], len(weights)
            order = np.argsort(group, kind="stable")
            pieces = []
            for members in np.split(order, np.flatnonzero(np.diff(group[order])) + 1):
                g = group[members[0]]
                options = states[(last[g - 1] + 1 if g else 0) : last[g] + 1]
                k, option, weight = _couple(weights[members], self.weights[options])
                pieces.append((members[k], options[option], weight))
            source, state, weight = map(np.concatenate, zip(*pieces, strict=True))
            is_new = np.r_[False, source[1:] == source[:-1]]
            target = np.where(is_new, count - 1 + np.cumsum(is_new), source)
            chosen[:bag, target[is_new]] = chosen[:bag, source[is_new]]
            weights = np.empty(len(target))
            chosen[bag, target], weights[target] = state, weight
        order = np.argsort(-weights, kind="stable")[: np.count_nonzero(weights)]
        return Listed(self._points(chosen[:, order]), weights[order])

    def _descend(self, uniform: Floats) -> Indices:
        """The state of each bag, for each column of uniform numbers.

        A deep tree has too many levels to take one by one. So it is cut into layers that all start
        at once from a guess, and again from where those above them ended. A chain soon forgets its
        start, and once no start changes the result is that of going level by level.
        """
        states, starts, last, link, base = self._transitions
        chosen = np.zeros((len(uniform) + 1, uniform.shape[1]), np.int32)
        chosen[self.bag_of_state[states]] = states[:, None]

        def go_down(level: Counts) -> None:
            order = np.argsort(level, kind="stable")
            for bags in np.split(order, np.flatnonzero(np.diff(level[order])) + 1):
                group = link[base[bags, None] + chosen[self.parents[bags]]]
                found = starts.searchsorted(group + uniform[bags], "right") - 1
                chosen[bags] = states[np.minimum(found, last[group])]

        level = self._depth % _LAYER
        cuts = self.parents[level == 0]
        for _ in range(_GUESSES if uniform.size < _LAYER * self._depth.max() else 0):
            before = chosen[cuts]
            go_down(level)
            if np.array_equal(before, chosen[cuts]):
                return chosen
        go_down(self._depth)
        return chosen

    def _chances(self, i: Indices, j: Indices, differ: Bytes) -> tuple[Floats, Floats]:
        sums = np.zeros(2 * len(i))
        for k, states, a, b in self.pair_values(i, j):
            holds = np.where(differ[k], a ^ b, a & b)
            sums += np.bincount(2 * k + holds, self.weights[states], len(sums))
        q, p = sums[::2], sums[1::2]
        return p / (p + q), q / (p + q)

    def _points(self, chosen: Indices) -> Bytes:
        """From the state of each bag, by columns."""
        places = self.place(self.top, np.arange(len(self.top)))
        points = np.empty((chosen.shape[1], len(self.top)), np.uint8)
        step = max(_ENTRIES_AT_ONCE // len(self.top), 1)
        for k in range(0, len(points), step):
            states = chosen[self.top, k : k + step].T.astype(np.int64)
            points[k : k + step] = self.value(states, places)
        return points

    def _from_root(self, amounts: Floats) -> Floats:
        """The sum over each bag and its ancestors, by doubling."""
        sums, above = np.r_[amounts, 0], np.r_[self.parents, -1]
        while (above >= 0).any():
            sums, above = sums + sums[above], above[above]
        return np.asarray(sums[:-1], float)

    @cached_property
    def _depth(self) -> Counts:
        return self._from_root(np.ones(len(self.parents))).astype(np.int64) - 1

    @cached_property
    def _groups(self) -> tuple[int, Counts, Counts, Counts]:
        """How many there are; that of each state; the parents' states, and the group of each."""
        from_above = self.parent_readings()
        count, (own, above) = self.groups(self.own_readings(), from_above)
        return count, own, from_above.states, above

    @cached_property
    def _transitions(self) -> _Transitions:
        count, own, _, above = self._groups
        states = np.lexsort((self.weights, own))
        states = states[self.weights[states] > 0]
        group = own[states]
        sizes = np.bincount(group, minlength=count)
        share = self.weights[states] / np.bincount(own, self.weights, count)[group]
        before = np.cumsum(share) - share
        starts = group.astype(float) + np.clip(before - before[offsets(sizes)[group]], 0, 1)
        is_root = self.parents < 0
        base = offsets(np.where(is_root, 0, self.heights[self.parents]))
        base -= self.first_state[self.parents]
        base[is_root] = len(above) + np.arange(np.count_nonzero(is_root))
        link = np.r_[above, own[self.first_state[is_root]]]
        return _Transitions(states, starts, np.cumsum(sizes) - 1, link, base)


def _couple(weights: Floats, others: Floats) -> tuple[Counts, Counts, Floats]:
    """Lay both along one line. Returns for each piece its index in each, and its length.

    The light ones come first, so that they keep their digits. Every one has a piece.
    """
    order = np.argsort(weights, kind="stable")
    ends, cuts = np.cumsum(weights[order]), np.cumsum(others)
    total = ends[-1]
    marks = np.r_[ends[:-1], np.minimum(cuts[:-1] / cuts[-1] * total, total)]
    by_place = np.argsort(marks, kind="stable")
    passed = np.r_[0, np.cumsum(by_place >= len(ends) - 1)]
    lengths = np.diff(np.r_[0, marks[by_place], total])
    return order[np.arange(len(passed)) - passed], passed, lengths
