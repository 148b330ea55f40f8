"""Rows that are no items: totals, subtotals, averages, limits and repeated headers."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pybqp._io.options import ignore_option
from pybqp._io.phrases import quoted, some
from pybqp._io.source import Source
from pybqp._io.tables import roles
from pybqp._io.tables.columns import Columns
from pybqp._io.tables.headings import meaning, words_of
from pybqp._io.tables.labels import key_of
from pybqp._io.tables.spelling import is_number
from pybqp._io.tables.table import Table
from pybqp._support.arrays import Flags, Floats, Indices

_MARKS = roles.TOTALS | roles.AVERAGES | roles.LIMITS | roles.BALANCES
_STEMS = [mark for mark in _MARKS if not any(other in mark for other in _MARKS - {mark})]
_SIGNS = {"", "<=", "≤"}  # between a total and its limit
_KEPT_BY_HAND = 5000  # the most rows among which sums without such a name are looked for
_ROUNDED = 5e-3  # how far a total may be from the sum of numbers that are shown rounded


@dataclass(frozen=True)
class Marked:
    """What the labels say of the rows. `totals` are only called so, and may yet be items."""

    dropped: Flags
    limits: Flags
    totals: Flags
    is_shortened: bool = False

    def take(self, kept: Flags) -> Marked:
        return Marked(self.dropped[kept], self.limits[kept], self.totals[kept], True)


def is_limit(label: str) -> bool:
    words = {word for word in words_of(label) if not word.isdigit()}
    rest = words - roles.LIMITS - roles.LIMIT_FILLERS - roles.FILLERS
    return not roles.LIMITS.isdisjoint(words) and all(
        meaning(word).role == "weight" for word in rest
    )


def marked_rows(
    source: Source, columns: Columns, rows: Indices, i: Indices, j: Indices, labels: list[str]
) -> Marked:
    grid, header = columns.grid, columns.header
    dropped, limits, totals = np.zeros((3, len(rows)), bool)
    text, heading = "\0".join(labels).casefold(), columns.heading("i")
    ignored = {key_of(name): name for name in source.options.ignore or () if not header.find(name)}
    stems = [stem for stem in _STEMS if stem in text]
    suspects = np.zeros(len(labels) + 1, bool)
    if stems or ignored or f"\0{heading.casefold()}\0" in f"\0{text}\0":
        suspects[:-1] = [
            label == heading.casefold()
            or any(stem in label for stem in stems)
            or bool(ignored and key_of(label) in ignored)
            for label in text.split("\0")[: len(labels)]
        ]
    suspects[-1] = True
    if ignored:
        named = [k for k in np.flatnonzero(suspects[:-1]).tolist() if key_of(labels[k]) in ignored]
        source.set_aside |= {ignored[key_of(labels[k])] for k in named}
        dropped |= np.isin(i, named) | np.isin(j, named)
    estimates = [columns.of[role] for role in roles.ESTIMATES if role in columns.of]
    for k in np.flatnonzero(suspects[i] & (i == j) & ~dropped).tolist():
        cells = grid.row(rows[k])
        label = labels[i[k]] if i[k] >= 0 else next(filter(None, cells), "")
        words = words_of(label)
        has_estimate = any(grid.cells.cell(rows[k], column) for column in estimates)
        is_balance = bool(words) and set(words) <= roles.BALANCES | roles.LIMITS | roles.TOTALS
        is_balance &= not roles.BALANCES.isdisjoint(words)
        if cells == grid.row(header.row) or (i[k] < 0 and set(cells) <= _SIGNS):
            dropped[k] = True
        elif is_balance and not has_estimate:
            source.notes.append(f"Ignored the balance on {grid.line(rows[k])}.")
            dropped[k] = True
        elif is_limit(label) and any(map(is_number, cells)):
            filled = [c for c, cell in enumerate(cells) if is_number(cell)]
            is_lone = len(filled) == 1 and bool(columns.costs) and "max" not in words[0]
            limits[k] = is_lone or set(filled).isdisjoint(estimates)
            if not limits[k]:
                source.warn(f"{quoted(label)} on {grid.line(rows[k])} was read as an item.")
        else:
            is_average = bool(words) and set(words) <= roles.AVERAGES
            totals[k] = (
                i[k] < 0 or is_average or not roles.TOTALS.isdisjoint(words[:2] + words[-1:])
            )
    return Marked(dropped, limits, totals)


def sums(source: Source, table: Table, marked: Marked, values: Floats) -> Flags:
    """The rows that sum others. A row that is only called a total is never dropped silently."""
    found, grid = np.zeros(len(values), bool), table.sheets[0].grid
    if marked.totals.any():
        plain = ~marked.totals & ~marked.limits
        terms = np.where(plain[:, None] & np.isfinite(values), values, 0)
        running = np.vstack([np.zeros(values.shape[1]), np.cumsum(terms, axis=0)])
        counts, last = np.r_[0, np.cumsum(plain)], 0
        places = np.flatnonzero(marked.totals).tolist()
        largest = np.abs(terms).max(axis=0)
        for k, following in zip(places, [*places[1:], len(values)], strict=True):
            starts = np.r_[0, last, k, k, max(k - 200, 0) : k]
            ends = np.r_[k, k, following, len(values), np.full(len(starts) - 4, k)]
            spans = running[ends] - running[starts], counts[ends] - counts[starts]
            found[k] = _is_sum(source, table, k, values[k], *spans, largest)
            last = k
        lines = [grid.line(row) for row in table.rows[found & ~np.isnan(values).all(axis=1)]]
        if lines:
            source.notes.append(f"Ignored the total on {', '.join(lines[:20])}.")
    if len(values) <= _KEPT_BY_HAND and not table.sheets[0].is_schedule:
        _warn_of_sums(source, table, ~found & ~marked.limits & (table.i >= 0), values)
    return found


def _is_sum(
    source: Source,
    table: Table,
    k: int,
    row: Floats,
    sums: Floats,
    counts: Indices,
    largest: Floats,
) -> bool:
    columns = table.sheets[0]
    cells = columns.grid.row(table.rows[k])
    label = table.labels[table.i[k]] if table.i[k] >= 0 else next(filter(None, cells), "")
    words, filled = words_of(label), np.abs(row) > 0
    if set(words) <= roles.AVERAGES and words:
        sums = sums / np.maximum(counts, 1)[:, None]
    is_named = not (roles.TOTALS | roles.AVERAGES).isdisjoint(words)
    is_sub = "".join(words).startswith(("subtotal", "grandtotal")) or "subtotal" in words
    rest = [word for word in words if word not in _MARKS and not meaning(word).kind]
    is_plain = is_named and (is_sub or not rest or words[-1] in roles.TOTALS)
    equal = np.isclose(sums, row, rtol=_ROUNDED if is_plain else 1e-6, atol=0)[:, filled]
    if filled.sum() == 1:  # one number equals some run of others too easily
        equal[4:] = False
    if filled.any() and (equal.all(axis=1) & (counts * filled.sum() > 1)).any():
        return True
    if is_plain and (equal[:4].any(axis=1) & (counts[:4] > 1)).any():
        return True
    if not is_named:
        return False
    where = f"{quoted(label)} on {columns.grid.line(table.rows[k])}"
    estimates = [table.numbers[role][k] for role in roles.ESTIMATES if role in table.numbers]
    if is_sub or table.i[k] < 0 or (is_plain and np.isnan(estimates).all()):
        source.warn(f"{where} was left out as a total, though it is not the sum of other rows.")
        return True
    is_own_layout = columns.heading("i") == "i"  # where a label is whatever a program calls it
    if is_plain and not is_own_layout and (counts[3] == 0 or (np.abs(row) >= largest).any()):
        raise table.error(
            f"{quoted(label)} is called a total, but is not the sum of other rows. To leave it "
            f"out, give {ignore_option(label)}. If it is an item, rename it",
            k,
        )
    source.warn(f"{where} was read as an item. If it is a total, give {ignore_option(label)}.")
    return False


def _warn_of_sums(source: Source, table: Table, items: Flags, values: Floats) -> None:
    """A row that sums its neighbours in three columns or more may be a subtotal by another name."""
    at = np.flatnonzero(items & (table.i == table.j))
    terms = np.nan_to_num(values[at], posinf=0, neginf=0)
    running = np.vstack([np.zeros(terms.shape[1]), np.cumsum(terms, axis=0)])
    known = {tuple(row): k for k, row in enumerate(running.round(6).tolist())}
    before, after = (running[:-1] - terms).round(6), (running[1:] + terms).round(6)
    names = [
        table.labels[table.i[at[k]]]
        for k in np.flatnonzero((terms != 0).sum(axis=1) >= 3).tolist()
        if known.get(tuple(before[k]), k) < k - 1 or known.get(tuple(after[k]), k) > k + 2
    ]
    if names:
        source.warn(
            f"These were read as items, but hold the sums of the rows beside them: {some(names)}. "
            f"If they are subtotals, give {ignore_option(*names[:6])}."
        )
