"""Random laws `loc + scale Z`, with formulas that share no code with the package.

Each standard law Z has its mean and support, `over(z) = E (Z - z)+`, and its quantiles from either
end. `marginal` gives the package's object for arrays of `loc` and `scale`.
"""

import math

import numpy as np
from scipy import special, stats

from pybqp import marginals as m


class Law:
    low, high, shifts = -math.inf, math.inf, True

    def __init__(self, rng):
        pass

    def beyond(self, z, side):
        """E (side (Z - z))+."""
        if not self.low < z < self.high:
            return max(side * (self.mean - z), 0)
        return self.over(z) if side > 0 else self.under(z)

    def under(self, z):
        return self.over(z) - self.mean + z

    def best(self, p, q, side):
        """The integral of `side` Z over its highest share `p = 1 - q`."""
        if p > q:
            return side * self.mean + self.best(q, p, -side)
        if p == 0:
            return 0
        z = self.isf(p) if side > 0 else self.ppf(p)
        return side * z * p + self.beyond(z, side)


class Symmetric(Law):
    mean = 0

    def under(self, z):
        return self.over(-z)

    def ppf(self, p):
        return -self.isf(p)


class Normal(Symmetric):
    def over(self, z):
        return math.exp(-z * z / 2) / math.sqrt(2 * math.pi) - z * special.ndtr(-z)

    def isf(self, p):
        return -special.ndtri(p)

    def marginal(self, loc, scale, store):
        return m.Normal(store(loc), store(abs(scale)))


class Uniform(Symmetric):
    low, high = -1, 1

    def over(self, z):
        return (1 - z) ** 2 / 4

    def isf(self, p):
        return 1 - 2 * p

    def marginal(self, loc, scale, store):
        return m.Uniform(store(loc - abs(scale)), store(loc + abs(scale)))


class Triangular(Law):
    low, high = 0, 1

    def __init__(self, rng):
        self.mode = rng.choice([0, 1, 0.5, rng.random()])
        self.mean = (1 + self.mode) / 3

    def over(self, z):
        if z < self.mode:
            return z**3 / (3 * self.mode) + self.mean - z
        return (1 - z) ** 3 / (3 * (1 - self.mode))

    def isf(self, p):
        return 1 - math.sqrt(p * (1 - self.mode)) if p < 1 - self.mode else self.ppf(1 - p)

    def ppf(self, p):
        if p <= self.mode:
            return math.sqrt(p * self.mode)
        return 1 - math.sqrt((1 - p) * (1 - self.mode))

    def marginal(self, loc, scale, store):
        points = np.sort([loc, loc + scale * self.mode, loc + scale], axis=0)
        return m.Triangular(*map(store, points))


class Gamma(Law):
    low = 0

    def __init__(self, rng):
        self.mean = rng.choice([0.4, 3.0])

    def over(self, z):
        a = self.mean
        return a * special.gammaincc(a + 1, z) - z * special.gammaincc(a, z)

    def isf(self, p):
        return special.gammainccinv(self.mean, p)

    def ppf(self, p):
        return special.gammaincinv(self.mean, p)

    def marginal(self, loc, scale, store):
        return m.Distribution(stats.gamma(self.mean, store(loc), store(scale)))


class Exponential(Gamma):
    def __init__(self, rng):
        self.mean = 1.0

    def marginal(self, loc, scale, store):
        return m.Exponential(store(scale), store(loc))


class Pareto(Law):
    low, shifts = 1, False

    def __init__(self, rng):
        self.alpha = rng.choice([1.0001, 1.01, 1.3, 2, 6])
        self.mean = self.alpha / (self.alpha - 1)

    def over(self, z):
        return z ** (1 - self.alpha) / (self.alpha - 1)

    def isf(self, p):
        return p ** (-1 / self.alpha)

    def ppf(self, p):
        return self.isf(1 - p)

    def marginal(self, loc, scale, store):
        return m.Pareto(self.alpha, store(scale))


class Lognormal(Law):
    low, shifts = 0, False

    def __init__(self, rng):
        self.sigma = rng.choice([0.05, 0.5, 2.5])
        self.mean = math.exp(self.sigma**2 / 2)

    def over(self, z):
        score = math.log(z) / self.sigma
        return self.mean * special.ndtr(self.sigma - score) - z * special.ndtr(-score)

    def isf(self, p):
        return 1 / self.ppf(p)

    def ppf(self, p):
        return math.exp(self.sigma * special.ndtri(p))

    def marginal(self, loc, scale, store):
        mean = scale * self.mean
        return m.Lognormal(store(mean), store(abs(mean) * math.sqrt(math.expm1(self.sigma**2))))


class Moments(Law):
    """Mean 0 and variance 1. The worst law for a share `p` has two atoms."""

    mean = 0

    def __init__(self, rng):
        ends = [(-math.inf, math.inf), (-0.5, math.inf), (-2, 3), (-0.5, 2.0000001)]
        self.low, self.high = ends[rng.integers(4)]

    def best(self, p, q, side):
        up, down = (self.high, -self.low)[::side]
        return min(math.sqrt(p * q), up * p, down * q) if p > 0 and q > 0 else 0

    def beyond(self, z, side):
        z, (up, down) = side * z, (self.high, -self.low)[::side]
        radius = math.hypot(1, z)
        far = 0.5 / radius / (radius + abs(z))
        first, last = 1 / (1 + up**2), 1 / (1 + down**2)
        shares = [(0, 1), (1, 0), (first, 1 - first), (1 - last, last)]
        shares.append((far, 1 - far) if z > 0 else (1 - far, far))
        return max(self.best(p, q, side) - z * p for p, q in shares)

    def marginal(self, loc, scale, store):
        with np.errstate(invalid="ignore"):
            ends = np.where(scale == 0, 0, [scale * self.low, scale * self.high])
        # Rounding must not take the room away from a mean that dwarfs its spread.
        ends = np.where(loc + ends == loc, np.nextafter(loc, loc + 1e20 * ends), loc + ends)
        return m.Moments(store(loc), store(abs(scale)), *map(store, np.sort(ends, axis=0)))


class Discrete(Law):
    def __init__(self, rng):
        size = rng.integers(2, 5)
        self.values = rng.choice([-2.0, -1, 0, 0.5, 3], size)
        self.masses = rng.dirichlet(np.full(size, rng.choice([0.2, 3])))
        self.mean = self.values @ self.masses
        self.low, self.high = self.values.min(), self.values.max()

    def beyond(self, z, side):
        return np.maximum(side * (self.values - z), 0) @ self.masses

    def best(self, p, q, side):
        return min(side * z * p + self.beyond(z, side) for z in self.values)

    def marginal(self, loc, scale, store):
        return m.Discrete([store(loc + scale * value) for value in self.values], self.masses)


class Samples(Discrete):
    def __init__(self, rng):
        super().__init__(rng)
        self.masses = np.full(len(self.values), 1 / len(self.values))
        self.mean = self.values.mean()

    def marginal(self, loc, scale, store):
        return m.Samples([store(loc + scale * value) for value in self.values])


CLOSED_FORMS = [Normal, Uniform, Triangular, Exponential, Pareto, Lognormal, Discrete, Samples]

# A table takes as long as the rest of a case, so it is drawn less often.
FAMILIES = [*(CLOSED_FORMS + [Moments] * 2) * 3, Gamma]
