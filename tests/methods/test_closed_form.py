import math

import numpy as np
import pytest
from scipy import integrate, sparse

import pybqp
from pybqp import closed_form
from pybqp.marginals import Discrete, Exponential, Moments, Normal, Pareto, Uniform
from tests.tasks.instances import SCALAR_LAWS

LAWS = {name: family(*parameters) for name, (family, parameters, _) in SCALAR_LAWS.items()} | {
    "moments": Moments(1, 2),
    "clipped": Moments(1, 2, low=0, high=9),
    "discrete": Discrete([-1, 0.5, 4], [0.6, 0.3, 0.1]),
    "sum": Normal(0, 1) - Exponential(2),
}


@pytest.mark.parametrize("n", [2, 3, 10, 1000, 10**9])
@pytest.mark.parametrize("alpha", [1.001, 2, 7.5])
def test_table_1(n, alpha):
    laws = Uniform(0, 1), Exponential(1), Pareto(alpha)
    table = [
        n**2 - 1,
        n**2 * math.log(n * (n - 1)) + n**2 - n * math.log(n - 1),
        alpha / (alpha - 1) * n ** (1 + 1 / alpha) * ((n - 1) ** (1 + 1 / alpha) + 1),
    ]
    assert [closed_form.assignment(n, law) for law in laws] == pytest.approx(table, rel=1e-12)


@pytest.mark.parametrize(("n", "k"), [(2, 2), (5, 2), (25, 13), (25, 25), (10**9, 3)])
@pytest.mark.parametrize("alpha", [1.001, 2, 7.5])
def test_table_2(n, k, alpha):
    laws, a = (Uniform(0, 1), Exponential(1), Pareto(alpha)), 1 / alpha
    table = [
        k**2 * (1 - 1 / (2 * n) - (k - 1) ** 2 / (2 * n * (n - 1))),
        k**2 * math.log(n * (n - 1) / (k * (k - 1))) + k**2 - k * math.log((n - 1) / (k - 1)),
        n**a * k ** (1 - a) * (1 + (n - 1) ** a * (k - 1) ** (1 - a)) / (1 - a),
    ]
    assert [closed_form.k_cluster(n, k, law) for law in laws] == pytest.approx(table, rel=1e-12)


def test_the_value_of_information_peaks_where_figure_1_says():
    def peak(law, mean):
        return max(range(26), key=lambda k: closed_form.k_cluster(25, k, law) - k * k * mean)

    assert [peak(Uniform(0, 1), 0.5), peak(Exponential(1), 1), peak(Pareto(2), 2)] == [18, 15, 13]


@pytest.mark.parametrize("name", SCALAR_LAWS)
def test_corollary_8_by_integration(name):
    def top_mean(p):
        return integrate.quad(SCALAR_LAWS[name][2].isf, 0, p)[0] / p

    expected = 3 * top_mean(3 / 7) + 6 * top_mean(6 / 42)
    assert closed_form.k_cluster(7, 3, LAWS[name]) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("sense", ["max", "min"])
@pytest.mark.parametrize("name", LAWS)
def test_equal_to_the_general_method_and_found_by_auto(name, sense):
    law = LAWS[name]
    for problem, phi in (
        (
            pybqp.Problem.k_cluster(law + np.zeros((6, 6)), 3, sense=sense),
            closed_form.k_cluster(6, 3, law, sense=sense),
        ),
        (
            pybqp.Problem.assignment(law + np.zeros((9, 9)), sense=sense),
            closed_form.assignment(3, law, sense=sense),
        ),
    ):
        assert pybqp.bound(problem, "exact", threads=1).value == pytest.approx(phi, rel=2e-6)
        at_once = pybqp.bound(problem)
        assert (at_once.method, at_once.status) == ("closed_form", "optimal")
        assert at_once.value == pytest.approx(phi, rel=1e-12)
        assert at_once.probabilities @ at_once.solutions == pytest.approx(at_once.persistence)
        assert pybqp.verify(problem, at_once)


@pytest.mark.parametrize("law", [Uniform(0, 1), Pareto(1.01), Moments(-3, 1)])
def test_large_closed_forms_verify_and_sample_without_a_list(law):
    for problem, ones in (
        (pybqp.Problem.k_cluster(law + np.zeros((200, 200)), 70), 70),
        (pybqp.Problem.assignment(law + np.zeros((225, 225))), 15),
    ):
        result = pybqp.bound(problem)
        assert pybqp.verify(problem, result, time_limit=0)
        assert result.persistence.sum() == pytest.approx(ones)
        assert result.sample(2).shape == (2, problem.n, problem.n)
        with pytest.raises(MemoryError, match="too many solutions"):
            _ = result.solutions


@pytest.mark.parametrize("entry", [(0, 0), (1, 3)])
@pytest.mark.parametrize("high", [0, 1.001])
def test_one_odd_entry_rules_the_closed_form_out(entry, high):
    highs = np.ones((5, 5))
    highs[entry] = highs[entry[::-1]] = high
    for given in (highs, sparse.csr_array(highs)):
        problem = pybqp.Problem.k_cluster(Uniform(0, given), 2)
        assert pybqp.bound(problem, threads=1).method != "closed_form"


def test_the_smallest_sizes():
    law = Exponential(2)
    assert [closed_form.assignment(n, law) for n in (0, 1)] == [0, 2]
    assert [closed_form.k_cluster(n, k, law) for n, k in ((0, 0), (4, 0), (1, 1))] == [0, 0, 2]
    assert closed_form.k_cluster(4, 1, Uniform(0, 1)) == pytest.approx(7 / 8)
    assert closed_form.k_cluster(4, 3, 2.5) == pytest.approx(22.5)
    for n, k in ((1, 0), (1, 1), (4, 0), (4, 1), (4, 4)):
        problem = pybqp.Problem.k_cluster(Moments(2, 1, shape=(n, n)), k)
        result = pybqp.bound(problem)
        assert result.value == pytest.approx(closed_form.k_cluster(n, k, Moments(2, 1)))
        assert pybqp.verify(problem, result)


@pytest.mark.parametrize(
    ("change", "error", "words"),
    [
        ({"n": 2.5}, TypeError, "n must be a whole number"),
        ({"k": -1}, ValueError, "k must be at least 0"),
        ({"k": 6}, pybqp.InfeasibleError, "at most n"),
        ({"marginal": Uniform(0, [1, 2])}, ValueError, "scalar"),
        ({"marginal": SCALAR_LAWS["normal"][2]}, TypeError, "Distribution"),
        ({"sense": "least"}, ValueError, "sense"),
    ],
)
def test_bad_input(change, error, words):
    with pytest.raises(error, match=words):
        closed_form.k_cluster(**{"n": 5, "k": 2, "marginal": Uniform(0, 1)} | change)
