"""The constructors, against the objectives as the manual writes them."""

import pickle

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import LinearConstraint

import pybqp
from pybqp import Problem
from pybqp import marginals as m
from tests.support import all_points

RNG = np.random.default_rng(0)
Q, H = RNG.normal(size=(4, 4)), RNG.normal(size=4)
MATRICES = [Q, Q + Q.T, np.triu(Q), np.tril(Q)]
POINTS = all_points(4).astype(int)


def model_values(problem):
    model = problem._model
    return problem._sign * (model.events(all_points(problem.n)) @ model.laws.mean() + model.offset)


@pytest.mark.parametrize("sense", ["max", "min"])
@pytest.mark.parametrize("store", [np.array, sparse.csr_array])
@pytest.mark.parametrize("matrix", MATRICES)
def test_objectives(matrix, store, sense):
    """An Ising diagonal is a constant, and must become part of the offset."""
    for problem, points in [
        (Problem(store(matrix), linear=H, offset=7, sense=sense), POINTS),
        (Problem.ising(store(matrix), H, offset=7, sense=sense), 2 * POINTS - 1),
    ]:
        expected = [x @ matrix @ x + H @ x + 7 for x in points]
        assert [problem.evaluate(x) for x in points] == pytest.approx(expected)
        assert model_values(problem) == pytest.approx(expected)
        terms = problem._terms
        means = terms.shaped(terms.laws.mean() / terms.multiplier, diagonal=True)
        assert sparse.issparse(means[0]) == (store is not np.array)
        assert sparse.csr_array(means[0]).toarray() == pytest.approx(matrix)
        assert means[1] == pytest.approx(H)


def test_cut_counts_each_edge_once():
    upper = np.triu(Q, 1)
    expected = [(upper * (x[:, None] != x)).sum() for x in POINTS]
    mixed = np.where(upper > 0, upper, 0) + np.where(upper < 0, upper, 0).T
    for W in (upper, upper.T, mixed, upper + upper.T + np.eye(4), upper + upper.T * (1 + 1e-15)):
        assert model_values(Problem.max_cut(W)) == pytest.approx(expected)
    with pytest.raises(ValueError, match=r"W\[0, 1\] and W\[1, 0\] differ"):
        Problem.max_cut(Q)


def test_evaluate_keeps_small_terms_beside_large_ones():
    assert Problem(linear=[1e20, 1, -1e20]).evaluate([1, 1, 1]) == 1
    assert Problem.ising(np.zeros((3, 3)), [1e20, 1, 1e20]).evaluate([1, 1, -1]) == 1


@pytest.mark.parametrize(
    "problem",
    [
        Problem([]),
        Problem(linear=[]),
        Problem(sparse.csr_array((0, 0))),
        Problem(m.Samples(np.zeros((2, 0, 0)))),
        Problem.assignment(np.zeros((0, 0))),
        Problem.knapsack(np.zeros((0, 0)), [], 0),
        Problem.k_cluster(m.Normal(0, 1, shape=(0, 0)), 0),
        Problem.ising(np.zeros((0, 0))).with_noise("normal", 0.1),
    ],
    ids=repr,
)
def test_no_variables(problem):
    assert (problem.n, problem.evaluate([]), pybqp.solve(problem).value) == (0, 0, 0)


@pytest.mark.parametrize(
    ("kind", "excess"),
    [
        ("normal", 1 / np.sqrt(2 * np.pi)),
        ("moments", 1 / 2),
        ("uniform", 1 / 4),
        ("triangular", 1 / 6),
        ("lognormal", 1 / np.sqrt(2 * np.pi)),
    ],
)
def test_noise_keeps_means_and_has_its_size(kind, excess):
    plain = Problem(sparse.csr_array([[2.0, 0], [-3, 0]]), linear=[0, 5], offset=1, labels="ab")
    sizes = {"relative": 1e-3 * np.array([2, 3, 5]), "absolute": np.full(3, 1e-3)}
    for name, size in sizes.items():
        noisy = plain.with_noise(kind, **{name: 1e-3})
        assert model_values(noisy) == pytest.approx(model_values(plain))
        assert noisy._model.laws.excess(0.5, 0.5) == pytest.approx(excess * size, rel=1e-5)
        assert noisy.labels == ["a", "b"]
    assert plain._model.laws.is_constant().all()


