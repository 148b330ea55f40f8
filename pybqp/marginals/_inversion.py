"""Quantiles for the older SciPy families that have no formula for them.

SciPy finds those one at a time, and from `1 - p`, which has no digits left in a far tail. Here
Newton's method finds all at once, on the logarithm of the tail's mass.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from pybqp._support.arrays import Floats

# The exp-sinh rule for an integral from 0 to infinity.
_STEPS = np.arange(-96, 157) / 24
_OFFSETS = np.exp(np.pi / 2 * np.sinh(_STEPS))
_WEIGHTS = _OFFSETS * np.pi / 2 * np.cosh(_STEPS) / 24

_FAR = 1e-3


def has_formula(family: Any, name: str) -> bool:
    """Whether a family defines a function itself, through the hook that SciPy documents."""
    owner = next(kind for kind in type(family).__mro__ if f"_{name}" in vars(kind))
    return owner.__name__ not in ("rv_continuous", "rv_generic")


@dataclass(frozen=True)
class Tail:
    """The upper (`side = 1`) or lower (`side = -1`) tail of a continuous family."""

    family: Any
    side: int
    by_density: bool = False  # whether SciPy's other functions are not to be used

    def quantile(self, p: Floats, median: Floats, *parameters: Floats) -> Floats:
        """Where the tail has the mass `p <= 1/2`. The arguments broadcast."""
        end = self.family.support(*parameters)[self.side > 0]
        whole = np.broadcast_arrays(p, median, self.side * (end - median), *parameters)
        p, median, room, *own = (array.ravel() for array in whole)
        x, open_ = np.empty(len(p)), np.ones(len(p), bool)
        if has_formula(self.family, "ppf") and not self.by_density:
            x, open_ = self.family.ppf(1 - p, *own), (p < _FAR) & np.isinf(room)
        x[open_] = self._newton(p[open_], median[open_], room[open_], [c[open_] for c in own])
        return x.reshape(whole[0].shape)

    def _newton(self, p: Floats, median: Floats, room: Floats, parameters: list[Floats]) -> Floats:
        d, low, high, at = np.zeros(len(p)), np.zeros(len(p)), room.copy(), np.arange(len(p))
        reach = np.nan_to_num(0.5 / self.family.pdf(median, *parameters), posinf=1)  # of the decay
        for _ in range(100):
            if not len(at):
                break
            x, left = median[at] + self.side * d[at], room[at] - d[at]
            own = [column[at] for column in parameters]
            density = self.family.pdf(x, *own)
            mass = self._mass(x, reach[at], left, own)
            reach[at] = np.where((mass > p[at]) & (density > 0), mass / density, reach[at])
            low[at], high[at] = np.where(mass > p[at], (d[at], high[at]), (low[at], d[at]))
            miss = np.log(mass / p[at])
            step = miss * mass / density
            # Near an end the mass is a power of what is left.
            step = np.where(np.isinf(left), step, -left * np.expm1(-step / left))
            usable = (low[at] <= d[at] + step) & (d[at] + step <= high[at])
            usable &= np.isfinite(step) & np.isfinite(density)
            middle = np.where(np.isinf(high[at]), 2 * low[at] + 1, (low[at] + high[at]) / 2)
            step = np.where(usable, step, middle - d[at])
            d[at] += step
            moving = np.abs(step) > 1e-14 * d[at] + 1e-15 * np.abs(median[at])
            at = at[moving & ~(usable & (np.abs(miss) < 1e-7) & (np.abs(step) < 1e-7 * d[at]))]
        d[at] = np.nan
        return median + self.side * d

    def _mass(self, x: Floats, reach: Floats, left: Floats, parameters: list[Floats]) -> Floats:
        """The mass past `x`: SciPy's, or the density's integral where that is the better one."""
        if self.by_density:
            return self._integral(x, reach, left, parameters)
        name = "sf" if self.side > 0 else "cdf"
        scipy_mass = getattr(self.family, name)
        if has_formula(self.family, name):
            return np.asarray(scipy_mass(x, *parameters))
        if has_formula(self.family, "cdf"):
            mass = np.array(scipy_mass(x, *parameters))
            far = np.flatnonzero((mass < _FAR) & np.isinf(left))
            found = self._integral(x[far], reach[far], left[far], [c[far] for c in parameters])
            mass[far] = np.where(np.abs(found - mass[far]) <= 1e-13, found, mass[far])
            return mass
        mass = self._integral(x, reach, left, parameters)
        failed = np.isnan(mass)
        mass[failed] = scipy_mass(x[failed], *(column[failed] for column in parameters))
        return mass

    def _integral(self, x: Floats, reach: Floats, left: Floats, parameters: list[Floats]) -> Floats:
        """The density's integral past `x`, or NaN where half the nodes give another one."""
        offsets = reach[:, None] * _OFFSETS
        squeeze = 1 / (1 + offsets / left[:, None])
        points = x[:, None] + self.side * offsets * squeeze
        f = np.nan_to_num(self.family.pdf(points, *(c[:, None] for c in parameters)), posinf=0)
        parts = f * squeeze**2 * reach[:, None] * _WEIGHTS
        fine, coarse = parts.sum(axis=1), 2 * parts[:, ::2].sum(axis=1)
        return np.where(np.abs(fine - coarse) <= 1e-9 * fine, fine, np.nan)
