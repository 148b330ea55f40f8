"""The penalty `H` and the tail `G` of every family, written a second time and in NumPy.

The methods get them from the core. A fault there does not repeat itself here, except for
`Distribution`, whose table only the core can read. Each family gives, in its own units:

    top(p, q)      the integral of the quantile over the top p, for 0 < p, q
    bottom(p, q)   the same over the bottom p
    over(r)        E (c - r)+, for r inside the support
    under(r)       E (r - c)+, likewise
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.special import betainc, betaincinv, gammainc, ndtr, ndtri

from pybqp._support.arrays import Floats
from pybqp.marginals._laws import Family, Laws

CHUNK = 2**18
_PEAK = 1 / np.sqrt(2 * np.pi)  # of the standard normal density


def tail(laws: Laws, p: Floats, q: Floats) -> Floats:
    """`G(p)` of each term."""
    values = np.empty(len(laws))
    with np.errstate(all="ignore"):
        for terms, law, f in _groups(laws):
            a, b = p[terms], q[terms]
            inside = _either(f, law.top, law.bottom, a, b)
            values[terms] = f * np.where(a <= 0, 0.0, np.where(b <= 0, law.mean, inside))
    return values


def penalty(laws: Laws, r: Floats) -> Floats:
    """`H(r)` of each term."""
    values = np.empty(len(laws))
    with np.errstate(all="ignore"):
        for terms, law, f in _groups(laws):
            own = r[terms] / f
            inside = np.abs(f) * _either(f, law.over, law.under, own)
            sure = np.maximum(f * law.mean - r[terms], 0.0)
            values[terms] = np.where((law.low < own) & (own < law.high), inside, sure)
    return values


def _either(
    f: Floats, plain: Callable[..., Floats], mirrored: Callable[..., Floats], *arguments: Floats
) -> Floats:
    if (f > 0).all():
        return plain(*arguments)
    return np.where(f > 0, plain(*arguments), mirrored(*arguments))


class _Law(ABC):
    mean: Floats
    low: Floats = np.array(-np.inf)
    high: Floats = np.array(np.inf)

    @abstractmethod
    def top(self, p: Floats, q: Floats) -> Floats: ...
    @abstractmethod
    def bottom(self, p: Floats, q: Floats) -> Floats: ...
    @abstractmethod
    def over(self, r: Floats) -> Floats: ...
    @abstractmethod
    def under(self, r: Floats) -> Floats: ...


class _Mirrorable(_Law):
    """A family that holds the mirror image of each of its laws."""

    @abstractmethod
    def mirror(self) -> _Law: ...

    def bottom(self, p: Floats, q: Floats) -> Floats:
        return -self.mirror().top(p, q)

    def under(self, r: Floats) -> Floats:
        return self.mirror().over(-r)


class _Uniform(_Mirrorable):
    def __init__(self, low: Floats, high: Floats) -> None:
        self.low, self.high, self.mean = low, high, (low + high) / 2

    def mirror(self) -> _Law:
        return _Uniform(-self.high, -self.low)

    def top(self, p: Floats, q: Floats) -> Floats:
        return p * (self.high * (1 + q) + self.low * p) / 2

    def over(self, r: Floats) -> Floats:
        return (self.high - r) / (self.high - self.low) * (self.high - r) / 2


class _Normal(_Mirrorable):
    def __init__(self, mean: Floats, std: Floats) -> None:
        self.mean, self.std = mean, std

    def mirror(self) -> _Law:
        return _Normal(-self.mean, self.std)

    def top(self, p: Floats, q: Floats) -> Floats:
        return self.mean * p + self.std * _density(_score(p, q))

    def over(self, r: Floats) -> Floats:
        z = (self.mean - r) / self.std
        return (self.mean - r) * ndtr(z) + self.std * _density(z)


class _Moments(_Mirrorable):
    def __init__(self, mean: Floats, std: Floats, low: Floats, high: Floats) -> None:
        self.mean, self.std, self.low, self.high = mean, std, low, high

    def mirror(self) -> _Law:
        return _Moments(-self.mean, self.std, -self.high, -self.low)

    def top(self, p: Floats, q: Floats) -> Floats:
        limits = np.minimum((self.high - self.mean) * p, (self.mean - self.low) * q)
        return self.mean * p + np.minimum(self.std * np.sqrt(p * q), limits)

    def over(self, r: Floats) -> Floats:
        """The worst law has two values: evenly around `r`, or one at an end of the support."""
        d, s = self.mean - r, self.std
        reach = np.hypot(d, s)
        free = np.where(d > 0, d + reach, s * (s / (reach - d))) / 2
        a, b = (self.mean - self.low) / s, (self.high - self.mean) / s
        at_high = (self.high - r) / (1 + b**2)
        at_low = (d + s / a) / (1 + a**-2)
        clipped = np.where(self.high - r < r - self.low, at_high, at_low)
        return np.where(reach > np.minimum(self.high - r, r - self.low), clipped, free)


class _Triangular(_Mirrorable):
    def __init__(self, low: Floats, mode: Floats, high: Floats) -> None:
        self.low, self.mode, self.high, self.mean = low, mode, high, (low + mode + high) / 3

    def mirror(self) -> _Law:
        return _Triangular(-self.high, -self.mode, -self.low)

    def top(self, p: Floats, q: Floats) -> Floats:
        width = self.high - self.low
        falling, rising = (self.high - self.mode) / width, (self.mode - self.low) / width
        peak = np.minimum(p, falling)
        # Below the mode the quantile is low + width √(rising u); these are two values of the root.
        a, b, rest = rising, np.sqrt(rising * q), np.maximum(p - falling, 0.0)
        level = np.where(a > 0, (a * a + a * b + b * b) / (a + b), 0.0)
        above_mode = peak * (self.high - 2 / 3 * width * np.sqrt(peak * falling))
        return above_mode + rest * (self.low + 2 / 3 * width * level)

    def over(self, r: Floats) -> Floats:
        width, fall = self.high - self.low, self.high - self.mode
        right = (self.high - r) * ((self.high - r) / width) * ((self.high - r) / fall) / 3
        d = self.mode - r
        left = (fall * (d + fall / 3) + d * d * (1 - d / (self.mode - self.low) / 3)) / width
        return np.where(d > 0, left, right)


class _Pert(_Mirrorable):
    def __init__(self, low: Floats, mode: Floats, high: Floats) -> None:
        self.low, self.mode, self.high, self.mean = low, mode, high, (low + 4 * mode + high) / 6
        # The shapes of the beta law of the distance from `high`.
        self.a, self.b = 1 + 4 * (high - mode) / (high - low), 1 + 4 * (mode - low) / (high - low)

    def mirror(self) -> _Law:
        return _Pert(-self.high, -self.mode, -self.low)

    def top(self, p: Floats, q: Floats) -> Floats:
        # Further out SciPy's inverse fails, and the first term of the series has every digit.
        near = betaincinv(self.a, self.b, np.maximum(p, 1e-90))
        distance = near * np.minimum(p * 1e90, 1) ** (1 / self.a)
        return self.high * p - (self.high - self.low) * (distance * p - self._room(distance))

    def over(self, r: Floats) -> Floats:
        distance = (self.high - r) / (self.high - self.low)
        return (self.high - self.low) * self._room(distance)

    def _room(self, distance: Floats) -> Floats:
        mass, moment = (betainc(self.a + k, self.b, distance) for k in (0, 1))
        return np.asarray(distance * mass - self.a / 6 * moment)


class _TwoPiece(_Mirrorable):
    """The sum of `median`, `up` times the positive part of a normal, and `down` times the rest."""

    def __init__(self, median: Floats, down: Floats, up: Floats) -> None:
        self.median, self.down, self.up = median, down, up
        self.mean = median + (up - down) * _PEAK
        self.low, self.high = np.where(down > 0, -np.inf, median), np.where(up > 0, np.inf, median)

    def mirror(self) -> _Law:
        return _TwoPiece(-self.median, self.up, self.down)

    def top(self, p: Floats, q: Floats) -> Floats:
        z = _score(p, q)
        lost = self.down * (_PEAK - _density(np.maximum(z, 0)))
        return np.asarray(self.median * p + self.up * _density(np.minimum(z, 0)) - lost)

    def over(self, r: Floats) -> Floats:
        std = np.where(r > self.median, self.up, self.down)
        return np.asarray(_Normal(self.median, std).over(r) + (self.up - std) * _PEAK)


class _Exponential(_Law):
    def __init__(self, scale: Floats, loc: Floats) -> None:
        self.scale, self.low, self.mean = scale, loc, loc + scale

    def top(self, p: Floats, q: Floats) -> Floats:
        return p * (self.mean - self.scale * _log(p, q))

    def bottom(self, p: Floats, q: Floats) -> Floats:
        return self.low * p + self.scale * gammainc(2, -_log(q, p))

    def over(self, r: Floats) -> Floats:
        return self.scale * np.exp((self.low - r) / self.scale)

    def under(self, r: Floats) -> Floats:
        z = (r - self.low) / self.scale
        return self.scale * (-z * np.expm1(-z) - gammainc(2, z))


class _Pareto(_Law):
    def __init__(self, alpha: Floats, scale: Floats) -> None:
        self.alpha, self.low, self.mean = alpha, scale, scale * alpha / (alpha - 1)

    def top(self, p: Floats, q: Floats) -> Floats:
        return self.mean * np.exp(_log(p, q) * (self.alpha - 1) / self.alpha)

    def bottom(self, p: Floats, q: Floats) -> Floats:
        return -self.mean * np.expm1(_log(q, p) * (self.alpha - 1) / self.alpha)

    def over(self, r: Floats) -> Floats:
        return self.low / (self.alpha - 1) * np.exp(self._decay(r))

    def under(self, r: Floats) -> Floats:
        return r - self.low + self.low / (self.alpha - 1) * np.expm1(self._decay(r))

    def _decay(self, r: Floats) -> Floats:
        near = np.log1p((r - self.low) / self.low)
        return (1 - self.alpha) * np.where(near < 1, near, np.log(r) - np.log(self.low))


class _Lognormal(_Law):
    low = np.array(0.0)

    def __init__(self, mean: Floats, std: Floats) -> None:
        self.mean, self.s = mean, np.sqrt(np.logaddexp(0, 2 * np.log(std / mean)))

    def top(self, p: Floats, q: Floats) -> Floats:
        return np.asarray(self.mean * ndtr(_score(p, q) + self.s))

    def bottom(self, p: Floats, q: Floats) -> Floats:
        return np.asarray(self.mean * ndtr(_score(p, q) - self.s))

    def over(self, r: Floats) -> Floats:
        z = np.log(self.mean / r) / self.s
        return np.asarray(self.mean * ndtr(z + self.s / 2) - r * ndtr(z - self.s / 2))

    def under(self, r: Floats) -> Floats:
        z = np.log(r / self.mean) / self.s
        return np.asarray(r * ndtr(z + self.s / 2) - self.mean * ndtr(z - self.s / 2))


class _Discrete(_Mirrorable):
    """Each column holds the ascending values of one law, or their masses."""

    def __init__(self, values: Floats, masses: Floats) -> None:
        self.values, self.masses = values, masses
        self.low, self.high, self.mean = values[0], values[-1], (values * masses).sum(axis=0)

    def mirror(self) -> _Law:
        return _Discrete(-self.values[::-1], self.masses[::-1])

    def top(self, p: Floats, q: Floats) -> Floats:
        masses = self.masses
        higher, lower = np.zeros((2, *masses.shape))
        higher[:-1], lower[1:] = masses[:0:-1].cumsum(axis=0)[::-1], masses[:-1].cumsum(axis=0)
        taken = np.where(p < q, p - higher, masses - (q - lower))
        return np.asarray((self.values * np.clip(taken, 0, masses)).sum(axis=0))

    def over(self, r: Floats) -> Floats:
        return np.asarray((np.maximum(self.values - r, 0) * self.masses).sum(axis=0))


class _Tabulated(_Law):
    def __init__(self, laws: Laws) -> None:
        self.laws, self.mean = laws, laws.mean()

    def top(self, p: Floats, q: Floats) -> Floats:
        return self.laws.tail(p, q)

    def bottom(self, p: Floats, q: Floats) -> Floats:
        return -self.laws.scaled(-1).tail(p, q)

    def over(self, r: Floats) -> Floats:
        return self.laws.penalty(r)

    def under(self, r: Floats) -> Floats:
        return self.laws.scaled(-1).penalty(-r)


class _WithChance(_Mirrorable):
    def __init__(self, base: Laws, chance: Floats, otherwise: Floats) -> None:
        self.base, self.chance, self.otherwise = base, chance, otherwise
        self.mean = chance * _mean(base) + (1 - chance) * otherwise

    def mirror(self) -> _Law:
        return _WithChance(self.base.scaled(-1), self.chance, -self.otherwise)

    def top(self, p: Floats, q: Floats) -> Floats:
        """What the top earns if it takes as much of the constant as the core finds best.

        Any amount earns at most `G(p)`, so a fault in that choice can only weaken a lower side.
        """
        chance, miss, c = self.chance, 1 - self.chance, self.otherwise
        over, rest = self.base.above(c)
        taken = np.clip(np.where(p < q, p - chance * over, miss - (q - chance * rest)), 0, miss)
        left = np.where(p < q, chance - (p - taken), q - (miss - taken))
        own = np.where(p < q, p - taken, chance - left)
        own_p, own_q = np.maximum(own / chance, 0), np.maximum(left / chance, 0)
        # Inside the constant, differences would lose the digits of a far tail.
        inside = (taken > 0) & (taken < miss)
        own_p, own_q = np.where(inside, over, own_p), np.where(inside, rest, own_q)
        return np.asarray(chance * tail(self.base, own_p, own_q) + c * taken)

    def over(self, r: Floats) -> Floats:
        missed = (1 - self.chance) * np.maximum(self.otherwise - r, 0)
        return self.chance * penalty(self.base, r) + missed


class _TopShare(_Law):
    def __init__(self, base: Laws, share: Floats, cut: Floats) -> None:
        self.base, self.share, self.low = base, share, cut
        self.mean = tail(base, share, 1 - share) / share

    def top(self, p: Floats, q: Floats) -> Floats:
        return tail(self.base, self.share * p, 1 - self.share + self.share * q) / self.share

    def bottom(self, p: Floats, q: Floats) -> Floats:
        return self.mean - self.top(q, p)

    def over(self, r: Floats) -> Floats:
        return penalty(self.base, r) / self.share

    def under(self, r: Floats) -> Floats:
        return self.over(r) + r - self.mean


def _mean(laws: Laws) -> Floats:
    return tail(laws, np.ones(len(laws)), np.zeros(len(laws)))


def _groups(laws: Laws) -> Iterator[tuple[NDArray[np.intp], _Law, Floats]]:
    """Sets of terms of one family: their indices, their laws and the factor on each."""
    family = np.where(laws.is_constant(), Family.CONSTANT, laws.family)
    # Discrete laws go together only with those of as many atoms.
    kinds = np.where(family == Family.DISCRETE, -laws.parameters[:, 1], family).astype(int)
    least = kinds.min(initial=0)
    for kind in (np.flatnonzero(np.bincount(kinds - least)) + least).tolist():
        members, size = np.flatnonzero(kinds == kind), max(CHUNK // max(-kind, 1), 1)
        for start in range(0, len(members), size):
            terms = members[start : start + size]
            yield terms, *_read(laws.take(terms), Family(family[terms[0]]))


def _read(laws: Laws, family: Family) -> tuple[_Law, Floats]:
    (a, b, c, d), f, ones = laws.parameters.T, laws.factor, np.ones(len(laws))
    match family:
        case Family.CONSTANT:
            return _Uniform(laws.mean(), laws.mean()), ones
        case Family.MOMENTS:
            return _Moments(a, b, c, d), f
        case Family.UNIFORM:
            return _Uniform(a, b), f
        case Family.NORMAL:
            return _Normal(a, b), f
        case Family.TRIANGULAR:
            return _Triangular(a, b, c), f
        case Family.EXPONENTIAL:
            return _Exponential(np.abs(a), np.sign(a) * b), np.sign(a) * f
        case Family.PARETO:
            return _Pareto(a, np.abs(b)), np.sign(b) * f
        case Family.LOGNORMAL:
            return _Lognormal(np.abs(a), b), np.sign(a) * f
        case Family.DISCRETE:
            _, values, masses = laws.atoms()
            return _Discrete(values.reshape(len(laws), -1).T, masses.reshape(len(laws), -1).T), ones
        case Family.TABULATED:
            return _Tabulated(laws), ones
        case Family.PERT:
            return _Pert(a, b, c), f
        case Family.PERCENTILES:
            return _TwoPiece(b, (a - b) / ndtri(d), (b - c) / ndtri(d)), f
        case Family.WITH_CHANCE:
            return _WithChance(*laws.chances()), ones
        case Family.TOP_SHARE:
            return _TopShare(laws.base(), b, c), f


def _log(p: Floats, q: Floats) -> Floats:
    return np.where(p < q, np.log(p), np.log1p(-q))


def _score(p: Floats, q: Floats) -> Floats:
    """The standard normal quantile at `p`."""
    return np.where(p < q, 1, -1) * ndtri(np.minimum(p, q))


def _density(z: Floats) -> Floats:
    return np.asarray(np.exp(-z * z / 2) / np.sqrt(2 * np.pi))