def test_noise_leaves_random_coefficients_alone():
    noisy = Problem(linear=m.Moments([1, 2], [6, 0])).with_noise("moments", absolute=1)
    assert noisy._terms.shaped(noisy._model.laws.excess(0.5, 0.5))[1].tolist() == [3, 0.5]
    with pytest.raises(ValueError, match="random already"):
        noisy.with_noise("normal", 0.1)


@pytest.mark.parametrize("store", [np.array, sparse.csr_array, sparse.coo_array])
def test_inputs_are_neither_changed_nor_aliased(store):
    matrix, row, stack = store(Q), store(np.ones((1, 4))), np.array([Q, 2 * Q])
    linear, offset, most, masses = H.copy(), np.array(1.0), np.array([2.0]), np.full(2, 0.5)
    marginal = m.Normal(matrix, 1) + matrix + m.Samples(stack) + m.Discrete(stack, masses)
    rows = LinearConstraint(row, ub=most)
    problem = Problem(marginal, linear=linear, offset=offset, constraints=rows)
    before = pickle.dumps(problem)
    assert (sparse.csr_array(matrix).toarray() == Q).all()
    for array in (matrix, rows.A, stack, linear, offset, most, masses):
        parts = [getattr(array, name, None) for name in ("data", "indices", "indptr", "row", "col")]
        for part in [array, *parts]:
            if isinstance(part, np.ndarray):
                part[...] = 0
    assert pickle.dumps(problem) == before


def test_pickle_and_repr():
    problem = Problem.knapsack(m.Moments(Q, 1), [1, 2, 3, 4], 5, sense="min", labels="wxyz")
    copy = pickle.loads(pickle.dumps(problem))
    assert repr(copy) == "Problem(kind='knapsack', sense='min', n=4, terms=16, constraints=1)"
    assert copy.labels == list("wxyz")
    assert (model_values(copy) == model_values(problem)).all()


def test_frames_and_series_keep_labels_and_order():
    pd = pytest.importorskip("pandas")
    names = ["z", "a", 3, "m"]
    frame, series = pd.DataFrame(Q, names, names), pd.Series(H, names)
    problem = Problem(frame.iloc[:, ::-1], linear=series[::-1])
    assert problem.labels == names
    assert model_values(problem) == pytest.approx(model_values(Problem(Q, linear=H)))
    x = pd.Series([1, 1, 0, 1], names)
    assert problem.evaluate(x[::-1]) == problem.evaluate(dict(x)) == problem.evaluate(x.to_numpy())
    weights = pd.Series([1, 2, 3, 4], names)[::-1]
    assert Problem.knapsack(frame, weights, 5)._model.rows.matrix.data.tolist() == [1, 2, 3, 4]
    assert Problem(pd.DataFrame(Q)).labels is None
    assert Problem(pd.DataFrame(Q, columns=names)).labels == names


def test_graphs_count_each_edge_once():
    nx = pytest.importorskip("networkx")
    graph = nx.MultiGraph([("c", (0, 1), {"weight": 2}), ("a", "c"), ("a", "c")])
    graph.add_node("alone")
    cut = Problem.max_cut(graph)
    assert cut.labels == ["c", (0, 1), "a", "alone"]
    assert cut.evaluate([1, 0, 0, 0]) == Problem(graph).evaluate([1, 1, 1, 1]) == 4
    backwards = nx.Graph([("alone", "a", {"weight": 0}), ((0, 1), "c", {"weight": 1})])
    assert len(Problem.max_cut(m.Normal(graph, backwards))._model.laws) == 2
    assert Problem.max_cut(nx.path_graph(3, nx.DiGraph)).evaluate([0, 1, 0]) == 2


