"""Linear constraints as given, and the one rule for when a point keeps them.

Weights that fit as decimals fit, and nothing else does. A row of decimals is scaled to coprime
integers and its bounds are rounded inwards, so that sums are exact. Any other row has its bounds
widened by the rounding that a sum near them can carry.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Context, Decimal
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pybqp._problems.model import Rows
from pybqp._support import inputs, limits
from pybqp._support.arrays import Flags, Floats

# A number this close to a decimal, relatively, is that decimal: 16 units in the last place.
ROUNDING = 2.0**-48

# A row of decimals has at most this many digits from its total down to its last place.
DIGITS = 13

# The most that summing in floats is taken to have moved a side: relatively, and absolutely.
NOISE, LOUDEST = 1e-10, 1e-9


@dataclass(frozen=True, eq=False)
class Constraints:
    """`lower <= matrix @ x <= upper` in the user's own numbers.

    `names` has a name or `None` for each row, and is empty if no row has a name.
    """

    matrix: sparse.csr_array
    lower: Floats
    upper: Floats
    names: tuple[str | None, ...] = ()

    @classmethod
    def of(
        cls,
        matrix: Any,
        lower: Any,
        upper: Any,
        n: int,
        name: str,
        *,
        names: Sequence[str | None] = (),
    ) -> Constraints:
        """Checked copies of a matrix, or a single row, and its bounds. Errors call it `name`."""
        if not sparse.issparse(matrix):
            matrix = np.atleast_2d(inputs.floats(matrix, name))
        if matrix.ndim > 2 or matrix.shape[-1] != n:
            raise ValueError(f"{name} needs a column for each of {n} variables, not {matrix.shape}")
        if not sparse.issparse(matrix):
            matrix = sparse.csr_array(matrix)
        rows = inputs.compressed(matrix, name).copy()
        rows.eliminate_zeros()
        if (wild := ~(np.abs(rows.data) <= limits.LARGEST_NUMBER)).any():
            k = wild.argmax()
            row = f"{np.searchsorted(rows.indptr, k, 'right') - 1}, " * (rows.shape[0] > 1)
            raise ValueError(
                f"{name} must be finite and at most {limits.LARGEST_NUMBER:g} in size, "
                f"but {name}[{row}{rows.indices[k]}] is {rows.data[k]}"
            )
        count = rows.shape[0]
        if len(names) not in (0, count):
            raise ValueError(f"{name} needs a name for each of {count} rows, not {len(names)}")
        sides = _side(lower, count, -1, name), _side(upper, count, 1, name)
        return cls(rows, *sides, _kept(names))

    @classmethod
    def stacked(cls, parts: Sequence[Constraints], n: int) -> Constraints:
        """The rows of all the parts, in order."""
        parts = [part for part in parts if len(part.lower)]
        if len(parts) <= 1:
            return parts[0] if parts else cls(sparse.csr_array((0, n)), np.empty(0), np.empty(0))
        names: list[str | None] = []
        if any(part.names for part in parts):
            for part in parts:
                names += part.names or [None] * len(part.lower)
        return cls(
            sparse.csr_array(sparse.vstack([part.matrix for part in parts], format="csr")),
            np.concatenate([part.lower for part in parts]),
            np.concatenate([part.upper for part in parts]),
            tuple(names),
        )

    def take(self, rows: NDArray[np.intp]) -> Constraints:
        names = _kept([self.names[k] for k in rows.tolist()] if self.names else ())
        return Constraints(self.matrix[rows], self.lower[rows], self.upper[rows], names)

    def budgets(self) -> NDArray[np.intp]:
        """The named rows that cap a total, without those of logic, such as `a + b <= 1`."""
        if not self.names:
            return np.arange(0)
        is_weighted = _by_row(np.logical_or, np.abs(self.matrix.data) != 1, self.matrix)
        is_cap = np.isinf(self.lower) & np.isfinite(self.upper) & (is_weighted | (self.upper > 1))
        return np.flatnonzero(is_cap & np.fromiter(map(bool, self.names), bool))

    def rows(self) -> Rows:
        """The rows that the core tests exactly. Those without a finite bound are left out."""
        matrix, lower, upper = self.matrix, self.lower, self.upper
        if (free := np.isinf(lower) & np.isinf(upper)).any():
            matrix, lower, upper = matrix[np.flatnonzero(~free)], lower[~free], upper[~free]
        if len(lower) == 0:
            return Rows(matrix, lower, upper)
        if _is_plain(matrix.data, lower, upper):
            return Rows(matrix, lower + 0.0, upper + 0.0)
        values, units = _as_integers(matrix)
        # A sum at a bound has terms of at most this total size beyond the bound's own.
        cancelling = 2 * np.minimum(
            _by_row(np.add, np.maximum(values, 0), matrix),
            _by_row(np.add, np.maximum(-values, 0), matrix),
        )
        return Rows(
            sparse.csr_array((values, matrix.indices, matrix.indptr), shape=matrix.shape),
            0.0 - _ceiling(-lower, units, cancelling),
            _ceiling(upper, units, cancelling),
        )


def from_spins(rows: Rows) -> Rows:
    """Rows on spins `s`, as rows on `x = (s + 1) / 2`."""
    matrix = rows.matrix
    total, size = (_by_row(np.add, values, matrix) for values in (matrix.data, abs(matrix.data)))
    whole = ~_by_row(np.logical_or, matrix.data != np.rint(matrix.data), matrix) & (size <= 2.0**52)
    lower, upper = (rows.lower + total) / 2, (rows.upper + total) / 2
    return Rows(
        matrix,
        np.where(whole, np.ceil(lower), lower - ROUNDING * size) + 0.0,
        np.where(whole, np.floor(upper), upper + ROUNDING * size) + 0.0,
    )


def decimal_sum(values: Iterable[float]) -> float:
    """The sum of numbers as they are written, so that 0.3 - 0.1 is 0.2."""
    return float(reduce(Context(prec=60, traps=[]).add, (Decimal(repr(float(v))) for v in values)))


def without_noise(matrix: sparse.csr_array, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """Sides that another program has worked out in floats, as they were meant.

    Moving constants across a row leaves a side such as 0.009999999999999898. One with digits far
    below those of its row is taken as the nearest sum of the row's decimals, if that is very near.
    """
    matrix = matrix.copy()
    matrix.eliminate_zeros()
    total = _by_row(np.add, np.abs(matrix.data), matrix)
    if not (total <= limits.LARGEST_NUMBER).all():
        return lower, upper
    units, mended = _as_integers(matrix)[1], []
    for outward, sides in (-1, np.array(lower, float)), (1, np.array(upper, float)):
        k = np.flatnonzero(np.isfinite(sides) & (sides != np.rint(sides)))
        sizes = np.where(total > 0, total, 1.0) + np.abs(sides)
        places = (DIGITS - np.floor(np.log10(sizes[k]))).astype(int).tolist()
        k = k[[side != round(side, at) for side, at in zip(sides[k].tolist(), places, strict=True)]]
        size, scale, divisor = sizes[k], units.scale[k], units.divisor[k]
        nearest = np.rint(sides[k] * scale / divisor) * divisor / scale
        near = np.abs(nearest - sides[k]) <= np.minimum(NOISE * size, LOUDEST)
        widened = sides[k] + outward * ROUNDING * size
        sides[k] = np.where(units.whole[k], np.where(near, nearest, sides[k]), widened)
        mended.append(sides)
    return mended[0], mended[1]


class _Units(NamedTuple):
    """The rows that are `whole` once multiplied by `scale / divisor`."""

    whole: Flags
    scale: Floats
    divisor: NDArray[np.int64]


def _is_plain(values: Floats, lower: Floats, upper: Floats) -> bool:
    """Weights of ±1 between whole sides, as in precedences and flows, need no scaling."""
    return bool(
        ((values == 1) | (values == -1)).all()
        and all((side == np.rint(side)).all() for side in (lower, upper))
    )


def _kept(names: Sequence[str | None]) -> tuple[str | None, ...]:
    return tuple(names) if any(names) else ()


def _side(bound: Any, count: int, side: int, name: str) -> Floats:
    what = f"the {'upper' if side > 0 else 'lower'} bound of {name}"
    values = inputs.floats(bound, what)
    if values.shape not in ((), (1,), (count,)):
        raise ValueError(f"{what} needs one entry for each of {count} rows, not {values.shape}")
    values = np.array(np.broadcast_to(values, count))
    if (wild := ~(side * values > -np.inf)).any():
        raise ValueError(f"{what} cannot be {values[wild][0]}, as it is in row {wild.argmax()}")
    return values


def _by_row(combine: np.ufunc, values: NDArray[Any], matrix: sparse.csr_array) -> NDArray[Any]:
    """A reduction over each row's values; 0 for an empty row."""
    filled = np.diff(matrix.indptr) > 0
    result = np.zeros(len(filled), values.dtype)
    result[filled] = combine.reduceat(values, matrix.indptr[:-1][filled])
    return result


