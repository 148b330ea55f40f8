"""Lagrange multipliers that turn the proof of an upper side into an easy problem."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pybqp._problems.components import Submodel
from pybqp._support.arrays import Bytes, Floats, Indices


@dataclass(frozen=True, eq=False)
class Cycles:
    """Odd-cycle inequalities with weights: marked cuts, less other cuts, are below the marks.

    Cycle `k` has the next `lengths[k]` of the `variables`. A mark is for the edge from its variable
    to the next, or from the last to the first.
    """

    lengths: Indices
    variables: Indices
    marks: Bytes
    weights: Floats


@dataclass(frozen=True, eq=False)
class Multipliers:
    """A price for each of some rows of the model: positive on its upper side, else on its lower.

    They are a hint for `verify`, which finds the same bound without them if it has the time.
    """

    rows: Indices
    of_rows: Floats
    cycles: Cycles | None = None


def joined(parts: Sequence[tuple[Submodel, Multipliers | None]]) -> Multipliers | None:
    """The multipliers of a model, from those of its components."""
    given = [(part, own) for part, own in parts if own is not None]
    if not given:
        return None
    cycles = [
        (
            own.cycles.lengths,
            part.variables[own.cycles.variables],
            own.cycles.marks,
            own.cycles.weights,
        )
        for part, own in given
        if own.cycles is not None
    ]
    return Multipliers(
        np.concatenate([part.rows[own.rows] for part, own in given]).astype(np.int32),
        np.concatenate([own.of_rows for _, own in given]),
        Cycles(*map(np.concatenate, zip(*cycles, strict=True))) if cycles else None,
    )
