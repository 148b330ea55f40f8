"""The mixture of a network's points, in JSON."""

from __future__ import annotations

from typing import Any

import numpy as np

from pybqp._certificates.flow import Flow
from pybqp._io.saved.document import Fields, encoded


def encode_flow(mixture: Flow) -> dict[str, Any]:
    return {
        "type": "flow",
        "on": encoded(mixture.on),
        "tails": mixture.tails.tolist(),
        "heads": mixture.heads.tolist(),
        "parents": mixture.parents.tolist(),
    }


def decode_flow(fields: Fields, n: int) -> Flow:
    on = fields.numbers("on", n)
    if not ((on >= 0) & (on <= 1)).all():
        raise fields.error("on", "must have entries from 0 to 1")
    nodes = len(fields.numbers("parents"))
    parents = fields.indices("parents", nodes)
    if nodes == 0 or (parents >= np.maximum(np.arange(nodes), 1)).any():
        raise fields.error("parents", "must start with 0, and give each later node an earlier one")
    return Flow(on, fields.indices("tails", nodes, n), fields.indices("heads", nodes, n), parents)
