import numpy as np
import pytest
from scipy import sparse, stats

import pybqp
from pybqp._sampling.extremal import _Atoms
from pybqp.marginals import Discrete, Moments, Normal, Uniform
from pybqp.marginals._laws import Family, Laws
from tests.reference.recipes import grid
from tests.support import all_points, case_problem, seeds
from tests.tasks.instances import (
    SCALAR_LAWS,
    each_entry,
    moments_qubo,
    optima,
    reference_cases,
    within_errors,
)


@reference_cases(every=4)
def test_optima_average_to_phi(case):
    draws = pybqp.bound(case_problem(case), threads=1).sample(4000, seed=1)
    assert within_errors(optima(case, draws), case["phi"])


@pytest.mark.parametrize("sense", ["max", "min"])
@pytest.mark.parametrize("name", SCALAR_LAWS)
def test_each_entry_keeps_its_law(name, sense):
    family, parameters, law = SCALAR_LAWS[name]
    shift = np.array([[-1.0, 0.5, -2], [0.5, 0, 1], [-2, 1, -3]])
    problem = pybqp.Problem.k_cluster(family(*parameters) + shift, 2, sense=sense)
    draws = pybqp.bound(problem, threads=1).sample(3000) - shift
    assert (draws == draws.transpose(0, 2, 1)).all()
    assert stats.kstest(draws.reshape(-1, 9), law.cdf).pvalue.min() > 1e-4


def test_atoms_keep_their_masses_when_an_event_splits_one():
    draws = pybqp.bound(each_entry(Discrete([0, 1, 5], [0.5, 0.4, 0.1]), 4)).sample(5000)
    for column in draws.T:
        values, counts = np.unique(column, return_counts=True)
        assert values.tolist() == [0, 1, 5]
        assert stats.chisquare(counts, [2500, 2000, 500]).pvalue > 1e-4


@pytest.mark.parametrize("sense", ["max", "min"])
@pytest.mark.parametrize(
    ("low", "high"), [(-np.inf, np.inf), (0, np.inf), (-np.inf, 2), (-4, 2), (0, 5), (-1, 3)]
)
def test_moments_keep_mean_variance_and_support(low, high, sense):
    """Clipping one of the two values at the support loses variance unless the other spreads."""
    law = Moments(1, 2, low, high, shape=(4, 4))
    result = pybqp.bound(pybqp.Problem.knapsack(law, [1, 2, 2, 9], 4, sense=sense), threads=1)
    draws = result.sample(5000).reshape(-1, 16)
    assert low <= draws.min() <= draws.max() <= high
    for column in draws.T:
        assert within_errors(column, 1)
        assert within_errors((column - 1) ** 2, 4)


@pytest.mark.parametrize("seed", seeds(5))
def test_the_atoms_of_moments_are_exact(seed):
    rng, count = np.random.default_rng(seed), 400
    below = 10 ** rng.uniform(-3, 3, count)
    above = rng.choice([1, 1.001, 3, 1e4, np.inf], count) / below
    below[rng.random(count) < 0.2] = np.inf
    mean, std = rng.normal(size=count), rng.uniform(0.1, 3, count)
    laws = Laws.of(Family.MOMENTS, mean, std, mean - below * std, mean + above * std)
    laws = laws.scaled(rng.choice([-2.0, 1.0], count))
    p = rng.choice([0, 1e-9, 0.01, 0.3, 0.5, 0.9, 1], count)
    atoms = _Atoms(laws, p, 1 - p)
    split = np.where(atoms._top_splits, p, 1 - p)
    masses = np.array([1 - split, split * atoms._chance_up, split * (1 - atoms._chance_up)])
    values = np.array([atoms._whole, atoms._up, atoms._down])
    scores = (values - laws.mean()) / (std * np.abs(laws.factor))
    assert (masses * scores).sum(axis=0) == pytest.approx(0, abs=1e-7)
    assert (masses * scores**2).sum(axis=0) == pytest.approx(1, rel=1e-6)
    earned = np.where(atoms._top_splits, (masses * values)[1:].sum(axis=0), p * values[0])
    assert earned == pytest.approx(laws.tail(p, 1 - p), abs=1e-7)


def test_ising_draws_are_couplings_and_fields():
    rng = np.random.default_rng(0)
    J = Normal(rng.normal(size=(4, 4)) + 3 * np.eye(4), np.triu(np.ones((4, 4)), 1))
    result = pybqp.bound(pybqp.Problem.ising(J, Uniform(-1, [0, 1, 2, 3]), sense="min"), threads=1)
    couplings, fields = result.sample(5000)
    s = 2.0 * all_points(4) - 1
    energies = np.einsum("ki,dij,kj->dk", s, couplings, s) + fields @ s.T
    assert within_errors(energies.min(axis=1), result.value)


def test_sparse_draws_are_a_list_within_the_support():
    low, high = grid(3, 0)
    result = pybqp.bound(
        pybqp.Problem(Uniform(low + 2.5 * sparse.eye_array(9), high + 2.5 * sparse.eye_array(9)))
    )
    draws = result.sample(1500)
    assert isinstance(draws, list)
    assert all(sparse.issparse(draw) and draw.nnz == low.nnz for draw in draws)
    case = {"kind": "qubo", "sense": "max"}
    assert within_errors(optima(case, np.array([draw.toarray() for draw in draws])), result.value)


def test_seed_and_size():
    result = pybqp.bound(moments_qubo(), threads=1)
    assert (result.sample(5, seed=3) == result.sample(5, 3)).all()
    assert (result.sample(5, seed=3) != result.sample(5, seed=4)).any()
    assert result.sample(0).shape == (0, 6, 6)
    assert pybqp.bound(pybqp.Problem(np.zeros((0, 0)))).sample(2).shape == (2, 0, 0)
    with pytest.raises(ValueError, match="size"):
        result.sample(-1)
    with pytest.raises(TypeError, match="seed"):
        result.sample(1, seed="a")
