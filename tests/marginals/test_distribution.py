"""`Distribution` against closed forms and direct sums."""

import numpy as np
import pytest
from scipy import sparse, special, stats

from pybqp import Problem
from pybqp.marginals import Distribution, Exponential, Lognormal, Normal, Pareto, Triangular

P = np.array([[1e-12], [1e-6], [0.01], [0.3], [0.5], [0.8], [0.999], [1 - 1e-9]])

needs_new_style = pytest.mark.skipif(
    not hasattr(stats, "Binomial"), reason="this SciPy has only the older distributions"
)


def assert_same_law(found, expected, rel=1e-9):
    found, expected = found._laws, expected._laws
    assert found.mean() == pytest.approx(expected.mean(), rel=rel, abs=1e-14)
    assert found.excess(P, 1 - P) == pytest.approx(
        expected.excess(P, 1 - P), rel=10 * rel, abs=1e-15
    )
    r = expected.slope(P[1:], 1 - P[1:])
    assert found.penalty(r) == pytest.approx(expected.penalty(r), rel=100 * rel, abs=1e-15)


def lognormal(sigma):
    mean = np.exp(sigma**2 / 2)
    return Lognormal(mean, mean * np.sqrt(np.expm1(sigma**2)))


@pytest.mark.parametrize(
    ("dist", "same"),
    [
        (stats.norm, Normal(0, 1)),
        (stats.norm(1e9, 2), Normal(1e9, 2)),
        (stats.norm(0, 1e-12), Normal(0, 1e-12)),
        (stats.expon(loc=-3, scale=1e12), Exponential(1e12, -3)),
        (stats.pareto(1.001), Pareto(1.001)),
        (stats.pareto(b=1.1, scale=2), Pareto(1.1, 2)),
        (stats.lognorm(0.01), lognormal(0.01)),
        (stats.lognorm(5), lognormal(5)),
        (stats.triang(0.2, 1, 5), Triangular(1, 2, 6)),
    ],
)
def test_matches_the_built_in_family(dist, same):
    """Integration must not miss mass that lies far from zero, or far out in a heavy tail."""
    assert_same_law(Distribution(dist), same)


@pytest.mark.parametrize("df", [1.05, 2, 30])
def test_two_heavy_tails(df):
    x = stats.t.isf(P[1:-1], df)
    expected = (df + x**2) / (df - 1) * stats.t.pdf(x, df)
    found = Distribution(stats.t(df))._laws.tail(P[1:-1], 1 - P[1:-1])
    assert found == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("a", [1e-3, 0.3, 4, 1e5])
def test_gamma(a):
    r = a * np.array([[0.01], [0.999], [1.003], [3], [200]])
    expected = a * special.gammaincc(a + 1, r) - r * special.gammaincc(a, r)
    found = Distribution(stats.gamma(a))._laws.penalty(r)
    assert found == pytest.approx(expected, rel=1e-8, abs=1e-11 * a)


def test_histogram_with_a_gap():
    counts, edges = np.array([3, 0, 1, 5, 0, 0, 2.0]), np.arange(8.0)
    laws = Distribution(stats.rv_histogram((counts, edges)))._laws
    r = np.arange(-0.5, 8, 0.25)[:, None]
    ramp = np.maximum(edges - r, 0) ** 2 / 2
    assert laws.penalty(r)[:, 0] == pytest.approx(np.diff(ramp) @ counts / counts.sum(), abs=1e-10)


class ByDensity(stats.rv_continuous):
    def _pdf(self, x):
        return 1.5 * x**-2.5


class ByDistributionFunction(ByDensity):
    def _cdf(self, x):
        return 1 - x**-1.5


class ByQuantile(ByDistributionFunction):
    def _ppf(self, p):
        return (1 - p) ** (-1 / 1.5)


@pytest.mark.parametrize("family", [ByDensity, ByDistributionFunction, ByQuantile])
def test_users_own_family_keeps_its_heavy_tail(family):
    """SciPy's own upper quantile goes through 1 - p, which is 1 for a far tail."""
    assert_same_law(Distribution(family(a=1)), Pareto(1.5), rel=1e-8)


