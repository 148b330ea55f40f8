"""Linear assignments, vectors of values, and dictionaries."""

import itertools
import json
import pickle

import numpy as np
import pytest
from scipy import sparse, stats
from scipy.optimize import linear_sum_assignment

import pybqp
from pybqp import Problem
from pybqp.marginals import Discrete, Distribution, Moments, Normal, Samples, Uniform
from tests.support import all_points, seeds


def optimum(costs, sense="min"):
    return costs[linear_sum_assignment(costs, maximize=sense == "max")].sum()


def copies(result, folder):
    pybqp.write(result, folder / "saved.json")
    return result, pybqp.read_result(folder / "saved.json"), pickle.loads(pickle.dumps(result))


@pytest.mark.parametrize("sense", ["min", "max"])
@pytest.mark.parametrize("shape", [(1, 1), (1, 4), (3, 1), (3, 3), (2, 4), (4, 3), (0, 2)])
def test_an_assignment_agrees_with_scipy(shape, sense, tmp_path):
    rng = np.random.default_rng(sum(shape))
    mean, std = rng.normal(1, 3, shape), rng.uniform(0.5, 2, shape)

    def oracle(costs):
        x = np.zeros(shape)
        x[linear_sum_assignment(costs.reshape(shape), maximize=sense == "max")] = 1
        return x.ravel()

    problem = Problem.linear_assignment(Normal(mean, std), sense=sense)
    peer = Problem(linear=Normal(mean.ravel(), std.ravel()), sense=sense, oracle=oracle)
    for worth in copies(pybqp.evpi(problem), tmp_path):
        assert worth.plan.x.tolist() == oracle(mean).tolist()
        assert worth.bound.value == pytest.approx(pybqp.bound(peer).value, rel=3e-6)
        assert worth.bound.R.shape == worth.sensitivity.shape == shape
        assert worth.bound.sample(3).shape == (3, *shape)
        assert pybqp.verify(worth.problem, worth)
    assert problem.evaluate(worth.plan.x.reshape(shape)) == pytest.approx(optimum(mean, sense))


def test_symmetric_costs_are_a_variable_a_cell():
    """Each cell is matched a third of the time, and the lowest third of a uniform averages 1/6."""
    problem = Problem.linear_assignment(Uniform(0, 1, shape=(3, 3)))
    assert pybqp.bound(problem).value == pytest.approx(3 / 6, rel=1e-5)
    assert "terms=9" in repr(problem)


def test_every_marginal_may_be_rectangular():
    mean = np.array([[4.0, 0, 3], [2, 1, 7]])
    for costs in [
        mean.tolist(),
        sparse.csr_array(mean),
        Moments(sparse.coo_array(mean), sparse.csr_array(np.eye(2, 3, 1))),
        Discrete([mean - 1, mean + 3], [0.75, 0.25]),
        Samples([sparse.csr_array(0.5 * mean), sparse.csr_array(1.5 * mean)]),
        Distribution(stats.norm(mean, 1)),
        Distribution(stats.Normal(mu=mean, sigma=1)),
        Normal(1, 1, shape=(2, 3)) * mean,
        Normal(mean + 2, 1) - Uniform(1, 3),
    ]:
        problem = Problem.linear_assignment(costs)
        assert [problem.evaluate(x) for x in np.eye(6)] == pytest.approx(mean.ravel(), abs=1e-9)
    with pytest.raises(ValueError, match=r"Q must be a square matrix, not of shape \(2, 3\)"):
        Problem(Normal(mean, 1))


@pytest.mark.parametrize("columns", ["xyz", "wxyz", "cab", None])
def test_frames_are_lined_up_on_each_axis(columns, tmp_path):
    pd = pytest.importorskip("pandas")
    values = np.random.default_rng(0).uniform(1, 9, (3, len(columns or "xyz")))
    frame = pd.DataFrame(values, list("abc"), columns and list(columns))
    turned = frame.iloc[[1, 2, 0], np.roll(range(values.shape[1]), 1)] if columns else frame
    for costs in [
        frame,
        Uniform(frame - 1, turned + 1),
        Samples([frame - 1, turned + 1]),
        Normal(frame, 1) * (turned / 2) + Normal(turned, 1) * (1 - frame / 2),
        np.zeros(values.shape) + Normal(frame, 1) + 0,
    ]:
        problem = Problem.linear_assignment(costs)
        assert problem.labels == list(itertools.product(frame.index, frame.columns))
        assert [problem.evaluate(x) for x in np.eye(values.size)] == pytest.approx(values.ravel())
    plan = copies(pybqp.solve(problem), tmp_path)[1]
    x = pd.DataFrame(plan.x.reshape(values.shape), frame.index, frame.columns)
    assert plan.problem.evaluate(x.iloc[::-1, ::-1]) == pytest.approx(optimum(values))
    with pytest.raises(ValueError, match="same labels"):
        Uniform(frame, turned.rename(index={"a": "q"}))


def test_a_quadratic_problem_still_needs_one_list_of_labels():
    frame = pytest.importorskip("pandas").DataFrame(np.eye(2), ["a", "b"], ["a", "c"])
    with pytest.raises(ValueError, match="rows of Q and its columns must have the same labels"):
        Problem(Normal(frame, 1))


