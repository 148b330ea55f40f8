"""Tables of continuous laws, as `csrc/marginals/tabulated.hpp` reads them.

Integrals are taken over the quantile function and not over the density, so no mass can be missed,
however far from zero it lies. In the depth `w = -log p` of a tail of mass `p`, the quantile's
distance from the median is smooth for light and heavy tails alike. Panels of Chebyshev series
follow it, halved wherever it bends, until a generalised Pareto tail accounts for the rest.
"""

from __future__ import annotations

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from pybqp._core.laws import DISTANCE_TERMS, INTEGRAL_TERMS
from pybqp._support import limits
from pybqp._support.arrays import Flags, Floats
from pybqp.marginals._scipy_laws import Shapes

_EDGES = (math.log(2), 1.5, 3, 6, 10, 14, 18, *range(22, 700, 11))

# A panel's error, relative to the distance. Each halving allows ten times more, up to the second
# figure, because SciPy computes some quantiles to no more digits than that.
_TIGHT, _LOOSE = 1e-12, 1e-7

# From this depth on, many rough panels at once mean that SciPy's quantile has run out of digits.
_DEEP, _MAX_ROUGH_DEEP, _MAX_ROUGH = 10, 12, 20_000

# No table ends before this depth unless it has to.
_LEAST_DEPTH = 44

# A tail of index 1 has no mean, and one this near cannot be told from it.
_HEAVIEST = 1 - 1e-7

_HEADER, _SERIES = 5, DISTANCE_TERMS + INTEGRAL_TERMS
_NODES = chebyshev.chebpts2(DISTANCE_TERMS)
_FIT = np.linalg.inv(chebyshev.chebvander(_NODES, DISTANCE_TERMS - 1)).T
_FINE = chebyshev.chebpts1(INTEGRAL_TERMS - 1)
_ON_FINE = chebyshev.chebvander(_FINE, DISTANCE_TERMS - 1).T
# From values at `_FINE` to the series of their integral from x up to 1.
_INTEGRATE = -chebyshev.chebint(
    np.linalg.inv(chebyshev.chebvander(_FINE, INTEGRAL_TERMS - 2)), lbnd=1
).T


class _Panels(NamedTuple):
    shape: NDArray[np.intp]
    start: Floats
    end: Floats
    distance: Floats  # at `_NODES`

    def take(self, which: NDArray[np.intp] | Flags) -> _Panels:
        return _Panels._make(column[which] for column in self)

    @staticmethod
    def joined(parts: list[_Panels]) -> _Panels:
        return _Panels(*map(np.concatenate, zip(*parts, strict=True)))


