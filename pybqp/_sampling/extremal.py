"""The extremal distribution, whose expected optimum is φ.

Draw `x` from the mixture. Then draw each coefficient from the top `p` of its law if its event
holds at `x`, and from the rest otherwise, where `p` is the event's probability. Each coefficient
keeps its law, and `x` alone earns `Σ G(p)` on average.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from pybqp._certificates.mixture import Mixture
from pybqp._problems.model import Model
from pybqp._problems.problem import Problem
from pybqp._runtime.run import whole_number
from pybqp._support.arrays import Flags, Floats
from pybqp.marginals._laws import Family, Laws

BLOCK_ENTRIES = 2**18


def open_uniform(rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
    """Uniform numbers strictly between 0 and 1, whose complements are exact."""
    return (rng.integers(2**52, size=shape) + 0.5) / 2**52


def has_moments(laws: Laws) -> Flags:
    """The terms that are known by their mean, standard deviation and support alone."""
    found: Flags = (laws.family == Family.MOMENTS) & ~laws.is_constant()
    return found


def has_chance_of_moments(laws: Laws) -> Flags:
    """The terms that are `Moments` under one chance or more."""
    found: Flags = (laws.family == Family.WITH_CHANCE) & (laws.factor != 0)
    if found.any():
        base = laws.take(found).base()
        found[found.copy()] = has_moments(base) | has_chance_of_moments(base)
    return found


def in_deviations(laws: Laws) -> tuple[Floats, Floats, Floats]:
    """Of `Moments`: the standard deviation, and how many of it fit below and above the mean."""
    mean, std = laws.mean(), np.abs(laws.factor) * laws.parameters[:, 1]
    with np.errstate(over="ignore"):
        return std, (mean - laws.lowest()) / std, (laws.highest() - mean) / std


class Extremal:
    """Draws the coefficients of the maximising model, as rows."""

    def __init__(self, model: Model, mixture: Mixture | None) -> None:
        if mixture is None:
            raise ValueError("this result has no mixture: it stopped before any feasible point")
        self._model, self._mixture = model, mixture
        self._parts = _Parts(model.laws, *mixture.chances(model))

    def __call__(self, rng: np.random.Generator, size: int) -> Floats:
        return self._parts.draw(rng, self._model.events(self._mixture.draw(size, rng)) != 0)


class _Parts:
    """Each law, split into its top `p` and the rest."""

    def __init__(self, laws: Laws, p: Floats, q: Floats) -> None:
        self._laws, self._p, self._q = laws, p, q
        self._moments = at = np.flatnonzero(has_moments(laws))
        self._atoms = _Atoms(laws.take(at), p[at], q[at])
        self._mixed = at = np.flatnonzero(has_chance_of_moments(laws))
        self._chances = _Chances(laws.take(at), p[at], q[at]) if len(at) else None

    def draw(self, rng: np.random.Generator, holds: Flags) -> Floats:
        p, q, u = self._p, self._q, open_uniform(rng, holds.shape)
        above = np.where(holds, p * u, p + q * u)
        below = np.where(holds, q + p * (1 - u), q * (1 - u))
        values = self._laws.slope(above, below)
        values[:, self._moments] = self._atoms.pick(holds[:, self._moments], u[:, self._moments])
        if self._chances is not None:
            values[:, self._mixed] = self._chances.draw(rng, holds[:, self._mixed])
        return values


class _Chances:
    """Laws with a chance, each of whose two parts has a share of the constant and of the law."""

    def __init__(self, laws: Laws, p: Floats, q: Floats) -> None:
        base, chance, self._otherwise = laws.chances()
        over, rest = base.above(self._otherwise)
        top = np.clip(p - chance * over, 0, 1 - chance)
        bottom = np.clip(q - chance * rest, 0, 1 - chance)
        self._misses = top / np.where(p > 0, p, 1), bottom / np.where(q > 0, q, 1)
        own_p = np.where(top == 0, p / chance, np.where(bottom == 0, 1 - q / chance, over))
        own_q = np.where(bottom == 0, q / chance, np.where(top == 0, 1 - p / chance, rest))
        self._base = _Parts(base, np.clip(own_p, 0, 1), np.clip(own_q, 0, 1))

    def draw(self, rng: np.random.Generator, holds: Flags) -> Floats:
        missed = open_uniform(rng, holds.shape) < np.where(holds, *self._misses)
        return np.where(missed, self._otherwise, self._base.draw(rng, holds))


class _Atoms:
    """For each `Moments` term, a law on two or three values that attains `G(p)`.

    In standard deviations from the mean, the top `p` averages `√(q/p)` and the rest `-√(p/q)`.
    Where the support clips one of the two, variance is lost. The other part then splits into two
    values around its average, inside the support, which restores it.
    """

    def __init__(self, laws: Laws, p: Floats, q: Floats) -> None:
        std, below, above = in_deviations(laws)
        with np.errstate(all="ignore"):
            arc = np.sqrt(p * q)
            excess = np.where(arc > 0, np.minimum(arc, np.minimum(above * p, below * q)), 0.0)
            top, bottom = np.where(p > 0, excess / p, 0.0), np.where(q > 0, -excess / q, 0.0)
            self._top_splits = (q == 0) | ((p > 0) & (below * q < above * p))
            centre = np.where(self._top_splits, top, bottom)
            lost = np.where(arc > 0, 1 - (excess / arc) ** 2, 1.0)
            variance = lost / np.where(self._top_splits, p, q)
            up = np.fmin(np.fmax(np.sqrt(variance), variance / (below + centre)), above - centre)
            down = np.where(up > 0, variance / up, 0.0)
            self._chance_up = np.where(up > 0, down / (up + down), 0.0)
        whole = np.where(self._top_splits, bottom, top)
        values = laws.mean() + std * np.array([whole, centre + up, centre - down])
        self._whole, self._up, self._down = np.clip(values, laws.lowest(), laws.highest())

    def pick(self, holds: Flags, u: Floats) -> Floats:
        split = np.where(u < self._chance_up, self._up, self._down)
        values: Floats = np.where(holds == self._top_splits, split, self._whole)
        return values


def generator(seed: int | None) -> np.random.Generator:
    return np.random.default_rng(None if seed is None else whole_number("seed", seed, 0))


def sample(problem: Problem, mixture: Mixture | None, size: int, seed: int | None) -> Any:
    """What `Bound.sample` returns."""
    size, rng = whole_number("size", size, 0), generator(seed)
    model, terms = problem._model, problem._terms
    draw = Extremal(model, mixture)
    parts: list[Any] = [
        np.empty((size, *part.shape)) if isinstance(part, np.ndarray) else [None] * size
        for part in terms.shaped(np.zeros(len(model.laws)))
        if part is not None
    ]
    block = max(BLOCK_ENTRIES // (len(model.laws) + model.n + 1), 1)
    for start in range(0, size, block):
        entries = draw(rng, min(block, size - start)) / terms.multiplier + 0.0
        for k, row in enumerate(entries, start):
            shaped = [part for part in terms.shaped(row, diagonal=True) if part is not None]
            for part, drawn in zip(parts, shaped, strict=True):
                part[k] = drawn
    return parts[0] if len(parts) == 1 else tuple(parts)
