"""How parameters become variables: storage, symmetry, arithmetic, labels and refusals."""

import pickle

import numpy as np
import pytest
from scipy import sparse

from pybqp import Problem
from pybqp import marginals as m

SYMMETRIC = np.array([[1.0, 2, 0], [2, 0, -3], [0, -3, 4]])
UPPER = np.triu(SYMMETRIC)
STORAGE = [
    np.array,
    np.ndarray.tolist,
    np.asfortranarray,
    lambda a: a.astype(np.int8),
    sparse.csr_array,
    sparse.csc_matrix,
    sparse.coo_array,
    sparse.lil_array,
    sparse.dok_array,
    sparse.dia_array,
    sparse.bsr_array,
]


def table(marginal, p=1.0):
    """Each entry's G(p) as a dense matrix; the means for p = 1."""
    problem = Problem(marginal)
    terms = problem._terms
    matrix, _ = terms.shaped(terms.laws.tail(p, 1 - p) / terms.multiplier)
    return matrix.toarray() if sparse.issparse(matrix) else matrix


def variables(marginal):
    return len(Problem(marginal)._model.laws)


@pytest.mark.parametrize("store", STORAGE)
@pytest.mark.parametrize("mean", [SYMMETRIC, UPPER, UPPER.T, SYMMETRIC + UPPER])
def test_storage_does_not_matter(store, mean):
    marginal = m.Moments(store(mean), store(np.abs(mean)))
    assert table(marginal, 0.5) == pytest.approx((mean + np.abs(mean)) / 2)
    assert variables(marginal) == np.count_nonzero(UPPER if (mean == mean.T).all() else mean)


def test_one_asymmetric_parameter_makes_every_entry_its_own():
    assert variables(m.Normal(SYMMETRIC, 1)) == 6
    assert variables(m.Normal(SYMMETRIC, np.tri(3) + 1)) == 9


def test_scalar_applies_to_stored_entries_only():
    stored = sparse.coo_array(([5.0, 0.0], ([0, 1], [1, 2])), shape=(3, 3))
    assert table(m.Moments(stored, 2), 0.5).tolist() == [[0, 3.5, 0], [0, 0, 1], [0, 0, 0]]
    assert table(m.Moments(0, 2) + stored, 0.5).tolist() == [[0, 3.5, 0], [0, 0, 1], [0, 0, 0]]


def test_different_patterns_are_filled_with_zeros():
    mean, std = np.diag([1.0, 2, 3]), np.abs(UPPER)
    for pair in [(sparse.csr_array(mean), sparse.csr_array(std)), (mean, sparse.csr_array(std))]:
        assert table(m.Moments(*pair), 0.5) == pytest.approx((mean + std) / 2)


def test_sparse_input_never_becomes_dense():
    """Keys of entries must not overflow 32 bits either."""
    n = 300_000
    a = sparse.coo_array(([1.0, 2.0], ([0, n - 2], [n - 1, n - 1])), shape=(n, n))
    marginal = m.Uniform(a, 2 * a + a.T) * a + m.Samples([a, a.T]) - (a + a.T)
    problem = Problem(marginal)
    matrix, _ = problem._terms.shaped(problem._model.laws.mean() / problem._terms.multiplier)
    assert matrix.nnz == 4
    assert matrix[n - 2, n - 1] == 6 + 1 - 2


def test_repeated_sparse_entries_add_up_and_stay_in_the_input():
    repeats = sparse.csr_array(([1.0, 2.0, 4.0], [1, 0, 1], [0, 3, 3]), shape=(2, 2))
    assert table(repeats).tolist() == [[2, 5], [0, 0]]
    assert repeats.data.tolist() == [1, 2, 4]
    assert repeats.indices.tolist() == [1, 0, 1]


def test_sparse_index_out_of_range_is_refused_before_it_is_read():
    broken = sparse.csc_array(np.eye(2))
    broken.indices[1] = 10**9
    with pytest.raises(ValueError, match="not a valid sparse matrix"):
        Problem(broken)


