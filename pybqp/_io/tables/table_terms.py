"""From a table's rows to marginals: the filled columns of a row decide its family."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import reduce
from operator import add
from typing import Any

import numpy as np
from scipy import sparse

from pybqp import marginals
from pybqp._io.formats.words import first_repeat, pair_keys
from pybqp._io.phrases import quoted, some
from pybqp._io.tables.grid import Grid
from pybqp._io.tables.labels import read_labels
from pybqp._io.tables.spelling import PLACEHOLDERS
from pybqp._support import limits
from pybqp._support.arrays import Flags, Floats, Indices
from pybqp.marginals._rules import FAMILIES

# The columns that each family needs, and those that it may have.
_FAMILIES = {
    name: (
        " ".join(p for p in family.parameters if p not in family.optional),
        " ".join(family.optional),
    )
    for name, family in FAMILIES.items()
} | {"samples": ("scenario value", ""), "discrete": ("value probability", "scenario")}
# A row that names no distribution gets the first of these that fits.
_IMPLIED = ("constant", "moments", "uniform", "triangular", "samples", "discrete")
_OTHER_NAMES = {"fixed": "constant", "gaussian": "normal", "triangle": "triangular"}


@dataclass(frozen=True)
class Table:
    """Rows of a grid, each with its items `i` and `j` and its `numbers`, NaN where empty."""

    grid: Grid
    columns: dict[str, int]
    rows: Indices
    i: Indices
    j: Indices
    labels: list[str]
    numbers: dict[str, Floats]

    def take(self, which: Flags) -> Table:
        if which.all():
            return self
        at = np.flatnonzero(which)
        numbers = {role: values[at] for role, values in self.numbers.items()}
        return replace(self, rows=self.rows[at], i=self.i[at], j=self.j[at], numbers=numbers)

    def error(self, message: str, which: Flags | int, role: str = "") -> ValueError:
        """An error at one row, or at the first of several."""
        k = which if isinstance(which, int) else which.argmax()
        return self.grid.error(message, self.rows[k], self.columns.get(role))

    def term(self, k: int) -> str:
        first, second = quoted(self.labels[self.i[k]]), quoted(self.labels[self.j[k]])
        return f"the item {first}" if self.i[k] == self.j[k] else f"the pair {first}, {second}"

    def words(self, role: str) -> tuple[Indices, list[str]]:
        """A column of text, as positions among its distinct words, or -1 where empty."""
        if role not in self.columns:
            return np.full(len(self.rows), -1, np.int32), []
        index, words = read_labels(self.grid, self.rows, [self.columns[role]], [])
        blank = np.array([word.casefold() in PLACEHOLDERS for word in words] + [True])
        return np.where(blank[index[:, 0]], np.int32(-1), index[:, 0]), words

    def matrices(self, layers: Iterable[Floats], at: Any = slice(None)) -> list[sparse.csr_array]:
        """For each layer, the upper triangle with its values at the terms of some rows."""
        i, j, shape = self.i[at], self.j[at], (len(self.labels),) * 2
        places = np.minimum(i, j), np.maximum(i, j)
        order = sparse.csr_array((np.arange(len(i)), places), shape=shape)
        if order.nnz < len(i) and (twice := first_repeat(pair_keys(i, j))):
            raise _repeat(self, *twice)
        return [
            sparse.csr_array((values[order.data], order.indices, order.indptr), shape=shape)
            for values in layers
        ]


def coefficients(table: Table) -> Any:
    """The sum of one marginal for each family in the table."""
    limits.check_terms(len(table.rows))
    groups = _groups(table, table.words("scenario")[0] >= 0)
    if len(groups) > 1:  # within one group, repeats show when its matrices are built
        _check_repeats(table, groups)
    parts = [_marginal(family, roles, table.take(which)) for family, roles, which in groups]
    parts.sort(key=sparse.issparse)
    return reduce(add, parts) if parts else sparse.coo_array((len(table.labels),) * 2)


def _groups(table: Table, observed: Flags) -> list[tuple[str, list[str], Flags]]:
    """The rows by family and filled columns. Rows that only give a weight are in no group."""
    filled = {role: ~np.isnan(values) for role, values in table.numbers.items()}
    weighed = filled.pop("weight", False) & (table.i == table.j)
    filled["scenario"] = observed
    named, names = table.words("distribution")
    pattern = (named + 1).astype(np.min_scalar_type((len(names) + 1) << len(filled)))
    for flags in filled.values():
        pattern <<= 1
        pattern |= flags
    groups: dict[tuple[str, str], Flags] = {}
    left = ~_without_words(table, weighed & (pattern == 0))
    while left.any():
        k = int(left.argmax())
        which = left & (pattern == pattern[k])
        roles = [role for role, flags in filled.items() if flags[k]]
        try:
            key = _family(names[named[k]] if named[k] >= 0 else "", roles), " ".join(roles)
        except ValueError as error:
            raise table.error(str(error), k) from None
        groups[key] = groups.get(key, False) | which
        left &= ~which
    return [(family, roles.split(), which) for (family, roles), which in groups.items()]


def _without_words(table: Table, empty: Flags) -> Flags:
    """Among rows without numbers, those that do not say "n/a" either, which is no zero."""
    columns = [table.columns[role] for role in table.numbers if role != "weight"]
    codes, _ = table.grid.cells.labels(table.rows[empty], np.array(columns, np.int32))
    blank = empty.copy()
    blank[empty] = ~codes.reshape(-1, len(columns)).any(axis=1)
    return blank


def _family(name: str, roles: list[str]) -> str:
    key = "".join(filter(str.isalpha, name.casefold()))
    key = _OTHER_NAMES.get(key, key)
    if name and key not in _FAMILIES:
        raise ValueError(f"unknown distribution {quoted(name)}; known are {', '.join(_FAMILIES)}")
    for family in [key] if name else _IMPLIED:
        needed, allowed = (set(text.split()) for text in _FAMILIES[family])
        if needed <= set(roles) <= needed | allowed:
            return family
    found = f"fills {some(roles, 10)}" if roles else "has no numbers"
    if name:
        needs, may = (some(text.split()) for text in _FAMILIES[key])
        raise ValueError(
            f"the row {found}, but {key} takes {needs}{may and f' and may have {may}'}"
        )
    raise ValueError(
        f"the row {found}. A term takes value; mean and std; low and high; low, mode and high; "
        "scenario and value; or a distribution with its parameters"
    )


def _check_repeats(table: Table, groups: list[tuple[str, list[str], Flags]]) -> None:
    """A term has one row, or else the rows of its observations or of its atoms."""
    keys, leading = pair_keys(table.i, table.j), np.zeros(len(table.rows), bool)
    for family, _, which in groups:
        if family not in ("samples", "discrete"):
            leading |= which
        else:
            at = np.flatnonzero(which)
            leading[at[np.unique(keys[at], return_index=True)[1]]] = True
    if twice := first_repeat(keys[leading]):
        at = np.flatnonzero(leading)
        raise _repeat(table, int(at[twice[0]]), int(at[twice[1]]))


def _repeat(table: Table, first: int, second: int) -> ValueError:
    earlier = table.grid.line(table.rows[first])
    return table.error(f"{table.term(second)} is already given on {earlier}", second)


def _marginal(family: str, roles: list[str], table: Table) -> Any:
    if "value" in roles:
        _check_values(table)
    if family == "samples":
        return _samples(table)
    if family == "discrete":
        return _discrete(table)
    if family == "constant":
        return table.matrices([table.numbers["value"]])[0]
    build = getattr(marginals, family.title())
    parameters = table.matrices(table.numbers[role] for role in roles)
    try:
        return build(**dict(zip(roles, parameters, strict=True)))
    except ValueError as error:
        raise _culprit(table, build, roles) or error from None


def _culprit(table: Table, build: Any, roles: list[str]) -> ValueError | None:
    """The family's own complaint about the first row that it refuses, found by halving."""

    def complaint(at: slice | int) -> str:
        try:
            build(**{role: table.numbers[role][at] for role in roles})
        except ValueError as error:
            return str(error)
        return ""

    start, end = 0, len(table.rows)
    while end - start > 1:
        middle = (start + end) // 2
        start, end = (start, middle) if complaint(slice(start, middle)) else (middle, end)
    return table.error(message, start) if (message := complaint(start)) else None


