"""Tails, against a linear program over every joint distribution of a few discrete coefficients."""

import dataclasses
import itertools
import json
import pickle

import numpy as np
import pytest
from scipy import sparse, stats
from scipy.optimize import linprog

import pybqp
from pybqp import Problem, Scenarios
from pybqp import marginals as m

MASSES = np.array([0.15, 0.6, 0.25])
ATOMS = np.array(list(itertools.product(range(3), repeat=5)))
KINDS = ("quadratic", "knapsack", "max_cut", "ising")
SENSES = ("max", "min")


def extreme_tail(outcomes, tail, direction, weights=(1.0,)):
    """`outcomes` has a row a state and a column an atom. Each atom puts some mass in the tail."""
    outcomes = np.atleast_2d(outcomes)
    size = outcomes.size
    margins = np.vstack([ATOMS[:, t] == k for t in range(5) for k in range(3)]).astype(float)
    each = sparse.block_diag([margins] * len(weights))
    found = linprog(
        np.r_[-direction * outcomes.ravel() / tail, np.zeros(size)],
        A_eq=sparse.bmat([[each, each], [np.ones((1, size)), None]]),
        b_eq=np.r_[np.kron(weights, np.tile(MASSES, 5)), tail],
    )
    return -direction * found.fun


def case(kind, sense, seed):
    """A problem with five random coefficients, its points, and each one's value in every atom."""
    rng = np.random.default_rng(seed)
    values = np.sort(rng.integers(-6, 7, (3, 5)), axis=0).astype(float)
    points = np.array(list(itertools.product([0, 1], repeat=3)))
    if kind == "schedule":
        values += 6
        problem = Problem.schedule(m.Discrete(values, MASSES), [[], [], [0], [0, 1], [2, 3]])
        points = np.array([[1, 0, 1, 0, 1], [1, 0, 0, 1, 1], [0, 1, 0, 1, 1]])
        return problem, points, points @ values[ATOMS, range(5)].T
    cells = [(0, 1), (1, 2), (0, 2), (1, 1)]
    if kind == "max_cut":
        points = np.array(list(itertools.product([0, 1], repeat=4)))
        cells = [(0, 1), (1, 2), (0, 2), (2, 3), (0, 3)]
    if kind == "knapsack":
        cells, points = [*cells, (0, 0)], points[points @ [2, 3, 4] <= 6]
    n, is_symmetric = points.shape[1], seed % 2 == 0
    Q, linear = np.zeros((3, n, n)), np.zeros((3, n))
    for t, (i, j) in enumerate(cells):
        Q[:, i, j] = values[:, t]
        Q[:, j, i] = values[:, t] if is_symmetric or i == j else 0
    linear[:, 0], linear[:, 2] = values[:, 4], 1.5
    Q, linear = m.Discrete(Q, MASSES), m.Discrete(linear, MASSES)
    constants = np.zeros(len(points))
    if kind == "max_cut":
        problem = Problem.max_cut(Q, sense=sense)
        uses = [points[:, i] != points[:, j] for i, j in cells]
    else:
        points = 2 * points - 1 if kind == "ising" else points
        uses = [points[:, i] * points[:, j] * (1 + (is_symmetric and i != j)) for i, j in cells]
        if kind == "knapsack":
            problem = Problem.knapsack(Q, [2, 3, 4], 6, sense=sense)
        else:
            uses, constants = [*uses, points[:, 0]], 1.5 * points[:, 2] + 2
            if kind == "ising":
                problem = Problem.ising(Q, linear, sense=sense, offset=2)
            else:
                problem = Problem(Q, linear=linear, sense=sense, offset=2)
    return problem, points, np.array(uses).T @ values[ATOMS, range(5)].T + constants[:, None]


def saved(result, path):
    pybqp.write(result, path / "result.json")
    return [pybqp.read_result(path / "result.json"), pickle.loads(pickle.dumps(result))]


EVERY = [*itertools.product(KINDS, SENSES), ("schedule", "max")]


@pytest.mark.parametrize(("kind", "sense"), EVERY)
@pytest.mark.parametrize(("seed", "tail"), [(0, 0.1), (1, 0.25), (2, 0.5), (3, 0.9)])
def test_the_bound_is_the_furthest_tail_of_the_optimum(kind, sense, seed, tail, tmp_path):
    problem, _, outcomes = case(kind, sense, seed)
    sign = 1 if sense == "max" else -1
    expected = extreme_tail(sign * (sign * outcomes).max(axis=0), tail, sign)
    result = pybqp.bound(problem, tail=tail, threads=1)
    assert (result.status, result.tail, result.problem) == ("optimal", tail, problem)
    assert result.value == pytest.approx(expected, rel=1e-5, abs=1e-7)
    ones = result.probabilities @ (result.solutions == 1)
    assert result.persistence == pytest.approx(ones)
    for copy in (result, *saved(result, tmp_path)):
        assert copy.tail == tail
        assert np.array_equal(copy.R, result.R)
        assert pybqp.verify(copy.problem, copy)


