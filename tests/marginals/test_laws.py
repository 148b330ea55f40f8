"""H, G and their derivatives for the built-in families, against quadrature and linear programs."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from pybqp import marginals as m
from tests.support import seeds

CHANCES = np.array([1e-9, 1e-3, 0.1, 0.3, 0.5, 0.77, 0.999])
SIGMA = np.sqrt(np.log(1 + (3 / 2) ** 2))

# Each family, with SciPy's law of `sign` times the coefficient.
CONTINUOUS = {
    "uniform": (m.Uniform(-1, 3), stats.uniform(-1, 4), 1),
    "normal": (m.Normal(2, 0.5), stats.norm(2, 0.5), 1),
    "triangular": (m.Triangular(-1, 0, 3), stats.triang(0.25, -1, 4), 1),
    "mode at low": (m.Triangular(1, 1, 3), stats.triang(0, 1, 2), 1),
    "mode at high": (m.Triangular(1, 3, 3), stats.triang(1, 1, 2), 1),
    "pert": (m.Pert(-1, 0.3, 3), stats.beta(2.3, 3.7, -1, 4), 1),
    "pert from its mode": (m.Pert(1, 1, 3), stats.beta(1, 5, 1, 2), 1),
    "pert near its top": (m.Pert(-1, 2.9, 3), stats.beta(4.9, 1.1, -1, 4), 1),
    "even percentiles": (m.Percentiles(1, None, 3, tail=stats.norm.sf(2)), stats.norm(2, 0.5), 1),
    "exponential": (m.Exponential(2, -1), stats.expon(-1, 2), 1),
    "mirrored exponential": (m.Exponential(-2, 1), stats.expon(-1, 2), -1),
    "pareto": (m.Pareto(2.5, 3), stats.pareto(2.5, scale=3), 1),
    "mirrored pareto": (m.Pareto(2.5, -3), stats.pareto(2.5, scale=3), -1),
    "lognormal": (m.Lognormal(2, 3), stats.lognorm(SIGMA, scale=2 * np.exp(-(SIGMA**2) / 2)), 1),
    "mirrored lognormal": (
        m.Lognormal(-2, 3),
        stats.lognorm(SIGMA, scale=2 * np.exp(-(SIGMA**2) / 2)),
        -1,
    ),
    "tabulated": (m.Distribution(stats.gamma(2.5, 1, 3)), stats.gamma(2.5, 1, 3), 1),
    "mirrored table": (m.Distribution(stats.gamma(2.5, -1, -3)), stats.gamma(2.5, 1, 3), -1),
}

ALL = {name: law for name, (law, _, _) in CONTINUOUS.items()} | {
    "moments": m.Moments(1, 2),
    "moments from 0": m.Moments(1, 2, low=0),
    "moments in a range": m.Moments(1, 1, -1, 4),
    "two-point moments": m.Moments(1, 2, 0, 5),
    "discrete": m.Discrete([3, -1, 0.5], [0.2, 0.35, 0.45]),
    "percentiles": m.Percentiles(-1, 0, 4),
    "one-sided percentiles": m.Percentiles(1, 1, 4),
    "chance inside": m.Pert(-1, 1, 4).with_chance(0.6),
    "chance outside": m.Uniform(1, 4).with_chance(0.6, -1),
    "chance of moments": m.Moments(1, 1, -1, 4).with_chance(0.7, 3.5),
    "two chances": m.Discrete([3, -1], [0.4, 0.6]).with_chance(0.5, 3).with_chance(0.9),
    "constant": m.Normal(3, 0),
}


def at(function, *arguments):
    """A function of one law at several arguments."""
    return function(*(np.asarray(a, float)[:, None] for a in arguments))[:, 0]


def integral(function, start, end):
    return integrate.quad(function, start, end, epsabs=0, epsrel=1e-11, limit=200)[0]


@pytest.mark.parametrize("factor", [1, -2.5])
@pytest.mark.parametrize("name", CONTINUOUS)
def test_continuous_families_match_scipy(name, factor):
    marginal, law, sign = CONTINUOUS[name]
    laws, f = (factor * marginal)._laws, factor * sign
    p = CHANCES[1:]
    x = law.isf(p) if f > 0 else law.ppf(p)
    low, high = law.support()
    beyond = [integral(law.sf, v, high) if f > 0 else integral(law.cdf, low, v) for v in x]
    penalty = abs(f) * np.array(beyond)
    assert laws.mean() == pytest.approx(f * law.mean(), rel=1e-12)
    assert [laws.lowest()[0], laws.highest()[0]] == sorted([f * low, f * high])
    assert at(laws.slope, p, 1 - p) == pytest.approx(f * x, rel=1e-10, abs=1e-12)
    assert at(laws.penalty, f * x) == pytest.approx(penalty, rel=1e-8)
    assert at(laws.tail, p, 1 - p) == pytest.approx(f * x * p + penalty, rel=1e-8)
    assert at(laws.curvature, p, 1 - p) == pytest.approx(abs(f) / law.pdf(x), rel=1e-7)
    assert laws.above(f * x[:, None])[0][:, 0] == pytest.approx(p, rel=1e-9)


@pytest.mark.parametrize("factor", [1, -1, 1e-12, -1e12])
@pytest.mark.parametrize("name", ALL)
def test_penalty_and_tail_are_conjugate(name, factor):
    """Every r and p have G(p) <= r p + H(r), with equality at the slope."""
    laws, p = (factor * ALL[name])._laws, CHANCES
    tail, r = at(laws.tail, p, 1 - p) / abs(factor), at(laws.slope, p, 1 - p)
    lines = (np.outer(p, r) + at(laws.penalty, r)) / abs(factor)
    assert np.diag(lines) == pytest.approx(tail, rel=1e-9, abs=1e-15)
    assert (lines >= tail[:, None] - 1e-11).all()
    excess = at(laws.excess, p, 1 - p) + laws.mean() * p
    assert excess / abs(factor) == pytest.approx(tail, rel=1e-9, abs=1e-15)


@pytest.mark.parametrize("name", ALL)
def test_extreme_arguments_give_numbers(name):
    for laws in (ALL[name]._laws, (-ALL[name])._laws):
        p, q = np.array([0, 1e-300, 1e-30, 1, 1, 1]), np.array([1, 1, 1, 1e-30, 1e-300, 0])
        assert at(laws.excess, p, q) == pytest.approx(np.zeros(6), abs=1e-13)
        assert (at(laws.excess, p, q) >= 0).all()
        slope = at(laws.slope, p, q)
        assert (slope[:-1] >= slope[1:]).all()
        assert np.isfinite(slope[1:-1]).all()
        assert at(laws.penalty, [-1e200, 1e200]) == pytest.approx([1e200, 0], abs=1e-100)


@pytest.mark.parametrize("seed", seeds(6))
def test_moments_penalty_is_the_worst_case(seed):
    """A linear program over laws on a fine grid reaches the penalty and does not pass it."""
    rng = np.random.default_rng(seed)
    low, high, mean = -rng.uniform(1, 3), rng.uniform(1, 3), rng.uniform(-0.9, 0.9)
    std = rng.uniform(0.2, 0.99) * np.sqrt((high - mean) * (mean - low))
    laws, grid = m.Moments(mean, std, low, high)._laws, np.linspace(low, high, 500)
    for r in np.linspace(low, high, 8)[1:-1]:
        worst = -optimize.linprog(
            -np.maximum(grid - r, 0),
            A_eq=[grid**0, grid, grid**2],
            b_eq=[1, mean, mean**2 + std**2],
        ).fun
        assert worst - 1e-9 <= laws.penalty(r)[0] <= worst + 1e-4


@pytest.mark.parametrize("seed", seeds(10))
def test_discrete_laws_match_direct_sums(seed):
    """Repeated atoms and atoms without mass must not change an expectation."""
    rng = np.random.default_rng(seed)
    values, masses = rng.integers(-3, 4, 9), rng.dirichlet(np.ones(9)) * (np.arange(9) > 1)
    masses /= masses.sum()
    laws, r = m.Discrete(values, masses)._laws, np.arange(-4, 4.5, 0.5)
    penalty = np.maximum(values - r[:, None], 0) @ masses
    assert at(laws.penalty, r) == pytest.approx(penalty, abs=1e-14)
    assert laws.above(r[:, None])[0][:, 0] == pytest.approx((values > r[:, None]) @ masses)
    tail = (np.outer(CHANCES, r) + penalty).min(axis=1)
    assert at(laws.tail, CHANCES, 1 - CHANCES) == pytest.approx(tail, abs=1e-14)
    assert laws.atoms().value.tolist() == sorted(set(values[2:]))


@pytest.mark.parametrize("factor", [1, -3])
@pytest.mark.parametrize("name", ALL)
def test_slopes_jump_at_the_kinks(name, factor):
    laws = (factor * ALL[name])._laws
    _, p, q, before, after = laws.kinks()
    assert laws.has_kinks()[0] == (len(p) > 0)
    assert at(laws.slope, p - 1e-9, q + 1e-9) == pytest.approx(before, abs=1e-6)
    assert at(laws.slope, p + 1e-9, q - 1e-9) == pytest.approx(after, abs=1e-6)


@pytest.mark.parametrize("alpha", [1 + 1e-9, 1.001, 1.5])
def test_pareto_near_an_infinite_mean(alpha):
    laws, power = m.Pareto(alpha)._laws, (alpha - 1) / alpha
    assert at(laws.tail, CHANCES, 1 - CHANCES) == pytest.approx(CHANCES**power / power, rel=1e-12)
    r = np.array([1, 2, 1e6, 1e30])
    assert at(laws.penalty, r) == pytest.approx(r ** (1 - alpha) / (alpha - 1), rel=1e-9)


@pytest.mark.parametrize(
    "marginal",
    [
        m.Moments(2, 0, 2, 2),
        m.Uniform(2, 2),
        m.Normal(2, 0),
        m.Triangular(2, 2, 2),
        m.Exponential(0, 2),
        m.Lognormal(2, 0),
        m.Discrete([2, 2, 7], [0.5, 0.5, 0]),
        m.Samples([2, 2]),
        m.Distribution(stats.norm(2, 0)),
    ],
    ids=repr,
)
def test_zero_spread_is_a_constant(marginal):
    laws = marginal._laws
    assert laws.is_constant()[0]
    assert at(laws.penalty, [0, 2, 3]).tolist() == [2, 0, 0]
    assert laws.tail(0.25, 0.75) == 0.5


@pytest.mark.parametrize("factor", [0.1, -0.7, 3, -49])
def test_no_penalty_at_the_end_of_the_support(factor):
    """Dividing by the factor can round the end into the support, and then φ = 0 has no proof."""
    ends = np.linspace(0.1, 9, 200)
    for marginal in (m.Uniform(-ends, ends), m.Moments(0, ends / 2, -ends, ends)):
        laws = (factor * marginal)._laws
        assert not laws.penalty(laws.highest()).any()


@pytest.mark.parametrize(
    ("marginal", "tail"),
    [
        (m.Uniform(-1, 0), -1e-40 / 2),
        (-m.Uniform(0, 1), -1e-40 / 2),
        (m.Exponential(-1), -1e-40 / 2),
        (-m.Triangular(0, 1, 1), -1e-30 * 2 / 3),
        (-m.Moments(1, 1, low=1e-30), -1e-50),
    ],
)
def test_small_tail_beside_a_large_mean_keeps_its_digits(marginal, tail):
    assert marginal._laws.tail(1e-20, 1) == pytest.approx(tail, rel=1e-12, abs=0)
