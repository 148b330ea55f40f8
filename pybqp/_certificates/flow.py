"""The mixture of a network's points, given by their mean flow."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pybqp._certificates.mixture import Listed, Mixture
from pybqp._core import network
from pybqp._problems.model import Model
from pybqp._support.arrays import Bytes, Floats, Indices

# Each point takes a pass over the network, so time runs out well before memory does.
MAX_DECOMPOSED_ENTRIES = 2 * 10**8


@dataclass(frozen=True, eq=False)
class Flow(Mixture):
    """Variable `j` is an arc from `tails[j]` to `heads[j]`, and is 1 with probability `on[j]`.

    The nodes form a tree: `parents[v] < v`, but for the root, node 0. The cut of a node is what
    leaves its subtree, less what enters. At each point of the mixture every cut is its mean,
    rounded down or up. `on` holds multiples of `2**-53`, so that these means are exact.
    """

    on: Floats
    tails: Indices
    heads: Indices
    parents: Indices

    def persistence(self) -> Floats:
        return self.on.copy()

    def chances(self, model: Model) -> tuple[Floats, Floats]:
        a, b = self.on[model.first], self.on[model.second]
        if ((model.first != model.second) & (a % 1 > 0) & (b % 1 > 0)).any():
            raise ValueError("a flow does not say how often two of its arcs are used together")
        p = np.where(model.differ, np.abs(a - b), np.minimum(a, b))
        return p, 1 - p

    def draw(self, size: int, rng: np.random.Generator) -> Bytes:
        return network.draw(self, size, int(rng.integers(2**63)))

    def listed(self) -> Listed:
        n, fractional = len(self.on), np.count_nonzero(self.on % 1)
        if fractional * n > MAX_DECOMPOSED_ENTRIES:
            raise MemoryError(
                f"the mixture has about {fractional:,} solutions of {n:,} variables, too many to "
                "list. `persistence` is their mean, and `sample` draws from them all the same"
            )
        return Listed(*network.decompose(self))
