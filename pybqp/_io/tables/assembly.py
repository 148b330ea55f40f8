"""From a table of items, and any sheets of pairs, to the draft of a problem."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from pybqp._io.draft import Draft
from pybqp._io.options import option
from pybqp._io.phrases import quoted, some
from pybqp._io.source import Source
from pybqp._io.tables import account, roles
from pybqp._io.tables.body import read_body
from pybqp._io.tables.budgets import weights_of
from pybqp._io.tables.columns import assign, different_units, warn_of_unused
from pybqp._io.tables.draws import draws_draft
from pybqp._io.tables.estimates import settled
from pybqp._io.tables.grid import Grid
from pybqp._io.tables.header import Header
from pybqp._io.tables.headings import meaning
from pybqp._io.tables.laws import check_used, coefficients
from pybqp._io.tables.rules import Names, precedences, read_rules
from pybqp._io.tables.table import Table
from pybqp._problems.rules import Constraint
from pybqp._support.arrays import Flags
from pybqp._support.inputs import Distinct

_OF_CHOICE = ("mandatory", "requires", "exclusive", "excludes")


def table_draft(source: Source, sheets: list[tuple[Grid, Header]]) -> Draft:
    """The first sheet lists the items, and the others pairs of them."""
    _check_columns(source, [header for _, header in sheets])
    draft = draws_draft(source, *sheets[0]) if sheets[0][1].is_draws else _draft(source, sheets)
    for name in source.options.ignore or ():
        if name not in source.set_aside and not any(header.find(name) for _, header in sheets):
            raise ValueError(f"{option('ignore')} names {quoted(name)}, which is no column or row")
    return draft


def _check_columns(source: Source, headers: list[Header]) -> None:
    taken: dict[tuple[int, ...], str] = {}
    for role, heading in (source.options.columns or {}).items():
        if role not in roles.ROLES and not meaning(role).role:
            raise ValueError(f"unknown role {quoted(role)}; the roles are {', '.join(roles.ROLES)}")
        found = [header.find(heading) for header in headers]
        if max(map(len, found)) != 1:
            known = [text for header in headers for text in header.headings if text]
            raise ValueError(
                f"columns= (--column) names {quoted(heading)}, which is not one of the columns "
                f"{some(known, 20)}"
            )
        if taken.setdefault(tuple(k for ks in found for k in ks or [-1]), role) != role:
            raise ValueError(f"the column {quoted(heading)} is given two roles")


def _draft(source: Source, sheets: list[tuple[Grid, Header]]) -> Draft:
    columns = assign(source, *sheets[0])
    body = read_body(source, columns)
    table = items = settled(source, body.table)
    weights = weights_of(source, items, body.budgets, body.uses)
    rules = [] if columns.is_schedule else read_rules(source, items)
    for sheet in sheets[1:]:
        table = table.joined(_pairs(source, items, *sheet))
    _warn_of_pairs(source, table)
    idle = _OF_CHOICE if columns.is_schedule else ()
    used = {k for role, k in columns.of.items() if role not in idle}
    warn_of_unused(source, columns, used | set(columns.limited))
    draft, laws = Draft(None, "max", Distinct(table.labels)), Counter[str]()
    if columns.is_schedule:
        if (paired := table.i != table.j).any():
            raise table.error("a schedule has no pairs", paired)
        draft.kind, draft.precedences = "schedule", precedences(items)
    states = _states(table)
    parts = [coefficients(source, rows, laws) for *_, rows in states] or [
        coefficients(source, table, laws)
    ]
    draft.linear, draft.Q = (parts[0], None) if columns.is_schedule else (None, parts[0])
    draft.scenarios = [(*state[:2], part) for state, part in zip(states, parts, strict=False)]
    check_used(source, laws)
    if len(weights) == 1 and not rules and not source.options.budgets:
        draft.weights, draft.capacity = weights[0], body.budgets[0].limit
    else:
        draft.constraints = [
            Constraint(row, high=budget.limit, name=budget.heading)
            for row, budget in zip(weights, body.budgets, strict=True)
        ] + [Constraint(rule.weights, rule.low, rule.high, name=rule.name) for rule in rules]
        draft.holds_capacity = bool(weights)
    source.understood += account.lines(table, laws, body.budgets, rules)
    if states:
        each = ", ".join(f"{quoted(name)} {100 * mass:.4g}%" for name, mass, _ in states[:8])
        source.understood.append(f"Scenarios: {each}{', ...' * (len(states) > 8)}.")
    source.columns = account.ItemColumns(items)
    return draft


def _pairs(source: Source, items: Table, grid: Grid, header: Header) -> Table:
    """A sheet of pairs, under the labels of the items."""
    main, columns = items.sheets[0], assign(source, grid, header)
    table = settled(source, read_body(source, columns, has_budgets=False).table)
    columns.costs = []
    warn_of_unused(source, columns, {k for r, k in columns.of.items() if r not in _OF_CHOICE})
    headings = [c.heading(role) for c in (main, columns) for role in roles.AMOUNTS if role in c.of]
    if clash := different_units(headings):
        raise columns.error(f"the columns {quoted(clash[0])} and {quoted(clash[1])} differ in unit")
    names = Names(items)
    found = [names.item(label) for label in table.labels]
    if None in found:
        k = found.index(None)
        raise table.error(
            f"{quoted(table.labels[k])} is not among the items. Check its spelling",
            (table.i == k) | (table.j == k),
        )
    position = np.array(found, np.int32)
    return replace(table, i=position[table.i], j=position[table.j], labels=items.labels)


def _warn_of_pairs(source: Source, table: Table) -> None:
    """Where most items have a row of their own, one without may be a misspelling."""
    own = table.i == table.j
    listed = np.zeros(len(table.labels), bool)
    listed[table.i[own]] = True
    if 0 < 2 * len(strangers := np.flatnonzero(~listed)) < len(listed):
        names = some([table.labels[k] for k in strangers])
        source.warn(f"These items appear in pairs only, and count as items of no value: {names}.")
    if "chance" in table.numbers:
        chance = table.numbers["chance"]
        risky = table.i[own & (chance < 1)]
        if (
            sure := ~own & np.isnan(chance) & (np.isin(table.i, risky) | np.isin(table.j, risky))
        ).any():
            source.warn(
                f"A pair counts in full even if one of its items fails, as does "
                f"{table.term(int(sure.argmax()))}. Give its row a chance of its own."
            )


def _states(table: Table) -> list[tuple[str, float, Table]]:
    """The scenarios, if they have ranges or deviations. A row without one holds in them all."""
    if "scenario" not in table.texts:
        return []
    scenario, names = table.words("scenario")
    ranged: Any = False
    for role in set(roles.ESTIMATES) & table.numbers.keys() - {"value"}:
        ranged = ranged | ~np.isnan(table.numbers[role])
    if not np.any(ranged & (scenario >= 0)):
        return []
    mass, states = table.column("probability"), []
    numbers = table.numbers | {"probability": np.where(scenario < 0, mass, np.nan)}
    texts = {role: words for role, words in table.texts.items() if role != "scenario"}
    plain = replace(table, numbers=numbers, texts=texts)
    table.check_every_scenario()
    for k in np.unique(scenario[scenario >= 0]).tolist():
        rows = scenario == k
        states.append(
            (names[k], _probability(table, rows, names[k]), plain.take(rows | (scenario < 0)))
        )
    if abs((total := sum(state[1] for state in states)) - 1) > 1e-9:
        raise table.error(
            f"the probabilities of the scenarios add up to {total:.10g}", scenario >= 0
        )
    return states


def _probability(table: Table, rows: Flags, name: str) -> float:
    mass = table.column("probability")
    if not (stated := rows & ~np.isnan(mass)).any():
        raise table.error(
            f"scenario {quoted(name)} needs a probability, in a column of that name", rows
        )
    first = int(stated.argmax())
    if (other := stated & (mass != mass[first])).any():
        message = f"scenario {quoted(name)} has another probability on {table.line(first)}"
        raise table.error(message, other, "probability")
    return float(mass[first])