@pytest.mark.parametrize("store", [np.array, lambda a: [sparse.csr_array(layer) for layer in a]])
def test_stacks(store):
    values = np.array([SYMMETRIC, 3 * SYMMETRIC, np.eye(3)])
    assert table(m.Samples(store(values))) == pytest.approx(values.mean(axis=0))
    assert table(m.Samples(store(values)), 1 / 3) == pytest.approx(values.max(axis=0) / 3)
    assert variables(m.Samples(store(values))) == 5
    mean = np.tensordot([0.5, 0.2, 0.3], values, 1)
    assert table(m.Discrete(store(values), [0.5, 0.2, 0.3])) == pytest.approx(mean)
    masses = np.array([np.tri(3), 1 - np.tri(3), np.zeros((3, 3))])
    assert table(m.Discrete(store(values), store(masses))) == pytest.approx(
        (values * masses).sum(0)
    )


def test_observations_keep_their_order_through_arithmetic():
    values = np.array([[3.0, 1], [0, 5], [2, 2]])
    problem = Problem(linear=-2 * m.Samples(values) + [1, 0], sense="min")
    rows = [problem._terms.shaped(-row)[1] for row in problem._terms.observed()]
    assert np.array(rows) == pytest.approx(-2 * values + [1, 0])
    with pytest.raises(ValueError, match="from Samples"):
        Problem(linear=m.Samples(values) + m.Normal(0, 1))._terms.observed()


@pytest.mark.parametrize(
    "store", [np.array, np.ndarray.tolist, sparse.csr_array, sparse.csr_matrix]
)
def test_arithmetic_with_number_matrices(store):
    A, half = m.Moments(SYMMETRIC, 1), (SYMMETRIC + 1) / 2
    assert table(A + store(UPPER), 0.5) == pytest.approx(half + UPPER / 2)
    assert table(store(UPPER) + A, 0.5) == pytest.approx(half + UPPER / 2)
    assert table(A - store(UPPER), 0.5) == pytest.approx(half - UPPER / 2)
    assert table(store(UPPER) - A, 0.5) == pytest.approx((UPPER - SYMMETRIC + 1) / 2)
    for factor in (UPPER, SYMMETRIC):
        expected = (SYMMETRIC * factor + np.abs(factor)) / 2
        assert table(A * store(factor), 0.5) == pytest.approx(expected)
        assert table(store(factor) * A, 0.5) == pytest.approx(expected)


def test_arithmetic_with_numbers_and_marginals():
    A, B = m.Uniform(0, 4, shape=(2, 2)), m.Exponential(np.eye(2))
    assert table(np.float64(3) * A / 2, 0.5) == pytest.approx(np.full((2, 2), 2.25))
    assert table(1 - A, 0.5) == pytest.approx(np.zeros((2, 2)))
    assert table(sum([A, +B, -A])) == pytest.approx(np.eye(2))
    assert variables(A + A + B) == 8
    assert variables(0 * A) == 0


def test_labels_line_up_parameters_and_summands():
    pd = pytest.importorskip("pandas")
    mean = pd.DataFrame(UPPER, index=list("abc"), columns=list("abc"))
    shuffled = mean.loc[list("cab"), list("bca")]
    assert table(m.Moments(mean, shuffled.abs()), 0.5) == pytest.approx((UPPER + np.abs(UPPER)) / 2)
    assert table(m.Normal(mean, 1) + shuffled) == pytest.approx(2 * UPPER)
    assert table(mean + m.Samples([shuffled, mean])) == pytest.approx(2 * UPPER)
    assert Problem(linear=m.Samples(shuffled)).labels == list("bca")
    with pytest.raises(ValueError, match="only one has 'c'"):
        m.Normal(mean, mean.rename(index={"c": "d"}, columns={"c": "d"}))
    with pytest.raises(ValueError, match=r"std\['b', 'c'\] is -3"):
        m.Normal(mean, mean)


def test_pickle_and_repr():
    marginal = m.Pareto(2, sparse.csr_array(UPPER))
    assert repr(marginal) == "Pareto(shape=(3, 3), sparse)"
    assert (table(pickle.loads(pickle.dumps(marginal)), 0.3) == table(marginal, 0.3)).all()


def broken(value):
    matrix = np.ones((3, 3))
    matrix[2, 1] = value
    return matrix


