"""Probability distributions over feasible points. Each one proves a lower bound on φ."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from pybqp._problems.model import Model
from pybqp._support.arrays import Bytes, Floats

MAX_LISTED_ENTRIES = 2 * 10**9


class Mixture(ABC):
    @abstractmethod
    def persistence(self) -> Floats:
        """`P(x_i = 1)` for each variable."""

    @abstractmethod
    def chances(self, model: Model) -> tuple[Floats, Floats]:
        """The probability of each term's event, and its complement."""

    @abstractmethod
    def draw(self, size: int, rng: np.random.Generator) -> Bytes:
        """Random points, as rows."""

    @abstractmethod
    def listed(self) -> Listed:
        """The same mixture, point by point."""


@dataclass(frozen=True, eq=False)
class Listed(Mixture):
    """The rows of `points`, each with its probability."""

    points: Bytes
    probabilities: Floats

    def persistence(self) -> Floats:
        return np.minimum(self.probabilities @ self.points, 1.0)

    def chances(self, model: Model) -> tuple[Floats, Floats]:
        p, q = np.zeros((2, len(model.first)))
        for x, probability in zip(self.points, self.probabilities, strict=True):
            share = probability * model.events(x)
            p += share
            q += probability - share
        return p / (p + q), q / (p + q)

    def draw(self, size: int, rng: np.random.Generator) -> Bytes:
        weights = self.probabilities / self.probabilities.sum()
        return self.points[rng.choice(len(weights), size, p=weights)]

    def listed(self) -> Listed:
        return self
