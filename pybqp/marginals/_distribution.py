"""Any distribution of `scipy.stats` as a marginal."""

from __future__ import annotations

import traceback
import warnings
from typing import Any

import numpy as np

from pybqp._support import limits
from pybqp.marginals._block import Block
from pybqp.marginals._lattice import atoms
from pybqp.marginals._laws import Family, Laws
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
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="scipy")
            try:
                self._blocks = (_tabulated(dist, shape, by_density=False),)
            except _ScipyFailed as failure:
                try:
                    self._blocks = (_tabulated(dist, shape, by_density=True),)
                except ValueError:
                    raise failure from failure.__cause__


class _ScipyFailed(ValueError):
    """SciPy's own integration or root finding has raised an error."""


def _tabulated(dist: Any, shape: ShapeLike, *, by_density: bool) -> Block:
    try:
        placed = place(dist, shape, by_density=by_density)
        return _block(dist, placed)
    except Untabulated as error:
        entry = placed.layout.entry(int(error.shapes[placed.which].argmax()))
        raise ValueError(f"the distribution{entry and ' at '}{entry} {error}") from None
    except (ArithmeticError, RuntimeError, ValueError) as error:
        *_, (frame, _) = traceback.walk_tb(error.__traceback__)
        if not frame.f_globals.get("__name__", "").startswith("scipy"):
            raise
        raise _ScipyFailed(
            f"SciPy cannot find the quantiles of this distribution ({error}). Give Samples of it, "
            "or a family that is close to it"
        ) from error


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
    limits.check_terms(len(layout) * values.shape[1])
    return outcomes(
        layout, values[which].T + loc, (masses if len(shapes) == 1 else masses[which]).T
    )
