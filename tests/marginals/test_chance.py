"""`with_chance`, top shares and the three-point families, against SciPy and linear programs."""

import json
import pickle

import numpy as np
import pytest
from scipy import integrate, optimize, sparse, stats

import pybqp
from pybqp import marginals as m
from pybqp._verify import laws as second
from tests.marginals.test_laws import ALL, at

P = np.array([1e-6, 0.01, 0.13, 0.31, 0.52, 0.77, 0.937, 0.999])


def tails(marginal, p=P):
    """Of a scalar marginal, whose summands move together."""
    return marginal._laws.tail(p[:, None], 1 - p[:, None]).sum(axis=1)


def mixed_tail(tail, chance, otherwise, p):
    """The most that the top `p` earns, over how much of the constant it takes."""

    def loss(taken):
        own = np.clip([(p - taken) / chance], 0, 1)
        return -chance * tail(own)[0] - otherwise * taken

    low, high = max(p - chance, 0), min(p, 1 - chance)
    grid = np.linspace(0, 1, 9)
    for _ in range(18):
        points = low + (high - low) * grid
        k = np.argmin([loss(point) for point in points])
        low, high = points[max(k - 1, 0)], points[min(k + 1, 8)]
    return -loss(low)


def assert_consistent(laws):
    """The tail, penalty, slope, kinks and atoms are of one law, in the core and in `verify`."""
    tail, r = at(laws.tail, P, 1 - P), at(laws.slope, P, 1 - P)
    many = laws.take(np.zeros(len(P), int))
    assert r * P + at(laws.penalty, r) == pytest.approx(tail, abs=1e-10)
    assert at(laws.excess, P, 1 - P) + laws.mean() * P == pytest.approx(tail, abs=1e-10)
    assert second.tail(many, P, 1 - P) == pytest.approx(tail, abs=1e-11)
    assert second.penalty(many, r + 0.1) == pytest.approx(many.penalty(r + 0.1), abs=1e-11)
    assert (many.above(r + 1e-9)[0] <= P + 1e-9).all()
    assert (many.above(r - 1e-9)[0] >= P - 1e-9).all()
    fall = (many.slope(P - 1e-7, 1 - P + 1e-7) - many.slope(P + 1e-7, 1 - P - 1e-7)) / 2e-7
    assert many.curvature(P, 1 - P)[1:] == pytest.approx(fall[1:], rel=1e-4, abs=1e-6)
    _, p, q, before, after = laws.kinks()
    assert laws.has_kinks()[0] == (len(p) > 0)
    assert at(laws.slope, p - 1e-14, q + 1e-14) == pytest.approx(before, abs=1e-2)
    assert at(laws.slope, p + 1e-14, q - 1e-14) == pytest.approx(after, abs=1e-2)
    _, values, masses = laws.atoms()
    assert laws.is_discrete()[0] == (len(values) > 0)
    if len(values):
        assert (masses.sum(), values @ masses) == pytest.approx((1, laws.mean()[0]))


@pytest.mark.parametrize("name", ALL)
def test_a_chance_mixes_any_law_with_a_constant(name):
    for factor, chance, otherwise in [(1, 0.4, 0.0), (-2.5, 0.85, 2.2), (0.5, 0.2, 3.0)]:
        mixed = factor * ALL[name].with_chance(chance, otherwise)
        plain = factor * ALL[name]
        expected = [
            mixed_tail(lambda p, law=plain: tails(law, p), chance, factor * otherwise, p)
            for p in P[2::2]
        ]
        assert tails(mixed, P[2::2]) == pytest.approx(expected, abs=1e-8)
        assert_consistent(mixed._laws)


@pytest.mark.parametrize("name", ALL)
def test_a_top_share_has_the_scaled_tail(name):
    for factor, alpha in [(1, 0.1), (-2, 0.35), (1, 0.8)]:
        laws = (factor * ALL[name])._laws
        top = laws.top_share(alpha)
        expected = at(laws.tail, alpha * P, 1 - alpha * P) / alpha
        assert at(top.tail, P, 1 - P) == pytest.approx(expected, abs=1e-12)
        assert_consistent(top)
        assert_consistent(top.scaled(-3))


