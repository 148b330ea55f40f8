"""The columns that tie items together: mandatory, requires, either-or and predecessors."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple
from unicodedata import normalize

import numpy as np

from pybqp._io.options import column_option, ignore_option
from pybqp._io.phrases import quoted, some
from pybqp._io.source import Source
from pybqp._io.tables import roles
from pybqp._io.tables.headings import words_of
from pybqp._io.tables.labels import key_of
from pybqp._io.tables.spelling import PLACEHOLDERS
from pybqp._io.tables.table import Table
from pybqp._support.arrays import Indices

_SEPARATORS = (r"[;|\n]", r"[;|\n,]", r"[;|\n,&+/]|\band\b", r"[;|,&+/\s]")
_NOTHING = PLACEHOLDERS | roles.NO | {"nil", "start", "[]"}
_FINISH_TO_START = re.compile(r"(?<=\d)fs$")


class Rule(NamedTuple):
    role: str
    name: str
    weights: dict[str, float]
    low: float = -np.inf
    high: float = np.inf


class Names:
    """Finds the items that cells name, by their labels or by another column such as `ID`."""

    def __init__(self, table: Table) -> None:
        columns, own = table.sheets[0], np.flatnonzero(table.i == table.j).tolist()
        self._keys = [{key_of(label): k for k, label in enumerate(table.labels)}]
        for column in set(columns.header.having("i")) - {columns.of["i"]}:
            cells = (columns.grid.cells.cell(table.rows[k], column) for k in own)
            pairs = {(key_of(c), int(table.i[k])) for c, k in zip(cells, own, strict=True) if c}
            if len(dict(pairs)) == len(pairs):
                self._keys.append(dict(pairs))

    def item(self, name: str) -> int | None:
        return self._find(name, self._keys)

    def items(self, cell: str) -> list[int] | str:
        """The items that a cell lists, or else the first name in it that is no item."""
        if (whole := self.item(cell)) is not None:
            return [whole]
        if cell.casefold() in _NOTHING:
            return []
        unknown = []
        for separator in _SEPARATORS:
            names = [name.strip(" '\"[]") for name in re.split(separator, cell)]
            found = {name: self.item(name) for name in names if name}
            if None not in found.values():
                return [item for item in found.values() if item is not None]
            unknown.append(next(name for name, item in found.items() if item is None))
        return unknown[1]

    def _find(self, name: str, tables: list[dict[str, int]]) -> int | None:
        key = key_of(name)
        for spelling in key, _FINISH_TO_START.sub("", key).removesuffix(".0"):
            if len(found := {keys[spelling] for keys in tables if spelling in keys}) > 1:
                raise ValueError(
                    f"{quoted(name)} is the name of one item and the code of another. Set one of "
                    f"those columns aside with {ignore_option('HEADING')}"
                )
            if found:
                return found.pop()
        return None


def _cells(table: Table, role: str) -> Iterator[tuple[int, str]]:
    """The rows with something in a rule's column."""
    columns = table.sheets[0]
    if role not in columns.of:
        return
    for k, row in enumerate(table.rows.tolist()):
        if cell := columns.grid.cells.cell(row, columns.of[role]):
            if table.i[k] == table.j[k]:
                yield k, cell
            elif cell.casefold() not in _NOTHING:
                raise table.error("a rule belongs on an item's row, not on a pair's", k, role)


def links(table: Table, role: str) -> list[tuple[int, int]]:
    """Each item, with each item that its cell names."""
    if role not in table.sheets[0].of:
        return []
    names, pairs = Names(table), []
    for k, cell in _cells(table, role):
        if isinstance(found := names.items(cell), str):
            raise table.error(
                f"{quoted(found)} is no item. Check its spelling, and put commas or semicolons "
                f"between names. To do without the column, give "
                f"{ignore_option(table.sheets[0].heading(role))}",
                k,
                role,
            )
        if table.i[k] in found:
            raise table.error(f"{table.term(k)} names itself", k, role)
        pairs += [(int(table.i[k]), item) for item in found]
    return list(dict.fromkeys(pairs))


def precedences(table: Table) -> tuple[Indices, Indices]:
    pairs = [pair[::-1] for pair in links(table, "predecessors")] + links(table, "successors")
    before, after = np.array(pairs, np.int32).reshape(-1, 2).T
    return before, after


def read_rules(source: Source, table: Table) -> list[Rule]:
    labels, rules = table.labels, []
    for item in _mandatory(table):
        rules.append(Rule("mandatory", f"{labels[item]} is mandatory", {labels[item]: 1}, low=1))
    for item, other in links(table, "requires"):
        first, second = labels[item], labels[other]
        rules.append(Rule("requires", f"{first} requires {second}", {first: 1, second: -1}, high=0))
    for group, members in _groups(source, table).items():
        weights = {labels[item]: 1.0 for item in members}
        rules.append(Rule("exclusive", f"at most one of {group}", weights, high=1))
    for item, other in dict.fromkeys((min(p), max(p)) for p in links(table, "excludes")):
        first, second = labels[item], labels[other]
        rules.append(Rule("excludes", f"{first} excludes {second}", {first: 1, second: 1}, high=1))
    return rules


def _mandatory(table: Table) -> list[int]:
    marks: dict[int, bool] = {}
    for k, cell in _cells(table, "mandatory"):
        word = cell.casefold()
        if word not in roles.YES and word not in _NOTHING:
            heading = table.sheets[0].heading("mandatory")
            raise table.error(
                f"{quoted(cell)} is neither yes nor no. If the column lists what an item needs, "
                f"give {column_option('requires', heading)}. To do without it, give "
                f"{ignore_option(heading)}",
                k,
                "mandatory",
            )
        if marks.setdefault(int(table.i[k]), word in roles.YES) != (word in roles.YES):
            raise table.error(f"{table.term(k)} is marked otherwise above", k, "mandatory")
    return [item for item, is_marked in marks.items() if is_marked]


def _groups(source: Source, table: Table) -> dict[str, list[int]]:
    """The members of each either-or group. An item may be in several."""
    columns, spellings, groups = table.sheets[0], dict[str, str](), dict[str, dict[int, None]]()
    for k, cell in _cells(table, "exclusive"):
        for name in filter(None, map(str.strip, re.split("[;,]", cell))):
            if name.casefold() not in _NOTHING:
                group = spellings.setdefault(key_of(normalize("NFKC", name).rstrip(".")), name)
                groups.setdefault(group, {})[int(table.i[k])] = None
    if not groups:
        return {}
    heading, names = columns.heading("exclusive"), Names(table)
    is_open = not columns.is_stated("exclusive") and "group" not in words_of(heading)
    if is_open and all(names.item(group) is not None for group in groups):
        raise columns.error(
            f"{quoted(heading)} can be read in two ways. If it names the items that each one rules "
            f"out, give {column_option('excludes', heading)}. If it names groups, give "
            f"{column_option('exclusive', heading)}"
        )
    if lone := [group for group, members in groups.items() if len(members) == 1]:
        source.warn(
            f"These groups in {quoted(heading)} have one item, and no effect: {some(lone)}."
        )
    return {group: list(members) for group, members in groups.items() if len(members) > 1}