def test_simulating_an_assignment():
    seen = np.random.default_rng(0).uniform(0, 9, (12, 3, 4))
    values = pybqp.simulate(Problem.linear_assignment(Samples(seen)), "observed").values
    assert values == pytest.approx([optimum(costs) for costs in seen])
    unit = Problem.linear_assignment(Uniform(0, 1, shape=(3, 4)))
    assert pybqp.simulate(unit, lambda _: seen[0] / 9, 1).mean == pytest.approx(
        optimum(seen[0] / 9)
    )
    # With one level a row, and two rows that oppose each other, every matching costs 1.
    two = Problem.linear_assignment(Uniform(0, 1, shape=(2, 3)))
    assert pybqp.simulate(two, "rowwise", 5).values == pytest.approx(1)


@pytest.mark.parametrize("seed", seeds(4))
def test_a_vector_of_values(seed, tmp_path):
    rng, points = np.random.default_rng(seed), all_points(6)
    mean, weights, sense = rng.normal(0, 5, 6), rng.integers(1, 9, 6), ("max", "min")[seed % 2]
    best = getattr(np, sense)
    for build, feasible in [
        (lambda Q: Problem.knapsack(Q, weights, 12, sense=sense), points @ weights <= 12),
        (lambda Q: Problem.k_cluster(Q, 2, sense=sense), points.sum(axis=1) == 2),
    ]:
        problem, square = (build(Q).with_noise("normal", 0.5) for Q in (mean, np.diag(mean)))
        for worth in copies(pybqp.evpi(problem), tmp_path):
            assert worth.plan.value == pytest.approx(best(points[feasible] @ mean))
            assert worth.bound.value == pytest.approx(pybqp.bound(square).value, rel=3e-6)
            assert (worth.problem.kind, worth.bound.sample(2).shape) == (square.kind, (2, 6))
            assert pybqp.verify(worth.problem, worth)
        for one, version in (problem, 2), (square, 1):
            pybqp.write(one, tmp_path / "one.json")
            assert json.loads((tmp_path / "one.json").read_text())["version"] == version


def test_values_and_weights_by_label():
    pd = pytest.importorskip("pandas")
    values, weights = {"a": 5, "b": 4, "c": 3}, {"c": 1, "a": 9, "b": 2}
    for one, other in itertools.product([dict, pd.Series], repeat=2):
        plan = pybqp.solve(Problem.knapsack(one(values), other(weights), 3))
        assert plan.to_frame().x.to_dict() == {"a": 0, "b": 1, "c": 1}
    with pytest.raises(ValueError, match="only one has 'c'"):
        Problem.knapsack({"a": 5, "b": 4}, weights, 3)


def test_a_dictionary_counts_each_entry_once(tmp_path):
    Q = {("b", "a"): 2, ("a", "b"): 5, ("c", "c"): -1, ("a", "c"): -3}
    problem = Problem(Q, linear={"d": 7, "a": 1}, sense="min")
    assert problem.labels == ["b", "a", "c", "d"]
    for b, a, c, d in all_points(4).tolist():
        assert problem.evaluate([b, a, c, d]) == 7 * a * b - c - 3 * a * c + 7 * d + a
    for bound in copies(pybqp.bound(problem.with_noise("uniform", 0.5)), tmp_path):
        assert pybqp.verify(bound.problem, bound)
        assert bound.problem.labels == problem.labels
    assert Problem(Q, labels="abcd").evaluate([1, 0, 1, 0]) == -4
    assert Problem.ising({("a", "b"): 2}, {"b": 1}).evaluate({"a": 1, "b": -1}) == -3
    assert pybqp.solve(Problem.max_cut({("a", "b"): 2, ("b", "c"): 1})).value == 3
    assert pybqp.solve(Problem.k_cluster(Q, 2)).value == 7


def test_numbers_as_keys_keep_their_order():
    assert Problem({(1, 0): 2, (1, 1): 3}).evaluate([0, 1]) == 3
    assert Problem({(7, 2): 1}).labels == [2, 7]
    assert Problem({(2, 0): 4}, linear=[1, 2, 3]).evaluate([1, 0, 1]) == 8
    assert Problem(sparse.dok_array(np.diag([0, 0, 3]))).n == 3
    assert Problem({}).n == 0


@pytest.mark.parametrize(
    ("build", "error", "message"),
    [
        (lambda: Problem({"ab": 1}), ValueError, "pairs of labels.*not 'ab'"),
        (lambda: Problem({("a", "b"): "1"}), TypeError, r"Q\[\('a', 'b'\)\]"),
        (lambda: Problem({("a", "b"): np.inf}), ValueError, r"Q\['a', 'b'\] is inf"),
        (lambda: Problem.linear_assignment([1, 2]), ValueError, "costs must be a matrix"),
        (lambda: Problem.linear_assignment([[1, np.inf]]), ValueError, r"costs\[0, 1\] is inf"),
        (lambda: Problem.linear_assignment([[1, 2]]).evaluate([[1], [0]]), ValueError, "shape"),
        (lambda: Problem.k_cluster(Normal(0, 1), 1), ValueError, "matrix or a vector"),
    ],
)
def test_bad_input(build, error, message):
    with pytest.raises(error, match=message):
        build()


def test_a_dimod_model_is_pointed_to_its_converter():
    dimod = pytest.importorskip("dimod")
    with pytest.raises(TypeError, match="from_bqm"):
        Problem(dimod.BQM({"a": 1}, {}, 0, "BINARY"))
    with pytest.raises(TypeError, match="from_cqm"):
        Problem(dimod.ConstrainedQuadraticModel())
