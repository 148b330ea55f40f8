"""The laws of many coefficients in flat arrays, as `csrc/marginals/laws.hpp` reads them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pybqp._core import laws as core
from pybqp._support.arrays import Bytes, Flags, Floats


class Family(IntEnum):
    """The codes of `Family` in the core, which lists each one's parameters."""

    CONSTANT = 0
    MOMENTS = 1
    UNIFORM = 2
    NORMAL = 3
    TRIANGULAR = 4
    EXPONENTIAL = 5
    PARETO = 6
    LOGNORMAL = 7
    DISCRETE = 8
    TABULATED = 9
    PERT = 10
    PERCENTILES = 11
    WITH_CHANCE = 12
    TOP_SHARE = 13


# The families whose first parameter is a place in `tables`.
_TABLED = (Family.DISCRETE, Family.TABULATED, Family.WITH_CHANCE, Family.TOP_SHARE)

# A top share that ends this near to a jump, relative to its size, ends at the jump.
_SLIVER = 1e-14


class Kinks(NamedTuple):
    """Where slopes jump down. Term `t` has those from `start[t]` to `start[t + 1]`, by `p`."""

    start: NDArray[np.int64]
    p: Floats
    q: Floats
    before: Floats
    after: Floats


class Atoms(NamedTuple):
    """The ascending values of constant and discrete laws, laid out like `Kinks`."""

    start: NDArray[np.int64]
    value: Floats
    mass: Floats


