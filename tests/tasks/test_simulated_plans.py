"""One correlation for all, and what a simulation says of the plan and of each variable."""

import itertools
import json
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import pybqp
from pybqp import Problem
from pybqp.marginals import Normal, Samples


@pytest.mark.parametrize("correlation", [-0.25, -0.1, 0, 0.3, 1])
@pytest.mark.parametrize("sense", ["max", "min"])
def test_one_correlation_draws_as_its_matrix_does(correlation, sense):
    problem = Problem.k_cluster(Normal([3, 1, 2, 2, 4, 3], [1, 2, 0, 1, 3, 1]), 3, sense=sense)
    matrix = correlation + (1 - correlation) * np.eye(5)
    one, full = (pybqp.simulate(problem, c, 50, threads=1) for c in (correlation, matrix))
    assert one.copula == "gaussian"
    assert one.values == pytest.approx(full.values)


def test_a_sum_of_many_has_the_variance_of_its_correlation():
    n = 2000
    problem = Problem(linear=Normal(np.full(n, 50), 1))
    spread = pybqp.simulate(problem, 0.3, 300, threads=1).plan_values.std()
    assert spread == pytest.approx(np.sqrt(n + 0.3 * n * (n - 1)), rel=0.12)


@pytest.mark.parametrize(
    ("correlation", "words"), [(-0.6, "least is -1/2"), (30, "from -1 to 1"), (np.nan, "from -1")]
)
def test_an_impossible_correlation_is_named(correlation, words):
    with pytest.raises(ValueError, match=words):
        pybqp.simulate(Problem(linear=Normal([1, 2, 3], 1)), correlation)


@pytest.mark.parametrize("sense", ["max", "min"])
@pytest.mark.parametrize("is_ising", [False, True])
def test_the_plan_and_the_optima_in_each_draw_against_brute_force(sense, is_ising):
    rng = np.random.default_rng(0)
    Q, h = np.triu(rng.normal(size=(40, 4, 4)), 1), rng.normal(size=(40, 4))
    if is_ising:
        problem = Problem.ising(Samples(Q), Samples(h), sense=sense, offset=3)
    else:
        problem = Problem(Samples(Q), linear=Samples(h), sense=sense, offset=3)
    points = np.array(list(itertools.product([-is_ising, 1], repeat=4)))
    values = np.einsum("pi,dij,pj->dp", points, Q, points) + h @ points.T + 3
    best = points[values.argmax(axis=1) if sense == "max" else values.argmin(axis=1)]
    with ThreadPoolExecutor(2) as pool:
        result = pybqp.simulate(problem, "observed", executor=pool)
    x = result.plan.x
    assert result.plan_values == pytest.approx(x @ Q @ x + h @ x + 3)
    assert result.persistence == pytest.approx((best == 1).mean(axis=0))


def test_a_schedule_has_the_criticality_of_each_activity():
    durations = np.random.default_rng(1).random((30, 3))
    result = pybqp.simulate(Problem.schedule(Samples(durations), [[], [], [0, 1]]), "observed")
    first = (durations[:, 0] > durations[:, 1]).mean()
    assert result.persistence == pytest.approx([first, 1 - first, 1])


def test_they_are_saved_and_may_be_absent(tmp_path):
    result = pybqp.simulate(Problem(linear=Normal([0.1, -0.1], 1)), 0.5, 20)
    pybqp.write(result, path := tmp_path / "result.json")
    for copy in (pybqp.read_result(path), pickle.loads(pickle.dumps(result))):
        assert np.array_equal(copy.plan_values, result.plan_values)
        assert np.array_equal(copy.persistence, result.persistence)
    content = json.loads(path.read_text())
    for name in ("plan_values", "persistence"):
        del content["result"][name], vars(result)[name]
    path.write_text(json.dumps(content))
    for old in (pybqp.read_result(path), pickle.loads(pickle.dumps(result))):
        assert old.plan_values is old.persistence is None
