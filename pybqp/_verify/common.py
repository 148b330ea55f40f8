"""What the checks share: how they fail, and their own reading of events and constraints."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from pybqp._problems.model import Model, Rows
from pybqp._support.arrays import Bytes, Flags, Floats, Indices
from pybqp._support.errors import VerificationError

OTHER_SIZE = "the solutions are for a problem with another number of variables"
NO_TIME = "the time ran out while checking the solutions"
INFEASIBLE = "a solution of the mixture breaks a constraint"


class Objective(NamedTuple):
    """`linear'x + Σ weight x_i x_j`, with each pair once."""

    linear: Floats
    i: Indices
    j: Indices
    weight: Floats


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise VerificationError(otherwise)


def events(model: Model, x: Bytes) -> Flags:
    ones = x[model.first] + x[model.second]
    holds: Flags = ones == 2 - model.differ
    return holds


def one_sided(rows: Rows) -> tuple[sparse.csr_array, Floats]:
    """The rows as `A x <= b`."""
    limit = np.r_[rows.upper, -rows.lower]
    sides = np.flatnonzero(limit < np.inf)
    return sparse.csr_array(sparse.vstack([rows.matrix, -rows.matrix]))[sides], limit[sides]


def keeps(rows: Rows, x: Bytes) -> bool:
    activity = (rows.matrix @ x.astype(np.longdouble)).astype(float)
    return bool(((rows.lower <= activity) & (activity <= rows.upper)).all())
