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
            tabled = family >= Family.DISCRETE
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

    def mean(self) -> Floats:
        return core.mean(self)

    def lowest(self) -> Floats:
        return core.lowest(self)

    def highest(self) -> Floats:
        return core.highest(self)

    def is_constant(self) -> Flags:
        return core.is_constant(self)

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
