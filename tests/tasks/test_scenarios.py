"""Scenarios, against a linear program over atoms and against brute force."""

import itertools

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

import pybqp
from pybqp import Problem
from pybqp._problems.scenarios import Scenarios
from pybqp.marginals import Discrete, Normal

N = 3
WEIGHTS = np.array([2, 3, 4])
KINDS = ("quadratic", "knapsack", "max_cut", "ising", "schedule")


def state(kind, sense, rng):
    """A problem with a few two-point terms, its points, and each point's value in each atom."""
    pairs = [(i, j) for i in range(N) for j in range(i, N)]
    if kind in ("max_cut", "ising"):
        pairs = [(i, j) for i, j in pairs if i < j]
    elif kind == "schedule":
        pairs = [(i, i) for i in range(N)]
    pairs = [pairs[k] for k in rng.permutation(len(pairs))[: rng.integers(2, 5)]]
    values = rng.uniform(0 if kind == "schedule" else -5, 5, (len(pairs), 2))
    is_symmetric, matrices = rng.random() < 0.5, np.zeros((2, N, N))
    for (i, j), both in zip(pairs, values, strict=True):
        matrices[:, i, j] = both
        if is_symmetric:
            matrices[:, j, i] = both
    points = np.array(list(itertools.product((0, 1), repeat=N)))
    Q, offset = Discrete(matrices, [0.3, 0.7]), 0.0
    if kind == "quadratic":
        problem = Problem(Q, sense=sense, offset=(offset := rng.normal()))
    elif kind == "knapsack":
        problem, points = (
            Problem.knapsack(Q, WEIGHTS, 6, sense=sense),
            points[points @ WEIGHTS <= 6],
        )
    elif kind == "max_cut":
        problem = Problem.max_cut(Q, sense=sense)
    elif kind == "ising":
        problem, points = Problem.ising(Q, sense=sense, offset=(offset := 1.5)), 2 * points - 1
    else:
        durations = Discrete(matrices.diagonal(axis1=1, axis2=2), [0.3, 0.7])
        problem, points = (
            Problem.schedule(durations, [[], [], [0]]),
            np.array([[1, 0, 1], [0, 1, 0]]),
        )
    i, j = np.array(pairs).T
    events = points[:, i] * points[:, j] * np.where(is_symmetric & (i != j), 2, 1)
    if kind == "max_cut":
        events = points[:, i] != points[:, j]
    atoms = np.array(list(itertools.product((0, 1), repeat=len(pairs))))
    outcomes = values[np.arange(len(pairs)), atoms] @ events.T + offset
    return problem, atoms, outcomes, events @ (values @ [0.3, 0.7]) + offset


def case(kind, sense, seed):
    """Scenarios, φ by one program over the atoms of all states, and the optimum at the means."""
    rng = np.random.default_rng(seed)
    weights, sign = rng.dirichlet(np.ones(3)), 1 if sense == "max" else -1
    problems, atoms, outcomes, means = zip(*(state(kind, sense, rng) for _ in weights), strict=True)
    rows = sparse.block_diag([np.c_[np.ones(len(a)), a].T for a in atoms])
    masses = np.concatenate(
        [p * np.r_[1, [0.7] * a.shape[1]] for p, a in zip(weights, atoms, strict=True)]
    )
    best = np.concatenate([(sign * values).max(axis=1) for values in outcomes])
    phi = -sign * linprog(-best, A_eq=rows, b_eq=masses).fun
    return Scenarios(problems, weights), phi, sign * (sign * weights @ np.array(means)).max()


def market(sense="max", probabilities=(0.25, 0.75)):
    labels = ["a", "b", "<c>"]
    problems = [
        Problem.knapsack(Normal(mean, [1, 2, 3]), WEIGHTS, 6, labels=labels, sense=sense)
        for mean in ([9, -1, 4], [-2, 5, 1])
    ]
    return Scenarios(problems, probabilities, names=["boom", "<bust>"])


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("kind", "sense"), [*itertools.product(KINDS[:-1], ("max", "min")), ("schedule", "max")]
)
def test_the_tasks_agree_with_a_program_over_atoms(kind, sense, seed):
    scenarios, phi, optimum = case(kind, sense, seed)
    plan, bound, worth = (
        task(scenarios, threads=1) for task in (pybqp.solve, pybqp.bound, pybqp.evpi)
    )
    assert plan.value == pytest.approx(optimum, abs=1e-9) == scenarios.evaluate(plan.x)
    assert bound.lower - 1e-9 <= phi <= bound.upper + 1e-9
    assert worth.lower - 1e-9 <= abs(phi - optimum) <= worth.upper + 1e-9
    for result in (plan, bound, worth):
        assert result.status == "optimal"
        assert result.problem is scenarios
        assert pybqp.verify(scenarios, result, threads=1)
    assert bound.probabilities @ (bound.solutions == 1) == pytest.approx(bound.persistence)
