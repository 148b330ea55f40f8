"""A problem as plain data and back, without loss: the same terms in the same order.

The data are dictionaries and lists of text, numbers and arrays. `rebuild` trusts none of them.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from pybqp import _inputs, _limits
from pybqp._arrays import Floats, Indices
from pybqp._constraints import Constraints
from pybqp._laws import Family
from pybqp._problem import KINDS, Problem, state
from pybqp.marginals._block import Block
from pybqp.marginals._layout import Layout, Shape
from pybqp.marginals._marginal import Marginal, from_blocks
from pybqp.marginals._rules import PARAMETERS, outcomes, parametric
from pybqp.marginals._tabulation import check_tables, tabulated

_FAMILIES = {family.name.lower(): family for family in Family}


def export(problem: Problem) -> dict[str, Any]:
    stated = problem._statement
    if stated.oracle is not None:
        raise ValueError("a problem with an oracle cannot be written, since the oracle is code")
    rows = stated.constraints
    entries = rows.matrix.tocoo()
    return {
        "kind": stated.kind,
        "sense": stated.sense,
        "n": stated.n,
        "labels": problem.labels,
        "offset": stated.offset,
        "Q": stated.Q and [_block_data(block) for block in stated.Q._blocks],
        "linear": stated.linear and [_block_data(block) for block in stated.linear._blocks],
        "constraints": {
            "row": entries.row,
            "column": entries.col,
            "value": entries.data,
            "lower": rows.lower,
            "upper": rows.upper,
        },
    }


def rebuild(data: Any) -> Problem:
    """The inverse of `export`, with lists allowed in place of arrays. Raises `ValueError` only."""
    try:
        return _problem(data)
    except TypeError as error:
        raise ValueError(str(error)) from None


def _block_data(block: Block) -> dict[str, Any]:
    block = block.without_zeros()
    layout, laws = block.layout, block.laws
    family = Family(laws.family[0]) if len(laws) else Family.CONSTANT
    data: dict[str, Any] = {"family": family.name.lower(), "row": layout.row}
    if len(layout.shape) == 2:
        data.update(column=layout.column, symmetric=layout.symmetric, sparse=layout.sparse)
    if block.values is not None:
        data.update(family="samples" if block.is_observed else "discrete", values=block.values)
        if block.masses is not None:
            data["probabilities"] = block.masses
    elif family == Family.TABULATED:
        start, loc, scale, _ = laws.parameters.T
        data.update(tables=laws.tables, start=start, loc=loc, scale=scale)
    else:
        data.update(zip(PARAMETERS[family], map(_brief, laws.parameters.T), strict=False))
    return data if (laws.factor == 1).all() else {**data, "factor": _brief(laws.factor)}


def _brief(column: Floats) -> Floats | float:
    return float(column[0]) if len(column) and (column == column[0]).all() else column


def _problem(data: Any) -> Problem:
    kind, n = _field(data, "kind", str), _field(data, "n", int)
    if kind not in KINDS:
        raise ValueError(f"kind must be one of {', '.join(KINDS)}")
    if n < 0:
        raise ValueError("n cannot be negative")
    _limits.check_variables(n)
    Q, linear = _marginal(data, "Q", (n, n)), _marginal(data, "linear", (n,))
    if kind == "max_cut" and linear is not None:
        raise ValueError("a cut has no linear part")
    labels = None if data.get("labels") is None else _field(data, "labels", list)
    stated = state(kind, Q, linear, _field(data, "sense"), labels, offset=_field(data, "offset"))
    rows = _constraints(_field(data, "constraints", dict), n)
    return Problem._of(replace(stated, constraints=rows))


def _field(data: Any, name: str, kind: type = object) -> Any:
    if not isinstance(data, dict) or name not in data:
        raise ValueError(f"the field {name!r} is missing")
    value = data[name]
    if not isinstance(value, kind) or (kind is int and isinstance(value, bool)):
        raise ValueError(f"{name} must be of type {kind.__name__}, not {type(value).__name__}")
    return value


def _vector(data: Any, name: str, size: int | None = None) -> Floats:
    values = _inputs.floats(_field(data, name), name)
    if values.ndim != 1 or size not in (None, len(values)):
        wanted = "a list of numbers" if size is None else f"a list of {size} numbers"
        raise ValueError(f"{name} must be {wanted}, not of shape {values.shape}")
    return values


def _column(data: Any, name: str, size: int) -> Floats:
    """One number for each of `size` variables, or one for all."""
    if isinstance(_field(data, name), int | float):
        return np.full(1, _inputs.number(data[name], name))
    return _vector(data, name, size)


def _indices(data: Any, name: str, end: int, size: int | None = None) -> Indices:
    values = _vector(data, name, size)
    if (wrong := ~((values >= 0) & (values < end) & (values == np.floor(values)))).any():
        k = wrong.argmax()
        raise ValueError(f"{name}[{k}] must be a whole number below {end}, not {values[k]:g}")
    return values.astype(np.int32)


def _marginal(data: Any, name: str, shape: Shape) -> Marginal | None:
    if _field(data, name) is None:
        return None
    if not _field(data, name, list):
        raise ValueError(f"{name} must have at least one part")
    blocks = []
    for k, part in enumerate(data[name]):
        try:
            blocks.append(_block(part, shape))
        except (TypeError, ValueError) as error:
            raise ValueError(f"in {name}[{k}]: {error}") from None
    return from_blocks(blocks)


def _block(data: Any, shape: Shape) -> Block:
    layout, name = _layout(data, shape), _field(data, "family", str)
    size, family = len(layout), _FAMILIES.get(name)
    if name in ("samples", "discrete"):
        masses = _stack(data, "probabilities", size) if name == "discrete" else None
        block = outcomes(layout, _stack(data, "values", size), masses)
    elif family == Family.TABULATED:
        tables = _vector(data, "tables").copy()
        start = _indices(data, "start", len(tables), size)
        check_tables(tables, start)
        loc, scale = _column(data, "loc", size), _column(data, "scale", size)
        block = tabulated(layout, tables, start, loc, scale)
    elif family is not None:
        block = parametric(family, layout, [_column(data, p, size) for p in PARAMETERS[family]])
    else:
        raise ValueError(f"family must be one of {', '.join(_FAMILIES)} and samples")
    if "factor" not in data:
        return block
    factor = _column(data, "factor", size)
    layout.require_finite(factor=factor)
    return block.scaled(factor)


def _layout(data: Any, shape: Shape) -> Layout:
    row = _indices(data, "row", shape[0])
    layout = Layout(shape, row, row)
    if len(shape) == 2:
        column = _indices(data, "column", shape[0], len(row))
        symmetric, stored = _field(data, "symmetric", bool), _field(data, "sparse", bool)
        layout = Layout(shape, row, column, symmetric, stored)
        if symmetric and (row > column).any():
            raise ValueError("a symmetric part lists the upper triangle only")
        if not stored:
            _limits.check_terms(shape[0] ** 2)
    if not np.diff(np.sort(layout.keys())).all():
        raise ValueError("an entry is listed twice")
    return layout


def _stack(data: Any, name: str, size: int) -> Floats:
    values = _inputs.floats(_field(data, name), name)
    if values.ndim != 2 or len(values) == 0 or values.shape[1] not in (1, size):
        raise ValueError(f"{name} must have a row an outcome and {size} columns")
    _limits.check_terms(len(values) * size)
    return values


def _constraints(data: Any, n: int) -> Constraints:
    lower, value = _vector(data, "lower"), _vector(data, "value")
    row = _indices(data, "row", len(lower), len(value))
    column = _indices(data, "column", n, len(value))
    matrix = sparse.coo_array((value, (row, column)), shape=(len(lower), n))
    return Constraints.of(matrix, lower, _vector(data, "upper", len(lower)), n, "constraints")
