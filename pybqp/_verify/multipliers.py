"""The Lagrangian relaxation that a result's multipliers describe. Any multipliers give a bound."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from pybqp._certificates.multipliers import Cycles, Multipliers
from pybqp._problems.model import Model, Rows
from pybqp._support.arrays import Floats
from pybqp._verify.common import one_sided
from pybqp.marginals._laws import Family, Laws


class Lagrangian(NamedTuple):
    """`constant` plus the optimum of `model` at `r` is at least the optimum that was asked for."""

    model: Model
    r: Floats
    constant: float


def lagrangian(model: Model, r: Floats, multipliers: Multipliers) -> Lagrangian | None:
    """`None` if the multipliers do not fit the model."""
    priced = _without_rows(model, r, multipliers)
    if priced is None or multipliers.cycles is None:
        return priced
    return _without_cycles(priced, multipliers.cycles)


def _without_cycles(given: Lagrangian, cycles: Cycles) -> Lagrangian | None:
    """A point cuts a closed walk an even number of times, so never just at an odd set of marks."""
    model, r, constant = given
    lengths, first, marks, weights = cycles.lengths, cycles.variables, cycles.marks, cycles.weights
    if not (
        lengths.shape == weights.shape
        and first.shape == marks.shape == (lengths.sum(),)
        and ((lengths > 0) & (weights >= 0) & (weights < 1e200)).all()
        and ((first >= 0) & (first < model.n) & np.isin(marks, (0, 1))).all()
    ):
        return None
    cycle, ends = np.arange(len(lengths)).repeat(lengths), lengths.cumsum()
    marked = np.bincount(cycle, marks, len(lengths))
    if (marked % 2 != 1).any():
        return None
    second = np.roll(first, -1)
    second[ends - 1] = first[ends - lengths]
    prices = np.r_[r, np.where(marks, -1, 1) * weights[cycle]]
    relaxed = replace(
        model,
        first=np.r_[model.first, first].astype(np.int32),
        second=np.r_[model.second, second].astype(np.int32),
        differ=np.r_[model.differ, np.ones(len(first), np.uint8)],
        laws=Laws.of(Family.CONSTANT, prices),
    )
    # The prices at one variable are added up later, each with its rounding.
    rounding = 2e-15 * (np.bincount(first).max(initial=0) + 1) * float(weights @ lengths)
    return Lagrangian(relaxed, prices, constant + math.fsum(weights * (marked - 1)) + rounding)


def _without_rows(model: Model, r: Floats, multipliers: Multipliers) -> Lagrangian | None:
    rows, which, y = model.rows, multipliers.rows, multipliers.of_rows
    if which.shape != y.shape or not ((which >= 0) & (which < len(rows)) & np.isfinite(y)).all():
        return None
    priced = Rows(rows.matrix[which], rows.lower[which], rows.upper[which])
    paid = y * np.where(y > 0, priced.upper, np.where(y < 0, priced.lower, 0))
    size = float(np.abs(paid).sum() + (np.abs(y) @ abs(priced.matrix)).sum())
    if not math.isfinite(size):
        return None
    rest, own = np.setdiff1d(np.arange(len(rows)), which), np.arange(model.n, dtype=np.int32)
    forced = _forced(priced)
    prices = np.r_[r, -(y @ priced.matrix)]
    relaxed = replace(
        model,
        first=np.r_[model.first, own],
        second=np.r_[model.second, own],
        differ=np.r_[model.differ, np.zeros(model.n, np.uint8)],
        laws=Laws.of(Family.CONSTANT, prices),
        rows=Rows(
            sparse.csr_array(sparse.vstack([rows.matrix[rest], forced.matrix])),
            np.r_[rows.lower[rest], forced.lower],
            np.r_[rows.upper[rest], forced.upper],
        ),
    )
    return Lagrangian(relaxed, prices, math.fsum(paid) + 1e-15 * (len(y) + 1) * size)


def _forced(rows: Rows) -> Rows:
    """A row for each value that one of these rows leaves no choice about."""
    matrix, limit = one_sided(rows)
    room = limit - matrix.minimum(0).sum(axis=1) + 1e-13 * (abs(matrix).sum(axis=1) + abs(limit))
    entries = matrix.tocoo()
    is_forced = np.abs(entries.data) > room[entries.row]
    values = 1.0 * (entries.data[is_forced] < 0)
    eye = sparse.eye_array(matrix.shape[1], format="csr")
    return Rows(eye[entries.col[is_forced]], values, values)
