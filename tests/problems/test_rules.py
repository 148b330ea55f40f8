"""Constraints by label, `subject_to` and `fix`, on every kind of problem."""

import itertools
import json
import pickle
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import pybqp
from pybqp import Constraint, Problem

LABELS = ["plant", "depot", "fleet", "lab"]
VALUES = [4, 3, 2, 1]
PREDECESSORS = [[], [], [0, 1], [1], [2, 3], [0]]
CHAINS = [{0, 2, 4}, {1, 2, 4}, {1, 3, 4}, {0, 5}]


def is_matching(x, height, width):
    table = np.reshape(x, (height, width))
    return (table.sum(1) == 1).all() and (table.sum(0) <= 1).all()


# Each kind, and its feasible set written out independently.
KINDS = {
    "quadratic": (lambda m: Problem(m(6, 6), linear=m(6)), lambda x: True),
    "knapsack": (lambda m: Problem.knapsack(m(6, 6), range(6), 9), lambda x: x @ range(6) <= 9),
    "k_cluster": (lambda m: Problem.k_cluster(m(6), 3), lambda x: x.sum() == 3),
    "max_cut": (lambda m: Problem.max_cut(np.triu(m(6, 6))), lambda x: True),
    "ising": (lambda m: Problem.ising(m(6, 6), m(6), sense="min"), lambda x: True),
    "assignment": (lambda m: Problem.assignment(m(9, 9)), lambda x: is_matching(x, 3, 3)),
    "linear_assignment": (
        lambda m: Problem.linear_assignment(m(2, 3)),
        lambda x: is_matching(x, 2, 3),
    ),
    "schedule": (
        lambda m: Problem.schedule(abs(m(6)), PREDECESSORS),
        lambda x: set(np.flatnonzero(x)) in CHAINS,
    ),
}


def ruled(kind, seed):
    """A problem with a row of tenths and a choice made, and its feasible points."""
    rng = np.random.default_rng(seed)
    build, allows = KINDS[kind]
    base = build(lambda *shape: rng.integers(-9, 10, shape))
    states = (-1 if kind == "ising" else 0, 1)
    points = [x for x in map(np.array, itertools.product(states, repeat=base.n)) if allows(x)]
    tenths, kept = rng.integers(-3, 4, base.n), points[rng.integers(len(points))]
    low, item = int(tenths @ kept), int(rng.integers(base.n))
    high = low + int(rng.integers(3))
    rule = Constraint(tenths / 10, float(Fraction(low, 10)), float(Fraction(high, 10)), name="band")
    problem = base.subject_to(rule).fix({item: kept[item]})
    return problem, [x for x in points if low <= tenths @ x <= high and x[item] == kept[item]]


@pytest.mark.parametrize("kind", KINDS)
def test_the_optimum_is_that_of_enumeration(kind):
    for seed in range(12):
        problem, points = ruled(kind, seed)
        plan = pybqp.solve(problem, threads=1)
        best = max if problem.sense == "max" else min
        assert problem.kind == kind
        assert plan.value == best(map(problem.evaluate, points))
        assert any((plan.x == x).all() for x in points)


@pytest.mark.parametrize("kind", KINDS)
def test_the_bound_mixes_only_points_that_keep_the_rules(kind, tmp_path):
    for seed in range(3):
        problem, points = ruled(kind, seed)
        noisy = problem.with_noise("uniform", absolute=6)
        pybqp.write(pybqp.bound(noisy, threads=1), tmp_path / "bound.json")
        bound = pybqp.read_result(tmp_path / "bound.json")
        assert bound.status == "optimal"
        assert pybqp.verify(noisy, bound)
        assert {tuple(x) for x in bound.solutions} <= {tuple(x) for x in points}


@pytest.mark.parametrize("kind", KINDS)
def test_rows_names_and_reading_survive(kind, tmp_path):
    problem = ruled(kind, 0)[0]._with_reading(["Cost is the weight."])
    problem = problem.with_noise("normal", 0.1).subject_to().fix({})
    pybqp.write(problem, tmp_path / "problem.json")
    for copy in pybqp.read(tmp_path / "problem.json"), pickle.loads(pickle.dumps(problem)):
        assert (copy.kind, copy._reading) == (kind, ("Cost is the weight.",))
        assert copy._statement.constraints.names[-2:] == ("band", None)
        found, wanted = copy._model.rows, problem._model.rows
        assert (found.matrix != wanted.matrix).nnz == 0
        assert (found.lower == wanted.lower).all()
        assert (found.upper == wanted.upper).all()


def test_only_what_is_new_needs_version_2(tmp_path):
    def version(problem):
        pybqp.write(problem, tmp_path / "problem.json")
        return json.loads((tmp_path / "problem.json").read_text())["version"]

    plain = Problem(np.eye(2))
    assert version(plain.fix({0: 1})) == 1
    assert version(plain.subject_to(Constraint([1, 1], high=1, name="either"))) == 2
    assert version(Problem.max_cut(np.ones((2, 2))).fix({0: 1})) == 2


def test_every_form_of_weights_gives_the_same_row():
    pd = pytest.importorskip("pandas")
    forms = [
        [2, 0, 5, 0],
        {"fleet": 5, "plant": 2},
        pd.Series({"fleet": 5, "plant": 2}),
        pd.Series([2, 0, 5, 0]),
    ]
    rules = [Constraint(weights, high=6) for weights in forms]
    rules.insert(2, LinearConstraint([2, 0, 5, 0], ub=6))
    base = Problem(linear=VALUES, labels=LABELS)
    for problem in Problem(linear=VALUES, labels=LABELS, constraints=rules), base.subject_to(rules):
        assert problem._statement.constraints.matrix.toarray().tolist() == [[2, 0, 5, 0]] * 5
        assert problem._statement.constraints.names == ()
    assert pybqp.solve(base).value == 10


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda p: p.fix({"Depo": 1}), "'Depo', which is no variable. Did you mean 'depot'?"),
        (lambda p: p.fix({"lab": -1}), "must be 0 or 1, but that of 'lab' is -1"),
        (lambda p: p.fix(["lab"]), "must be a mapping by label"),
        (lambda p: p.subject_to(Constraint([1, 2], name="cash")), "'cash' needs a weight for each"),
        (lambda p: p.subject_to(Constraint({0: 1})), "label 0, which is no variable"),
        (lambda p: p.subject_to({"lab": 1}), "or a pybqp.Constraint, not dict"),
        (lambda p: Constraint({"lab": np.nan}), r"weights\['lab'\] is nan"),
        (lambda p: Constraint({"lab": "1"}), r"weights\['lab'\] must be numbers"),
        (lambda p: Constraint([1], 2, 1), "at least low=2 and at most high=1"),
        (lambda p: Problem.ising(np.eye(2)).fix({0: 0}), "must be -1 or 1"),
        (lambda p: Problem(linear=[1], oracle=lambda c: c > 0).fix({0: 1}), "with an oracle"),
    ],
)
def test_bad_rules_are_refused(make, message):
    with pytest.raises((ValueError, TypeError), match=message):
        make(Problem(linear=VALUES, labels=LABELS))


def test_dimod_gets_the_rows_of_an_ising_model_on_spins():
    dimod = pytest.importorskip("dimod")
    problem, points = ruled("ising", 1)
    found = dimod.ExactCQMSolver().sample_cqm(pybqp.dimod.to_cqm(problem))
    feasible = found.filter(lambda row: row.is_feasible).samples()
    assert {tuple(s[i] for i in range(6)) for s in feasible} == {tuple(x) for x in points}