@pytest.mark.parametrize("sense", ["max", "min"])
def test_oracle_sees_the_users_shape_and_sense(sense):
    seen = []

    def oracle(coefficients):
        seen.append(coefficients)
        return [True, False, True, True]

    for arguments, expected in [
        ({"Q": Q + Q.T}, Q + Q.T),
        ({"linear": H}, H),
        ({"Q": Q, "linear": H}, Q + np.diag(H)),
    ]:
        solution = pybqp.solve(Problem(**arguments, sense=sense, oracle=oracle))
        assert solution.x.tolist() == [1, 0, 1, 1]
        assert seen[-1] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("answer", "error", "message"),
    [
        (None, TypeError, "not None"),
        ([1, 0], ValueError, r"shape \(2,\)"),
        ([0, 2, 1, 0], ValueError, r"x\[1\] is 2"),
        ([0, 0, np.nan, 0], ValueError, r"x\[2\] is nan"),
        (([1, 0, 0, 0], 3.5), ValueError, "4 zeros and ones"),
    ],
)
def test_oracle_with_a_wrong_answer(answer, error, message):
    with pytest.raises(error, match=f"the oracle must return.*{message}"):
        pybqp.solve(Problem(Q, oracle=lambda _: answer))


def test_oracles_own_exception_comes_through():
    with pytest.raises(ZeroDivisionError) as caught:
        pybqp.solve(Problem(Q, oracle=lambda _: 1 / 0))
    assert "oracle=" in caught.value.__notes__[0]


@pytest.mark.parametrize(
    ("build", "error", "message"),
    [
        (Problem, TypeError, "needs coefficients"),
        (lambda: Problem(H), ValueError, "square matrix"),
        (lambda: Problem(linear=Q), ValueError, "a vector"),
        (lambda: Problem(Q, linear=[1, 2]), ValueError, "linear has 2"),
        (lambda: Problem(Q, sense="maximise"), ValueError, "sense"),
        (lambda: Problem(Q, offset=np.inf), ValueError, "offset"),
        (lambda: Problem(Q, labels="abc"), ValueError, "3 labels for 4"),
        (lambda: Problem(Q, labels="abca"), ValueError, "'a' occurs twice"),
        (lambda: Problem(Q, labels={1, 2, 3, 4}), TypeError, "not set"),
        (lambda: Problem(Q, oracle=3), TypeError, "function"),
        (lambda: Problem(Q, oracle=len, constraints=LinearConstraint(H, 0)), ValueError, "both"),
        (lambda: Problem(Q, constraints=[(H, 0, 1)]), TypeError, "LinearConstraint"),
        (lambda: Problem(Q, constraints=LinearConstraint([1, 1], 0)), ValueError, "column"),
        (lambda: Problem(Q, constraints=LinearConstraint(H, np.nan)), ValueError, "nan"),
        (lambda: Problem(sparse.coo_array((10**12, 10**12))), ValueError, "too many"),
        (lambda: Problem.knapsack(Q, [1, 2, np.inf, 1], 3), ValueError, r"weights\[2\] is inf"),
        (lambda: Problem.knapsack(Q, [1, 2], 3), ValueError, "weights"),
        (lambda: Problem.knapsack(Q, H, np.nan), ValueError, "capacity"),
        (lambda: Problem.k_cluster(Q, 1.5), ValueError, "whole"),
        (lambda: Problem.k_cluster(Q, 5), pybqp.InfeasibleError, "from 0 to"),
        (lambda: Problem.assignment(np.eye(3)), ValueError, "not a square"),
        (lambda: Problem(Q).with_noise("cauchy", 1), ValueError, "normal, lognormal"),
        (lambda: Problem(Q).with_noise("normal"), ValueError, "either"),
        (lambda: Problem(Q).with_noise("normal", -1), ValueError, "relative"),
        (lambda: Problem(Q).evaluate([1, 0]), ValueError, "shape"),
        (lambda: Problem.ising(Q).evaluate([1, 0, 1, 1]), ValueError, r"x\[1\] is 0"),
    ],
)
def test_refusals(build, error, message):
    with pytest.raises(error, match=message):
        build()
