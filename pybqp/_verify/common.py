"""What the checks share: how they fail, and their own reading of events and constraints."""

from __future__ import annotations

import numpy as np

from pybqp._arrays import Bytes, Flags
from pybqp._errors import VerificationError
from pybqp._model import Model, Rows


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise VerificationError(otherwise)


def events(model: Model, x: Bytes) -> Flags:
    ones = x[model.first] + x[model.second]
    holds: Flags = ones == 2 - model.differ
    return holds


def keeps(rows: Rows, x: Bytes) -> bool:
    activity = (rows.matrix @ x.astype(np.longdouble)).astype(float)
    return bool(((rows.lower <= activity) & (activity <= rows.upper)).all())
