"""The order of a project's activities, and the network whose paths are its chains.

Activity `i` is an arc from its start to its end. The other arcs are links, which take no time: from
the end of each activity to the start of each successor, from the source to each activity without
a predecessor, and from each without a successor to the sink. Saved mixtures rely on that order.
"""

from __future__ import annotations

import math
import numbers
import reprlib
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from graphlib import TopologicalSorter
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pybqp._problems.model import Rows
from pybqp._support import inputs, limits
from pybqp._support.arrays import Bytes, Indices
from pybqp._support.inputs import Labels

LONGEST_CYCLE_NAMED = 30


@dataclass(frozen=True, eq=False)
class Precedences:
    """Activity `before[k]` ends before `after[k]` starts. The pairs are sorted and distinct."""

    n: int
    before: Indices
    after: Indices

    @classmethod
    def of(
        cls, before: NDArray[Any], after: NDArray[Any], names: Sequence[Hashable]
    ) -> Precedences:
        """From pairs of positions among `names`, in any order. A cycle is refused."""
        if not (n := len(names)):
            raise ValueError("a schedule needs at least one activity")
        limits.check_variables(3 * n + len(before))
        pairs = np.divmod(np.unique(before.astype(np.int64) * n + after), n)
        order = cls(n, pairs[0].astype(np.int32), pairs[1].astype(np.int32))
        if cycle := order._cycle():
            shown = [reprlib.repr(names[i]) for i in cycle[:LONGEST_CYCLE_NAMED]]
            if len(cycle) > len(shown):
                shown.append(f"{len(cycle) - len(shown):,} others")
            raise ValueError(
                "the predecessors form a cycle, so none of these activities can start: "
                + " before ".join([*shown, shown[0]])
            )
        return order

    def rows(self) -> Rows:
        """One unit flows from the source to the sink: a row a node, and a column an arc."""
        n, (first, last) = self.n, self._ends()
        source, sink, own = 2 * n, 2 * n + 1, np.arange(n)
        tails = np.r_[2 * own, 2 * self.before + 1, np.full(len(first), source), 2 * last + 1]
        heads = np.r_[2 * own + 1, 2 * self.after, 2 * first, np.full(len(last), sink)]
        arcs = len(tails)
        nodes = np.c_[tails, heads].ravel().astype(np.int32)
        columns = np.tile([1.0, -1.0], arcs), nodes, 2 * np.arange(arcs + 1, dtype=np.int32)
        supply = np.r_[np.zeros(2 * n), 1.0, -1.0]
        return Rows(sparse.csc_array(columns, shape=(2 * n + 2, arcs)).tocsr(), supply, supply)

    def in_order(self, x: NDArray[Any]) -> NDArray[np.intp]:
        """The activities that `x` marks, each after its predecessors among them."""
        marked = x == 1
        within = marked[self.before] & marked[self.after]
        sorter = TopologicalSorter[int](dict.fromkeys(np.flatnonzero(marked).tolist(), ()))
        for i, j in zip(self.before[within].tolist(), self.after[within].tolist(), strict=True):
            sorter.add(j, i)
        return np.fromiter(sorter.static_order(), np.intp)

    def with_links(self, x: Bytes) -> Bytes:
        """The arcs of the path through the activities of `x`. They keep the rows if it exists."""
        path, (first, last) = self.in_order(x), self._ends()
        following = np.full(self.n, -1)
        following[path[:-1]] = path[1:]
        links = following[self.before] == self.after
        return np.concatenate([x, links, x[first], x[last]], dtype=np.uint8)

    def _ends(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The activities without a predecessor, and those without a successor."""
        return (
            np.flatnonzero(np.bincount(self.after, minlength=self.n) == 0),
            np.flatnonzero(np.bincount(self.before, minlength=self.n) == 0),
        )

    def _cycle(self) -> list[int]:
        """A shortest cycle through the first activity that is on any; empty if there is none."""
        if (self.before < self.after).all():
            return []
        from scipy.sparse import csgraph

        entries = np.ones(len(self.before)), (self.before, self.after)
        graph = sparse.csr_array(entries, shape=(self.n, self.n))
        _, part = csgraph.connected_components(graph, connection="strong")
        cyclic = part[self.before] == part[self.after]
        if not cyclic.any():
            return []
        start = int(self.before[cyclic][0])
        reached, parent = csgraph.breadth_first_order(graph, start)
        cycle = [int(reached[np.isin(reached, self.before[self.after == start])][0])]
        while cycle[-1] != start:
            cycle.append(int(parent[cycle[-1]]))
        return cycle[::-1]


def read_predecessors(
    source: Any, n: int, labels: Labels | None
) -> tuple[Precedences, Labels | None]:
    """The order that a user gave, and the labels: the keys of a mapping, if there are no others."""
    if inputs.is_directed(source):
        source = source.pred
    elif hasattr(source, "to_dict") and getattr(source, "ndim", None) == 1:
        is_plain = isinstance(inputs.labels_of(source, "predecessors"), inputs.Positions)
        source = source.tolist() if is_plain else source.to_dict()
    is_matrix = sparse.issparse(source) or hasattr(source, "columns") or hasattr(source, "edges")
    is_iterable = np.iterable(source)
    if is_matrix or isinstance(source, str | bytes | set | frozenset) or not is_iterable:
        raise TypeError(
            "predecessors must be a list of lists by position, or a mapping by label, "
            f"not {type(source).__name__}"
        )
    is_mapping = isinstance(source, Mapping)
    if is_mapping and labels is None and not all(_is_position(key, n) for key in source):
        if len(source) != n:
            raise ValueError(
                f"predecessors names {len(source)} activities, but there are {n} durations. Give "
                "labels=, or a key for each activity in the order of the durations"
            )
        labels = inputs.Distinct(source)
    names = range(n) if labels is None else labels
    place: dict[Hashable, int] = {name: k for k, name in enumerate(names)}
    lists = [_listed(entry, place) for entry in (source.values() if is_mapping else source)]
    if not is_mapping and len(lists) != n:
        raise ValueError(f"predecessors needs a list for each of {n} activities, not {len(lists)}")
    owners = np.arange(n)
    if is_mapping:
        owners = _positions(keys := list(source), place)
        if (owners < 0).any():
            key = reprlib.repr(keys[owners.argmin()])
            raise ValueError(f"predecessors has the key {key}, which is no activity")
    after = owners.repeat([len(entry) for entry in lists])
    listed = list(chain.from_iterable(lists))
    by_position = not is_mapping and all(map(_is_number, set(map(type, listed))))
    before = _positions(listed, {k: k for k in range(n)} if by_position else place)
    if (before < 0).any():
        k = int(before.argmin())
        hint = f": in a list of lists, numbers are positions from 0 to {n - 1}" * by_position
        raise ValueError(
            f"the predecessor {reprlib.repr(listed[k])} of {reprlib.repr(names[after[k]])} "
            f"is no activity{hint}"
        )
    return Precedences.of(before, after, names), labels


def _listed(entry: Any, place: Mapping[Hashable, int]) -> list[Any]:
    """One activity's predecessors. A lone one needs no list, and an empty cell means none."""
    if type(entry) is list:
        return entry
    if entry is None or (isinstance(entry, float) and math.isnan(entry)):
        return []
    if isinstance(entry, str | bytes):
        return [entry] if entry or entry in place else []
    if not np.iterable(entry) or (isinstance(entry, tuple) and _position(entry, place) >= 0):
        return [entry]
    return list(entry)


def _positions(names: list[Any], place: Mapping[Hashable, int]) -> NDArray[np.intp]:
    return np.fromiter((_position(name, place) for name in names), np.intp, len(names))


def _position(name: Any, place: Mapping[Hashable, int]) -> int:
    """-1 for what names no activity. A row of flags must not pass for the positions 0 and 1."""
    try:
        return -1 if isinstance(name, bool | np.bool_) else place.get(name, -1)
    except TypeError:
        return -1


def _is_number(kind: type) -> bool:
    return issubclass(kind, numbers.Real)


def _is_position(key: Any, n: int) -> bool:
    return isinstance(key, int | np.integer) and bool(0 <= key < n)
