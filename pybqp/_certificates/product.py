"""Mixtures of any kind on disjoint sets of variables."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pybqp._certificates.blocks import Blocks
from pybqp._certificates.mixture import Listed, Mixture
from pybqp._problems.components import restricted
from pybqp._problems.model import Model
from pybqp._support.arrays import Bytes, Floats, Indices


class Factor(NamedTuple):
    variables: Indices  # ascending
    mixture: Mixture


@dataclass(frozen=True, eq=False)
class Product(Mixture):
    """No term or row joins two factors, so how they are coupled changes no event's probability.

    `draw` takes them independently. `listed` couples them by one uniform number, for few points.
    """

    n: int
    factors: tuple[Factor, ...]

    def persistence(self) -> Floats:
        on = np.zeros(self.n)
        for variables, mixture in self.factors:
            on[variables] = mixture.persistence()
        return on

    def chances(self, model: Model) -> tuple[Floats, Floats]:
        p, q = np.zeros((2, len(model.first)))
        for variables, mixture in self.factors:
            part = restricted(model, np.bincount(variables, minlength=self.n) > 0)
            p[part.terms], q[part.terms] = mixture.chances(part.model)
        return p, q

    def draw(self, size: int, rng: np.random.Generator) -> Bytes:
        points = np.zeros((size, self.n), np.uint8)
        for variables, mixture in self.factors:
            points[:, variables] = mixture.draw(size, rng)
        return points

    def listed(self) -> Listed:
        lists = [mixture.listed() for _, mixture in self.factors]
        heights, widths = np.array([one.points.shape for one in lists], np.int64).T
        return Blocks(
            self.n,
            widths,
            heights,
            np.concatenate([variables for variables, _ in self.factors]),
            np.concatenate([one.probabilities for one in lists]),
            np.concatenate([one.points.ravel() for one in lists]),
        ).listed()
