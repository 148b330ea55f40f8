"""From a table's rows to marginals: the filled columns of a row decide its family."""

from __future__ import annotations

from collections import Counter
from functools import partial, reduce
from operator import add
from typing import Any

import numpy as np
from scipy import sparse

from pybqp import marginals
from pybqp._io.formats.words import first_repeat, pair_keys
from pybqp._io.options import column_option, ignore_option, option
from pybqp._io.phrases import quoted, some
from pybqp._io.source import Source
from pybqp._io.tables.roles import ESTIMATES, LAWS
from pybqp._io.tables.table import Table
from pybqp._support import limits
from pybqp._support.arrays import Flags
from pybqp.marginals._marginal import as_marginal
from pybqp.marginals._rules import FAMILIES

# The roles that each family needs, and those that it may have.
_FAMILIES = {
    name: (set(family.parameters) - set(family.optional), set(family.optional))
    for name, family in FAMILIES.items()
} | {
    "percentiles": ({"p10", "p90"}, {"p50"}),
    "samples": ({"scenario", "value"}, set()),
    "discrete": ({"value", "probability"}, {"scenario"}),
}
# A row that names no distribution gets the first of these that fits.
_IMPLIED = ("constant", "moments", "uniform", "triangular", "percentiles", "samples", "discrete")

Group = tuple[str, list[str], Flags]
"""A family, the roles that give it, and its rows."""


def coefficients(source: Source, table: Table, counts: Counter[str]) -> Any:
    """The sum of one marginal for each family in the table, whose rows are added to `counts`."""
    limits.check_terms(len(table.rows))
    groups = _groups(source, table)
    if len(groups) > 1:  # within one group, repeats show when its matrices are built
        _check_repeats(table, groups)
    parts = []
    for family, roles, which in groups:
        rows = table.take(which)
        parts.append(_with_chance(_marginal(family, roles, rows), rows))
        counts[family] += len(rows.rows)
    parts.sort(key=lambda part: not isinstance(part, marginals.Marginal))
    return reduce(add, parts) if parts else sparse.coo_array((len(table.labels),) * 2)


def _groups(source: Source, table: Table) -> list[Group]:
    """The rows by family and filled columns. Rows that only give a weight are in no group."""
    filled = {r: ~np.isnan(values) for r, values in table.numbers.items() if r != "chance"}
    filled["scenario"] = table.words("scenario")[0] >= 0
    named, names = table.words("distribution")
    kinds = (len(names) + 1) * len(table.sheets) << len(filled)
    pattern = (named + 1).astype(np.min_scalar_type(kinds))
    for flags in filled.values():
        pattern <<= 1
        pattern |= flags
    left = ~_only_weighed(source, table, pattern == 0)
    usual = _known(source.options.distribution or "")
    groups: dict[tuple[str, str], Flags] = {}
    while left.any():
        k = int(left.argmax())
        which = left & (pattern == pattern[k])
        roles = [role for role, flags in filled.items() if flags[k]]
        try:
            family = _known(names[named[k]]) if named[k] >= 0 else ""
        except ValueError as error:
            raise table.error(str(error), k) from None
        if not family and usual and _fits(usual, roles):
            family = usual
        family = family or next((name for name in _IMPLIED if _fits(name, roles)), "")
        if not family or not _fits(family, roles):
            raise table.error(_misfit(table, k, family, roles), k)
        key = family, " ".join(roles)
        groups[key] = groups.get(key, False) | which
        left &= ~which
    return [(family, roles.split(), which) for (family, roles), which in groups.items()]


def _only_weighed(source: Source, table: Table, empty: Flags) -> Flags:
    """Among rows without numbers, an item's with a cost and no word such as "n/a", no zero."""
    blank: Flags = empty & (table.i == table.j) & (table.sheet == 0)
    if not blank.any():
        return blank
    columns = table.sheets[0]

    def has_text(places: list[int]) -> Flags:
        codes, _ = columns.grid.cells.labels(table.rows[blank], np.array(places, np.int32))
        return np.asarray(codes.reshape(int(blank.sum()), len(places)).any(axis=1))

    estimates = [columns.of[role] for role in ESTIMATES if role in columns.of]
    blank[blank] = has_text(columns.costs + columns.limited) & ~has_text(estimates)
    paired = table.i != table.j
    if len(alone := np.setdiff1d(table.i[blank], np.r_[table.i[~blank], table.j[paired]])):
        names = some([table.labels[k] for k in alone.tolist()])
        source.warn(f"These items have no estimate, and count as items of no value: {names}.")
    return blank


def _known(name: str) -> str:
    """A family's name, also as @RISK spells it."""
    key = "".join(filter(str.isalpha, name.casefold())).removeprefix("risk")
    key = LAWS.get(key, key)
    if name and key not in _FAMILIES:
        raise ValueError(f"unknown distribution {quoted(name)}; known are {', '.join(_FAMILIES)}")
    return key


