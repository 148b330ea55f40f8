import dataclasses
import itertools
import pickle

import numpy as np
import pytest
from scipy import sparse

import pybqp
from pybqp._support.errors import Interrupted
from pybqp.marginals import Moments, Normal, Uniform
from tests.reference.recipes import dense_qubo, grid
from tests.support import all_points, case_problem
from tests.tasks.instances import moments_qubo, reference_cases


def evpi(*arguments, **options):
    return pybqp.evpi(*arguments, threads=1, **options)


@reference_cases(every=2)
def test_reference_cases(case):
    problem, expected = case_problem(case), abs(case["phi"] - case["optimum_at_means"])
    slack = 2e-7 * abs(case["phi"])
    result = evpi(problem)
    assert (result.status, result.value) == ("optimal", result.upper)
    assert result.value == pytest.approx(expected, rel=1e-6, abs=slack)
    assert result.plan.value == pytest.approx(case["optimum_at_means"])
    for stopped in (evpi(problem, time_limit=0), evpi(problem, "subgradient", iterations=2)):
        assert 0 <= stopped.lower <= expected + slack
        assert expected - slack <= stopped.upper
        assert (stopped.status == "optimal") == (stopped.gap <= 1e-6)


def test_tol_is_relative_to_the_value_and_not_to_phi():
    plain, shifted = evpi(moments_qubo(12), tol=1e-9), evpi(moments_qubo(12, offset=5000), tol=1e-3)
    assert shifted.status == "optimal"
    assert shifted.upper - shifted.lower <= 1e-3 * shifted.upper
    assert shifted.lower - 1e-6 <= plain.value <= shifted.upper + 1e-6


@pytest.mark.parametrize("Q", [np.zeros((0, 0)), -np.eye(3), dense_qubo(7, 1)[0]])
def test_certain_coefficients_are_worth_nothing(Q):
    result = evpi(pybqp.Problem(Q))
    assert result.status == "optimal"
    assert result.value == pytest.approx(0, abs=1e-9)
    assert not result.sensitivity.any()


@pytest.mark.parametrize("sense", ["max", "min"])
@pytest.mark.parametrize("build", [pybqp.Problem, pybqp.Problem.max_cut, pybqp.Problem.ising])
def test_sensitivity_is_the_derivative_by_the_spread(build, sense):
    mean, std = dense_qubo(4, 2)

    def at(change):
        return evpi(build(Moments(mean, std * (1 + change)), sense=sense), tol=1e-9)

    sensitivity = at(0).sensitivity
    for i, j in ((0, 0), (1, 3), (0, 2)):
        step = np.zeros((4, 4))
        step[i, j] = step[j, i] = 0.01
        slope = (at(step).value - at(-step).value) / 0.02
        assert sensitivity[step > 0].sum() == pytest.approx(slope, abs=2e-4)


def test_arrays_take_the_shape_of_the_input():
    low, high = grid(3, 0)
    result = evpi(pybqp.Problem(Uniform(low, high), linear=Normal(np.ones(9), 1)))
    assert sparse.issparse(result.sensitivity)
    assert sparse.issparse(result.bound.R)
    assert result.sensitivity_linear.shape == result.bound.R_linear.shape == (9,)
    assert evpi(pybqp.Problem(linear=Normal([0, 1], 1))).sensitivity.shape == (2,)


@pytest.mark.parametrize("sense", ["max", "min"])
def test_r_attains_equation_10_in_the_users_units(sense):
    (mean, std), sign = dense_qubo(6, 0), 1 if sense == "max" else -1
    result, x = pybqp.bound(moments_qubo(sense=sense), threads=1), all_points(6)
    best = (sign * np.einsum("ki,ij,kj->k", x, result.R, x)).max()
    penalty = (sign * (mean - result.R) + np.hypot(mean - result.R, std)).sum() / 2
    assert sign * (best + penalty) == pytest.approx(result.value, rel=1e-6)


@pytest.mark.parametrize("call", [0, 1, 3])
def test_ctrl_c_keeps_the_enclosure(call):
    """A stop before any mixture leaves φ unbounded below, which must not read as a gap of 0."""
    calls, law = itertools.count(), Normal([0, 1, -1], 1)

    def oracle(c):
        if next(calls) == call:
            raise KeyboardInterrupt
        return c > 0

    with pytest.raises(Interrupted) as stop:
        evpi(pybqp.Problem(linear=law, oracle=oracle))
    assert stop.value.result.status == "interrupted"
    assert stop.value.result.lower <= evpi(pybqp.Problem(linear=law)).value
    assert evpi(pybqp.Problem(linear=law)).lower <= stop.value.result.upper


def test_bad_input():
    with pytest.raises(TypeError, match="Problem"):
        evpi(np.eye(2))
    with pytest.raises(ValueError, match="method"):
        evpi(moments_qubo(), "fast")
    with pytest.raises(pybqp.InfeasibleError):
        evpi(pybqp.Problem.knapsack(np.eye(2), [1, 1], -1))


@pytest.mark.parametrize("task", ["solve", "bound", "evpi", "simulate"])
@pytest.mark.parametrize(
    "problem",
    [
        moments_qubo(),
        pybqp.Problem(Uniform(*grid(4, 0))),
        pybqp.Problem.k_cluster(Uniform(0, 1, shape=(5, 5)), 2),
    ],
)
def test_results_pickle_are_frozen_and_have_short_reprs(task, problem):
    result = getattr(pybqp, task)(
        problem, threads=1, **{"samples": 3} if task == "simulate" else {}
    )
    copy = pickle.loads(pickle.dumps(result))
    assert repr(copy) == repr(result)
    assert repr(result).startswith(type(result).__name__)
    assert len(repr(result)) < 200
    if task != "simulate":
        assert pybqp.verify(copy.problem, copy)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.status = "optimal"
    with pytest.raises(TypeError, match="has no 'colour'"):
        dataclasses.replace(result, colour=1)