@pytest.mark.parametrize("otherwise", [-9, -1, 0.7, 3, 40])
def test_a_chance_on_a_sum_is_one_event(otherwise):
    for total in (
        m.Pert(0, 1, 5) - 2,
        m.Uniform(0, 2) + m.Normal(1, 1) - 1,
        m.Discrete([0, 4], [0.3, 0.7]) + m.Triangular(-2, 0, 1) + m.Samples([1, 2, 4]),
        m.Normal(1, 0) + 2,
    ):
        expected = [mixed_tail(lambda p, law=total: tails(law, p), 0.6, otherwise, p) for p in P]
        assert tails(total.with_chance(0.6, otherwise)) == pytest.approx(expected, abs=1e-8)


def test_a_chance_of_moments_is_the_worst_over_all_laws():
    x, c = np.linspace(-1, 4, 1001), 0.5
    laws = m.Moments(1, 1, -1, 4).with_chance(0.7, c)._laws
    for r in (-0.5, 0.5, 1.2, 3.5):
        best = optimize.linprog(-np.maximum(x - r, 0), A_eq=[x**0, x, x**2], b_eq=[1, 1, 2])
        assert laws.penalty(r)[0] == pytest.approx(0.3 * max(c - r, 0) - 0.7 * best.fun, abs=1e-5)


def test_percentiles_are_where_they_were_put():
    laws = m.Percentiles(2, 3, 7, tail=0.05)._laws
    assert at(laws.slope, [0.95, 0.5, 0.05], [0.05, 0.5, 0.95]) == pytest.approx([2, 3, 7])

    def earned(z):
        return (3 + z * (4 if z > 0 else 1) / stats.norm.isf(0.05)) * stats.norm.pdf(z)

    expected = [integrate.quad(earned, stats.norm.isf(p), 12, points=[0])[0] for p in P[2:]]
    assert at(laws.tail, P[2:], 1 - P[2:]) == pytest.approx(expected, rel=1e-8)


def test_pert_keeps_its_digits_in_both_tails():
    mode, q = np.linspace(0, 1, 41), np.r_[10.0 ** -np.arange(1, 80, 3), 0.3, 0.5][:, None]
    laws, a, b = m.Pert(0, mode, 1)._laws, 1 + 4 * mode, 5 - 4 * mode
    x = laws.slope(1 - q, q)
    assert stats.beta.cdf(x, a, b) / q == pytest.approx(1, rel=1e-12)
    moment = a / 6 * stats.beta.cdf(x, a + 1, b)
    assert -laws.scaled(-1).tail(q, 1 - q) / moment == pytest.approx(1, rel=1e-11)


def test_certain_entries_and_no_spread():
    laws = (
        m.Pert([1, 1, 2, 2], [2, 2, 2, 2], [9, 9, 2, 2])
        .with_chance([0, 1, 0.5, 0.5], [5, 5, 2, 4])
        ._laws
    )
    assert laws.mean().tolist() == [5, 3, 2, 3]
    assert laws.is_constant().tolist() == [True, False, True, False]
    assert m.Percentiles(4, None, 4)._laws.is_constant().all()


def test_arguments_line_up_by_label_and_keep_sparse_input_sparse():
    pd = pytest.importorskip("pandas")
    values = m.Normal(pd.Series({"a": 10, "b": 20}), 1)
    mixed = values.with_chance(pd.Series({"b": 0.5, "a": 0.1}), pd.Series({"b": -2, "a": 0}))
    assert dict(zip(mixed._labels, mixed._laws.mean(), strict=True)) == {"a": 1, "b": 9}
    Q = m.Normal(sparse.csr_array([[0, 4.0], [0, 0]]), 1)
    mixed = Q.with_chance(0.25, sparse.csr_array([[8.0, 0], [0, 0]]))
    assert mixed._is_sparse
    assert [pybqp.Problem(mixed).evaluate(x) for x in ([1, 0], [0, 1], [1, 1])] == [6, 0, 7]


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: m.Pert([0, 0], [1, 5], 2), r"mode\[1\] is 5"),
        (lambda: m.Percentiles([0, 0], [1, 5], 2), r"median\[1\] is 5"),
        (lambda: m.Percentiles([0, 3], None, 2), r"low\[1\] is 3"),
        (lambda: m.Percentiles(0, 1, 2, tail=0.5), "tail is 0.5"),
        (lambda: m.Percentiles(0, 1, 2, tail=0), "tail is 0"),
        (lambda: m.Normal([0, 0], 1).with_chance([0.5, 30]), r"probability\[1\] is 30"),
        (lambda: m.Normal([0, 0], 1).with_chance(0.5, [0, np.nan]), r"otherwise\[1\] is nan"),
        (lambda: m.Normal([0, 0], 1).with_chance([0.5] * 3), "shapes differ"),
    ],
)
def test_bad_parameters_are_named(build, message):
    with pytest.raises(ValueError, match=message):
        build()