def _as_integers(matrix: sparse.csr_array) -> tuple[Floats, _Units]:
    """The values with each decimal row as coprime integers."""
    values, sizes = matrix.data, np.diff(matrix.indptr)
    total = _by_row(np.add, np.abs(values), matrix)
    whole = ~_by_row(np.logical_or, values != np.rint(values), matrix) & (total <= 2.0**53)
    scale = np.ones(len(sizes))
    if not whole.all():
        places = np.minimum(np.floor(DIGITS - np.log10(total[~whole])), 200)
        scale[~whole] = 10.0**places
        shifted = values * np.repeat(scale, sizes)
        inexact = np.abs(shifted - np.rint(shifted)) >= ROUNDING * np.abs(shifted)
        whole = ~_by_row(np.logical_or, inexact, matrix)
        scale[~whole] = 1
        values = np.where(np.repeat(whole, sizes), np.rint(shifted), values)
    integers = np.where(np.repeat(whole, sizes), np.abs(values), 1).astype(np.int64)
    divisor = np.maximum(_by_row(np.gcd, integers, matrix), 1)
    return values / np.repeat(divisor, sizes), _Units(whole, scale, divisor)


def _ceiling(bound: Floats, units: _Units, cancelling: Floats) -> Floats:
    """The largest sum that keeps an upper bound."""
    with np.errstate(invalid="ignore", over="ignore"):
        shifted = bound * units.scale
        near = np.abs(shifted - np.rint(shifted)) <= ROUNDING * np.abs(shifted)
        exact = np.floor(np.where(near, np.rint(shifted), np.floor(shifted)) / units.divisor)
        widened = bound + ROUNDING * (np.abs(bound) + cancelling)
    return np.maximum(np.where(units.whole, exact, widened), -np.finfo(float).max)
