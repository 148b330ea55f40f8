"""A bound from the linear program (25), with each row multiplied by every `x_k` and `1 - x_k`.

Write `z` for the products `x_i x_j`, `i <= j`. Every feasible point keeps `A z <= b` and
`0 <= z <= 1`, so for any `y >= 0` it earns at most `b'y + Σ (c - A'y)+`. HiGHS finds `y`, and
nothing depends on its being right.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from pybqp._problems.model import Rows
from pybqp._runtime.run import Run
from pybqp._runtime.solver_thread import watched
from pybqp._support.arrays import Floats
from pybqp._verify.common import Objective, one_sided

MAX_ENTRIES = 10**7


def by_products(objective: Objective, rows: Rows, run: Run) -> float:
    n = len(objective.linear)
    if n * (4 * n + 6 * (rows.matrix.nnz + len(rows))) > MAX_ENTRIES:
        return math.inf
    i, j = np.triu_indices(n)
    place = np.zeros((n, n), int)
    place[i, j] = place[j, i] = np.arange(len(i))

    def picked(columns: Any) -> sparse.csr_array:
        return sparse.csr_array(sparse.eye_array(len(i), format="csr")[columns])

    x, products = picked(place.diagonal()), picked(place.ravel())
    both, first, second = picked(place[i, j][i < j]), x[i[i < j]], x[j[i < j]]
    matrix, limit = one_sided(rows)
    eye, each = sparse.eye_array(n), np.ones((n, 1))
    # Row (r, k) of `times` is x_k (a_r'x - b_r).
    times = sparse.kron(matrix, eye) @ products - sparse.kron(limit[:, None], eye) @ x
    rest = sparse.kron(matrix, each) @ x - times
    parts = [both - first, both - second, first + second - both, times, rest]
    sides: list[Any] = [0.0, 0.0, 1.0, 0.0, np.repeat(limit, n)]
    A = sparse.csr_array(sparse.vstack(parts))
    b = np.concatenate([np.broadcast_to(s, a.shape[0]) for a, s in zip(parts, sides, strict=True)])
    c = np.zeros(len(i))
    c[place.diagonal()], c[place[objective.i, objective.j]] = objective.linear, objective.weight

    for found in watched(_multipliers(c, A, b, run), run):
        y = np.maximum(found, 0)
        rounding = 1e-15 * (np.abs(b) @ y + (abs(A).T @ y).sum() + np.abs(c).sum())
        return float(b @ y + np.maximum(c - A.T @ y, 0).sum() + rounding)
    return math.inf


def _multipliers(c: Floats, A: sparse.csr_array, b: Floats, run: Run) -> Iterator[Floats]:
    import highspy

    unit, size = np.abs(c).max() or 1.0, np.maximum(abs(A).max(axis=1).toarray().ravel(), 1e-300)
    A = sparse.csr_array(sparse.diags_array(1 / size) @ A)
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("solver", "ipm")
    highs.addVars(len(c), np.zeros(len(c)), np.ones(len(c)))
    highs.changeColsCost(len(c), np.arange(len(c)), -c / unit)
    highs.addRows(len(b), np.full(len(b), -np.inf), b / size, A.nnz, A.indptr, A.indices, A.data)
    for event in (highs.cbSimplexInterrupt, highs.cbIpmInterrupt):
        event.subscribe(lambda asked: asked.interrupt(run.stopped()))
    highs.run()
    if (solution := highs.getSolution()).dual_valid:
        yield -np.array(solution.row_dual) * unit / size
