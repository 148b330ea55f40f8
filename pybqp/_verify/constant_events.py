"""Finds terms whose event is the same at every feasible point.

Such a term adds nothing to φ, or its mean. The best `r` for it is an end of its support, and a
finite number cannot stand for infinity when the tail is heavy, so the term is proven settled and
left out.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pybqp._core import solver
from pybqp._problems.model import Model, Rows
from pybqp._runtime.run import Run
from pybqp._support.arrays import Flags, Floats
from pybqp._verify.common import events, one_sided
from pybqp._verify.messages import by_messages
from pybqp._verify.mixtures import Shares
from pybqp._verify.optimum import network_bound

BLOCK_ENTRIES = 2**22


def constant_events(
    model: Model, r: Floats, shares: Shares | None, run: Run
) -> tuple[Flags, Flags]:
    """Terms whose event is proven never to hold, and always to hold. Others may be so too."""
    never, always = np.zeros((2, len(r)), bool)
    if model.oracle is None and len(model.rows) == 0:
        return never, always
    unseen, unbroken = (~never, ~always) if shares is None else (shares.p == 0, shares.q == 0)
    if model.oracle is None:
        rows = _SingleRows(model.rows)
        for found, candidates, holds in ((never, unseen, True), (always, unbroken, False)):
            terms = np.flatnonzero(candidates & ~never)
            found[terms] = rows.forbid(model, terms, holds)

    # Multipliers or the solver decide the rest, where r says the producer took them as settled.
    above, below = model.laws.above(r)
    unseen = unseen & ~never & (above < 1e-9) & (model.laws.highest() == np.inf)
    unbroken = unbroken & ~always & (below < 1e-9) & (model.laws.lowest() == -np.inf)
    while (unseen.any() or unbroken.any()) and not run.stopped():
        push, offset = 1.0 * unseen - unbroken, float(unbroken.sum())
        if any(offset + bound(model, push, run) < 0.75 for bound in (network_bound, by_messages)):
            return never | unseen, always | unbroken
        points, values, upper, _ = solver.maximize(model, push, offset, run, floor=0.5)
        if len(points) == 0 or values[0] < 0.5:
            return (never | unseen, always | unbroken) if upper < 0.75 else (never, always)
        holds_at = events(model, points[0])
        unseen, unbroken = unseen & ~holds_at, unbroken & holds_at
    return never, always


class _SingleRows:
    """Tests values for two variables against each row on its own, written as `a'x <= b`."""

    def __init__(self, rows: Rows) -> None:
        matrix, limit = one_sided(rows)
        rounding = 1e-13 * (abs(matrix).sum(axis=1) + np.abs(limit))
        # How far each row can rise from its least, and how far a 0 and a 1 of a variable raise it.
        self._room = limit - matrix.minimum(0).sum(axis=1) + rounding
        self._rise = [sparse.csr_array((sign * matrix).maximum(0).T) for sign in (-1, 1)]
        self._block = max(BLOCK_ENTRIES * matrix.shape[1] // (matrix.nnz + matrix.shape[1] + 1), 1)

    def forbid(self, model: Model, terms: NDArray[np.intp], holds: bool) -> Flags:
        """Whether every way for a term's event to hold, or to fail, breaks some row."""
        forbidden = np.ones(len(terms), bool)
        for a, b in ((1, 1), (0, 0), (0, 1), (1, 0)):
            is_way = np.where(model.differ[terms], a != b, a & b) == holds
            is_way &= (a == b) | (model.first[terms] != model.second[terms])
            open_ways = np.flatnonzero(is_way & forbidden)
            for start in range(0, len(open_ways), self._block):
                part = open_ways[start : start + self._block]
                i, j = model.first[terms[part]], model.second[terms[part]]
                second = sparse.diags_array(1.0 * (i != j)) @ self._rise[b][j]
                rise = sparse.coo_array(self._rise[a][i] + second)
                broken = rise.row[rise.data > self._room[rise.col]]
                forbidden[part] = np.bincount(broken, minlength=len(part)) > 0
        return forbidden
