"""Any distribution of `scipy.stats` as a marginal."""

from __future__ import annotations

from typing import Any

import numpy as np

from pybqp import _limits
from pybqp._laws import Family, Laws
from pybqp.marginals._block import Block
from pybqp.marginals._lattice import atoms
from pybqp.marginals._layout import ShapeLike
from pybqp.marginals._marginal import Marginal
from pybqp.marginals._rules import outcomes
from pybqp.marginals._scipy_laws import Placed, frozen, place
from pybqp.marginals._tabulation import Untabulated, tabulate


class Distribution(Marginal):
    """A `scipy.stats` distribution with a finite mean, continuous or discrete.

    Both kinds work, such as `stats.gamma(a, scale=s)` and `stats.Normal(mu=m, sigma=s)`, with
    arrays as parameters. Each distinct law is tabulated once, here, and SciPy is not called again.
    """

    def __init__(self, dist: Any, *, shape: ShapeLike = None) -> None:
        dist = frozen(dist)
        # Far tails overflow inside SciPy; a table ends where the results stop being numbers.
        with np.errstate(all="ignore"):
            placed = place(dist, shape)
            try:
                self._blocks = (_block(dist, placed),)
            except Untabulated as error:
                entry = placed.layout.entry(int(error.shapes[placed.which].argmax()))
                raise ValueError(f"the distribution{entry and ' at '}{entry} {error}") from None


def _block(dist: Any, placed: Placed) -> Block:
    layout, shapes, which, loc, scale = placed
    if len(layout) == 0:
        return Block.of(Family.CONSTANT, layout, loc)
    listed: Any = getattr(dist, "dist", None)
    if hasattr(listed, "xk"):
        return outcomes(layout, listed.xk[:, None] + loc, np.array(listed.pk[:, None], float))
    Untabulated.unless(np.isfinite(shapes.median), "has parameters that SciPy does not accept")
    if not shapes.discrete:
        tables, start, mean = tabulate(shapes)
        columns = (start[which], loc, scale, loc + scale * mean[which])
        return Block(layout, Laws.of(Family.TABULATED, *columns, tables=tables))
    values, masses = atoms(shapes)
    _limits.check_terms(len(layout) * values.shape[1])
    return outcomes(
        layout, values[which].T + loc, (masses if len(shapes) == 1 else masses[which]).T
    )
