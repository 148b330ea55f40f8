"""Conversion to and from dimod, and the sampler, against dimod's own enumeration."""

import itertools
import unittest

import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import pybqp
from pybqp.marginals import Uniform
from tests.support import CASES, all_points, case_problem, seeds

dimod = pytest.importorskip("dimod")
dimod_testing = pytest.importorskip("dimod.testing")

from pybqp.dimod import ExactSampler, from_bqm, from_cqm, to_bqm, to_cqm  # noqa: E402

LABELS = ["z", 3, ("a", (1,)), "3", frozenset({1}), 0, "b", -1]
each_vartype = pytest.mark.parametrize("vartype", ["BINARY", "SPIN"])


@dimod_testing.load_sampler_bqm_tests(ExactSampler)
class TestDimodHelpers(unittest.TestCase):
    def test_api(self):
        dimod_testing.assert_sampler_api(ExactSampler())


def random_bqm(rng, vartype, labels=LABELS, decades=0):
    def bias():
        return rng.normal() * 10.0 ** rng.uniform(-decades, decades)

    bqm = dimod.BQM(vartype)
    bqm.add_linear_from((v, bias()) for v in labels)
    pairs = [pair for pair in itertools.combinations(labels, 2) if rng.random() < 0.6]
    bqm.add_quadratic_from((*pair[:: rng.choice([1, -1])], bias()) for pair in pairs)
    bqm.offset = bias()
    return bqm


def random_cqm(rng, vartypes):
    """A model whose constraints all hold at some point."""
    cqm = dimod.CQM()
    labels = LABELS[: len(vartypes)]
    for vartype, label in zip(vartypes, labels, strict=True):
        cqm.add_variable(vartype, label)
    pairs = [(u, v, rng.normal()) for u, v in itertools.combinations(labels[1:], 2)]
    cqm.set_objective([*pairs, *((v, rng.normal()) for v in labels[:0:-1]), (2.5,)])
    point = [rng.choice([1, -1 if vartype == "SPIN" else 0]) for vartype in vartypes]
    for sense in ("<=", ">=", "=="):
        row = rng.integers(-2, 3, len(labels))
        cqm.add_constraint([*zip(labels, row, strict=True), (1.5,)], sense, row @ point + 1.5)
    return cqm


def best_energy(cqm):
    return dimod.ExactCQMSolver().sample_cqm(cqm).filter(lambda row: row.is_feasible).first.energy


@each_vartype
@pytest.mark.parametrize("seed", seeds(3))
def test_a_bqm_keeps_its_labels_order_vartype_and_offset(vartype, seed):
    """Peers have shuffled variables, and lost the offset, in conversion."""
    bqm = random_bqm(np.random.default_rng(seed), vartype)
    before = bqm.copy()
    problem = from_bqm(bqm)
    assert (list(problem.labels), problem.sense) == (LABELS, "min")
    points = all_points(problem.n).astype(int)[::7]
    points = 2 * points - 1 if vartype == "SPIN" else points
    assert [problem.evaluate(x) for x in points] == pytest.approx(bqm.energies((points, LABELS)))
    back = to_bqm(problem)
    assert back == bqm == before
    assert list(back.variables) == LABELS


@each_vartype
def test_noise_makes_one_variable_of_each_bias_and_leaves_the_offset(vartype):
    """With a bias uniform on [-2, 4], E min(c, 0) = -1/3 and E -|c| = -5/3."""
    problem = from_bqm(dimod.BQM({}, {"ab": 1.0}, 10.0, vartype)).with_noise("uniform", absolute=3)
    expected = 10 - (1 / 3 if vartype == "BINARY" else 5 / 3)
    assert pybqp.bound(problem).value == pytest.approx(expected, rel=1e-5)
    assert to_bqm(problem) == dimod.BQM({}, {"ab": 1.0}, 10.0, vartype)


