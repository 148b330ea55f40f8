"""The uniform mixtures over k-subsets and over permutations, which attain the closed forms."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass

import numpy as np

from pybqp._certificates.mixture import Listed, Mixture
from pybqp._problems.model import Model
from pybqp._support.arrays import Bytes, Floats

MAX_ENTRIES = 10**8


@dataclass(frozen=True)
class Subsets(Mixture):
    """Every choice of `k` among `n` variables, equally likely."""

    n: int
    k: int

    def persistence(self) -> Floats:
        return np.full(self.n, self.k / max(self.n, 1))

    def chances(self, model: Model) -> tuple[Floats, Floats]:
        n, k = self.n, self.k
        single = model.first == model.second
        ways = np.where(single, n, n * (n - 1.0))
        hits = np.where(single, k, k * (k - 1.0))
        return hits / ways, (ways - hits) / ways

    def draw(self, size: int, rng: np.random.Generator) -> Bytes:
        chosen = np.tile(np.arange(self.n) < self.k, (size, 1))
        return rng.permuted(chosen, axis=1).view(np.uint8)

    def listed(self) -> Listed:
        n, k = self.n, self.k
        few = min(k, n - k)
        if few > 64 or math.comb(n, few) * n > MAX_ENTRIES:
            raise MemoryError(
                f"the mixture has too many solutions to list: every choice of {k:,} among {n:,} "
                "variables, equally likely. `sample` draws from it all the same"
            )
        chosen = np.array(list(itertools.combinations(range(n), few)), np.intp)
        points = _indicators(chosen, n)
        return _equally_likely(points if few == k else 1 - points)


@dataclass(frozen=True)
class Permutations(Mixture):
    """Every assignment of `size` items to as many places, equally likely."""

    size: int

    def persistence(self) -> Floats:
        return np.full(self.size**2, 1 / max(self.size, 1))

    def chances(self, model: Model) -> tuple[Floats, Floats]:
        m = self.size
        (item, place), (other, elsewhere) = np.divmod(model.first, m), np.divmod(model.second, m)
        single = model.first == model.second
        ways = np.where(single, m, m * (m - 1.0))
        hits = single | ((item != other) & (place != elsewhere))
        return hits / ways, (ways - hits) / ways

    def draw(self, size: int, rng: np.random.Generator) -> Bytes:
        return self._points(rng.permuted(np.tile(np.arange(self.size), (size, 1)), axis=1))

    def listed(self) -> Listed:
        m = self.size
        if math.factorial(m) * m * m > MAX_ENTRIES:
            raise MemoryError(
                f"the mixture has too many solutions to list: every assignment of {m} items, "
                "equally likely. `sample` draws from it all the same"
            )
        return _equally_likely(self._points(np.array(list(itertools.permutations(range(m))), int)))

    def _points(self, places: np.ndarray) -> Bytes:
        return _indicators(places + self.size * np.arange(self.size), self.size**2)


def _indicators(chosen: np.ndarray, n: int) -> Bytes:
    points = np.zeros((len(chosen), n), np.uint8)
    np.put_along_axis(points, chosen, 1, axis=1)
    return points


def _equally_likely(points: Bytes) -> Listed:
    return Listed(points, np.full(len(points), 1 / len(points)))
