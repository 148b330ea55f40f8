"""A constraint as its user would say it."""

from __future__ import annotations

import math

from pybqp._problems.statement import Statement
from pybqp._support.display import MAX_DIGITS, number, visible

MOST_TERMS, LONGEST_LABEL, LONGEST_NAME = 8, 40, 200


def rule_in_words(stated: Statement, k: int) -> str:
    """Row `k` by its name, or else written out; both, if other rows have that name too."""
    names = stated.constraints.names
    if names and (name := names[k]):
        shown = visible(name, LONGEST_NAME)
        return shown if names.count(name) == 1 else f"{shown} ({_written(stated, k)})"
    if k < stated.implied_rows and stated.kind in ("knapsack", "k_cluster"):
        limit = _number(stated.constraints.upper[k])
        return (
            f"the capacity of {limit}" if stated.kind == "knapsack" else f"choose exactly {limit}"
        )
    return _written(stated, k)


def _written(stated: Statement, k: int) -> str:
    rows = stated.constraints
    entries = slice(*rows.matrix.indptr[k : k + 2])
    columns, weights = rows.matrix.indices[entries], rows.matrix.data[entries]
    total = ""
    for i, weight in zip(columns[:MOST_TERMS], weights[:MOST_TERMS], strict=True):
        sign = ("-" if weight < 0 else "") if not total else (" - " if weight < 0 else " + ")
        factor = "" if abs(weight) == 1 else f"{_number(abs(weight))} "
        total += f"{sign}{factor}{_variable(stated, int(i))}"
    if len(columns) > MOST_TERMS:
        total += f" + ... ({len(columns):,} terms)"
    total, low, high = total or "0", rows.lower[k], rows.upper[k]
    if low == high:
        return f"{total} = {_number(high)}"
    if high == math.inf:
        return f"{total} >= {_number(low)}"
    return f"{_number(low)} <= " * bool(low > -math.inf) + f"{total} <= {_number(high)}"


def _variable(stated: Statement, i: int) -> str:
    label = i if stated.labels is None else stated.labels[i]
    if not isinstance(label, str):
        return f"{'s' if stated.kind == 'ising' else 'x'}[{visible(label, LONGEST_LABEL)}]"
    shown = visible(label, LONGEST_LABEL)
    return shown if label.isidentifier() else f"'{shown}'"


def _number(value: float) -> str:
    return number(value, MAX_DIGITS)