@pytest.mark.parametrize("case", CASES[::4], ids=lambda case: case["name"])
def test_every_kind_of_problem_keeps_its_optimum_at_the_means(case):
    cqm = to_cqm(case_problem(case))
    sign = -1 if case["sense"] == "max" else 1
    found = (
        best_energy(cqm) if len(cqm.variables) < 10 else ExactSampler().sample_cqm(cqm).first.energy
    )
    assert sign * found == pytest.approx(case["optimum_at_means"])


def test_a_constant_ising_term_becomes_offset():
    """A peer failed to convert the diagonal of J."""
    problem = pybqp.Problem.ising(Uniform(0, np.array([[4.0, 2], [2, 6]])), [1, 0], sense="max")
    assert to_bqm(problem) == dimod.BQM({0: -1, 1: 0}, {(0, 1): -2}, -5, "SPIN")


@pytest.mark.parametrize("seed", seeds(4))
def test_a_cqm_keeps_its_objective_and_its_feasible_points(seed):
    cqm = random_cqm(np.random.default_rng(seed), ["BINARY"] * 6)
    problem = from_cqm(cqm)
    back = to_cqm(problem)
    assert list(back.variables) == list(problem.labels) == list(cqm.variables)
    for x in all_points(6):
        sample = dict(zip(cqm.variables, map(int, x), strict=True))
        assert back.check_feasible(sample) == cqm.check_feasible(sample)
        assert back.objective.energy(sample) == pytest.approx(cqm.objective.energy(sample))
    assert pybqp.solve(problem).value == pytest.approx(best_energy(cqm))


def test_spins_without_constraints_stay_spins():
    bqm = random_bqm(np.random.default_rng(0), "SPIN")
    assert to_bqm(from_cqm(to_cqm(from_bqm(bqm)))) == bqm


@each_vartype
@pytest.mark.parametrize("decades", [0, 7])
@pytest.mark.parametrize("seed", seeds(3))
def test_the_sampler_matches_enumeration(vartype, decades, seed):
    bqm = random_bqm(np.random.default_rng(seed), vartype, decades=decades)
    found, best = ExactSampler().sample(bqm), dimod.ExactSolver().sample(bqm).first.energy
    assert found.first.energy == pytest.approx(best, rel=1e-9)
    assert (found.first.is_proven, found.info["status"]) == (True, "optimal")
    assert found.info["lower"] == pytest.approx(best)


@each_vartype
@pytest.mark.parametrize("seed", seeds(3))
def test_large_penalties_do_not_hide_small_biases(vartype, seed):
    """A relative gap of 1e-9 passed samples that were no ground state."""
    bqm = random_bqm(np.random.default_rng(seed), vartype, range(12))
    bqm.add_linear(0, -1e9)
    bqm.add_quadratic(1, 2, 1e10)
    found, best = ExactSampler().sample(bqm).first, dimod.ExactSolver().sample(bqm).first
    assert (found.energy, found.is_proven) == (pytest.approx(best.energy, rel=0, abs=0.01), True)


@each_vartype
def test_a_ground_energy_of_zero_with_millions_of_ties_is_proven(vartype):
    """A gap of zero, or one relative to the energy with its offset, never closed."""
    bqm = dimod.generators.combinations(30, 15, strength=np.pi).change_vartype(vartype, False)
    found = ExactSampler().sample(bqm, time_limit=20).first
    assert (found.energy, found.is_proven) == (pytest.approx(0, abs=1e-9), True)


def test_a_large_offset_does_not_loosen_the_proof():
    bqm = random_bqm(np.random.default_rng(0), "BINARY", range(14))
    best = dimod.ExactSolver().sample(bqm).first.sample
    bqm.offset = 1e14
    assert ExactSampler().sample(bqm, tol=1e-9).first.sample == best


def test_the_sampler_proves_a_planted_optimum_far_past_enumeration():
    """The energy |W x|² is 0 only at the planted spins and their negative."""
    rng = np.random.default_rng(0)
    planted = rng.choice([-1, 1], 50)
    w = rng.normal(size=(40, 50))
    w -= np.outer(w @ planted, planted) / 50
    found = ExactSampler().sample(dimod.BQM(w.T @ w, "SPIN"))
    assert found.first.is_proven
    assert abs(sum(found.first.sample[i] * planted[i] for i in range(50))) == 50


