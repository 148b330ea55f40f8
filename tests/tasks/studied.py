"""Small problems with discrete coefficients, and their answers by brute force."""

import itertools
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from pybqp import Constraint, Problem
from pybqp.marginals import Discrete
from tests.support import all_points

MASSES = np.array([0.15, 0.6, 0.25])
KINDS = ("plain", "budget", "count", "max_cut", "ising", "spins in a budget", "oracle")
SENSES = ("max", "min")


class Case(NamedTuple):
    """Estimate `t` is on the items `cells[t]`, and counts `uses[p, t]` times in the point `p`."""

    problem: Problem
    cells: list
    values: np.ndarray  # a row an outcome
    uses: np.ndarray
    points: np.ndarray
    weights: np.ndarray

    def names(self):
        labels = self.problem.labels
        return [labels[i] if i == j else f"{labels[i]} and {labels[j]}" for i, j in self.cells]

    def plan(self):
        return self.problem._sign * (self.problem._sign * self.uses @ (MASSES @ self.values)).max()

    def worth(self, learnt):
        """Of learning these estimates, by a linear program over their joint outcomes."""
        sign, learnt = self.problem._sign, list(learnt)
        atoms = np.array(list(itertools.product(range(3), repeat=len(learnt))), int)
        outcomes = np.tile(MASSES @ self.values, (len(atoms), 1))
        outcomes[:, learnt] = self.values[atoms, learnt]
        optima = (sign * outcomes @ self.uses.T).max(axis=1)
        if len(learnt) <= 1:
            return (MASSES @ optima if learnt else optima[0]) - sign * self.plan()
        margins = [atoms[:, t] == k for t in range(len(learnt)) for k in range(3)]
        found = linprog(-optima, A_eq=np.array(margins, float), b_eq=np.tile(MASSES, len(learnt)))
        return -found.fun - sign * self.plan()

    def within(self, fits):
        return self._replace(uses=self.uses[fits], points=self.points[fits])


def case(kind, sense, seed, n=10, pairs=7):
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    i, j = np.triu_indices(n, 1)
    chosen = np.sort(rng.choice(len(i), pairs, replace=False))
    own = [] if kind == "max_cut" else [(k, k) for k in range(n)]
    cells = own + list(zip(i[chosen].tolist(), j[chosen].tolist(), strict=True))
    values = rng.normal(0, 3, len(cells)) + rng.normal(0, 4, (3, len(cells)))
    values = (
        np.round(values) + [[-20], [0], [12]] * (np.ptp(values, axis=0) < 2) if seed % 2 else values
    )
    Q, linear = np.zeros((3, n, n)), np.zeros((3, n))
    for t, (a, b) in enumerate(cells):
        (linear[:, a] if a == b else Q[:, a, b])[:] = values[:, t]
    Q, linear = Discrete(Q, MASSES), Discrete(linear, MASSES)
    options = {"sense": sense, "labels": [f"item {k}" for k in range(n)]}
    points, weights = all_points(n).astype(int), rng.integers(1, 9, n)
    if kind == "max_cut":
        problem = Problem.max_cut(Q, **options)
    elif "spins" in kind or kind == "ising":
        problem, points = Problem.ising(Q, linear, **options), 2 * points - 1
    elif kind == "oracle":
        points = points[rng.choice(len(points), 12, replace=False)]
        best = np.argmax if sense == "max" else np.argmin

        def oracle(matrix):
            return points[best(((points @ matrix) * points).sum(axis=1))]

        problem = Problem(Q, linear=linear, oracle=oracle, **options)
    else:
        problem = Problem(Q, linear=linear, **options)
    if "budget" in kind:
        most = weights.sum() // 3 if kind == "budget" else -3
        needs = Constraint({"item 0": 1, "item 1": -1}, high=0)
        problem = problem.subject_to(needs, Constraint(weights, high=most, name="cost"))
        points = points[(points @ weights <= most) & (points[:, 0] <= points[:, 1])]
    if kind == "count":
        problem = problem.subject_to(Constraint(np.ones(n), 2, 2)).fix({"item 2": 1})
        points = points[(points.sum(axis=1) == 2) & (points[:, 2] == 1)]
    first, second = (points[:, ends] for ends in np.array(cells).T)
    uses = np.where([a == b for a, b in cells], first, first * second)
    uses = first != second if kind == "max_cut" else uses
    return Case(problem, cells, values, uses.astype(float), points, weights)
