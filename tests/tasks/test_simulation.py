import itertools
import math

import numpy as np
import pytest
from scipy import sparse, stats

import pybqp
from pybqp._sampling.copulas import coupled
from pybqp._support.errors import Interrupted
from pybqp.marginals import Moments, Normal, Samples, Uniform
from tests.support import all_points, case_problem
from tests.tasks.instances import (
    SCALAR_LAWS,
    each_entry,
    moments_qubo,
    optima,
    reference_cases,
    within_errors,
)


def simulate(*arguments, **options):
    return pybqp.simulate(*arguments, **{"threads": 1} | options)


def entries(problem, copula="independent", size=4000):
    """Draws in the user's units, with a column a term."""
    draw, _, _ = coupled(problem._terms, copula)
    return draw(np.random.default_rng(0), size) / problem._terms.multiplier


@pytest.mark.parametrize(
    ("copula", "expected"),
    [
        ("independent", 4 / 5),
        ("comonotone", 1 / 2),
        ("extremal", 7 / 8),
        (np.eye(4), 4 / 5),
        (np.ones((4, 4)), 1 / 2),
        (lambda rng: rng.random(), 1 / 2),
        (lambda rng: (rng.random() + np.arange(4) / 4) % 1, 7 / 8),
    ],
)
def test_the_largest_of_four_uniforms(copula, expected):
    result = simulate(each_entry(Uniform(0, 1), 4), copula, 2000)
    assert within_errors(result.values, expected)
    assert result.mean == pytest.approx(result.values.mean())
    assert result.stderr == pytest.approx(stats.sem(result.values))
    assert result.evpi == pytest.approx(expected - 0.5, abs=0.03)
    assert (result.samples, result.status, result.note) == (2000, "optimal", "")


@pytest.mark.parametrize("rho", [-1, -0.4, 0.7])
def test_the_larger_of_two_correlated_normals(rho):
    result = simulate(each_entry(Normal(0, 1), 2), [[1, rho], [rho, 1]], 3000)
    assert within_errors(result.values, math.sqrt((1 - rho) / math.pi))


@reference_cases(every=8)
def test_the_extremal_copula_reaches_phi_and_no_other_passes_it(case):
    problem, sign = case_problem(case), 1 if case["sense"] == "max" else -1
    assert within_errors(simulate(problem, "extremal", 300).values, case["phi"])
    for copula in ("independent", "comonotone", "rowwise"):
        result = simulate(problem, copula, 60)
        assert sign * (result.mean - case["phi"]) < 5 * result.stderr + 1e-9
        assert result.evpi >= 0


@pytest.mark.parametrize("copula", ["independent", "comonotone", "rowwise", 0.5 + np.eye(6) / 2])
@pytest.mark.parametrize("name", SCALAR_LAWS)
def test_every_copula_keeps_the_marginals(name, copula):
    """The paper's samplers average Q with its transpose, which narrows each pair's law."""
    family, parameters, law = SCALAR_LAWS[name]
    problem = pybqp.Problem(family(*parameters, shape=(3, 3)), sense="min")
    assert stats.kstest(entries(problem, copula), law.cdf).pvalue.min() > 1e-4


@pytest.mark.parametrize("sense", ["max", "min"])
@pytest.mark.parametrize(
    ("low", "high", "name", "law"),
    [
        (-np.inf, np.inf, "normal", stats.norm(1, 2)),
        (-3, np.inf, "gamma", stats.gamma(4, -3)),
        (-np.inf, 2, "gamma", -stats.make_distribution(stats.gamma)(a=0.25) * 4 + 2),
        (-3, 9, "beta", stats.beta(7 / 3, 14 / 3, -3, 12)),
        (-7, 5, "beta", stats.beta(14 / 3, 7 / 3, -7, 12)),
        (-3, 1e15, "beta", stats.gamma(4, -3)),
        (-1e15, 1e15, "beta", stats.norm(1, 2)),
    ],
)
def test_a_named_law_stands_in_for_moments(low, high, name, law, sense):
    problem = pybqp.Problem(linear=Moments([1], 2, low, high), sense=sense)
    assert (law.mean(), stats.kstest(entries(problem)[:, 0], law.cdf).pvalue > 1e-4) == (
        pytest.approx(1),
        True,
    )
    result = simulate(problem, samples=2)
    assert f"a {name} law" in result.note
    assert name in repr(result)