@pytest.mark.parametrize(("kind", "sense"), EVERY)
@pytest.mark.parametrize(("seed", "tail"), [(4, 0.1), (5, 0.4)])
def test_the_safest_plan_has_the_best_worst_tail(kind, sense, seed, tail, tmp_path):
    problem, points, outcomes = case(kind, sense, seed)
    harm = 1 if sense == "min" or kind == "schedule" else -1
    worst = [extreme_tail(row, tail, harm) for row in outcomes]
    assert [problem.evaluate(x, tail=tail) for x in points] == pytest.approx(worst, abs=1e-8)
    plan = pybqp.solve(problem, tail=tail, threads=1)
    assert plan.status == "optimal"
    assert plan.value == pytest.approx((max if sense == "max" else min)(worst), abs=1e-8)
    assert plan.value == pytest.approx(problem.evaluate(plan.x, tail=tail), abs=1e-12)
    for copy in (plan, *saved(plan, tmp_path)):
        assert copy.tail == tail
        assert pybqp.verify(copy.problem, copy)


@pytest.mark.parametrize("method", ["exact", "subgradient", "compact", "lp", "sdp", "sdp+"])
@pytest.mark.parametrize(("kind", "sense"), [("quadratic", "max"), ("ising", "min")])
def test_every_method_encloses_the_tail(method, kind, sense):
    if method.startswith("sdp"):
        pytest.importorskip("cvxpy")
    problem, _, outcomes = case(kind, sense, 6)
    sign = 1 if sense == "max" else -1
    expected = extreme_tail(sign * (sign * outcomes).max(axis=0), 0.4, sign)
    result = pybqp.bound(problem, method, tail=0.4, threads=1)
    assert result.lower - 1e-7 <= expected <= result.upper + 1e-7
    assert result.gap < 0.2
    assert pybqp.verify(problem, result)


def test_a_minimum_cut_the_papers_steps_and_an_oracle_agree():
    Q = m.Uniform(
        np.triu(np.ones((4, 4))) - 9 * np.eye(4), np.triu(np.full((4, 4), 2)) - 7 * np.eye(4)
    )
    points = np.array(list(itertools.product([0, 1], repeat=4)))
    own = Problem(Q, oracle=lambda c: max(points, key=lambda x: x @ c @ x))
    cut = pybqp.bound(Problem(Q), "mincut", tail=0.3)
    steps = pybqp.bound(Problem(Q), "subgradient", tail=0.3, step="paper")
    assert steps.lower - 1e-6 <= cut.value <= steps.upper + 1e-6
    assert pybqp.bound(own, tail=0.3).value == pytest.approx(cut.value, rel=1e-5, abs=1e-9)
    assert pybqp.solve(own, tail=0.3).value == pybqp.solve(Problem(Q), tail=0.3).value


LAWS = {
    "uniform": (m.Uniform(-1, 3), stats.uniform(-1, 4).ppf),
    "normal": (m.Normal(1, 2), stats.norm(1, 2).ppf),
    "triangular": (m.Triangular(-1, 0, 3), stats.triang(0.25, -1, 4).ppf),
    "pert": (m.Pert(-1, 0, 3), stats.beta(2, 4, -1, 4).ppf),
    "percentiles": (m.Percentiles(-1, 0, 1), stats.norm(0, 1 / stats.norm.ppf(0.9)).ppf),
    "scipy": (m.Distribution(stats.gamma(2, -1)), stats.gamma(2, -1).ppf),
    "samples": (
        m.Samples([-2.0, 0, 1, 5]),
        lambda u: np.array([-2.0, 0, 1, 5])[(4 * u).astype(int)],
    ),
    "chance": (m.Uniform(1, 3).with_chance(0.8), lambda u: np.where(u < 0.2, 0, 0.5 + 2.5 * u)),
}


