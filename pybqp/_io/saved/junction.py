"""The mixture of a junction tree in JSON."""

from __future__ import annotations

from itertools import islice
from typing import Any

import numpy as np

from pybqp._certificates.blocks import Counts
from pybqp._certificates.junction import Junction
from pybqp._io.saved.document import Fields, encoded


def encode_junction(mixture: Junction) -> dict[str, Any]:
    digits = (mixture.values + ord("0")).astype(np.uint8).tobytes().decode()
    ends = np.cumsum(mixture.widths[mixture.bag_of_state]).tolist()
    states = [digits[start:end] for start, end in zip([0, *ends], ends, strict=False)]
    return {
        "type": "junction",
        "parents": mixture.parents.tolist(),
        "variables": _by_bag(mixture.variables.tolist(), mixture.widths),
        "states": _by_bag(states, mixture.heights),
        "probabilities": _by_bag(encoded(mixture.weights), mixture.heights),
    }


def decode_junction(fields: Fields, n: int) -> Junction:
    widths, heights = fields.flatten("variables"), fields.flatten("states")
    parents = fields.get("parents", (list,), "a list of whole numbers")
    if len(parents) != len(widths) or not all(
        type(parent) is int and -1 <= parent < bag for bag, parent in enumerate(parents)
    ):
        raise fields.error("parents", "must have for each bag an earlier one, or -1")
    if len(heights) != len(widths) or not heights.all():
        raise fields.error("states", "must have at least one entry for each bag")
    if not np.array_equal(fields.flatten("probabilities"), heights):
        raise fields.error("probabilities", "must have an entry for each state of each bag")
    states = fields.get("states", (list,), "a list")
    lengths = [len(state) if type(state) is str else -1 for state in states]
    if lengths != widths.repeat(heights).tolist() or set(digits := "".join(states)) - set("01"):
        raise fields.error("states", "must be strings with a 0 or 1 for each variable of the bag")
    mixture = Junction(
        np.array(parents, np.int32),
        widths,
        heights,
        fields.indices("variables", n),
        (np.frombuffer(digits.encode(), np.uint8) == ord("1")).astype(np.uint8),
        fields.numbers("probabilities"),
    )
    with fields.naming():
        if fault := mixture.fault(n):
            raise ValueError(fault)
    return mixture


def _by_bag(values: list[Any], sizes: Counts) -> list[list[Any]]:
    rest = iter(values)
    return [list(islice(rest, size)) for size in sizes.tolist()]
