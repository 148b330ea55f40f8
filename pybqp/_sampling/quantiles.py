"""Coefficients from their levels, with a definite law standing in for each `Moments` term."""

from __future__ import annotations

import numpy as np
from scipy import special

from pybqp._sampling.extremal import has_chance_of_moments, has_moments, in_deviations
from pybqp._support.arrays import Floats
from pybqp.marginals._laws import Laws

# A beta or gamma law with a larger shape is its limit to six digits, and is drawn as that.
LARGEST_SHAPE = 1e12

_SUPPORTS = (
    "a normal law (no limits)",
    "a gamma law (one limit)",
    "a beta law (two limits)",
)


class Quantiles:
    """The quantile function of every term. `note` names the laws that stand in for `Moments`."""

    def __init__(self, laws: Laws) -> None:
        self._laws = laws
        self._moments = np.flatnonzero(has_moments(laws))
        known = laws.take(self._moments)
        self._mean, self._low, self._high = known.mean(), known.lowest(), known.highest()
        self._std, self._below, self._above = in_deviations(known)
        limits = np.isfinite(self._low).astype(int) + np.isfinite(self._high)
        self._limits: set[int] = set(np.unique(limits).tolist())
        self._mixed = np.flatnonzero(has_chance_of_moments(laws))
        if len(self._mixed):
            base, self._chance, self._otherwise = laws.take(self._mixed).chances()
            self._base = Quantiles(base)
            self._limits |= self._base._limits
        used = " or ".join(_SUPPORTS[count] for count in sorted(self._limits))
        self.note = used and f"Each Moments coefficient follows {used} with those moments."

    def __call__(self, levels: Floats) -> Floats:
        """The values at `levels`, which lie strictly between 0 and 1, with a row for each draw."""
        values = self._laws.slope(1 - levels, levels)
        scores = _standard_quantile(levels[:, self._moments], self._below, self._above)
        values[:, self._moments] = np.clip(self._mean + self._std * scores, self._low, self._high)
        if len(self._mixed):
            values[:, self._mixed] = self._with_chance(levels[:, self._mixed])
        return values

    def _with_chance(self, levels: Floats) -> Floats:
        """The constant, held between the law's quantiles with all of it above and all below."""
        own = np.vstack([1 - (1 - levels) / self._chance, levels / self._chance])
        found = self._base(np.clip(own, 2.0**-53, 1 - 2.0**-53))
        least, most = np.split(np.where(own <= 0, -np.inf, np.where(own >= 1, np.inf, found)), 2)
        values: Floats = np.clip(self._otherwise, least, most)
        return values


def _standard_quantile(u: Floats, below: Floats, above: Floats) -> Floats:
    """The quantile of a law with mean 0 and variance 1 on `[-below, above]`."""
    mirrored = above < below
    near, far = np.minimum(below, above), np.maximum(below, above)
    u = np.where(mirrored, 1 - u, u)
    with np.errstate(all="ignore"):
        total, share = near * far - 1, near / (near + far)  # the beta law's a + b, and its mean
        normal = near**2 > LARGEST_SHAPE
    gamma = ~normal & (total > LARGEST_SHAPE)
    ends = total < 1e-9  # all the variance that the support allows: only its two ends are left
    beta = ~(normal | gamma | ends)

    z = np.empty_like(u)
    z[:, normal] = special.ndtri(u[:, normal])
    z[:, gamma] = special.gammaincinv(near[gamma] ** 2, u[:, gamma]) / near[gamma] - near[gamma]
    z[:, ends] = np.where(1 - u[:, ends] < share[ends], far[ends], -near[ends])
    a, b = total[beta] * share[beta], total[beta] * (1 - share[beta])
    z[:, beta] = special.betaincinv(a, b, u[:, beta]) * (near + far)[beta] - near[beta]
    return np.where(mirrored, -z, z)