@pytest.mark.parametrize("name", LAWS)
@pytest.mark.parametrize("sense", SENSES)
def test_one_coefficient_of_each_family_against_its_quantiles(name, sense):
    law, quantile = LAWS[name]
    sign, tail = (1 if sense == "max" else -1), 0.6
    c = quantile((np.arange(20_000) + 0.5) / 20_000)
    vector = law * np.ones(1)

    def top(values):
        return np.sort(values)[-12_000:].mean()

    for problem, best in (
        (Problem(linear=vector, sense=sense), np.maximum(sign * c, 0)),
        (Problem.ising(np.zeros((1, 1)), vector, sense=sense), np.abs(c)),
    ):
        result = pybqp.bound(problem, tail=tail)
        assert sign * result.value == pytest.approx(top(best), abs=1e-3)
        assert -sign * problem.evaluate([1], tail=tail) == pytest.approx(top(-sign * c), abs=1e-3)
        assert pybqp.verify(problem, result)
        assert pybqp.verify(problem, pybqp.solve(problem, tail=tail))


def test_moments_have_the_tail_of_cantelli():
    problem = Problem.k_cluster(m.Moments([5, 4], [2, 0.5]), 1)
    assert problem.evaluate([1, 0], tail=0.1) == pytest.approx(5 - 2 * 3)
    assert pybqp.solve(problem).x.tolist() == [1, 0]
    assert pybqp.solve(problem, tail=0.1).x.tolist() == [0, 1]
    spin = Problem.ising(np.zeros((1, 1)), m.Moments([0], 1))
    assert pybqp.bound(spin, tail=0.25).value >= 2 - 1e-6  # ±2 with a chance of 1/8 each


def test_a_schedule_meets_its_date():
    problem = Problem.schedule(m.Triangular([1, 2, 1], [2, 3, 2], [9, 4, 5]), [[], [], [0, 1]])
    date = pybqp.bound(problem, tail=0.1).value
    assert pybqp.solve(problem, tail=0.1).value <= date + 1e-9
    lengths = pybqp.simulate(problem, "comonotone", 500, threads=1).values
    assert 0 < (lengths > date).mean() <= 0.1


@pytest.mark.parametrize(("kind", "sense"), EVERY)
def test_a_plan_has_one_tail_across_scenarios(kind, sense):
    problems, points, outcomes = zip(*(case(kind, sense, seed) for seed in (7, 8, 9)), strict=True)
    harm = 1 if sense == "min" or kind == "schedule" else -1
    for k, tail, weights in ((1, 0.1, [0.05, 0.6, 0.35]), (-1, 0.7, [0.5, 0, 0.5])):
        expected = extreme_tail([rows[k] for rows in outcomes], tail, harm, weights)
        found = Scenarios(problems, weights).evaluate(points[0][k], tail=tail)
        assert found == pytest.approx(expected, abs=1e-8)


def test_a_tail_of_scenarios_is_refused_where_it_would_be_wrong():
    scenarios = Scenarios([case("knapsack", "max", seed)[0] for seed in (0, 1)], [0.5, 0.5])
    for call in (pybqp.solve, pybqp.bound):
        assert call(scenarios, tail=1).tail == 1
        with pytest.raises(ValueError, match="no tail of scenarios"):
            call(scenarios, tail=0.1)


@pytest.mark.parametrize(
    "tail", [0, -0.1, 1.5, 10, np.nan, np.inf, 1e-200, "10%", None, True, [0.1]]
)
def test_a_bad_tail_is_named(tail):
    problem = Problem(linear=m.Normal([1], 1))
    for call in (pybqp.solve, pybqp.bound, lambda p, tail: p.evaluate([1], tail=tail)):
        with pytest.raises((ValueError, TypeError), match="tail must"):
            call(problem, tail=tail)


@pytest.mark.parametrize("call", [pybqp.solve, pybqp.bound])
@pytest.mark.parametrize("tail", [0.2, 0.4, 1.0, 0.0, np.nan])
def test_verify_refuses_another_tail(call, tail):
    problem = Problem.k_cluster(m.Normal([5, 4, 6], [2, 1, 3]), 2)
    with pytest.raises(pybqp.VerificationError):
        pybqp.verify(problem, dataclasses.replace(call(problem, tail=0.3), tail=tail))


def test_the_bound_of_a_tail_gives_no_draws():
    problem = Problem.k_cluster(m.Normal([5, 4, 6], 1), 2)
    (result,) = pybqp.batch([problem], tail=0.1)
    assert "tail=0.1" in repr(result)
    for draw in (result.sample, lambda: pybqp.simulate(problem, result)):
        with pytest.raises(ValueError, match="without a tail"):
            draw()


def test_a_file_names_a_tail_only_if_there_is_one(tmp_path):
    result = pybqp.bound(Problem(linear=m.Normal([1], 1)))
    assert [copy.tail for copy in saved(result, tmp_path)] == [1, 1]
    content = json.loads((path := tmp_path / "result.json").read_text())
    assert "tail" not in content["result"]
    content["result"]["tail"] = 10
    path.write_text(json.dumps(content))
    with pytest.raises(ValueError, match="tail"):
        pybqp.read_result(path)