def portfolio(law, sense="max"):
    rng = np.random.default_rng(5)
    mean = rng.normal(size=(4, 4))
    Q = law(mean).with_chance(rng.choice([0, 0.3, 0.8, 1], (4, 4)), rng.normal(size=(4, 4)))
    return pybqp.Problem(-1.5 * Q.with_chance(0.9), sense=sense)


LAWS = {
    "pert": lambda mean: m.Pert(mean - 1, mean, mean + 3),
    "percentiles": lambda mean: m.Percentiles(mean - 1, mean, mean + 3),
    "moments": lambda mean: m.Moments(mean, 1, low=mean - 2),
    "samples": lambda mean: m.Samples([mean, 2 * mean, mean + 1]),
    "sum": lambda mean: m.Uniform(mean, mean + 2) + m.Normal(mean, 1) - 1,
}


@pytest.mark.parametrize("sense", ["max", "min"])
@pytest.mark.parametrize("name", LAWS)
def test_methods_agree_and_the_extremal_law_attains_the_bound(name, sense):
    problem = portfolio(LAWS[name], sense)
    exact = pybqp.bound(problem, method="exact", tol=1e-7)
    assert exact.status == "optimal"
    for method in ("compact", "subgradient", "lp", "sdp", "sdp+"):
        found = pybqp.bound(problem, method=method, tol=1e-3)
        assert found.lower - 1e-6 <= exact.value <= found.upper + 1e-6
        assert pybqp.verify(problem, found)
    draws = exact.sample(20_000, seed=1)
    points = (np.arange(16)[:, None] >> np.arange(4)) & 1
    best = getattr(np.einsum("ki,sij,kj->sk", points, draws, points), sense)(axis=1)
    assert best.mean() == pytest.approx(exact.value, abs=5 * stats.sem(best))


@pytest.mark.parametrize("std", [1, 0.3, 0.2, 0.15, 0.02])
def test_a_constant_far_out_in_a_tail_does_not_stall_the_methods(std):
    for seed in range(8):
        rng = np.random.default_rng(seed)
        mean = np.triu(rng.normal(size=(6, 6)))
        Q = m.Normal(mean, std * np.abs(mean)).with_chance(rng.uniform(0.1, 1, (6, 6)))
        for method in ("exact", "compact"):
            assert pybqp.bound(pybqp.Problem(Q), method=method, tol=1e-6).status == "optimal"


def test_draws_of_moments_with_a_chance_keep_both():
    law = m.Moments([2, 3], [1, 0.5], low=0).with_chance([0.4, 0.7], [1.5, -1])
    problem = pybqp.Problem.k_cluster(law, 1)
    draws = pybqp.bound(problem).sample(40_000, seed=2)
    for column, chance, c, mean, std in zip(
        draws.T, [0.4, 0.7], [1.5, -1], [2, 3], [1, 0.5], strict=True
    ):
        kept = column[column != c]
        found = (len(kept) / len(column), kept.mean(), kept.std())
        assert found == pytest.approx((chance, mean, std), abs=0.03)
    one = pybqp.Problem.k_cluster(m.Moments([2], 1).with_chance(0.4, 1.5), 1)
    values = pybqp.simulate(one, "independent", samples=4000, seed=3).values
    assert (values == 1.5).mean() == pytest.approx(0.6, abs=0.03)
    assert stats.kstest(values[values != 1.5], stats.norm(2, 1).cdf).pvalue > 1e-3


@pytest.mark.parametrize("name", LAWS)
def test_files_and_pickles_keep_the_laws(name, tmp_path):
    problem, path = portfolio(LAWS[name]), tmp_path / "problem.json"
    result = pybqp.bound(problem)
    pybqp.write(result, path)
    assert json.loads(path.read_text())["version"] == 2
    for again in (pybqp.read(path), pickle.loads(pickle.dumps(problem))):
        laws = getattr(again, "problem", again)._model.laws
        assert laws.tail(0.3, 0.7) == pytest.approx(problem._model.laws.tail(0.3, 0.7), abs=1e-13)
