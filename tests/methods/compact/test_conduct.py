"""What the compact method does whatever its hull: refusals, stops, progress and odd scales."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import pybqp
from pybqp._methods import compact
from pybqp._methods.settings import Settings
from pybqp._runtime.run import Run
from pybqp.marginals import Moments, Uniform
from tests.methods.column_generation import small
from tests.reference import recipes, structured
from tests.support import CASES, case_problem, seeds

SHAPES = [
    (structured.choose, 3000),
    (structured.assignment, 30),
    (structured.schedule, 300),
    (structured.tree, 1000),
    (structured.rivals, 30),
]


@pytest.mark.parametrize(("scale", "orders"), [(1, 0), (1e-30, 0), (1e30, 0), (1, 8)])
def test_small_problems_of_every_kind_hold_on_their_listed_points(scale, orders):
    for seed in seeds(60):
        kind = small.KINDS[seed % (len(small.KINDS) - 1)]
        problem, points = small.problem(seed, kind=kind, scale=scale, orders=orders)
        result = pybqp.bound(problem, "compact", threads=1)
        assert (result.status, result.method) == ("optimal", "compact")
        small.check(result, points)
        assert pybqp.verify(problem, result)


def test_the_reference_cases_have_their_values():
    for case in CASES:
        result = pybqp.bound(case_problem(case), "compact", threads=1)
        assert result.value == pytest.approx(case["phi"], rel=1e-6, abs=1e-9), case["name"]


@pytest.mark.parametrize(
    ("recipe", "size", "phi"),
    [
        (structured.choose, 1000, 1575.28614),
        (structured.assignment, 30, 203.894605),
        (structured.schedule, 300, 576.677272),
        (structured.tree, 200, 160.986501),
    ],
)
def test_auto_picks_it_and_needs_no_list_of_points(recipe, size, phi):
    result = pybqp.bound(recipe(size, 1))
    assert (result.method, result.status) == ("compact", "optimal")
    assert result.value == pytest.approx(phi, rel=1e-6)
    assert "rounds" not in result.statistics


def test_a_dense_problem_is_refused_with_each_reason():
    problem = pybqp.Problem(Moments(*recipes.dense_qubo(40, 0)))
    with pytest.raises(ValueError, match=r"does not apply: .*either sign.*too many states"):
        pybqp.bound(problem, "compact")


def test_auto_foresees_a_factorisation_too_long_for_the_time():
    rng = np.random.default_rng(0)
    i, j = structured.distinct_pairs(*rng.integers(0, 20000, (2, 60000)))
    J = structured.upper(i, j, rng.random(len(i)), 20000)
    model = pybqp.Problem.ising(Uniform(0 * J, J))._model
    assert "would take about" in compact.obstacle(model, Run(time_limit=30), Settings())
    assert compact.obstacle(model, Run(time_limit=None), Settings()) is None


@pytest.mark.parametrize(("recipe", "size"), SHAPES)
def test_a_stop_at_any_time_leaves_valid_sides(recipe, size):
    problem = recipe(size, 2)
    phi = pybqp.bound(problem)
    for seconds in 0, 0.002, 0.005:
        result = pybqp.bound(problem, "compact", time_limit=seconds)
        assert result.lower <= phi.upper
        assert phi.lower <= result.upper
        assert result.status in ("optimal", "time_limit")
        assert pybqp.verify(problem, result)


def test_ctrl_c_returns_the_sides_so_far():
    def interrupt(progress):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as caught:
        pybqp.bound(structured.strip(6, 100, 0), progress=interrupt)
    result = caught.value.result
    assert result.status == "interrupted"
    assert result.lower < result.upper


def test_a_value_of_zero_is_proven_too():
    n = 100
    pairs = np.eye(n, k=1)
    result = pybqp.bound(pybqp.Problem(Uniform(-pairs, pairs), linear=np.full(n, -2.0)))
    assert (result.status, result.value) == ("optimal", 0)


def test_rows_that_no_point_keeps_are_called_infeasible():
    odd_cycle = LinearConstraint(np.eye(5) + np.roll(np.eye(5), 1, axis=1), 1, 1)
    with pytest.raises(pybqp.InfeasibleError):
        pybqp.bound(pybqp.Problem(linear=Uniform(np.zeros(5), 1), constraints=odd_cycle), "compact")
