"""A problem in JSON: what the user stated, family by family, and nothing derived from it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from scipy import sparse

from pybqp._io.draft import Draft, constraint
from pybqp._io.saved.document import Fields, encoded, read_document
from pybqp._io.saved.groups import decode_marginal, encode_marginal, fits_version_1
from pybqp._io.saved.labels import decode_labels, encode_labels
from pybqp._io.source import Source
from pybqp._problems.problem import Problem
from pybqp._problems.statement import Statement
from pybqp._support import limits

# The names in files. They are part of the format, whatever the package comes to call them.
_KINDS = ("quadratic", "knapsack", "k_cluster", "max_cut", "assignment", "ising")
_LINEAR_KINDS = ("linear_assignment", "schedule")


def read_json(source: Source) -> Draft:
    """The problem of a saved problem or result."""
    document = read_document(source)
    draft = decode_problem(document.object("problem"))
    document.has("result")
    document.finish()
    return draft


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
    return content | _encode_constraints(stated)


def version_of(problem: dict[str, Any]) -> int:
    """The first version of the format that can hold an encoded problem."""
    if not all(map(fits_version_1, [*problem.get("Q", ()), *problem.get("linear", ())])):
        return 2
    return 1 if "Q" in problem or problem["kind"] in ("quadratic", "ising") else 2


def decode_problem(fields: Fields) -> Draft:
    kind, n = fields.text("kind", _KINDS + _LINEAR_KINDS), fields.integer("n")
    limits.check_variables(n)
    senses = ("max",) if kind == "schedule" else ("max", "min")
    draft = Draft(None, fields.text("sense", senses), kind=kind)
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
    elif kind == "quadratic" and fields.has("constraints"):
        draft.constraints = [_decode_constraints(fields.object("constraints"), n)]
    fields.finish()
    return draft


def _decode_table(fields: Fields, n: int, labels: Sequence[Any] | None) -> tuple[int, int]:
    height, width = fields.indices("shape", limits.MAX_VARIABLES + 1, 2).tolist()
    if height * width != n:
        raise fields.error("shape", f"must have {n:,} cells, not {height * width:,}")
    if not all(isinstance(label, tuple) and len(label) == 2 for label in labels or ()):
        raise fields.error("labels", "must be pairs of a row and a column")
    return height, width


def _encode_constraints(stated: Statement) -> dict[str, Any]:
    kind, rows = stated.kind, stated.constraints
    if (order := stated.precedences) is not None:
        return {"before": order.before.tolist(), "after": order.after.tolist()}
    if stated.table is not None:
        return {"shape": list(stated.table)}
    if kind == "knapsack":
        return {"weights": encoded(rows.matrix.toarray()[0]), "capacity": encoded(rows.upper[0])}
    if kind == "k_cluster":
        return {"k": int(rows.upper[0])}
    if kind == "assignment" or len(rows.lower) == 0:
        return {}
    matrix = rows.matrix.tocoo()
    entries = {"row": matrix.row.tolist(), "i": matrix.col.tolist(), "value": encoded(matrix.data)}
    return {"constraints": {"lower": encoded(rows.lower), "upper": encoded(rows.upper), **entries}}


def _decode_constraints(fields: Fields, n: int) -> Any:
    lower = fields.numbers("lower")
    upper, row = fields.numbers("upper", len(lower)), fields.indices("row", len(lower))
    i, values = fields.indices("i", n, len(row)), fields.numbers("value", len(row))
    fields.finish()
    return constraint(sparse.coo_array((values, (row, i)), shape=(len(lower), n)), lower, upper)
