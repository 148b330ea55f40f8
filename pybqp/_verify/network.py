"""Bounds a linear objective under the rows of a network, by multipliers for the rows.

For any `y`, `c'x = y'Ax + (c - A'y)'x`, which is at most each row's side times its `y`, plus the
positive entries of `c - A'y`. The core proposes `y`, and nothing depends on its being right.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from pybqp._core import network
from pybqp._problems.model import Model, Rows
from pybqp._runtime.run import Run
from pybqp._support.arrays import Flags
from pybqp._verify.common import Objective, one_sided
from pybqp._verify.counts import Counts, as_counts, first_equal

MAX_ROUNDS = 32  # of fixing variables
EPSILON = np.finfo(np.longdouble).eps


def by_network(model: Model, objective: Objective, run: Run) -> float:
    """A bound on the objective; infinity if this is no linear problem on a network."""
    zeros, ones = _forced(model.rows)
    free, (_, i, j, weight) = ~(zeros | ones), objective
    if (free[i] & free[j] & (weight != 0)).any():
        return math.inf
    counts = as_counts(model.rows, free, ones)
    rows = None if counts is None else _whole_rows(counts)
    gain = objective.linear + np.bincount(i, weight * ones[j], model.n)
    gain += np.bincount(j, weight * (ones[i] & free[j]), model.n)
    if rows is None or not np.isfinite(gain).all():
        return math.inf
    held, gain = gain[ones], gain * free
    y = network.multipliers(replace(model, rows=rows), gain, run).astype(np.longdouble)
    if len(y) != len(rows):
        return math.inf
    depth = np.bincount(rows.matrix.indices, minlength=model.n) + 2
    rounding = EPSILON * depth * (np.abs(gain) + abs(rows.matrix).T @ np.abs(y))
    kept = np.maximum(gain - rows.matrix.T @ y + rounding, 0)
    parts = np.concatenate([held, y * np.where(y > 0, rows.upper, rows.lower), kept])
    return float(parts.sum() + 32 * EPSILON * np.abs(parts).sum())


def _forced(rows: Rows) -> tuple[Flags, Flags]:
    """Variables that single rows, one after another, hold at 0, and at 1."""
    matrix, limit = one_sided(rows)
    sizes = abs(matrix)
    room = limit - matrix.minimum(0).sum(axis=1) + 1e-13 * (sizes.sum(axis=1) + np.abs(limit))
    largest = np.zeros(len(room))
    np.maximum.at(largest, np.repeat(np.arange(len(room)), np.diff(sizes.indptr)), sizes.data)
    zeros, ones = np.zeros((2, matrix.shape[1]), bool)
    left = room
    for _ in range(MAX_ROUNDS):
        tight = np.flatnonzero(left < largest)
        part = matrix[tight].tocoo()
        forces = (np.abs(part.data) > left[tight][part.row]) & ~(zeros | ones)[part.col]
        if not forces.any():
            break
        zeros[part.col[forces & (part.data > 0)]] = True
        ones[part.col[forces & (part.data < 0)]] = True
        left = room - matrix.maximum(0) @ ones + matrix.minimum(0) @ zeros
    return zeros, ones


def _whole_rows(counts: Counts) -> Rows | None:
    """The counts with whole sides, and equal ones joined. Nothing if one cannot hold."""
    signs, shift = counts.signs, counts.shift.astype(float)
    with np.errstate(over="ignore"):
        lower, upper = (
            (side - shift + outward * 1e-15 * (np.abs(side) + np.abs(shift))) / counts.unit
            for side, outward in ((counts.lower, -1), (counts.upper, 1))
        )
    lower, upper = np.where(counts.unit > 0, (lower, upper), (upper, lower))
    least, most = signs.minimum(0).sum(axis=1), signs.maximum(0).sum(axis=1)
    equal = first_equal(signs)
    np.maximum.at(least, equal, np.ceil(lower))
    np.minimum.at(most, equal, np.floor(upper))
    kept = np.flatnonzero((equal == np.arange(len(equal))) & (np.diff(signs.indptr) > 0))
    return None if (least > most).any() else Rows(signs[kept], least[kept], most[kept])
