"""SciPy's two kinds of distribution, as a batch of distinct standard shapes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pybqp._support.arrays import Floats
from pybqp.marginals._inversion import Tail, has_formula
from pybqp.marginals._layout import Layout, ShapeLike, gather

_NEW_NAMES = {"ppf": "icdf", "isf": "iccdf", "sf": "ccdf"}

# Laws that agree at these tail masses on both sides, and in their supports, are taken as one.
_PROBES = np.array([0.5, 0.37, 0.21, 0.08, 1e-2, 1e-4, 1e-7])


@dataclass(frozen=True, eq=False)
class Shapes:
    """Distinct laws. `at(name, x, which)` is the function of that name, in SciPy's older words,
    at a matrix `x` whose row `k` belongs to the law `which[k]`."""

    at: Callable[[str, Floats, NDArray[np.intp]], Floats]
    lowest: Floats
    median: Floats
    highest: Floats
    discrete: bool

    def __len__(self) -> int:
        return len(self.lowest)


class Placed(NamedTuple):
    """Variable `t` of `layout` is `loc[t] + scale[t]` times the shape `which[t]`."""

    layout: Layout
    shapes: Shapes
    which: NDArray[np.intp]
    loc: Floats
    scale: Floats


def frozen(dist: Any) -> Any:
    """A distribution with all its parameters, of either kind."""
    if isinstance(dist, type) or getattr(dist, "shapes", None):
        raise TypeError("give the distribution its parameters, as in scipy.stats.gamma(2.0)")
    if hasattr(dist, "freeze"):
        return dist.freeze()
    if not hasattr(dist, "support") or not (hasattr(dist, "ppf") or hasattr(dist, "icdf")):
        raise TypeError(
            f"dist must be a univariate scipy.stats distribution, not {type(dist).__name__}"
        )
    return dist


def place(dist: Any, shape: ShapeLike, *, by_density: bool = False) -> Placed:
    """With `by_density`, a continuous law of the older kind is known by its density alone."""
    # The parameter of the Poisson binomial is a vector for each single law.
    if hasattr(dist, "kwds") and dist.dist.name != "poisson_binom":
        return _by_parameters(dist, shape, by_density)
    return _by_values(dist, shape)


def _by_parameters(dist: Any, shape: ShapeLike, by_density: bool) -> Placed:
    """The older kind tells its parameters, so that location and scale cost no table or digit."""
    family = dist.dist
    names = [name.strip() for name in family.shapes.split(",")] if family.numargs else []
    given = dict.fromkeys(names) | {"loc": 0.0, "scale": 1.0}
    given |= dict(zip(given, dist.args, strict=False)) | dist.kwds
    layout, columns = gather(_broadcast(given), shape)
    *own, loc, scale = (np.broadcast_to(column, len(layout)) for column in columns)
    layout.require_finite(loc=loc, scale=scale)
    varied = [column for column in columns[:-2] if len(column) > 1]
    first, which = _distinct(np.array(varied).reshape(len(varied), len(layout)))
    parameters = [column[first] for column in own]

    discrete = hasattr(family, "pmf")
    if by_density and not discrete:
        mean, variance = family.stats(*parameters)
        start = np.atleast_1d(mean - np.sqrt(variance))  # no median is further below the mean
        middle = Tail(family, 1, by_density).quantile(np.full(1, 0.5), start, *parameters)
    else:
        middle = family.ppf(0.5, *parameters)
    lowest, highest, median = (
        np.broadcast_to(values, len(first)).astype(float)
        for values in (*family.support(*parameters), middle)
    )

    def at(name: str, x: Floats, rows: NDArray[np.intp]) -> Floats:
        chosen = [column[rows, None] for column in parameters]
        if discrete or (has_formula(family, name) and not by_density):
            return np.asarray(getattr(family, name)(x, *chosen), float)
        tail = Tail(family, 1 if name == "isf" else -1, by_density)
        return tail.quantile(x, median[rows, None], *chosen)

    return Placed(layout, Shapes(at, lowest, median, highest, discrete), which, loc, scale)


def _broadcast(given: dict[str, Any]) -> dict[str, Any]:
    """SciPy broadcasts a row or a column over a matrix."""
    shapes = {name: np.shape(value) for name, value in given.items() if not sparse.issparse(value)}
    whole = np.broadcast_shapes(*shapes.values())
    short = [name for name, own in shapes.items() if own not in ((), whole)]
    return given | {name: np.broadcast_to(given[name], whole) for name in short}


def _by_values(dist: Any, shape: ShapeLike) -> Placed:
    """The newer kind evaluates all its entries at once, and only its values tell them apart."""
    is_old = hasattr(dist, "ppf")
    discrete = is_old or "DiscreteDistribution" in [kind.__name__ for kind in type(dist).__mro__]
    whole = np.shape(dist.ppf(0.5) if is_old else dist.icdf(0.5))
    size = int(np.prod(whole))

    def everywhere(name: str, x: Floats) -> Floats:
        function = getattr(dist, name if is_old else _NEW_NAMES.get(name, name))
        return np.asarray(function(x.reshape(len(x), *whole)), float).reshape(len(x), size)

    ends = np.array([np.broadcast_to(end, whole).ravel() for end in dist.support()], float)
    masses = np.repeat(_PROBES[:, None], size, axis=1)
    marks = np.r_[everywhere("ppf", masses), everywhere("isf", masses)]
    first, codes = _distinct(np.r_[ends, marks, everywhere("pmf", marks) if discrete else ends])
    layout, (column,) = gather({"dist": codes.reshape(whole)}, shape)

    def at(name: str, x: Floats, rows: NDArray[np.intp]) -> Floats:
        order = np.argsort(rows, kind="stable")
        turn = np.empty(len(rows), np.intp)
        turn[order] = np.arange(len(rows)) - np.searchsorted(rows[order], rows[order])
        # SciPy spends no work on an argument that is not a number.
        asked = np.full((turn.max(initial=0) + 1, x.shape[1], size), np.nan)
        asked[turn, :, first[rows]] = x
        found = everywhere(name, asked.reshape(len(asked) * x.shape[1], size))
        return found.reshape(asked.shape)[turn, :, first[rows]]

    which = np.broadcast_to(column, len(layout)).astype(np.intp)
    shapes = Shapes(at, ends[0, first], marks[0, first], ends[1, first], discrete)
    return Placed(layout, shapes, which, np.zeros(len(layout)), np.ones(len(layout)))


def _distinct(marks: Floats) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The first of each set of equal columns, and each column's set."""
    if marks.size == 0:
        return np.arange(min(marks.shape[1], 1)), np.zeros(marks.shape[1], np.intp)
    _, first, which = np.unique(marks, return_index=True, return_inverse=True, axis=1)
    return first, which.ravel()
