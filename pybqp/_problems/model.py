"""A problem as every method sees it: a list of terms to maximise over a feasible set."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from pybqp._support.arrays import Bytes, Floats, Indices
from pybqp.marginals._laws import Laws


@dataclass(frozen=True, eq=False)
class Rows:
    """Linear constraints `lower <= matrix @ x <= upper`, with their tolerance already applied.

    `csrc/model/constraints.hpp` states the rule.
    """

    matrix: sparse.csr_array
    lower: Floats
    upper: Floats

    def __len__(self) -> int:
        return len(self.lower)


@dataclass(frozen=True, eq=False)
class Model:
    """Maximise `offset + Σ c_t e_t(x)` over binary `x`, where `c_t` follows `laws`.

    The event `e_t` is `x_i != x_j` where `differ[t]`, else `x_i x_j`, with `i = first[t]` and
    `j = second[t]`. Terms come in any order, and several may share an event. `oracle`, if given,
    defines the feasible set in place of `rows`: it maps one coefficient a term to a best `x`.
    """

    n: int
    first: Indices
    second: Indices
    differ: Bytes
    laws: Laws
    offset: float
    rows: Rows
    oracle: Callable[[Floats], Bytes] | None = None

    def events(self, x: Bytes) -> Bytes:
        """The events of a point, or of each row of a matrix of points."""
        a, b = x[..., self.first], x[..., self.second]
        return np.where(self.differ, a ^ b, a & b)

    def summary(self) -> str:
        pairs = np.count_nonzero(self.first != self.second)
        rules = f"{len(self.rows):,} rows" if self.oracle is None else "an oracle"
        return f"{self.n:,} variables, {len(self.first):,} terms ({pairs:,} on pairs), {rules}"