@dataclass(frozen=True, eq=False)
class Laws:
    """Coefficient `t` is `factor[t]` times a variable of `family[t]` with `parameters[t]`.

    The functions are those of the core, term by term; `q` is `1 - p`, carried apart. Arguments
    broadcast against the terms, which run along their last axis.
    """

    family: Bytes
    parameters: Floats  # (terms, 4)
    factor: Floats
    tables: Floats

    @classmethod
    def of(cls, family: Family, *columns: Floats | float, tables: Floats | None = None) -> Laws:
        """Laws of one family, from its parameters in order. Nothing is checked."""
        count = np.broadcast(*columns).size
        parameters = np.zeros((count, 4))
        for k, column in enumerate(columns):
            parameters[:, k] = column
        tables = np.empty(0) if tables is None else tables
        return cls(np.full(count, family, np.uint8), parameters, np.ones(count), tables)

    @classmethod
    def discrete(cls, values: Floats, masses: Floats) -> Laws:
        """A law for each row of `values`, with `masses` of that shape or one row for all."""
        parameters, tables = core.tabulate_atoms(values, masses)
        family = np.full(len(values), Family.DISCRETE, np.uint8)
        return cls(family, parameters.reshape(-1, 4), np.ones(len(values)), tables)

    @classmethod
    def concatenate(cls, parts: Sequence[Laws]) -> Laws:
        if len(parts) <= 1:
            return parts[0] if parts else cls.of(Family.CONSTANT, np.empty(0))
        family = np.concatenate([part.family for part in parts])
        parameters = np.concatenate([part.parameters for part in parts])
        sizes = [len(part.tables) for part in parts]
        if any(sizes[:-1]):
            shift = np.repeat(np.cumsum([0, *sizes[:-1]]), [len(part) for part in parts])
            tabled = np.isin(family, _TABLED)
            parameters[tabled, 0] += shift[tabled]
        factor = np.concatenate([part.factor for part in parts])
        return cls(family, parameters, factor, np.concatenate([part.tables for part in parts]))

    def __len__(self) -> int:
        return len(self.family)

    def take(self, which: NDArray[Any] | slice) -> Laws:
        """The laws at some indices, or where a mask is true."""
        return Laws(self.family[which], self.parameters[which], self.factor[which], self.tables)

    def scaled(self, by: Floats | float) -> Laws:
        return replace(self, factor=self.factor * by)

    def with_chance(self, probability: Floats, otherwise: Floats) -> Laws:
        """Each law with its probability, and otherwise its constant."""
        mean = self.mean()
        certain = (probability == 0) | (self.is_constant() & (mean == otherwise))
        mixed = ~certain & (probability < 1)
        base, chance, c = self.take(mixed), probability[mixed], otherwise[mixed]
        parameters = chance, c, chance * mean[mixed] + (1 - chance) * c
        kept = *base.above(c), base.penalty(c), base.scaled(-1).penalty(-c)
        laws = self._derived(Family.WITH_CHANCE, mixed, parameters, kept)
        laws._put(certain, Family.CONSTANT, otherwise[certain])
        return laws

    def top_share(self, alpha: float) -> Laws:
        """The top `alpha` of each law, factor included, whose tail is `G(alpha p) / alpha`."""
        if alpha == 1:
            return self
        cut = self.slope(alpha * (1 - _SLIVER), 1 - alpha + alpha * _SLIVER)
        varies = cut < (highest := self.highest())
        base = self.take(varies)
        mean = np.clip(base.tail(alpha, 1 - alpha) / alpha, cut[varies], highest[varies])
        parameters = np.full(len(base), alpha), cut[varies], mean
        laws = self._derived(Family.TOP_SHARE, varies, parameters, [base.excess(alpha, 1 - alpha)])
        laws._put(~varies, Family.CONSTANT, highest[~varies])
        return laws

    def base(self) -> Laws:
        """The laws from which these derived ones were made, without these ones' own factors."""
        start = self.parameters[:, 0].astype(np.intp)
        record = self.tables[start[:, None] + np.arange(7)]
        family, parameters = record[:, 0].astype(np.uint8), record[:, 1:5].copy()
        tabled = np.isin(family, _TABLED)
        parameters[tabled, 0] += (start - record[:, 6])[tabled]
        return Laws(family, parameters, record[:, 5].copy(), self.tables)

    def chances(self) -> tuple[Laws, Floats, Floats]:
        """Of laws with a chance: the arguments from which `with_chance` makes them."""
        _, probability, otherwise, _ = self.parameters.T
        return self.base().scaled(self.factor), probability, otherwise * self.factor

    def _derived(
        self, family: Family, which: Flags, parameters: Sequence[Floats], kept: Sequence[Floats]
    ) -> Laws:
        """A copy in which some laws have moved into the records of `csrc/marginals/derived.hpp`."""
        base = self.take(which)
        start = len(self.tables) + (7.0 + len(kept)) * np.arange(len(base))
        records = np.column_stack([base.family, base.parameters, base.factor, start, *kept])
        tables = np.concatenate([self.tables, records.ravel()])
        laws = Laws(self.family.copy(), self.parameters.copy(), self.factor.copy(), tables)
        laws._put(which, family, start, *parameters)
        return laws

    def _put(self, which: Flags, family: Family, *columns: Floats) -> None:
        self.family[which], self.factor[which] = family, 1.0
        self.parameters[which] = Laws.of(family, *columns).parameters

    def mean(self) -> Floats:
        return core.mean(self)

    def lowest(self) -> Floats:
        return core.lowest(self)

    def highest(self) -> Floats:
        return core.highest(self)

    def is_constant(self) -> Flags:
        return core.is_constant(self)

    def is_discrete(self) -> Flags:
        """Whether each law has finitely many values."""
        found: Flags = self.is_constant() | (self.family == Family.DISCRETE)
        if (derived := ~found & (self.family >= Family.WITH_CHANCE)).any():
            found[derived] = self.take(derived).base().is_discrete()
        return found

    def has_kinks(self) -> Flags:
        return core.has_kinks(self)

    def kinks(self) -> Kinks:
        start, rows = core.kinks(self)
        return Kinks(start, *rows.T)

    def atoms(self) -> Atoms:
        start, rows = core.atoms(self)
        return Atoms(start, *rows.T)

    def penalty(self, r: Floats | float) -> Floats:
        return core.penalty(self, *self._spread(r))

    def above(self, r: Floats | float) -> tuple[Floats, Floats]:
        return core.above(self, *self._spread(r))

    def tail(self, p: Floats | float, q: Floats | float) -> Floats:
        return core.tail(self, *self._spread(p, q))

    def excess(self, p: Floats | float, q: Floats | float) -> Floats:
        return core.excess(self, *self._spread(p, q))

    def slope(self, p: Floats | float, q: Floats | float) -> Floats:
        return core.slope(self, *self._spread(p, q))

    def curvature(self, p: Floats | float, q: Floats | float) -> Floats:
        return core.curvature(self, *self._spread(p, q))

    def _spread(self, *arguments: Floats | float) -> Sequence[Floats]:
        return np.broadcast_arrays(self.factor, *arguments)[1:]
