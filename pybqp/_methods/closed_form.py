"""φ at once for identical marginals on k-cluster and assignment (Theorem 7, Corollary 8).

Take the uniform mixture over the feasible set, and `r = G'(p)` at its event probabilities. If `r`
adds up to one number on every variable, and to one number on every pair that can occur, then all
feasible points tie on `r`, so the two sides of the bound meet. Testing `r` and not the laws also
covers a diagonal with a law of its own or none, triangles, and sums of marginals.
"""

from __future__ import annotations

import numpy as np

from pybqp._certificates.enclosure import Enclosure
from pybqp._certificates.uniform import Permutations, Subsets
from pybqp._core import solver
from pybqp._methods.settings import Settings
from pybqp._problems.model import Model, Rows
from pybqp._runtime.run import Run
from pybqp._support.arrays import Floats


def obstacle(model: Model, run: Run, settings: Settings) -> str | None:
    if (mixture := _uniform_mixture(model)) is None:
        return "the feasible set is not that of a k-cluster or an assignment"
    p, q, r = _prices(model, mixture)
    is_tied = _all_tie(model, mixture, np.where((p > 0) & (q > 0), r, 0.0))
    return None if is_tied else "the marginals differ"


def enclose(model: Model, run: Run, settings: Settings) -> Enclosure:
    mixture = _uniform_mixture(model)
    assert mixture is not None
    p, q, r = _prices(model, mixture)
    phi = model.offset + float(model.laws.tail(p, q).sum())
    return Enclosure(phi, phi, r, mixture, "optimal", "closed_form")


def _prices(model: Model, mixture: Subsets | Permutations) -> tuple[Floats, Floats, Floats]:
    p, q = mixture.chances(model)
    return p, q, model.laws.slope(np.maximum(p, 1e-30), np.maximum(q, 1e-16))


def _uniform_mixture(model: Model) -> Subsets | Permutations | None:
    """The uniform mixture over the feasible set, if that is a k-cluster's or an assignment's."""
    n, rows = model.n, model.rows
    if model.oracle is not None or n == 0 or model.differ.any():
        return None
    if len(rows) == 1 and rows.matrix.nnz == n and (count := _required_count(rows)) is not None:
        return Subsets(n, count)
    if len(rows) ** 2 != 4 * n or (cells := solver.assignment(model)) is None:
        return None
    side = len(rows) // 2
    table = np.arange(n).reshape(side, side)
    if cells.size < n:
        return None
    # The mixture numbers the cells by rows, though the constraints may come in any order.
    cells = cells.reshape(side, side)
    cells = cells[np.argsort(cells[:, 0])][:, np.argsort(cells[0])]
    is_by_rows = (cells == table).all() or (cells == table.T).all()
    return Permutations(side) if is_by_rows else None


def _all_tie(model: Model, mixture: Subsets | Permutations, r: Floats) -> bool:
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


def _required_count(rows: Rows) -> int | None:
    """How many ones the one row asks for, if it has equal weights and allows one count only."""
    weights = rows.matrix.data
    totals = weights[0] * np.arange(len(weights) + 1)
    allowed = np.flatnonzero((rows.lower[0] <= totals) & (totals <= rows.upper[0]))
    return int(allowed[0]) if len(allowed) == 1 and (weights == weights[0]).all() else None