@pytest.mark.parametrize(
    ("dist", "support"),
    [
        (stats.poisson(3.5, loc=-2), np.arange(-2, 80)),
        (stats.poisson(1e4), np.arange(8000, 12000)),
        (stats.bernoulli(1e-12), np.arange(2)),
        (stats.binom(7, 0.0), np.arange(8)),
        (stats.skellam(2, 5), np.arange(-70, 70)),
        (stats.geom(1e-4), np.arange(1, 500_000)),
        (stats.randint(-5, 100_003), np.arange(-5, 100_003)),
        (stats.rv_discrete(values=([-1.5, 0.25, 7], [0.2, 0.5, 0.3])), np.array([-1.5, 0.25, 7])),
    ],
)
def test_discrete_laws_match_direct_sums(dist, support):
    laws, mass = Distribution(dist)._laws, dist.pmf(support)
    r = dist.ppf([[0.01], [0.5], [0.9], [0.999]]) + 0.3
    expected = np.maximum(support - r, 0) @ mass
    assert laws.mean() == pytest.approx(support @ mass, rel=1e-10)
    assert laws.penalty(r)[:, 0] == pytest.approx(expected, rel=1e-9, abs=2e-8 * np.ptp(support))
    assert (laws.penalty(r)[:, 0] >= expected * (1 - 1e-9)).all()


@pytest.mark.parametrize("a", [2.05, 3.5])
def test_discrete_heavy_tail(a):
    r = np.array([[1.0], [10], [1000]])
    expected = (special.zeta(a - 1, r + 1) - r * special.zeta(a, r + 1)) / special.zeta(a)
    assert Distribution(stats.zipf(a))._laws.penalty(r) == pytest.approx(expected, rel=1e-8)


def test_array_parameters():
    alpha, scale = np.array([[2, 3], [3, 1.5]]), np.array([[1, 2], [2, -4]])
    marginal = Distribution(stats.pareto(alpha, scale=scale))
    assert_same_law(marginal, Pareto(alpha, scale))
    assert Problem(marginal)._terms.pair.tolist() == [False, True, False]
    by_columns = Distribution(stats.pareto(alpha[0], scale=scale))
    assert_same_law(by_columns, Pareto(alpha[[0, 0]], scale))
    rates = np.array([0.5, 40, 0.5, 900])
    assert Distribution(stats.poisson(rates))._laws.mean() == pytest.approx(rates, rel=1e-11)


def test_sparse_parameters_and_shape():
    mean = sparse.csr_array([[0, 2.0], [0, 1]])
    assert_same_law(Distribution(stats.norm(mean, 3)), Normal(mean, 3))
    assert_same_law(Distribution(stats.norm(1, 3), shape=(3, 3)), Normal(1, 3, shape=(3, 3)))


@needs_new_style
def test_new_style():
    mean, std = np.array([[1, 5], [5, 1.0]]), np.array([[2, 1], [1, 2.0]])
    assert_same_law(Distribution(stats.Normal(mu=mean, sigma=std)), Normal(mean, std))
    assert_same_law(Distribution(-3 * stats.Normal() + 1, shape=2), Normal(1, 3, shape=2))
    assert_same_law(Distribution(stats.exp(stats.Normal())), lognormal(1))
    pareto = stats.make_distribution(stats.pareto)(b=[1.2, 3])
    assert_same_law(Distribution(pareto), Pareto([1.2, 3]))
    n, p = np.array([4, 9, 4]), np.array([0.5, 1e-9, 0.25])
    assert_same_law(Distribution(stats.Binomial(n=n, p=p)), Distribution(stats.binom(n, p)))


@needs_new_style
def test_new_style_far_from_zero():
    found, expected = Distribution(stats.Normal(mu=1e9, sigma=1))._laws, Normal(1e9, 1)._laws
    assert found.excess(P, 1 - P) == pytest.approx(expected.excess(P, 1 - P), rel=1e-5)


@needs_new_style
def test_mixture_of_distant_modes():
    parts = [stats.Normal(mu=0, sigma=1), stats.Normal(mu=50, sigma=2)]
    laws = Distribution(stats.Mixture(parts, weights=[0.9, 0.1]))._laws
    r = np.array([[-1.0], [1], [25], [49], [55]])
    expected = Normal([0, 50], [1, 2])._laws.penalty(r) @ [0.9, 0.1]
    assert laws.penalty(r)[:, 0] == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize(
    ("dist", "error", "message"),
    [
        (stats.cauchy(), ValueError, "no finite mean"),
        (stats.pareto([[2, 3], [1, 2]]), ValueError, r"at \[1, 0\] has no finite mean"),
        (stats.t(0.5), ValueError, "no finite mean"),
        (stats.zipf(2), ValueError, "no finite mean"),
        (stats.gamma([1, -1]), ValueError, r"at \[1\] has parameters"),
        (stats.norm([0, np.nan]), ValueError, r"loc\[1\] is nan"),
        (stats.gamma, TypeError, "its parameters"),
        (stats.multivariate_normal([0, 0]), TypeError, "univariate"),
        ("norm", TypeError, "not str"),
    ],
)
def test_refusals(dist, error, message):
    with pytest.raises(error, match=message):
        Distribution(dist)
