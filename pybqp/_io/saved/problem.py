"""A problem in JSON: what the user stated, family by family, and nothing derived from it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from pybqp._io.draft import Draft, constraint
from pybqp._io.formats.words import first_repeat
from pybqp._io.saved.document import Fields, encoded, read_document
from pybqp._io.saved.labels import decode_labels, encode_labels
from pybqp._io.source import Source
from pybqp._problems.problem import Problem
from pybqp._problems.statement import Statement
from pybqp._support import limits
from pybqp._support.arrays import Floats
from pybqp.marginals._block import Block
from pybqp.marginals._layout import Layout
from pybqp.marginals._marginal import Marginal, from_blocks
from pybqp.marginals._rules import FAMILIES, outcomes, parametric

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
        content["Q"] = _encode_marginal(stated.Q)
    if stated.linear is not None:
        content["linear"] = _encode_marginal(stated.linear)
    if stated.offset:
        content["offset"] = stated.offset
    return content | _encode_constraints(stated)


def version_of(problem: dict[str, Any]) -> int:
    """The first version of the format that can hold an encoded problem."""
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
        draft.linear = _decode_marginal(fields, "linear", (n,), is_sparse=False)
    if draft.linear is None or (not is_vector and fields.has("Q")):
        is_sparse = fields.text("storage", ("dense", "sparse")) == "sparse"
        limits.check_terms(0 if is_sparse else n * n)
        draft.Q = _decode_marginal(fields, "Q", (n, n), is_sparse=is_sparse)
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


def _encode_marginal(marginal: Marginal) -> list[dict[str, Any]]:
    return [_encode_block(block.without_zeros()) for block in marginal._blocks]


def _encode_block(block: Block) -> dict[str, Any]:
    layout, laws = block.layout, block.laws
    family, parameters = _encode_laws(block)
    places: dict[str, Any] = {"i": layout.row.tolist()}
    if len(layout.shape) == 2:
        places = {"symmetric": layout.symmetric, **places, "j": layout.column.tolist()}
    factor = {} if (laws.factor == 1).all() else {"factor": _compact(laws.factor)}
    return {"family": family, **places, **parameters, **factor}


def _encode_laws(block: Block) -> tuple[str, dict[str, Any]]:
    if block.values is not None:
        if block.masses is None:
            return "samples", {"observations": encoded(block.values)}
        masses = [_compact(row) for row in block.masses]
        return "discrete", {"values": encoded(block.values), "probabilities": masses}
    for name, family in FAMILIES.items():
        if (block.laws.family == family.code).all():
            columns = zip(family.parameters, block.laws.parameters.T, strict=False)
            return name, {parameter: _compact(column) for parameter, column in columns}
    raise ValueError(
        "a continuous Distribution cannot be saved, since code defines it. Use a built-in family, "
        "such as Samples of its quantiles, or pickle the problem"
    )


def _compact(values: Floats) -> Any:
    """One number, if all are the same."""
    return encoded(values[0] if len(values) and (values == values[0]).all() else values)


def _decode_marginal(
    fields: Fields, key: str, shape: tuple[int, ...], *, is_sparse: bool
) -> Marginal:
    if not (groups := fields.objects(key)):
        raise fields.error(key, "must list at least one group")
    return from_blocks(_decode_block(group, _layout(group, shape, is_sparse)) for group in groups)


def _layout(group: Fields, shape: tuple[int, ...], is_sparse: bool) -> Layout:
    i = j = group.indices("i", shape[0])
    symmetric = False
    if len(shape) == 2:
        j = group.indices("j", shape[0], len(i))
        symmetric = group.get("symmetric", (bool,), "true or false")
    if symmetric and (i > j).any():
        raise group.error("j", "cannot be below i in a symmetric group")
    layout = Layout(shape, i, j, symmetric, is_sparse)
    if twice := first_repeat(layout.keys()):
        raise group.error("i", f"lists the entry {layout.entry(twice[0])} twice")
    return layout


def _decode_block(group: Fields, layout: Layout) -> Block:
    name, size = group.text("family", [*FAMILIES, "discrete", "samples"]), len(layout)
    factor = group.column("factor", size) if group.has("factor") else np.ones(1)
    if name in FAMILIES:
        columns = [group.column(parameter, size) for parameter in FAMILIES[name].parameters]
    else:
        key = "observations" if name == "samples" else "values"
        if len(values := group.rows(key, size)) == 0:
            raise group.error(key, "must list at least one outcome")
        masses = None if name == "samples" else group.columns("probabilities", len(values), size)
    group.finish()
    with group.naming():
        layout.require_finite(factor=factor)
        if name in FAMILIES:
            return parametric(name, layout, columns).scaled(factor)
        return outcomes(layout, values, masses).scaled(factor)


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