class _Side:
    """The upper or lower half of every shape."""

    def __init__(self, shapes: Shapes, upper: bool) -> None:
        self.shapes, self.median, self.upper = shapes, shapes.median, upper
        self.room = np.abs((shapes.highest if upper else shapes.lowest) - shapes.median)
        self.rate, self.index, self.beyond = np.zeros((3, len(shapes)))
        self.doubt = np.full(len(shapes), np.inf)  # about `beyond`, the integral past the panels

    def distance(self, depth: Floats, which: NDArray[np.intp]) -> Floats:
        try:
            x = self.shapes.at("isf" if self.upper else "ppf", np.exp(-depth), which)
        except (ArithmeticError, RuntimeError, ValueError):
            if depth.min() < _DEEP:
                raise
            return np.full(depth.shape, np.nan)
        offset = x - self.median[which, None]
        return np.clip(offset if self.upper else -offset, 0, self.room[which, None])

    def size(self, which: NDArray[np.intp]) -> Floats:
        """Roughly the mean distance from the median."""
        depth = np.tile([1.0, 2, 4, 6, 9], (len(which), 1))
        return np.asarray((np.exp(-depth) * self.distance(depth, which)).max(axis=1))

    def follow(self, which: NDArray[np.intp], size: Floats) -> _Panels:
        """Panels from the median outwards, by shape and depth."""
        parts = []
        for start, end in pairwise(_EDGES):
            panels, which = self._segment(which, start, end, size)
            parts.append(panels)
            if end >= _DEEP and len(which):
                self._close(which, end)
            if end >= _LEAST_DEPTH:
                which = which[~(self.doubt <= _TIGHT * (size + self.beyond))[which]]
            if not len(which):
                break
        panels = _Panels.joined(parts)
        return panels.take(np.lexsort((panels.start, panels.shape)))

    def _segment(
        self, which: NDArray[np.intp], first: float, last: float, size: Floats
    ) -> tuple[_Panels, NDArray[np.intp]]:
        """The panels between two depths, and the shapes that could be followed all the way."""
        shape, start, end = (
            which,
            np.full(len(which), float(first)),
            np.full(len(which), float(last)),
        )
        lost, parts, tolerance = np.zeros(len(size), bool), [], _TIGHT
        most = _MAX_ROUGH_DEEP if first >= _DEEP else _MAX_ROUGH
        while True:
            limits.check_terms(len(shape) * _SERIES)
            width = end - start
            d = self.distance(start[:, None] + np.outer(width, (_NODES + 1) / 2), shape)
            rise, scale = d[:, -1] - d[:, 0], d[:, 0] + size[shape]
            # Rounding in the quantile, and in its argument where it is steep.
            noise = 1e-15 * (np.abs(self.median[shape]) + d[:, -1] + 8 * end * rise / width)
            smooth = np.abs(d @ _FIT[:, -3:]).max(axis=1) <= tolerance * scale + noise
            # A flat stretch, or a gap in the support that has been narrowed down.
            straight = (np.ptp(d, axis=1) * width <= 1e-15 * scale) | (width <= 1e-12 * end)
            d[straight] = d[straight, :1] + np.outer(rise[straight], (_NODES + 1) / 2)
            rough = ~(smooth | straight)
            lost[shape[~np.isfinite(d).all(axis=1) | (rise < -_LOOSE * scale - np.abs(noise))]] = (
                True
            )
            lost |= np.bincount(shape[rough], minlength=len(lost)) > most
            parts.append(_Panels(shape, start, end, d).take(~rough))
            rough &= ~lost[shape]
            if not rough.any():
                panels = _Panels.joined(parts)
                return panels.take(~lost[panels.shape]), which[~lost[which]]
            shape, middle = np.tile(shape[rough], 2), (start + width / 2)[rough]
            start, end = np.r_[start[rough], middle], np.r_[middle, end[rough]]
            tolerance = min(10 * tolerance, _LOOSE)

    def _close(self, which: NDArray[np.intp], depth: float) -> None:
        """Fit the tail past `depth` to the last three whole depths, and compare with one before."""
        d = self.distance(np.tile(depth - np.arange(4.0), (len(which), 1)), which)
        steps = np.maximum(-np.diff(d), 1e-300)
        index, earlier = np.log(steps[:, :2] / steps[:, 1:]).T
        rate = steps[:, 0] * np.where(index == 0, 1, index / -np.expm1(-index))
        further, doubt = rate / (1 - index), 10 * np.abs(rate / (1 - index) - rate / (1 - earlier))
        doubt[np.maximum(index, earlier) >= 1 - 1e-12] = np.inf
        # A tail with an end approaches it exponentially in the depth.
        left = self.room[which] - d[:, 0]
        ends = np.isfinite(left)
        rate = np.where(ends, np.clip(rate, left * 1e-300, left * 1e3), rate)
        index = np.where(ends, -rate / np.maximum(left, 1e-300), index)
        used = rate / (1 - index)
        doubt = np.fmin(doubt + np.abs(used - further), left)
        self.rate[which], self.index[which] = rate, index
        self.beyond[which] = np.where(index < 1, math.exp(-depth) * (d[:, 0] + used), 0)
        steady = np.abs(index - earlier) < 1e-9
        self.doubt[which] = np.where(steady & (index > _HEAVIEST), 0, math.exp(-depth) * doubt)

    def tables(self, panels: _Panels) -> tuple[list[Floats], Floats]:
        """Each shape's side of its table, and the integral of the distance over that side."""
        half = (panels.end - panels.start)[:, None] / 2
        series = panels.distance @ _FIT
        weight = half * np.exp(-(panels.start[:, None] + half * (_FINE + 1)))
        integral = (series @ _ON_FINE * weight) @ _INTEGRATE
        own = integral[:, ::2].sum(axis=1) - integral[:, 1::2].sum(axis=1)
        cuts = np.searchsorted(panels.shape, np.arange(len(self.rate) + 1))
        sides, totals = [], np.empty(len(self.rate))
        for k, (a, b) in enumerate(pairwise(cuts)):
            outer = np.cumsum(np.append(own[a:b], self.beyond[k])[::-1])[::-1]
            integral[a:b, 0] += outer[1:]
            reach = np.maximum.accumulate(
                np.append(panels.distance[a, 0], panels.distance[a:b, -1])
            )
            head = [b - a, self.rate[k], self.index[k], panels.start[a]]
            both = np.hstack([series[a:b], integral[a:b]]).ravel()
            sides.append(np.concatenate([head, panels.end[a:b], reach, both]))
            totals[k] = outer[0]
        return sides, totals


class Untabulated(Exception):
    """Some shapes have no table. The message completes a sentence that starts with their name."""

    def __init__(self, reason: str, shapes: Flags) -> None:
        super().__init__(reason)
        self.shapes = shapes

    @classmethod
    def unless(cls, good: Flags, reason: str) -> None:
        if not good.all():
            raise cls(reason, ~good)


def tabulate(shapes: Shapes) -> tuple[Floats, Floats, Floats]:
    """The tables of continuous shapes, end to end, where each starts, and the means."""
    limits.check_terms(len(shapes) * 20 * _SERIES)
    every, median = np.arange(len(shapes)), shapes.median
    sides = [_Side(shapes, upper) for upper in (True, False)]
    size = sides[0].size(every) + sides[1].size(every)
    halves = []
    for side in sides:
        panels = side.follow(every, size)
        Untabulated.unless(side.index <= _HEAVIEST, "has no finite mean")
        Untabulated.unless(
            side.doubt <= _LOOSE * (size + side.beyond) + 1e-15 * np.abs(median),
            "has no finite mean, or SciPy's quantiles are too rough to integrate its tail",
        )
        halves.append(side.tables(panels))
    (upper, above), (lower, below) = halves
    offset = [_HEADER + len(side) for side in upper]
    heads = np.column_stack([shapes.lowest, median, shapes.highest, above - below, offset])
    tables = [np.concatenate(parts) for parts in zip(heads, upper, lower, strict=True)]
    start = np.cumsum([0.0, *map(len, tables[:-1])])
    return np.concatenate(tables), start, median + (above - below)