def test_moments_with_the_largest_variance_have_two_values():
    draws = entries(pybqp.Problem(linear=Moments([1], 2, 0, 5)))[:, 0]
    assert np.unique(draws) == pytest.approx([0, 5])
    assert within_errors(draws, 1)


def test_comonotone_is_in_the_users_units():
    """An Ising model mirrors its couplings but not its fields."""
    problem = pybqp.Problem.ising(Uniform(0, np.triu(np.ones((3, 3)), 1)), Uniform(0, [1, 1, 1]))
    assert np.ptp(entries(problem, "comonotone"), axis=1).max() < 1e-15


def test_rowwise_follows_section_4_2():
    problem = pybqp.Problem(Normal(0, 1, shape=(4, 4)))
    draws, terms = entries(problem, "rowwise"), problem._terms
    diagonal = draws[:, terms.first == terms.second]
    assert diagonal.sum(axis=1) == pytest.approx(0, abs=1e-9)
    assert np.corrcoef(diagonal.T)[np.triu_indices(4, 1)] == pytest.approx(-1 / 3, abs=0.06)
    first, second = (draws == diagonal[:, rows] for rows in (terms.first, terms.second))
    assert (first | second).all()
    assert first[:, terms.pair].mean(axis=0) == pytest.approx(0.5, abs=0.04)


def test_levels_are_numbered_by_rows_of_q_and_then_linear():
    problem = pybqp.Problem(Uniform(0, [[1, 1], [1, 0]]), linear=Uniform(0, [0, 1]))
    for levels in ([0.1, 0.2, 0.6], [0.1, 0.2, 0.9, 0.9, 0.9, 0.6]):
        assert simulate(problem, lambda _, u=levels: u, 1).mean == pytest.approx(0.1 + 0.4 + 0.6)
    matrix = pybqp.Problem(Uniform(0, [[1, 2], [4, 8]]))
    assert simulate(matrix, lambda _: [[0, 1], [0.5, 0]], 1).mean == pytest.approx(4)


@pytest.mark.parametrize("kind", ["qubo", "max_cut"])
@pytest.mark.parametrize("sense", ["max", "min"])
def test_observed_solves_each_matrix_as_it_is(kind, sense):
    seen = np.triu(np.random.default_rng(0).normal(size=(40, 5, 5)))
    build = pybqp.Problem if kind == "qubo" else pybqp.Problem.max_cut
    expected = optima({"kind": kind, "sense": sense}, 2 * seen + np.eye(5))
    for given in (seen, [sparse.csr_array(matrix) for matrix in seen]):
        problem = build(2 * Samples(given) + sparse.eye_array(5), sense=sense)
        assert simulate(problem, "observed").values == pytest.approx(expected)


def test_ising_draws_carry_their_own_constant():
    """With 0/1 events, part of each coupling moves to the offset, and that part is random too."""
    rng, s = np.random.default_rng(1), 2.0 * all_points(4) - 1
    J, h = np.triu(rng.normal(size=(9, 4, 4)), 1), rng.normal(size=(9, 4))
    energies = np.einsum("ki,dij,kj->dk", s, J, s) + h @ s.T
    problem = pybqp.Problem.ising(Samples(J), Samples(h), sense="min")
    assert simulate(problem, "observed").values == pytest.approx(energies.min(axis=1))


def test_a_bound_serves_as_its_extremal_copula():
    result = pybqp.bound(moments_qubo(), threads=1)
    assert within_errors(simulate(result.problem, result, 500).values, result.value)
    with pytest.raises(ValueError, match="another problem"):
        simulate(moments_qubo(seed=1), result)


