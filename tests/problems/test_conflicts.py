"""The rules that an `InfeasibleError` blames, against enumeration."""

import itertools
import pickle

import numpy as np
import pytest

import pybqp
from pybqp import Constraint, Problem
from pybqp._problems import conflicts
from pybqp._problems.conflicts import find_conflict, naming_conflicts
from pybqp._runtime.run import Run

POINTS = np.array(list(itertools.product((0, 1), repeat=6)))
solve = naming_conflicts(pybqp.solve)


def contradictory(seed, *, spins=False):
    """A problem without a feasible point, and which points keep each of its rows."""
    rng, points = np.random.default_rng(seed), 2 * POINTS - 1 if spins else POINTS
    rules, keeps = [], []
    while len(rules) < 8 or np.all(keeps, axis=0).any():
        weights = rng.integers(-3, 4, 6) * (rng.random(6) < 0.5)
        high = np.quantile(points @ weights, 0.4, method="lower")
        rules.append(Constraint(weights, high=high))
        keeps.append(points @ weights <= high)
    base = Problem.ising(np.ones((6, 6))) if spins else Problem(linear=np.ones(6))
    return base.subject_to(rules), np.array(keeps)


def can_hold(keeps, rows):
    return keeps[list(rows)].all(axis=0).any()


def reason(problem):
    with pytest.raises(pybqp.InfeasibleError) as caught:
        solve(problem)
    start, _, rest = str(pickle.loads(pickle.dumps(caught.value))).partition(". ")
    assert start == "no choice of the variables keeps all the constraints"
    return rest


@pytest.mark.parametrize("seed", range(20))
def test_the_set_conflicts_and_no_smaller_set_does(seed):
    problem, keeps = contradictory(seed, spins=seed % 4 == 0)
    rows, is_irreducible = find_conflict(problem, 60)
    assert is_irreducible
    assert not can_hold(keeps, rows)
    smaller = itertools.combinations(range(len(keeps)), len(rows) - 1)
    assert all(can_hold(keeps, part) for part in smaller)


@pytest.mark.parametrize("checks", range(1, 8))
def test_a_search_that_is_cut_short_claims_no_more_than_it_knows(checks, monkeypatch):
    problem, keeps = contradictory(1)
    calls = itertools.count()
    monkeypatch.setattr(Run, "stopped", lambda run: next(calls) >= checks)
    rows, is_irreducible = find_conflict(problem, 60)
    assert not can_hold(keeps, rows)
    assert checks > 1 or not is_irreducible
    if is_irreducible:
        assert all(can_hold(keeps, part) for part in itertools.combinations(rows, len(rows) - 1))
    else:
        assert "time ran out" in conflicts._in_words(problem, conflicts.Conflict(rows, False))


def test_rules_are_given_by_name_or_written_out():
    labels = ["New plant", "depot", "lab"]
    problem = Problem.knapsack([5, 4, 3], [6, 5, 1], 10.5, labels=labels).subject_to(
        Constraint({"lab": 1, "depot": 1}, high=1, name="one site"),
        Constraint({"New plant": 1, "depot": -1}, high=0, name="the plant needs the depot"),
    )
    assert reason(problem.fix({"New plant": 1})) == (
        "These 3 conflict, though any 2 of them can hold: the capacity of 10.5; "
        "the plant needs the depot; 'New plant' = 1"
    )
    assert reason(problem.subject_to(Constraint({"depot": -2.5, "lab": 1}, 1.5, 2))) == (
        "This one cannot hold: 1.5 <= -2.5 depot + lab <= 2"
    )


def test_rows_that_share_a_name_are_told_apart():
    musts = [Constraint({k: 1}, low=1, name="must") for k in range(2)]
    assert reason(Problem.k_cluster([1, 2, 3], 1).subject_to(musts)).endswith(
        "choose exactly 1; must (x[0] >= 1); must (x[1] >= 1)"
    )


def test_what_a_kind_asks_is_never_blamed():
    schedule = Problem.schedule([1, 2, 3], {"dig": [], "pipes": "dig", "wires": "dig"})
    assert reason(schedule.fix({"dig": 1, "pipes": 1, "wires": 1})) == (
        "These 2 conflict on a chain of activities, though each can hold: pipes = 1; wires = 1"
    )
    matching = Problem.linear_assignment(np.ones((2, 2))).fix({0: 1, 3: 0})
    assert reason(matching).endswith("assignment, though each can hold: x[0] = 1; x[3] = 0")


def test_a_long_conflict_among_many_rules_is_counted():
    chain = [Constraint({k: 1, k + 1: -1}, high=0) for k in range(2000)]
    problem = Problem(linear=np.ones(2001), constraints=chain).fix({1000: 1, 1025: 0})
    conflict = find_conflict(problem, 60)
    assert conflict.rows.tolist() == [*range(1000, 1025), 2000, 2001]
    assert conflicts._in_words(problem, conflict).endswith("; and 7 more")
