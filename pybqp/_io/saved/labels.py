"""Labels in JSON. A tuple is a list, and a type that JSON lacks is an object named after it."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence
from datetime import date, datetime
from typing import Any

import numpy as np

from pybqp._io.phrases import quoted
from pybqp._support import limits

_PLAIN = {str, int, bool, type(None)}
_DEEPEST = limits.MAX_NESTING - 4  # the list of labels lies three levels down
_FROM_TEXT: dict[str, Callable[[str], Hashable]] = {
    "float": float,
    "bytes": bytes.fromhex,
    "date": date.fromisoformat,
    "datetime": datetime.fromisoformat,
}


def encode_labels(labels: Sequence[Hashable]) -> list[Any]:
    if set(map(type, labels)) <= _PLAIN:
        return list(labels)
    return [_encode(label, 0) for label in labels]


def decode_labels(values: list[Any]) -> list[Hashable]:
    return values if set(map(type, values)) <= _PLAIN else [_decode(value) for value in values]


def _encode(label: Any, depth: int) -> Any:
    if isinstance(label, np.number | np.bool_ | np.character):
        label = label.item()
    if type(label) in _PLAIN:
        return label
    if type(label) is float:
        return label if math.isfinite(label) else {"float": str(label)}
    if isinstance(label, tuple) and depth < _DEEPEST:
        return [_encode(part, depth + 1) for part in label]
    if isinstance(label, frozenset) and depth < _DEEPEST - 1:
        return {"frozenset": sorted((_encode(part, depth + 2) for part in label), key=repr)}
    if isinstance(label, bytes):
        return {"bytes": label.hex()}
    if isinstance(label, date):
        kind = "datetime" if isinstance(label, datetime) else "date"
        if _FROM_TEXT[kind](label.isoformat()) == label:
            return {kind: label.isoformat()}
    raise ValueError(
        f"the label {quoted(label)} of type {type(label).__name__} cannot be stored. Use strings, "
        "numbers, bytes, dates, or tuples and frozensets of them"
    )


def _decode(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(map(_decode, value))
    if not isinstance(value, dict):
        return value
    match list(value.items()):
        case [("frozenset", list(parts))]:
            return frozenset(map(_decode, parts))
        case [(kind, str(text))] if kind in _FROM_TEXT:
            return _FROM_TEXT[kind](text)
    raise ValueError(f"the label {quoted(value)} is of no known type")
