"""Small seeded networks as plain rows, and ways to disguise them."""

import numpy as np
from scipy.optimize import LinearConstraint

from tests.support import all_points


def sides_around(A, rng):
    """Equations, one-sided rows and ranges that some point keeps."""
    at = A @ (rng.random(A.shape[1]) < rng.uniform(0.2, 0.7))
    below, above = rng.choice([0, 0, 1, np.inf], (2, len(A)))
    return A, at - below, at + above


def laminar_family(members, rng):
    """Nested sets of the members, as lists."""
    if len(members) < 2:
        return []
    cut = rng.integers(1, len(members))
    inner = laminar_family(members[:cut], rng) + laminar_family(members[cut:], rng)
    return inner + [members] * (rng.random() < 0.7)


def quotas(rng, n=9, families=1):
    sets = [one for _ in range(families) for one in laminar_family(rng.permutation(n), rng)]
    A = np.array([np.isin(np.arange(n), one) for one in sets or [range(n)]], float)
    return sides_around(A, rng)


def crossing(rng, n=9):
    return quotas(rng, n, families=2)


def count(rng, n=9):
    return sides_around(rng.choice([1.0, 1, 1, -1, 0], (1, n)), rng)


def table(rows, columns):
    return np.r_[np.kron(np.eye(rows), np.ones(columns)), np.kron(np.ones(rows), np.eye(columns))]


def assignment(rng, side=3):
    columns = side + rng.integers(2)
    return table(side, columns), np.r_[np.ones(side), np.zeros(columns)], np.ones(side + columns)


def transportation(rng, side=3):
    return sides_around(table(side, side + 1), rng)


def incidence(tails, heads, nodes):
    return (np.eye(nodes)[tails] - np.eye(nodes)[heads]).T


def path(rng, nodes=6):
    """From the first node to the last, along arcs that lead forward. Some are dead ends."""
    stops = np.flatnonzero(np.r_[1, rng.random(nodes - 2) < 0.5, 1])
    ends = np.sort(rng.integers(0, nodes, (2, 2 * nodes - len(stops))), axis=0)
    supply = np.r_[1, np.zeros(nodes - 2), -1]
    return incidence(np.r_[stops[:-1], ends[0]], np.r_[stops[1:], ends[1]], nodes), supply, supply


def flow(rng, nodes=5):
    """Arcs in any direction, so with cycles."""
    return sides_around(incidence(*rng.integers(0, nodes, (2, 2 * nodes + 1)), nodes), rng)


SHAPES = [count, quotas, crossing, assignment, transportation, path, flow]

NEAR_MISSES = {
    "odd cycle": ([[1, 1, 0], [0, 1, 1], [1, 0, 1]], 0, 1),
    "three families": ([[1, 1, 0, 0], [1, 0, 1, 0], [1, 0, 0, 1], [0, 1, 1, 1]], 0, 1),
    "one sign turned": ([[1, 1, 0], [0, 1, 1], [-1, 0, -1]], [1, 1, -2], [2, 2, -1]),
    "a weight of two": ([[1, 1, 2]], 0, 3),
    "nearly equal weights": ([[np.pi, np.pi, np.pi * (1 + 1e-13)]], 0, 2 * np.pi),
}


def disguised(A, lower, upper, rng):
    """The same points, with the variables and rows shuffled, and rows split, scaled and negated."""
    A = A[:, rng.permutation(A.shape[1])]
    split = np.flatnonzero(rng.random(len(A)) < 0.3)
    A, lower, upper = np.r_[A, A[split]], np.r_[lower, lower[split]], np.r_[upper, np.inf + split]
    lower[split] = -np.inf
    scale = rng.choice([1, -1, 3, -0.1, 1 / 3, np.pi, -1e-7, 1e9], len(A))
    lower, upper = np.sort([scale * lower, scale * upper], axis=0)
    order = rng.permutation(len(A))
    return LinearConstraint((scale[:, None] * A)[order], lower[order], upper[order])


def keeps(rows, points):
    activity, rounding = points @ rows.A.T, 1e-9 * np.abs(rows.A).max(axis=1)
    return ((rows.lb - rounding <= activity) & (activity <= rows.ub + rounding)).all(axis=1)


def feasible_points(rows):
    points = all_points(rows.A.shape[1])
    return points[keeps(rows, points)]
