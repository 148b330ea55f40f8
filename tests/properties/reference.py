"""φ of a small case, from its listed feasible points and the formulas of `laws.py`.

Any coefficients give an upper bound and any mixture of points a lower one. So a result's `R` and
mixture serve as hints that need no trust: where the two bounds computed here meet, φ is known.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np
from scipy import optimize

from tests.properties.cases import dense
from tests.properties.laws import Law

# Of the terms that make up a bound.
ROUNDING = 1e-12


class Term(NamedTuple):
    """`loc + scale Z` in the maximised objective, which is `factor` times the user's `entry`."""

    entry: tuple[int, int]
    factor: float
    law: Law
    loc: float
    scale: float

    @property
    def mean(self):
        return self.loc + self.scale * self.law.mean

    def penalty(self, r):
        if self.scale == 0:
            return max(self.loc - r, 0)
        side = 1 if self.scale > 0 else -1
        return abs(self.scale) * self.law.beyond((r - self.loc) / self.scale, side)

    def tail(self, p, q):
        return self.loc * p + abs(self.scale) * self.law.best(p, q, 1 if self.scale > 0 else -1)


class Reference:
    """Everything here maximises `constant + events @ coefficients`."""

    def __init__(self, case):
        self.case, self.terms, constant = case, [], [case.sign * case.offset]
        cuts, square = case.kind in ("max_cut", "ising"), case.loc[:-1] + 1j * case.scale[:-1]
        mirrored = case.kind == "max_cut" and (square == square.T).all()
        for i, j in np.argwhere((case.loc != 0) | (case.scale != 0)).tolist():
            factor = case.sign * ((2 if i == case.n else -2) if case.kind == "ising" else 1)
            law = case.laws[case.which[i, j]]
            term = Term((i, j), factor, law, factor * case.loc[i, j], factor * case.scale[i, j])
            if case.kind == "ising":
                constant.append(-term.mean / 2)
            if not (cuts and i == j) and not (mirrored and i > j):
                self.terms.append(term)
        self.constant, self.constant_size = math.fsum(constant), np.abs(constant).sum()
        self.events = self.events_of(case.points)
        self.means = np.array([term.mean for term in self.terms])

    @property
    def last_places(self):
        """The most that the solver may allow for rounding in sums of all the coefficients."""
        return 1e-13 * (np.abs(self.means).sum() + sum(abs(term.scale) for term in self.terms))

    def is_closed(self, result):
        """Whether φ is proven, or so small beside the data that rounding keeps the gap open."""
        return result.status == "optimal" or result.upper - result.lower <= self.last_places

    def events_of(self, points):
        i, j = np.array([term.entry for term in self.terms], int).reshape(-1, 2).T
        a, b = points[:, np.where(i == self.case.n, j, i)], points[:, j]
        differ = (i < self.case.n) & (self.case.kind in ("max_cut", "ising"))
        return np.where(differ, a != b, a & b).astype(bool)

    def near_best(self, coefficients, share):
        """The events of the points that could be best, if each sum is off by this share."""
        rough, blur = self.events @ coefficients, share * (self.events @ np.abs(coefficients))
        return self.events[rough + blur >= (rough - blur).max()]

    def optimum(self, coefficients, *extra):
        """Exact but for its last rounding."""
        near = self.near_best(coefficients, 1e-14)
        rest = [self.constant, *extra]
        return max(math.fsum([*coefficients[row], *rest]) for row in np.unique(near, axis=0))

    def upper(self, result):
        """The bound that the result's `R` proves, and how much rounding can move it."""
        R = np.zeros(self.case.loc.shape)
        if self.case.kind != "linear":
            R[:-1] = dense(result.R)
        if result.R_linear is not None:
            R[-1] = result.R_linear
        r = np.array([term.factor * R[term.entry] for term in self.terms])
        fixed = (self.events == self.events[0]).all(axis=0)
        free = [(term, r[t]) for t, term in enumerate(self.terms) if not fixed[t]]
        # The package gets rounded parameters, such as `loc + scale` for the end of a support.
        penalties = [term.penalty(r) for term, r in free]
        moved = [term.penalty(r - 1e-15 * abs(term.loc)) for term, r in free]
        r = np.where(fixed, self.means, r)
        bound = self.optimum(r, *penalties)
        # R is rounded too, which shows where the points that come close add up large entries.
        blurred = 1e-15 * (self.near_best(r, 1e-15) @ np.abs(r)).max()
        return bound, math.fsum(moved) - math.fsum(penalties) + ROUNDING * sum(penalties) + blurred

    def lower(self, result):
        """The bound that the result's mixture proves, and how much rounding can move it."""
        points, weights = (result.solutions > 0).astype(np.uint8), result.probabilities
        feasible = {point.tobytes() for point in self.case.points}
        assert all(point.tobytes() in feasible for point in points)
        assert (weights >= 0).all()
        assert abs(weights.sum() - 1) < 1e-9
        return self.mixed(self.events_of(points), weights / weights.sum())

    def mixed(self, events, weights):
        p, q = weights @ events, weights @ ~events
        tails = [term.tail(*chance) for term, *chance in zip(self.terms, p, q, strict=True)]
        spreads = [abs(term.scale) * (1 + abs(term.law.mean)) for term in self.terms]
        size = np.abs(tails).sum() + np.abs(self.means) @ p + self.constant_size
        return math.fsum([*tails, self.constant]), ROUNDING * (size + sum(spreads) / 100)

    def best_mixture(self):
        """φ from below, by a general optimiser over mixtures of all the points."""
        count = len(self.events)

        def loss(roots):
            return -self.mixed(self.events, roots**2 / (roots @ roots))[0]

        return -optimize.minimize(loss, np.ones(count), method="BFGS", tol=1e-7).fun

    def best_joint_law(self):
        """φ by its definition: a linear program over the joint outcomes of discrete terms."""
        atoms = [range(len(term.law.values) if term.scale else 1) for term in self.terms]
        outcomes = np.array(list(itertools.product(*atoms)), int)
        coefficients, rows, masses = np.zeros(outcomes.shape), [np.ones(len(outcomes))], [1]
        for t, term in enumerate(self.terms):
            coefficients[:, t] = term.loc + term.scale * term.law.values[outcomes[:, t]]
            rows += [outcomes[:, t] == k for k in atoms[t][1:]]
            masses += [term.law.masses[k] for k in atoms[t][1:]]
        optima = (coefficients @ self.events.T).max(axis=1)
        return self.constant - optimize.linprog(-optima, A_eq=rows, b_eq=masses).fun


def maximising(case, result):
    """A result's bounds on the maximised objective."""
    return (result.lower, result.upper) if case.sign > 0 else (-result.upper, -result.lower)