def _check_values(table: Table) -> None:
    if (wild := np.abs(table.numbers["value"]) > limits.LARGEST_NUMBER).any():
        message = f"the value must be finite, and at most {limits.LARGEST_NUMBER:g} in size"
        raise table.error(message, wild, "value")


def _samples(table: Table) -> Any:
    """Every observed term needs every scenario: a missing one could be zero, or unknown."""
    scenario, names = table.words("scenario")
    _, first, term = np.unique(pair_keys(table.i, table.j), return_index=True, return_inverse=True)
    if twice := first_repeat(term * len(names) + scenario):
        raise _repeat(table, *twice)
    if (short := np.bincount(term)[term] < len(names)).any():
        k = int(short.argmax())
        missing = np.setdiff1d(np.arange(len(names)), scenario[term == term[k]])[0]
        raise table.error(
            f"{table.term(k)} has no row for scenario {quoted(names[missing])}. Add one, with 0 if "
            "it was zero there",
            k,
        )
    values = np.empty((len(names), len(first)))
    values[scenario, term] = table.numbers["value"]
    return marginals.Samples(table.matrices(values, first))


def _discrete(table: Table) -> Any:
    """Terms with fewer atoms than others are filled up with atoms of no probability."""
    mass = table.numbers["probability"]
    _, first, term = np.unique(pair_keys(table.i, table.j), return_index=True, return_inverse=True)
    if (mass < 0).any():
        raise table.error("a probability cannot be negative", mass < 0, "probability")
    totals = np.bincount(term, mass)[term]
    if (off := ~(np.abs(totals - 1) <= 1e-9)).any():
        k = int(off.argmax())
        raise table.error(f"the probabilities of {table.term(k)} add up to {totals[k]:.10g}", k)
    order = np.argsort(term, kind="stable")
    rank = np.arange(len(term)) - np.searchsorted(term[order], term[order])
    limits.check_terms((int(rank.max()) + 1) * len(first))
    values, masses = np.zeros((2, rank.max() + 1, len(first)))
    values[:] = table.numbers["value"][first]
    values[rank, term[order]], masses[rank, term[order]] = (
        table.numbers["value"][order],
        mass[order],
    )
    return marginals.Discrete(table.matrices(values, first), table.matrices(masses, first))
