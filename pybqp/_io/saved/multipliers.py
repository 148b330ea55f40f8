"""A result's multipliers in JSON."""

from __future__ import annotations

from typing import Any

from pybqp._certificates.multipliers import Multipliers
from pybqp._io.saved.document import Fields, encoded
from pybqp._problems.model import Model


def encode_multipliers(multipliers: Multipliers) -> dict[str, Any]:
    return {"rows": multipliers.rows.tolist(), "of_rows": encoded(multipliers.of_rows)}


def decode_multipliers(fields: Fields, model: Model) -> Multipliers:
    rows = fields.indices("rows", len(model.rows))
    multipliers = Multipliers(rows, fields.numbers("of_rows", len(rows)))
    fields.finish()
    return multipliers
