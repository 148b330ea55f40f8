"""The laws of many coefficients in flat arrays, as `csrc/marginals/laws.hpp` reads them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import IntEnum

from pybqp._arrays import Bytes, Floats
from pybqp._core import laws as core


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


@dataclass(frozen=True, eq=False)
class Laws:
    """Coefficient `t` is `factor[t]` times a variable of `family[t]` with `parameters[t]`.

    The functions are those of the core, term by term; `q` is `1 - p`, carried apart.
    """

    family: Bytes
    parameters: Floats  # (terms, 4)
    factor: Floats
    tables: Floats

    def __len__(self) -> int:
        return len(self.family)

    def scaled(self, by: Floats | float) -> Laws:
        return replace(self, factor=self.factor * by)

    def mean(self) -> Floats:
        return core.mean(self)

    def penalty(self, r: Floats) -> Floats:
        return core.penalty(self, r)

    def tail(self, p: Floats, q: Floats) -> Floats:
        return core.tail(self, p, q)

    def excess(self, p: Floats, q: Floats) -> Floats:
        return core.excess(self, p, q)

    def slope(self, p: Floats, q: Floats) -> Floats:
        return core.slope(self, p, q)
