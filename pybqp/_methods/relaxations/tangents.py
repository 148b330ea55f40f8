"""Tangents `G(p) <= r p + H(r)`, which stand in for a tail function that is not a cone."""

from __future__ import annotations

import numpy as np

from pybqp._methods.relaxations.lifting import Integers
from pybqp._support.arrays import Flags, Floats
from pybqp.marginals._laws import Laws

FIRST_CHANCES = (0.01, 0.1, 0.28, 0.5, 0.72, 0.9, 0.99)
# A new tangent is at least this share as far from an end of [0, 1] as the last, so that slopes
# grow only as far as they are needed.
APPROACH = 1 / 16
NEAREST = 1e-10


class Tangents:
    """Tangent `k` touches the tail of term `term[k]` with `slope[k]`. New ones go at the end."""

    def __init__(self, laws: Laws, chosen: Flags) -> None:
        self._laws, self._chosen = laws, chosen
        self._margin = np.full(len(laws), FIRST_CHANCES[0])
        self.term: Integers = np.empty(0, np.int64)
        self.slope: Floats = np.empty(0)
        p = np.array(FIRST_CHANCES)[:, None]
        terms = np.flatnonzero(chosen)
        self.add(np.tile(terms, len(p)), laws.take(terms).slope(p, 1 - p).ravel())

    def __len__(self) -> int:
        return len(self.term)

    def heights(self) -> Floats:
        return self._laws.take(self.term).penalty(self.slope)

    def add(self, term: Integers, slope: Floats) -> int:
        """Add those tangents that are finite and new, and count them."""
        known, finite = len(self), np.isfinite(slope)
        term, slope = np.r_[self.term, term[finite]], np.r_[self.slope, slope[finite]]
        order = np.lexsort((slope, term))
        new = np.ones(len(term), bool)
        new[order[1:]] = (np.diff(term[order]) != 0) | (np.diff(slope[order]) != 0)
        self.term, self.slope = term[new], slope[new]
        return len(self) - known

    def errors(self, p: Floats) -> Floats:
        """How far each chosen term's tangents lie above its tail at `p`."""
        model = np.full(len(p), np.inf)
        np.minimum.at(model, self.term, self.slope * p[self.term] + self.heights())
        return np.where(self._chosen, model - self._laws.tail(p, 1 - p), 0.0)

    def refine(self, p: Floats, r: Floats, allowance: float) -> int:
        """Add tangents at `p` and with slope `r` where the error is above its share."""
        terms = np.flatnonzero(self.errors(p) > allowance / max(self._chosen.sum(), 1))
        laws = self._laws.take(terms)
        margin = np.maximum(self._margin[terms] * APPROACH, NEAREST)
        at = np.clip(p[terms], margin, 1 - margin)
        self._margin[terms] = np.minimum(self._margin[terms], np.minimum(at, 1 - at))
        priced = np.clip(r[terms], laws.slope(1 - margin, margin), laws.slope(margin, 1 - margin))
        return self.add(np.r_[terms, terms], np.r_[laws.slope(at, 1 - at), priced])

    def widths(self) -> Floats:
        """The length of the part of [0, 1] on which each tangent is the lowest of its term."""
        order = np.lexsort((-self.slope, self.term))
        term, slope, height = self.term[order], self.slope[order], self.heights()[order]
        touch = self._laws.take(term).above(slope)[0]
        inner = np.flatnonzero(term[1:] == term[:-1])
        crossing = (height[inner + 1] - height[inner]) / (slope[inner] - slope[inner + 1])
        start, end = np.zeros(len(term)), np.ones(len(term))
        start[inner + 1] = end[inner] = np.clip(crossing, touch[inner], touch[inner + 1])
        widths = np.empty(len(term))
        widths[order] = np.maximum(end - start, 0)
        return widths