def check_used(source: Source, counts: Counter[str]) -> None:
    if (name := source.options.distribution) and _known(name) not in counts:
        raise ValueError(f"{option('distribution', name)} fits no row of the table")


def _fits(family: str, roles: list[str]) -> bool:
    needed, allowed = _FAMILIES[family]
    return needed <= set(roles) <= needed | allowed


def _misfit(table: Table, k: int, family: str, roles: list[str]) -> str:
    """What a row lacks, or the options that make a law of it."""
    columns = table.columns(k)
    headings = {role: columns.heading(role) for role in roles}
    found = f"fills {some([*dict.fromkeys(headings.values())], 10)}" if roles else "has no numbers"
    if family:
        needs, may = (some(sorted(part)) for part in _FAMILIES[family])
        return f"the row {found}, but {family} takes {needs}{may and f' and may have {may}'}"
    ways = []
    middles = [role for role in ("value", "mean", "mode", "p50") if role in roles]
    for ends, middle in ({"low", "high"}, "mode"), ({"p10", "p90"}, "p50"):
        if len(middles) == 1 and set(roles) == ends | set(middles):
            ways.append(column_option(middle, headings[middles[0]]))
    laws = [set(roles) & (_FAMILIES[name][0] | _FAMILIES[name][1]) for name in _IMPLIED]
    laws = [law for law, name in zip(laws, _IMPLIED, strict=True) if _fits(name, list(law))]
    for law in laws[::-1]:
        if "scenario" not in roles and not any(law < other for other in laws):
            ways.append(ignore_option(*(headings[role] for role in roles if role not in law)))
    if ways and (len(roles) > 2):
        return f"the row {found}, which make no single law. Give {' or '.join(ways)}"
    return (
        f"the row {found}. A term takes value; mean and std; low and high; low, mode and high; "
        "P10 and P90; scenario and value; or a distribution with its parameters"
    )


def _with_chance(part: Any, table: Table) -> Any:
    """An empty cell is a certainty. The rows of one term agree."""
    if "chance" not in table.numbers or not ((chance := table.numbers["chance"]) < 1).any():
        return part
    _, first, term = np.unique(pair_keys(table.i, table.j), return_index=True, return_inverse=True)
    least = np.ones(len(first))
    np.fmin.at(least, term, chance)
    if (other := chance > least[term]).any():
        message = f"{table.term(int(other.argmax()))} has two chances"
        raise table.error(message, other, "chance")
    return as_marginal(part, "value").with_chance(table.matrices([least[term][first]], first)[0])


def _check_repeats(table: Table, groups: list[Group]) -> None:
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
        raise table.repeat(int(at[twice[0]]), int(at[twice[1]]))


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
    if family == "percentiles":
        build = partial(_percentiles, _tail(table))
    parameters = table.matrices(table.numbers[role] for role in roles)
    try:
        return build(**dict(zip(roles, parameters, strict=True)))
    except ValueError as error:
        raise _culprit(table, build, roles) or error from None


def _tail(table: Table) -> float:
    levels = np.array([columns.percentile for columns in table.sheets])[table.sheet]
    if (other := levels != levels[0]).any():
        raise table.error(f"the percentiles differ from those on {table.line(0)}", other)
    return float(levels[0] / 100)


def _percentiles(tail: float, p10: Any, p90: Any, p50: Any = None) -> Any:
    return marginals.Percentiles(p10, p50, p90, tail=tail)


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
    if not (message := complaint(start)):
        return None
    headings = [table.columns(start).heading(role) for role in roles]
    return table.error(message + f" (columns {some(headings)})" * (headings != roles), start)


def _check_values(table: Table) -> None:
    if (wild := np.abs(table.numbers["value"]) > limits.LARGEST_NUMBER).any():
        message = f"the value must be finite, and at most {limits.LARGEST_NUMBER:g} in size"
        raise table.error(message, wild, "value")


def _samples(table: Table) -> Any:
    table.check_every_scenario()
    scenario = np.unique(table.words("scenario")[0], return_inverse=True)[1]
    _, first, term = np.unique(pair_keys(table.i, table.j), return_index=True, return_inverse=True)
    values = np.empty((scenario.max() + 1, len(first)))
    values[scenario, term] = table.numbers["value"]
    return marginals.Samples(table.matrices(values, first))


def _discrete(table: Table) -> Any:
    """Terms with fewer atoms than others are filled up with atoms of no probability."""
    mass = table.numbers["probability"]
    _, first, term = np.unique(pair_keys(table.i, table.j), return_index=True, return_inverse=True)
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
