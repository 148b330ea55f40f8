"""A marginal in JSON: a list of groups, each with one family, its entries and its parameters."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from pybqp._io.formats.words import first_repeat
from pybqp._io.saved.document import Fields, encoded
from pybqp._support.arrays import Floats
from pybqp.marginals._block import Block
from pybqp.marginals._layout import Layout
from pybqp.marginals._marginal import Marginal, from_blocks
from pybqp.marginals._rules import FAMILIES, outcomes, parametric, require_probability


def fits_version_1(group: dict[str, Any]) -> bool:
    """Whether the first version of the format can hold an encoded group."""
    return group["family"] not in ("pert", "percentiles") and "chance" not in group


def encode_marginal(marginal: Marginal) -> list[dict[str, Any]]:
    return [_encode_block(block.without_zeros()) for block in marginal._blocks]


def _encode_block(block: Block) -> dict[str, Any]:
    if block.chances is not None:
        plain, *rows = block.chances
        chances = [
            {"probability": _compact(probability), "otherwise": _compact(otherwise)}
            for probability, otherwise in zip(*rows, strict=True)
        ]
        return _encode_block(replace(block, laws=plain, chances=None)) | {"chance": chances}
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


def decode_marginal(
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
    chances = group.objects("chance") if group.has("chance") else []
    group.finish()
    with group.naming():
        layout.require_finite(factor=factor)
        if name in FAMILIES:
            block = parametric(name, layout, columns).scaled(factor)
        else:
            block = outcomes(layout, values, masses).scaled(factor)
    for chance in chances:
        block = _with_chance(block, chance)
    return block


def _with_chance(block: Block, chance: Fields) -> Block:
    layout = block.layout
    probability, otherwise = (chance.column(k, len(layout)) for k in ("probability", "otherwise"))
    chance.finish()
    with chance.naming():
        require_probability(layout, probability)
        layout.require_finite(otherwise=otherwise)
        return block.with_chance(probability, otherwise)