def test_a_longer_run_starts_with_the_same_values():
    short, long = (simulate(moments_qubo(), "rowwise", size, seed=5).values for size in (7, 300))
    assert (short == long[:7]).all()
    assert (short != simulate(moments_qubo(), "rowwise", 7, seed=6).values).any()


@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_values_scale_with_the_data(scale):
    plain, scaled = (pybqp.Problem(by * Moments(0, 1, -2, shape=(4, 4))) for by in (1, scale))
    assert simulate(scaled, samples=40).values / scale == pytest.approx(
        simulate(plain, samples=40).values
    )


@pytest.mark.parametrize("copula", ["independent", "comonotone", "rowwise", "extremal"])
@pytest.mark.parametrize("n", [0, 1, 3])
def test_nothing_random(n, copula):
    result = simulate(pybqp.Problem(np.ones((n, n)), offset=2), copula, 3)
    assert (result.values.tolist(), result.stderr, result.evpi) == ([n * n + 2] * 3, 0, 0)


def test_ctrl_c_keeps_the_draws_so_far():
    calls = itertools.count()

    def oracle(c):
        if next(calls) == 11:
            raise KeyboardInterrupt
        return c > 0

    law = Normal(0, [1, 2])
    with pytest.raises(Interrupted) as stop:
        simulate(pybqp.Problem(linear=law, oracle=oracle))
    result = stop.value.result
    assert (result.status, result.note) == (
        "interrupted",
        "The run stopped after 10 of 1,000 draws.",
    )
    assert result.values == pytest.approx(simulate(pybqp.Problem(linear=law), samples=10).values)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_time_limit_keeps_the_draws_so_far(threads):
    problem = each_entry(Uniform(0, 1), 3)
    result = simulate(problem, samples=10**9, time_limit=0.5, threads=threads)
    assert result.status == "time_limit"
    assert (result.values[:5] == simulate(problem, samples=5).values).all()
    with pytest.raises(TimeoutError, match="no draw"):
        simulate(problem, time_limit=0, threads=threads)


def test_progress_ends_two_standard_errors_from_the_mean():
    seen = []
    result = simulate(moments_qubo(sense="min"), samples=200, progress=seen.append)
    assert (seen[-1].lower + seen[-1].upper) / 2 == pytest.approx(result.mean)
    assert seen[-1].upper - seen[-1].lower == pytest.approx(4 * result.stderr, rel=0.01)


@pytest.mark.parametrize(
    ("change", "error", "words"),
    [
        ({"problem": np.eye(2)}, TypeError, "Problem"),
        ({"copula": "gauss"}, ValueError, "independent, comonotone"),
        ({"copula": [0.5]}, TypeError, "a correlation matrix"),
        ({"copula": "observed"}, ValueError, "Samples"),
        ({"copula": np.eye(3)}, ValueError, "each of the 2 random coefficients"),
        ({"copula": np.ones((2, 3))}, ValueError, "square"),
        ({"copula": [[1, 0], [0.5, 1]]}, ValueError, r"symmetric, but copula\[0, 1\]"),
        ({"copula": [[1, np.nan], [np.nan, 1]]}, ValueError, "nan"),
        ({"copula": np.eye(2) / 2}, ValueError, "diagonal"),
        (
            {"problem": each_entry(Normal(0, 1), 3), "copula": 2 * np.eye(3) - 1},
            ValueError,
            "semidefinite",
        ),
        ({"copula": lambda _: [0.5, 1.5]}, ValueError, "from 0 to 1, not 1.5"),
        ({"copula": lambda _: np.eye(2)}, ValueError, "shape"),
        ({"samples": 0}, ValueError, "samples"),
        ({"executor": 4}, TypeError, "executor"),
        (
            {"problem": pybqp.Problem.knapsack(np.eye(2), [1, 1], -1)},
            pybqp.InfeasibleError,
            "keeps",
        ),
    ],
)
def test_bad_input(change, error, words):
    with pytest.raises(error, match=words):
        simulate(**{"problem": each_entry(Normal(0, 1), 2)} | change)
