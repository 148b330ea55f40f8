"""What the table as a whole says about its estimates: their order, their units and their gaps."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from pybqp._io.options import column_option, ignore_option
from pybqp._io.phrases import quoted
from pybqp._io.source import Source
from pybqp._io.tables import roles
from pybqp._io.tables.columns import SENSES
from pybqp._io.tables.headings import BY_WORDS, is_percent, words_of
from pybqp._io.tables.table import Table
from pybqp._support.arrays import Floats


def settled(source: Source, table: Table) -> Table:
    """One sheet's table, with each number under the role that it plays in its row's law."""
    table = replace(table, numbers=dict(table.numbers))
    _place_probability(table)
    for role in roles.SHARES:
        if role in table.numbers:
            heading = table.sheets[0].heading(role)
            table.numbers[role] = shares(source, table, role, heading)
    _orient(source, table)
    _drop_derived(source, table)
    _place_centre(table)
    _warn_if_risked(source, table)
    return table


def _warn_if_risked(source: Source, table: Table) -> None:
    columns = table.sheets[0]
    headings = [columns.heading(role) for role in roles.AMOUNTS if role in columns.of]
    risked = [heading for heading in headings if not roles.RISKED.isdisjoint(words_of(heading))]
    if risked and "chance" in columns.of:
        source.warn(
            f"{quoted(risked[0])} was taken as the value on success. If it allows for failure "
            f"already, give {ignore_option(columns.heading('chance'))}."
        )


def _place_probability(table: Table) -> None:
    """Probabilities weigh the outcomes of a term. With one row a term, they are something else."""
    columns = table.sheets[0]
    if "probability" not in table.numbers or table.texts.keys() & {"scenario"}:
        return
    given = table.numbers["probability"]
    terms = np.c_[table.i, table.j][~np.isnan(given)]
    if (
        len(np.unique(terms, axis=0)) < len(terms)
        or not len(terms)
        or "distribution" in table.texts
    ):
        return
    heading = columns.heading("probability")
    if columns.is_stated("probability"):
        return
    if len(heading) == 1 or "chance" in columns.of:
        del table.numbers["probability"], columns.of["probability"]
        return
    raise columns.error(
        f"{quoted(heading)} does not say of what. If it is the chance that an item pays at all, "
        f"give {column_option('chance', heading)}. If not, give {ignore_option(heading)}"
    )


def shares(source: Source, table: Table, role: str, heading: str) -> Floats:
    """Probabilities from 0 to 1. A column that is all above 1 counts in percent."""
    values = table.numbers[role]
    given = values[values > 0]
    if len(given) and given.max() > 1:
        if is_percent(heading) and "%" not in _first_cell(table, role, values == given.min()):
            values = values / 100
        elif given.min() > 1 and 10 < given.max() <= 100:
            source.warn(f"Column {quoted(heading)} was taken to count in percent.")
            values = values / 100
    if (wild := (values < 0) | (values > 1)).any():
        raise table.error("a probability must be from 0 to 1, or from 0% to 100%", wild, role)
    return values


def _first_cell(table: Table, role: str, which: np.typing.NDArray[np.bool_]) -> str:
    columns = table.sheets[0]
    return columns.grid.cells.cell(table.rows[which.argmax()], columns.of[role])


def _orient(source: Source, table: Table) -> None:
    """The best case of a cost is its lowest, and the oil industry's P10 is its high case."""
    columns, numbers = table.sheets[0], table.numbers
    for low, high in roles.ENDS:
        if low not in numbers or high not in numbers:
            continue
        first, second = columns.heading(low), columns.heading(high)
        is_range = low not in roles.PERCENTILES
        if is_range and roles.JUDGED.isdisjoint(words_of(first) + words_of(second)):
            continue
        falls, rises = numbers[low] > numbers[high], numbers[low] < numbers[high]
        if falls.any() and rises.any():
            odd, usual = (falls, rises) if falls.sum() <= rises.sum() else (rises, falls)
            raise table.error(
                f"{quoted(first)} and {quoted(second)} are in the other order than on "
                f"{table.line(int(usual.argmax()))}. Write all rows in one way",
                odd,
            )
        if not falls.any():
            continue
        if is_range and not columns.is_schedule and not source.options.sense:
            raise columns.error(
                f"{quoted(second)} is below {quoted(first)}, as with costs, but tables maximise. "
                f"Give {SENSES}"
            )
        if not is_range:
            source.notes.append(f"The percentiles count from the top: {quoted(first)} is high.")
        numbers[low], numbers[high] = numbers[high], numbers[low]
        columns.of[low], columns.of[high] = columns.of[high], columns.of[low]


def _drop_derived(source: Source, table: Table) -> None:
    """Set aside a mean or deviation that only ever stands beside a whole law, if that is meant."""
    columns, numbers = table.sheets[0], table.numbers
    filled = {role: ~np.isnan(values) for role, values in numbers.items() if role != "chance"}
    for law in ("low", "mode", "high"), roles.PERCENTILES:
        if not filled.keys() >= set(law):
            continue
        whole = filled[law[0]] & filled[law[1]] & filled[law[2]]
        is_named = bool(source.options.distribution) or "distribution" in table.texts
        for role in ("value", "mean", "std"):
            if role not in numbers or not filled[role].any() or (filled[role] & ~whole).any():
                continue
            is_lone = "p10" in law and "std" not in filled
            if not columns.is_stated(role) and (
                is_named or is_lone or columns.rank(role) >= BY_WORDS
            ):
                del numbers[role], columns.of[role]


def _place_centre(table: Table) -> None:
    """A value beside a deviation is a mean, and a lone mean or likeliest figure is a value."""
    numbers, columns = table.numbers, table.sheets[0]
    present = [role for role in roles.ESTIMATES if role in numbers]
    if present in (["mean"], ["mode"], ["p50"]):
        numbers["value"], columns.of["value"] = numbers.pop(present[0]), columns.of.pop(present[0])
    elif "value" in numbers and "std" in numbers and "mean" not in numbers:
        spread = ~np.isnan(numbers["std"])
        numbers["mean"] = np.where(spread, numbers["value"], np.nan)
        numbers["value"] = np.where(spread, np.nan, numbers["value"])
        columns.of["mean"] = columns.of["value"]
        if spread.all():
            del numbers["value"], columns.of["value"]
