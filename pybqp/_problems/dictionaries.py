"""Coefficients as dictionaries: a matrix by pairs of labels, and a vector by labels."""

from __future__ import annotations

import reprlib
from collections.abc import Hashable, Mapping
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
from scipy import sparse

from pybqp._support import inputs
from pybqp._support.arrays import Floats
from pybqp._support.inputs import Labels
from pybqp.marginals._block import Block
from pybqp.marginals._laws import Family
from pybqp.marginals._layout import Layout, folded
from pybqp.marginals._marginal import Marginal, from_blocks


def is_dictionary(source: Any) -> bool:
    return isinstance(source, Mapping) and not sparse.issparse(source)


def is_by_pairs(source: Mapping[Any, Any]) -> bool:
    return any(map(_is_pair, source))


def variables(Q: Any, linear: Any, name: str, known: Labels | None) -> Labels:
    """The labels in those of `Q` and `linear` that are dictionaries.

    They are in the order of `known`, if it has them all. Else whole numbers are in their own
    order, and other labels in that of their first mention.
    """
    pairs, singles = (part if is_dictionary(part) else () for part in (Q, linear))
    for key in pairs:
        if not _is_pair(key):
            raise ValueError(
                f"the keys of {name} must be pairs of labels, such as ('a', 'b') or ('a', 'a'), "
                f"not {reprlib.repr(key)}"
            )
    found: dict[Any, None] = dict.fromkeys(chain(chain.from_iterable(pairs), singles))
    if known is not None and found.keys() <= set(known):
        return known
    if not all(isinstance(label, int | np.integer) for label in found):
        return inputs.Distinct(found)
    ordered = sorted(map(int, found))
    return (inputs.Positions if ordered == list(range(len(found))) else inputs.Distinct)(ordered)


def constants(source: Mapping[Any, Any], labels: Labels, axes: int, name: str) -> Marginal:
    """A sparse matrix or a vector over `labels`, with 0 for what is not listed."""
    place: dict[Hashable, int] = {label: k for k, label in enumerate(labels)}
    names = chain.from_iterable(source) if axes == 2 else source
    at = np.array([place[label] for label in names], np.int32).reshape(-1, axes)
    order = np.lexsort(at.T[::-1])
    row, column, shape = at[order, 0], at[order, -1], (len(labels),) * axes
    layout = Layout(shape, row, column, sparse=axes == 2, labels=labels)
    values = _values(source, name)[order]
    layout.require_finite(**{name: values})
    if axes == 1:  # as a list would give it
        layout = replace(Layout.full(shape, symmetric=False), labels=labels)
        values = np.bincount(row, values, len(labels)).astype(float)
    layout, (values,) = folded(layout, [values])
    return from_blocks([Block.of(Family.CONSTANT, layout, values)])


def _values(source: Mapping[Any, Any], name: str) -> Floats:
    try:
        return inputs.floats(list(source.values()), name).reshape(len(source))
    except (TypeError, ValueError):
        for key, value in source.items():
            inputs.number(value, f"{name}[{reprlib.repr(key)}]")
        raise


def _is_pair(key: Any) -> bool:
    return isinstance(key, tuple) and len(key) == 2
