"""Events that the constraints rule out or force.

The slope of an unbounded marginal is infinite at such an event's probability, so no finite dual
point is optimal and a solver would crawl. They are found here, and kept out of the solver's way.
"""

from __future__ import annotations

import numpy as np

from pybqp._arrays import Flags
from pybqp._model import Model


def settled_events(model: Model) -> tuple[Flags, Flags]:
    """Which events never hold and which always do, as far as single rows show it."""
    i, j = model.first.astype(np.int64), model.second.astype(np.int64)
    literals = 2 * model.n  # literal `2 i + v` says that `x_i = v`
    barred = np.zeros(literals, bool)
    clashes = [np.empty(0, np.int64)]
    rows = model.rows
    for k in range(len(rows)):
        span = slice(*rows.matrix.indptr[k : k + 2])
        index, entries = rows.matrix.indices[span].astype(np.int64), rows.matrix.data[span]
        for a, limit in ((entries, rows.upper[k]), (-entries, -rows.lower[k])):
            cost, literal = np.abs(a), 2 * index + (a > 0)
            room = limit - a[a < 0].sum() + 1e-13 * cost.sum()
            barred[literal[cost > room]] = True
            if 2 * cost.max(initial=0) > room:
                u, v = np.nonzero(cost[:, None] + cost > room)
                clashes.append((literal[u] * literals + literal[v])[u != v])
    clashing = np.concatenate(clashes)

    def possible(a: int, b: int) -> Flags:
        u, v = 2 * i + a, 2 * j + b
        out = barred[u] | barred[v] | np.isin(u * literals + v, clashing)
        allowed: Flags = ~out & ((i != j) | (a == b))
        return allowed

    neither, both, one = possible(0, 0), possible(1, 1), possible(0, 1) | possible(1, 0)
    never = ~np.where(model.differ, one, both)
    return never, ~never & ~(neither | np.where(model.differ, both, one))
