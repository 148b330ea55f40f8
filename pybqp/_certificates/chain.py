"""The mixture of nested points, which minimum cuts give."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pybqp._certificates.mixture import MAX_LISTED_ENTRIES, Listed, Mixture
from pybqp._problems.model import Model
from pybqp._support.arrays import Bytes, Floats


@dataclass(frozen=True, eq=False)
class Chain(Mixture):
    """Nested points: for one uniform `u`, `x_i = 1` where `u < on[i]`. `off` is `1 - on`."""

    on: Floats
    off: Floats

    def persistence(self) -> Floats:
        return self.on.copy()

    def chances(self, model: Model) -> tuple[Floats, Floats]:
        i, j = model.first, model.second
        p, q = np.minimum(self.on[i], self.on[j]), np.maximum(self.off[i], self.off[j])
        if model.differ.any():
            apart = _between(self.on[i], self.off[i], self.on[j], self.off[j])
            together = p + np.minimum(self.off[i], self.off[j])
            return np.where(model.differ, apart, p), np.where(model.differ, together, q)
        return p, q

    def draw(self, size: int, rng: np.random.Generator) -> Bytes:
        return (rng.random((size, 1)) < self.on).view(np.uint8)

    def listed(self) -> Listed:
        ends = [[0.0, 1.0], [-1.0, 0.0]]
        levels, rank = np.unique(
            np.hstack([ends, [self.on, -self.off]]), axis=1, return_inverse=True
        )
        on, off = levels[0], -levels[1]
        if len(on) * len(self.on) > MAX_LISTED_ENTRIES:
            raise MemoryError(
                f"the mixture has {len(on) - 1:,} solutions of {len(self.on):,} variables, too "
                "many to list. They are nested: each is `persistence > u` for some u in [0, 1)"
            )
        points = rank.ravel()[2:] > np.arange(len(on) - 1)[:, None]
        return Listed(points.view(np.uint8), _between(on[1:], off[1:], on[:-1], off[:-1]))


@dataclass(frozen=True, eq=False)
class FlippedChain(Mixture):
    """The points of `Chain(on, off)`, with the variables of `flips` turned over."""

    on: Floats
    off: Floats
    flips: Bytes

    def persistence(self) -> Floats:
        return np.where(self.flips, self.off, self.on)

    def chances(self, model: Model) -> tuple[Floats, Floats]:
        i, j, on, off = model.first, model.second, self.on, self.off
        apart = _between(on[i], off[i], on[j], off[j])
        is_first = (on[i] > on[j]) | (off[i] < off[j])
        p, q = np.zeros((2, len(i)))
        for a, b, share in (
            (1, 1, np.minimum(on[i], on[j])),
            (0, 0, np.minimum(off[i], off[j])),
            (is_first, ~is_first, apart),
        ):
            first, second = self.flips[i] != a, self.flips[j] != b
            holds = np.where(model.differ, first ^ second, first & second)
            p += share * holds
            q += share * ~holds
        return p, q

    def draw(self, size: int, rng: np.random.Generator) -> Bytes:
        return Chain(self.on, self.off).draw(size, rng) ^ self.flips

    def listed(self) -> Listed:
        nested = Chain(self.on, self.off).listed()
        return Listed(nested.points ^ self.flips, nested.probabilities)


def _between(on_a: Floats, off_a: Floats, on_b: Floats, off_b: Floats) -> Floats:
    """The distance between two probabilities, from whichever side keeps more digits."""
    distance: Floats = np.abs(np.where(on_a + on_b < 1, on_a - on_b, off_a - off_b))
    return distance
