"""A bound on a problem of small treewidth, from messages along a junction tree.

A message is a function of a bag's separator. Adding it in the parent and taking it from the bag
changes no point's value, so the bags' best states add up to a bound, whatever the messages are
(Wainwright, Jaakkola and Willsky, 2005). A message of minus infinity says that no feasible point
has those values, and holds if no state of the bag is left with them. The core proposes the tree and
the messages, and nothing depends on their being right: the states are listed here.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from pybqp._certificates.bags import Bags, offsets, ranges
from pybqp._certificates.blocks import Counts
from pybqp._core import solver
from pybqp._problems.model import Model, Rows
from pybqp._runtime.run import Run
from pybqp._support.arrays import Bytes, Floats, Indices
from pybqp._verify.junction import holds_terms

MAX_STATES = 10**7
_EPSILON = float(np.finfo(float).eps)
_ENTRIES_AT_ONCE = 2**22


def by_messages(model: Model, r: Floats, run: Run) -> float:
    """A bound on `Σ r e(x)` over the feasible points: infinite if there is no small tree."""
    proposal = solver.messages(model, r, MAX_STATES, run) if model.oracle is None else None
    if proposal is None:
        return math.inf
    fields, messages, row_bags, rows = proposal
    return checked(model, r, Bags(*fields), messages, (row_bags, rows), run)


def checked(
    model: Model, r: Floats, sent: Bags, messages: Floats, hints: tuple[Indices, Indices], run: Run
) -> float:
    """The bound from a message at each state of `sent`, and minus infinity elsewhere.

    `hints` has bags, and for each a row that may rule out some of its states.
    """
    if sent.shape_fault(model.n) or not holds_terms(sent, model) or not np.isfinite(messages).all():
        return math.inf
    bags = _with_all_states(sent, model.rows, hints, run)
    if bags is None:
        return math.inf
    from_above = bags.parent_readings()
    count, (own, above, given) = bags.groups(bags.own_readings(), from_above, sent.own_readings())
    message = np.full(count, -np.inf)
    message[given] = messages

    earned, size, additions = np.zeros((3, len(own)))

    def add(states: Counts, amounts: Floats) -> None:
        earned[:] += np.bincount(states, amounts, len(own))
        size[:] += np.bincount(states, np.abs(amounts), len(own))
        additions[:] += np.bincount(states, minlength=len(own))

    for k, states, a, b in bags.pair_values(model.first, model.second):
        holds = a + b == 2 - model.differ[k]
        add(states[holds], r[k[holds]])
    add(from_above.states, message[above])
    left = np.flatnonzero(earned != -np.inf)
    passed_up = np.where(bags.parents[bags.bag_of_state] < 0, 0, message[own])[left]
    rounding = _EPSILON * (additions[left] + 2) * (size[left] + np.abs(passed_up))
    best = np.full(len(bags.parents), -np.inf)
    np.maximum.at(best, bags.bag_of_state[left], earned[left] - passed_up + rounding)
    return math.nextafter(math.fsum(best), math.inf) if np.isfinite(best).all() else math.inf


def _with_all_states(
    shape: Bags, rows: Rows, hints: tuple[Indices, Indices], run: Run
) -> Bags | None:
    """The same bags with every state that their rows may allow, unless those are too many."""
    heights, tables = np.zeros(len(shape.widths), np.int64), []
    for width in np.unique(shape.widths):
        which = np.flatnonzero(shape.widths == width)
        sides = _Sides(shape, which, rows, hints)
        owner, values = np.arange(len(which)), np.zeros((len(which), width), np.uint8)
        for place in range(width):
            if heights.sum() + len(owner) > MAX_STATES or run.stopped():
                return None
            owner, values = owner.repeat(2), values.repeat(2, axis=0)
            values[1::2, place] = 1
            if len(broken := sides.broken(owner, values, place)):
                owner, values = np.delete(owner, broken), np.delete(values, broken, axis=0)
        heights[which] = np.bincount(owner, minlength=len(which))
        tables.append((which, values))
    sizes = heights * shape.widths
    flat, starts = np.empty(sizes.sum(), np.uint8), offsets(sizes)
    for which, values in tables:
        flat[ranges(starts[which], sizes[which])[1]] = values.ravel()
    return replace(shape, heights=heights, values=flat)


class _Sides:
    """The rows of some bags of one width, each side as `a'x <= b` on the bag's own places."""

    def __init__(
        self, shape: Bags, which: Counts, rows: Rows, hints: tuple[Indices, Indices]
    ) -> None:
        wanted = np.isin(hints[0], which)
        bags, chosen = hints[0][wanted], hints[1][wanted]
        matrix = rows.matrix[chosen].tocoo()
        places = shape.place(bags[matrix.row], matrix.col)
        inside = places >= 0
        weights = np.zeros((len(bags), shape.widths[which[0]]))
        np.add.at(weights, (matrix.row[inside], places[inside]), matrix.data[inside])
        gains, losses = (
            np.bincount(matrix.row, np.maximum(sign * matrix.data, 0), len(bags))
            for sign in (1, -1)
        )
        # How far each side's activity can rise from its least.
        room = np.r_[rows.upper[chosen] + losses, gains - rows.lower[chosen]]
        lengths = np.bincount(matrix.row, minlength=len(bags))
        room += np.tile(2 * _EPSILON * (lengths + 2) * (gains + losses), 2)
        owner = np.tile(np.searchsorted(which, bags), 2)
        order = np.argsort(owner, kind="stable")
        order = order[room[order] < np.inf]
        self._count, self._owner, self._room = len(which), owner[order], room[order]
        self._weights = np.r_[weights, -weights][order]

    def broken(self, owner: Counts, values: Bytes, place: int) -> Counts:
        """The states that break a side by their values up to `place`, where it has an entry."""
        sides = np.flatnonzero(self._weights[:, place])
        counts = np.bincount(self._owner[sides], minlength=self._count)
        states, k = ranges(offsets(counts)[owner], counts[owner])
        is_broken, step = np.zeros(len(k), bool), _ENTRIES_AT_ONCE // (place + 1)
        for start in range(0, len(k), step):
            part = slice(start, start + step)
            weights = self._weights[sides[k[part]], : place + 1]
            rises = values[states[part], : place + 1] != (weights < 0)
            is_broken[part] = (np.abs(weights) * rises).sum(axis=1) > self._room[sides[k[part]]]
        return states[is_broken]
