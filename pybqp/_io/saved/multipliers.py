"""A result's multipliers in JSON."""

from __future__ import annotations

from typing import Any

import numpy as np

from pybqp._certificates.multipliers import Cycles, Multipliers
from pybqp._io.saved.document import Fields, encoded
from pybqp._problems.model import Model


def encode_multipliers(multipliers: Multipliers) -> dict[str, Any]:
    content = {"rows": multipliers.rows.tolist(), "of_rows": encoded(multipliers.of_rows)}
    if (cycles := multipliers.cycles) is not None:
        content["cycles"] = {
            "lengths": cycles.lengths.tolist(),
            "variables": cycles.variables.tolist(),
            "marks": cycles.marks.tolist(),
            "weights": encoded(cycles.weights),
        }
    return content


def decode_multipliers(fields: Fields, model: Model) -> Multipliers:
    rows = fields.indices("rows", len(model.rows))
    cycles = _decode_cycles(fields.object("cycles"), model) if fields.has("cycles") else None
    multipliers = Multipliers(rows, fields.numbers("of_rows", len(rows)), cycles)
    fields.finish()
    return multipliers


def _decode_cycles(fields: Fields, model: Model) -> Cycles:
    lengths = fields.indices("lengths", 2**31)
    steps = int(lengths.sum())
    cycles = Cycles(
        lengths,
        fields.indices("variables", model.n, steps),
        fields.indices("marks", 2, steps).astype(np.uint8),
        fields.numbers("weights", len(lengths)),
    )
    fields.finish()
    return cycles
