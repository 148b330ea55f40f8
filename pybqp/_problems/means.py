"""The deterministic problem whose objective is the weighted mean of several problems' means."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pybqp._problems.problem import Problem
from pybqp._support.arrays import Flags, Floats
from pybqp.marginals._block import Block
from pybqp.marginals._laws import Family
from pybqp.marginals._layout import Layout
from pybqp.marginals._marginal import from_blocks


def at_overall_means(problems: Sequence[Problem], weights: Floats, kind: str) -> Problem:
    """The problems share their variables, sense and feasible set.

    Symmetric pairs stay symmetric, and sparse matrices sparse, since an oracle may rely on it.
    """
    first, terms = problems[0], [problem._terms for problem in problems]
    n, sign = first.n, first._sign
    row = np.concatenate([part.first for part in terms]).astype(np.int64)
    column = np.concatenate([part.second for part in terms]).astype(np.int64)
    pair = np.concatenate([part.pair for part in terms])
    in_matrix = np.concatenate([np.arange(len(t.laws)) < (t.quadratic or 0) for t in terms])
    values = np.concatenate([w * part.laws.mean() for w, part in zip(weights, terms, strict=True)])
    if kind == "max_cut":  # each edge once, however a state gave it
        row, column = np.minimum(row, column), np.maximum(row, column)
        values, pair = sign * values, np.zeros_like(pair)
    else:
        values = values / np.concatenate([part.multiplier for part in terms])

    def totals(which: Flags, shape: tuple[int, ...], symmetric: bool, sparse: bool) -> Block:
        keys, place = np.unique(row[which] * n + column[which], return_inverse=True)
        i, j = (index.astype(np.int32) for index in np.divmod(keys, max(n, 1)))
        means = np.bincount(place, values[which], len(keys)).astype(float)
        return Block.of(Family.CONSTANT, Layout(shape, i, j, symmetric, sparse), means)

    Q = linear = None
    if matrices := [part for part in terms if part.quadratic is not None]:
        is_sparse = all(part.is_sparse for part in matrices)
        Q = from_blocks(
            totals(in_matrix & (pair == symmetric), (n, n), symmetric, is_sparse)
            for symmetric in (True, False)
        )
    if any(part.has_linear for part in terms):
        linear = from_blocks([totals(~in_matrix, (n,), False, False)])
    offset = sign * math.fsum(weights * [problem._constant for problem in problems]) + 0.0
    return Problem._of(replace(first._statement, kind=kind, Q=Q, linear=linear, offset=offset))
