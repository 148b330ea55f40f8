"""Whole-number objectives, brought to a size at which floating point tells all their values apart.

A penalty `M` makes coefficients `M a + b`. If `M > 2 Σ|b|`, points are ranked by `a` first and by
`b` among ties, and any other such `M` ranks them alike. So a huge one is replaced by the least that
serves. This is the simplest case of Frank and Tardos, "An application of simultaneous Diophantine
approximation in combinatorial optimization", Combinatorica 7 (1987).
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pybqp._problems.model import Model
from pybqp._support.arrays import Floats

# In units: up to the first size the solver prunes by whole steps, and up to the second it is exact.
COMFORTABLE, EXACT = 2.0**40, 2.0**50


@dataclass(frozen=True, eq=False)
class WholeObjective:
    """Coefficients that rank points as the model's means do. Values differ by at least `unit`."""

    coefficients: Floats
    unit: float
    offset: float
    penalties: tuple[tuple[float, float], ...]  # each as it is here, and as it was
    is_small: bool = False  # they are the means themselves, and every sum of them is exact

    @classmethod
    def of(cls, model: Model) -> WholeObjective | None:
        """`None` if the data are not whole, or stay too large to be told apart."""
        c, penalties = model.laws.mean(), list[tuple[float, float]]()
        # An edge that is given in both triangles is two halves.
        if model.oracle is not None or ((doubled := 2 * c) != np.rint(doubled)).any():
            return None
        if np.abs(doubled, out=doubled).sum() <= COMFORTABLE:
            return cls(c, 0.5, model.offset, (), is_small=True)
        while _size(c) > COMFORTABLE * (unit := _unit(c)):
            splits = [split for M in _guesses(c, model) if (split := _shrunk(c, M))]
            if not splits:
                return (
                    cls(c, unit, model.offset, (*penalties,)) if _is_exact(c, unit, model) else None
                )
            c, penalty = min(splits, key=lambda split: _size(split[0]))
            penalties.insert(0, penalty)
        return cls(c, unit, model.offset, (*penalties,))

    def restore(self, value: float) -> float:
        """A value, or a bound on the values, in the model's own units."""
        if math.isfinite(value):
            for here, before in self.penalties:
                value += (before - here) * round(value / here)
        return value + self.offset


def _size(c: Floats) -> float:
    return float(np.abs(c).sum())


def _unit(c: Floats) -> float:
    """A number that divides every coefficient: the greatest, if that matters."""
    if _size(c) <= COMFORTABLE / 2:
        return 0.5
    return math.gcd(*map(int, np.unique(2 * c).tolist())) / 2


def _is_exact(c: Floats, unit: float, model: Model) -> bool:
    """A cost above all the gains counts for little, since the solver cuts it down."""
    rows = model.rows
    if (rows.lower <= 0).all() and (rows.upper >= 0).all():
        c = np.maximum(c, -64 * np.maximum(c, 0).sum()) if (c > 0).any() else 0 * c
    return _size(c) <= EXACT * unit


def _guesses(c: Floats, model: Model) -> Iterator[float]:
    """Round numbers, sizes that stand far above the next smaller, and divisors of the pairs."""
    sizes = np.unique(np.abs(c[c != 0]))
    jumps = sizes[np.r_[True, sizes[1:] > 16 * sizes[:-1]]]
    for size in [*jumps.tolist(), float(sizes[-1])]:
        yield from (size / parts for parts in (1, 2, 3, 4) if (size / parts).is_integer())
        yield from (10.0 ** (math.floor(math.log10(size)) - k) for k in range(12))
        yield from (2.0 ** (math.floor(math.log2(size)) - k) for k in range(0, 40, 2))
        pairs = np.abs(c[model.first != model.second])
        if divisor := math.gcd(*map(int, np.unique(pairs[pairs >= size]).tolist())):
            yield from (divisor / parts for parts in (1, 2, 4, 8) if divisor % parts == 0)


def _shrunk(c: Floats, M: float) -> tuple[Floats, tuple[float, float]] | None:
    if M < 16 or np.abs(c).max() > EXACT * M:
        return None
    b = np.fmod(c, M)  # exact
    b -= M * np.rint(b / M)
    least = 2.0 ** math.ceil(math.log2(2 * _size(b) + 1))
    a = np.rint(c / M - b / M)
    if least > M / 4 or np.abs(a).max() * least > 2.0**51:
        return None
    return least * a + b, (least, M)
