"""A problem in JSON: what the user stated, family by family, and nothing derived from it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from pybqp._io.draft import Draft
from pybqp._io.options import Options
from pybqp._io.saved.document import Fields, encoded
from pybqp._io.saved.groups import decode_marginal, encode_marginal, fits_version_1
from pybqp._io.saved.labels import decode_labels, encode_labels
from pybqp._problems.constraints import Constraints
from pybqp._problems.problem import Problem
from pybqp._problems.statement import Statement
from pybqp._support import limits

# The names in files. They are part of the format, whatever the package comes to call them.
_KINDS = ("quadratic", "knapsack", "k_cluster", "max_cut", "assignment", "ising")
_LINEAR_KINDS = ("linear_assignment", "schedule")


@dataclass
class _Saved(Draft):
    """A draft with what any kind of problem may have besides."""

    added: Constraints | None = None
    reading: tuple[str, ...] = ()

    def problem(self, options: Options) -> Problem:
        problem = super().problem(options)
        if self.added is not None:
            problem = problem.subject_to(self.added)
        return problem._with_reading(self.reading)


def encode_problem(problem: Problem) -> dict[str, Any]:
    stated = problem._statement
    if stated.oracle is not None:
        raise ValueError("a problem with an oracle cannot be saved, since a file holds no code")
    content: dict[str, Any] = {"kind": stated.kind, "sense": stated.sense, "n": stated.n}
    if stated.labels is not None:
        content["labels"] = encode_labels(stated.labels)
    if stated.Q is not None:
        content["storage"] = "sparse" if stated.Q._is_sparse else "dense"
        content["Q"] = encode_marginal(stated.Q)
    if stated.linear is not None:
        content["linear"] = encode_marginal(stated.linear)
    if stated.offset:
        content["offset"] = stated.offset
    content |= _encode_kind(stated)
    if len(added := np.arange(stated.implied_rows, len(stated.constraints.lower))):
        content["constraints"] = _encode_constraints(stated.constraints.take(added))
    if stated.reading:
        content["reading"] = list(stated.reading)
    return content


def version_of(problem: dict[str, Any]) -> int:
    """The first version of the format that can hold an encoded problem."""
    if not all(map(fits_version_1, [*problem.get("Q", ()), *problem.get("linear", ())])):
        return 2
    rows = problem.get("constraints", {})
    if "reading" in problem or "names" in rows or (rows and problem["kind"] != "quadratic"):
        return 2
    return 1 if "Q" in problem or problem["kind"] in ("quadratic", "ising") else 2


def decode_problem(fields: Fields) -> Draft:
    kind, n = fields.text("kind", _KINDS + _LINEAR_KINDS), fields.integer("n")
    limits.check_variables(n)
    senses = ("max",) if kind == "schedule" else ("max", "min")
    draft = _Saved(None, fields.text("sense", senses), kind=kind)
    if fields.has("labels"):
        draft.labels = decode_labels(fields.get("labels", (list,), "a list"))
    if kind in ("quadratic", "ising"):
        draft.offset = fields.number("offset") if fields.has("offset") else 0.0
    is_vector = kind in _LINEAR_KINDS or (
        kind in ("knapsack", "k_cluster") and not fields.has("Q") and fields.has("linear")
    )
    if is_vector or (kind in ("quadratic", "ising") and fields.has("linear")):
        draft.linear = decode_marginal(fields, "linear", (n,), is_sparse=False)
    if draft.linear is None or (not is_vector and fields.has("Q")):
        is_sparse = fields.text("storage", ("dense", "sparse")) == "sparse"
        limits.check_terms(0 if is_sparse else n * n)
        draft.Q = decode_marginal(fields, "Q", (n, n), is_sparse=is_sparse)
    if kind == "knapsack":
        draft.weights, draft.capacity = fields.numbers("weights", n), fields.number("capacity")
    elif kind == "k_cluster":
        draft.choose = fields.integer("k")
    elif kind == "schedule":
        before = fields.indices("before", n)
        draft.precedences = before, fields.indices("after", n, len(before))
    elif kind == "linear_assignment":
        draft.table = _decode_table(fields, n, draft.labels)
    if fields.has("constraints"):
        rows: Any = _decode_constraints(fields.object("constraints"), n)
        if kind == "quadratic":
            draft.constraints = [rows]
        else:
            draft.added = rows
    if fields.has("reading"):
        draft.reading = tuple(fields.get("reading", (list,), "a list of strings"))
        if not all(isinstance(line, str) for line in draft.reading):
            raise fields.error("reading", "must be a list of strings")
    fields.finish()
    return draft


def _decode_table(fields: Fields, n: int, labels: Sequence[Any] | None) -> tuple[int, int]:
    height, width = fields.indices("shape", limits.MAX_VARIABLES + 1, 2).tolist()
    if height * width != n:
        raise fields.error("shape", f"must have {n:,} cells, not {height * width:,}")
    if not all(isinstance(label, tuple) and len(label) == 2 for label in labels or ()):
        raise fields.error("labels", "must be pairs of a row and a column")
    return height, width


def _encode_kind(stated: Statement) -> dict[str, Any]:
    kind, rows = stated.kind, stated.constraints
    if (order := stated.precedences) is not None:
        return {"before": order.before.tolist(), "after": order.after.tolist()}
    if stated.table is not None:
        return {"shape": list(stated.table)}
    if kind == "knapsack":
        weights = rows.matrix[[0]].toarray()[0]
        return {"weights": encoded(weights), "capacity": encoded(rows.upper[0])}
    return {"k": int(rows.upper[0])} if kind == "k_cluster" else {}


def _encode_constraints(rows: Constraints) -> dict[str, Any]:
    matrix = rows.matrix.tocoo()
    entries = {"row": matrix.row.tolist(), "i": matrix.col.tolist(), "value": encoded(matrix.data)}
    names = {"names": list(rows.names)} if rows.names else {}
    return {"lower": encoded(rows.lower), "upper": encoded(rows.upper), **names, **entries}


def _decode_constraints(fields: Fields, n: int) -> Constraints:
    lower = fields.numbers("lower")
    upper, row = fields.numbers("upper", len(lower)), fields.indices("row", len(lower))
    i, values = fields.indices("i", n, len(row)), fields.numbers("value", len(row))
    names = []
    if fields.has("names"):
        names = fields.get("names", (list,), "a list")
        if len(names) != len(lower) or not all(isinstance(name, str | None) for name in names):
            raise fields.error(
                "names", f"must have a string or null for each of {len(lower):,} rows"
            )
    fields.finish()
    matrix = sparse.coo_array((values, (row, i)), shape=(len(lower), n))
    return Constraints.of(matrix, lower, upper, n, "constraints", names=names)
