"""A column an item and a row a draw, as simulation programs export them."""

from __future__ import annotations

import numpy as np

from pybqp import marginals
from pybqp._io.draft import Draft
from pybqp._io.formats.words import first_repeat
from pybqp._io.phrases import quoted, some
from pybqp._io.source import Source
from pybqp._io.tables import roles
from pybqp._io.tables.body import rows_below
from pybqp._io.tables.grid import Grid
from pybqp._io.tables.header import Header, holds_numbers
from pybqp._io.tables.headings import meaning
from pybqp._io.tables.labels import key_of
from pybqp._io.tables.spelling import Block, read_numbers
from pybqp._support import limits
from pybqp._support.inputs import Distinct


def draws_draft(source: Source, grid: Grid, header: Header) -> Draft:
    """A row called `Cost` gives the weights, and a column `Probability` weighs the draws."""
    grid.names = dict(enumerate(header.headings))
    count, masses = header.having("draw", "scenario")[0], header.having("probability")[:1]
    items = _items(source, grid, header, {count, *masses})
    labels = [header.headings[k] for k in items]
    grid.check_computed(source, header.row, items + masses)
    rows = rows_below(source, grid, header)
    if len(rows) > 1 and not any(map(str.isdigit, "".join(grid.row(rows[0])))):
        source.warn(f"Ignored {grid.line(rows[0])}, which has no numbers.")
        rows = rows[1:]
    limits.check_terms(len(rows) * len(items))
    codes, spelled = grid.cells.labels(rows, np.array([count], np.int32))
    names = spelled.split("\0")
    kinds = np.array([_kind(name, header.meanings[count].role) for name in names])[codes]
    if (kinds == "summary").any():
        left_out = some([names[k] for k in codes[kinds == "summary"].tolist()])
        source.warn(f"These rows were left out, as summaries of the draws: {left_out}.")
    rows, kinds = rows[kinds != "summary"], kinds[kinds != "summary"]
    if not (drawn := kinds == "draw").any() or (kinds == "weight").sum() > 1:
        raise grid.error("expected rows of draws, and at most one row of costs", header.row)
    block = Block(grid, rows, np.array(items + masses, np.int32))
    amounts = np.arange(len(block.columns)) < len(items)
    values = read_numbers(block, source, amounts)
    if (gaps := ~np.isfinite(values) & (amounts | drawn[:, None])).any():
        raise block.error(gaps.ravel(), "is not a number. Every item needs one in every draw")
    grid.warn_of_hidden(source, rows, count)
    if source.options.budgets or source.options.distribution:
        raise grid.error("a table of draws takes no distribution, and one capacity", header.row)
    draws = values[drawn][:, amounts]
    law = marginals.Discrete(draws, values[drawn, -1]) if masses else marginals.Samples(draws)
    weights = None if drawn.all() else values[~drawn][0, amounts]
    if weights is not None and source.options.capacity is None:
        source.warn("The row of costs has no effect without capacity= (--capacity).")
    weighed = f"weighed by {quoted(header.headings[masses[0]])}" if masses else "equally likely"
    source.understood += [
        f"Items: the columns {some(labels)}.",
        f"Values: {len(draws):,} draws, one a row, {weighed}.",
    ]
    return Draft(None, "max", Distinct(labels), "knapsack", linear=law, weights=weights)


def _kind(label: str, counted: str) -> str:
    """Scenarios may be called `Low` and `High`, but draws are not."""
    if not label or label.isdigit():
        return "draw"
    role = meaning(label).role
    summaries = roles.STATISTICS if counted == "draw" else ("mean", "std")
    if role in summaries or roles.TOTAL.fullmatch(label):
        return "summary"
    return "weight" if role == "weight" and len(label.split()) == 1 else "draw"


def _items(source: Source, grid: Grid, header: Header, taken: set[int]) -> list[int]:
    taken = taken | {k for heading in source.options.ignore or () for k in header.find(heading)}
    named = [k for k, heading in enumerate(header.headings) if heading and k not in taken]
    totals = [k for k in named if roles.TOTAL.fullmatch(header.headings[k].split()[0])]
    items = [k for k in named if k not in totals and holds_numbers(grid, header, k)]
    if unused := [header.headings[k] for k in set(named) - set(items)]:
        source.warn(f"Ignored columns: {some(sorted(unused))}.")
    keys = np.unique([key_of(header.headings[k]) for k in items], return_inverse=True)[1]
    if twice := first_repeat(keys.astype(np.int64)):
        raise grid.error(f"{quoted(header.headings[items[twice[1]]])} comes twice", header.row)
    if not items:
        raise grid.error("no column holds the draws of an item", header.row)
    return items