@pytest.mark.parametrize("store", [np.array, sparse.csr_array])
@pytest.mark.parametrize(
    ("build", "value", "message"),
    [
        (lambda a: m.Normal(a, 1), np.nan, r"mean must be finite, but mean\[2, 1\] is nan"),
        (lambda a: m.Normal(1, a), -1, r"std cannot be negative, but std\[2, 1\] is -1"),
        (lambda a: m.Uniform(0, a), np.inf, r"high\[2, 1\] is inf"),
        (lambda a: m.Uniform(0, a), 1e300, r"at most 1e\+100 in size"),
        (lambda a: m.Uniform(a, 2), 3, r"low\[2, 1\] is 3 and high is 2"),
        (lambda a: m.Moments(a, 1, low=0), -1, r"below low, but mean\[2, 1\]"),
        (lambda a: m.Moments(a, 1, high=2), 2, r"no distribution .* mean\[2, 1\] is 2"),
        (lambda a: m.Moments(1, a, 0, 2), 1.001, r"no distribution .* std\[2, 1\]"),
        (lambda a: m.Moments(2, 1, low=a), np.nan, r"low\[2, 1\] is nan"),
        (lambda a: m.Triangular(0, a, 2), 3, r"mode\[2, 1\] is 3"),
        (lambda a: m.Pareto(2 * a), 0.5, r"finite mean, but alpha\[2, 1\] is 1"),
        (lambda a: m.Lognormal(a, abs(a - broken(1) * 2)), 0, r"mean\[2, 1\] is 0"),
        (lambda a: m.Samples([2 * a, a]), np.nan, r"observations\[0\]\[2, 1\] is nan"),
        (lambda a: m.Discrete([1, 2], [a / 2, a / 2]), 0.9, r"their sum\[2, 1\] is 0.9"),
        (Problem, -np.inf, r"Q\[2, 1\] is -inf"),
    ],
)
def test_errors_name_the_entry(store, build, value, message):
    with pytest.raises(ValueError, match=message):
        build(store(broken(value)))


@pytest.mark.parametrize(
    ("build", "error", "message"),
    [
        (lambda: m.Normal(np.ones((2, 2)), np.ones(2)), ValueError, "shapes differ"),
        (lambda: m.Normal(np.ones((2, 2)), 1, shape=(3, 3)), ValueError, "shapes differ"),
        (lambda: m.Normal(0, 1, shape=2) + np.ones(3), ValueError, "shapes differ"),
        (lambda: m.Normal(np.ones((2, 2, 2)), 1), ValueError, "a matrix or a vector"),
        (lambda: m.Normal([[1, 2], [3]], 1), ValueError, "rectangular"),
        (lambda: m.Normal(0, 1, shape=(2.5, 2.5)), TypeError, "whole numbers"),
        (lambda: m.Normal(0, 1, shape=(10**6, 10**6)), ValueError, "too many"),
        (lambda: m.Normal(0, 1, shape=10**12), ValueError, "too many"),
        (lambda: m.Normal(["1", "2"], 1), TypeError, "not text"),
        (lambda: m.Normal([1, None], 1), TypeError, r"mean\[1\]"),
        (lambda: m.Normal([1j], 1), TypeError, "complex"),
        (lambda: m.Normal(np.ma.masked_equal([1, 2], 2), 1), ValueError, r"mean\[1\]"),
        (lambda: m.Samples([]), ValueError, "at least one"),
        (lambda: m.Discrete([1, 2], [1]), ValueError, "2 values but 1 probabilities"),
        (lambda: m.Discrete([1, 2], [1.5, -0.5]), ValueError, "negative"),
        (lambda: m.Normal(0, 1) * m.Normal(0, 1), TypeError, "product"),
        (lambda: m.Normal(0, 1) * np.nan, ValueError, "finite"),
        (lambda: Problem(m.Normal(0, 1)), ValueError, "shape="),
        (lambda: Problem(1e99 * m.Normal(np.eye(2) * 1e99, 0)), ValueError, "in size"),
        (lambda: Problem(m.Pareto(1 + 1e-9, np.eye(2) * 1e99)), ValueError, "in size"),
    ],
)
def test_refusals(build, error, message):
    with pytest.raises(error, match=message):
        build()