def test_a_time_limit_never_passes_for_a_proof():
    bqm = dimod.generators.ran_r(1, 250, seed=0)
    bqm.offset = 1000
    found = ExactSampler().sample(bqm, time_limit=0.05, threads=1)
    assert (found.first.is_proven, found.info["status"]) == (False, "time_limit")
    assert found.info["lower"] < found.info["upper"] == pytest.approx(found.first.energy)


@pytest.mark.parametrize("seed", seeds(4))
def test_the_sampler_takes_constraints_on_binaries_and_spins(seed):
    cqm = random_cqm(np.random.default_rng(seed), ["SPIN", "BINARY", "SPIN"] * 2)
    found = ExactSampler().sample_cqm(cqm)
    assert (found.first.is_feasible, found.first.is_proven) == (True, True)
    assert found.first.energy == pytest.approx(best_energy(cqm))
    assert found.info["lower"] == pytest.approx(found.first.energy)


def test_a_constant_on_the_left_keeps_decimal_weights_that_fit():
    x, y = dimod.Binaries("xy")
    cqm = dimod.CQM()
    cqm.set_objective(-x - y)
    cqm.add_constraint(0.1 * x + 0.1 * y + 1000.1 <= 1000.3)
    assert ExactSampler().sample_cqm(cqm).first.energy == -2


def test_empty_and_infeasible_constrained_models():
    cqm = dimod.CQM()
    cqm.objective.offset = 3
    assert ExactSampler().sample_cqm(cqm).first.energy == 3
    cqm.add_constraint(dimod.Binary("x") >= 2)
    with pytest.raises(pybqp.InfeasibleError):
        ExactSampler().sample_cqm(cqm)


def test_it_works_inside_a_composite_and_warns_of_unknown_parameters():
    bqm = random_bqm(np.random.default_rng(0), "SPIN")
    with pytest.warns(dimod.exceptions.SamplerUnknownArgWarning, match="num_reads"):
        found = dimod.TruncateComposite(ExactSampler(), 1).sample(bqm, num_reads=10)
    assert found.first.is_proven


@pytest.mark.parametrize(
    ("constraint", "settings", "cause"),
    [
        (dimod.Binary("x") * dimod.Binary("y") <= 0, {"label": "c"}, "'c' is quadratic"),
        (dimod.Binary("x") <= 0, {"label": "c", "weight": 2}, "'c' is soft"),
        (dimod.Integer("k", upper_bound=5) <= 3, {}, "'k' is integer, from 0 to 5"),
        (dimod.Real("r", upper_bound=1) <= 3, {}, "'r' is real"),
        (dimod.Spin("s") <= 0, {}, "'s' is a spin.*spin_to_binary"),
    ],
)
def test_what_a_problem_cannot_hold_is_refused_by_name(constraint, settings, cause):
    cqm = dimod.CQM()
    cqm.add_constraint(constraint, **settings)
    with pytest.raises(ValueError, match=cause):
        from_cqm(cqm)


def test_other_refusals():
    with pytest.raises(ValueError, match="bias of 'a' is nan"):
        from_bqm(dimod.BQM({"a": np.nan}, {}, 0, "SPIN"))
    with pytest.raises(ValueError, match=r"bias of \('.', '.'\) is inf"):
        ExactSampler().sample_qubo({("a", "b"): np.inf})
    with pytest.raises(ValueError, match="use to_cqm"):
        to_bqm(pybqp.Problem(np.eye(2), constraints=[LinearConstraint([1, 1], 1, 1)]))
    with pytest.raises(ValueError, match="oracle"):
        to_cqm(pybqp.Problem(linear=[1.0], oracle=lambda c: [1]))
    with pytest.raises(TypeError, match="BinaryQuadraticModel, not dict"):
        from_bqm({})
