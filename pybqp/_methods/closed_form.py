"""φ at once for identical marginals on k-cluster and assignment (Theorem 7, Corollary 8).

Take the uniform mixture over the feasible set, and `r = G'(p)` at its event probabilities. If `r`
adds up to one number on every variable, and to one number on every pair that can occur, then all
feasible points tie on `r`, so the two sides of the bound meet. Testing `r` and not the laws also
covers a diagonal with a law of its own or none, triangles, and sums of marginals.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from pybqp._certificates.enclosure import Enclosure
from pybqp._certificates.uniform import Permutations, Subsets
from pybqp._problems.model import Model, Rows
from pybqp._support.arrays import Floats

if TYPE_CHECKING:
    from pybqp._problems.problem import Problem


def enclose(problem: Problem) -> Enclosure | None:
    """φ in closed form, or `None` if the problem lacks the symmetry."""
    model = problem._model
    mixture = uniform_mixture(model)
    if mixture is None:
        return None
    p, q = mixture.chances(model)
    r = model.laws.slope(np.maximum(p, 1e-30), np.maximum(q, 1e-16))
    if not all_tie(model, mixture, np.where((p > 0) & (q > 0), r, 0.0)):
        return None
    phi = model.offset + float(model.laws.tail(p, q).sum())
    return Enclosure(phi, phi, r, mixture, "optimal", "closed_form")


def uniform_mixture(model: Model) -> Subsets | Permutations | None:
    """The uniform mixture over the feasible set, if that is a k-cluster's or an assignment's."""
    n, rows, size = model.n, model.rows, math.isqrt(model.n)
    if model.oracle is not None or n == 0 or len(rows) not in (1, 2 * size) or model.differ.any():
        return None
    matrix = rows.matrix
    if (np.diff(matrix.indptr) != (n if len(rows) == 1 else size)).any():
        return None
    counts = _required_counts(rows)
    if counts is None:
        return None
    if len(rows) == 1:
        return Subsets(n, int(counts[0]))
    if size * size != n:
        return None
    cells = np.arange(n).reshape(size, size)
    lines = {tuple(line) for line in matrix.indices.reshape(-1, size).tolist()}
    if (counts == 1).all() and lines == {tuple(line) for line in np.r_[cells, cells.T].tolist()}:
        return Permutations(size)
    return None


def all_tie(model: Model, mixture: Subsets | Permutations, r: Floats) -> bool:
    """Whether `r` has one sum on every variable and one on every pair that can occur."""
    n = model.n
    pairs = n * (n - 1) // 2 if isinstance(mixture, Subsets) else n * (mixture.size - 1) ** 2 // 2
    low = np.minimum(model.first, model.second).astype(np.int64)
    high = np.maximum(model.first, model.second)
    for group, events, place in ((low == high, n, low), (low != high, pairs, low * n + high)):
        terms = np.flatnonzero(group & (r != 0))
        if 0 < len(terms) < events:
            return False
        sums = np.bincount(place[terms], r[terms])
        sums = sums[sums != 0]
        if len(sums) > 0 and (len(sums) != events or np.ptp(sums) > 1e-14 * abs(sums[0])):
            return False
    return True


def _required_counts(rows: Rows) -> np.ndarray | None:
    """How many ones each row asks for, if each has equal weights and allows one count only."""
    weights = rows.matrix.data.reshape(len(rows), -1)
    if (weights != weights[:, :1]).any():
        return None
    totals = weights[:, :1] * np.arange(weights.shape[1] + 1)
    allowed = (rows.lower[:, None] <= totals) & (totals <= rows.upper[:, None])
    return allowed.argmax(axis=1) if (allowed.sum(axis=1) == 1).all() else None
