"""The plan and the value of information at several capacities, against brute force."""

import pickle

import numpy as np
import pytest

import pybqp
from pybqp import Constraint, Problem, Scenarios
from pybqp import marginals as m
from tests.reference.structured import portfolio
from tests.support import seeds
from tests.tasks.studied import SENSES, case


def budgeted(kind, sense, seed):
    known = case(kind, sense, seed, n=4, pairs=2)
    problem = known.problem.subject_to(Constraint(known.weights, high=5, name="cost"))
    return known._replace(problem=problem)


@pytest.mark.parametrize("options", [{"tol": 1e-6}, {"method": "subgradient", "iterations": 2}])
@pytest.mark.parametrize("sense", SENSES)
@pytest.mark.parametrize("kind", ["plain", "ising", "max_cut"])
def test_each_point_encloses_what_a_program_over_atoms_finds(kind, sense, options):
    for seed in seeds(1):
        known, capacities = budgeted(kind, sense, seed), [9, -40, 3.5, 9, 14]
        found = pybqp.frontier(known.problem, capacities, threads=1, **options)
        assert found.capacities.tolist() == capacities
        assert found.constraint == "cost"
        assert sum(one.seconds for one in found.results[1:] if one) <= found.seconds
        assert found.status == "optimal" or "tol" not in options
        for capacity, result in zip(capacities, found.results, strict=True):
            own = known.within(known.points @ known.weights <= capacity)
            assert (result is None) == (len(own.points) == 0)
            if result is not None:
                assert result.plan.value == pytest.approx(own.plan())
                assert (
                    result.lower - 1e-8 <= own.worth(range(len(own.cells))) <= result.upper + 1e-8
                )


@pytest.mark.parametrize("sense", SENSES)
def test_sides_pass_between_points(sense):
    problem = budgeted("plain", sense, 1).problem
    found = pybqp.frontier(problem, range(30), method="subgradient", iterations=1)
    for side in "lower", "upper":
        steps = np.diff([getattr(result.bound, side) for result in found.results])
        assert (problem._sign * steps >= -1e-9).all()


def test_an_equation_moves_whole_and_a_range_keeps_its_floor():
    values = m.Uniform([-3, 1, 2], [-1, 3, 6])
    found = pybqp.frontier(Problem.k_cluster(values, 1), [0, 1.5, 2, 3, 4])
    assert [one and one.plan.value for one in found.results] == [0, None, 6, 4, None]
    ranged = Problem(linear=values, constraints=Constraint([2, 3, 4], 3, 9))
    assert [one and one.plan.value for one in pybqp.frontier(ranged, [2, 3, 7]).results] == [
        None,
        2,
        6,
    ]


def test_scenarios_and_schedules_vary_like_problems():
    def states(capacity):
        laws = m.Uniform([0, 1, 2], [9, 3, 6]), m.Normal([4, 5, 1], 2)
        return Scenarios([Problem.knapsack(law, [2, 3, 4], capacity) for law in laws], [0.3, 0.7])

    def chains(capacity):
        problem = Problem.schedule(m.Normal([4, 5, 1], 2), [[], [], [0, 1]])
        return problem.subject_to(Constraint([2, 3, 4], high=capacity))

    for build in states, chains:
        found = pybqp.frontier(build(9), [6, 7], tol=1e-6)
        each = [pybqp.evpi(build(capacity)).value for capacity in (6, 7)]
        assert [one.value for one in found.results] == pytest.approx(each, abs=1e-4)


def test_a_stop_leaves_an_enclosure_at_every_point():
    def progress(_):
        raise KeyboardInterrupt

    problem, capacities = portfolio(20, 1), [1000, 1500, 2000]
    with pytest.raises(KeyboardInterrupt) as stop:
        pybqp.frontier(problem, capacities, progress=progress)
    early = {"interrupted": stop.value.result}
    early["time_limit"] = pybqp.frontier(problem, capacities, time_limit=0)
    whole = pybqp.frontier(problem, capacities)
    for status, found in early.items():
        assert found.status == status
        for part, known in zip(found.results, whole.results, strict=True):
            assert part.lower <= known.upper
            assert known.lower <= part.upper


def test_a_result_survives_a_file_and_a_pickle_and_is_drawn(tmp_path):
    found = pybqp.frontier(budgeted("ising", "min", 0).problem, [9, -40, 3])
    pybqp.write(found, tmp_path / "frontier.json")
    table = found.to_frame()
    assert table["status"].tolist() == ["optimal", "infeasible", "optimal"]
    for copy in pybqp.read_result(tmp_path / "frontier.json"), pickle.loads(pickle.dumps(found)):
        assert isinstance(copy, pybqp.Frontier)
        assert copy.to_frame().equals(table)
    ax = found.plot(pytest.importorskip("matplotlib.figure").Figure().subplots())
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), table["plan"].sort_index())


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"constraint": None}, ValueError, "2 budgets.*'cost', 'staff'"),
        ({"constraint": "cots"}, ValueError, "no constraint is called 'cots'.*'cost'"),
        ({"constraint": 3}, ValueError, "from 0 to 2"),
        ({"constraint": 1.0}, TypeError, "name or position"),
        ({"constraint": "least"}, ValueError, "'least' has a least sum and no capacity"),
        ({"capacities": []}, ValueError, "one number or more"),
        ({"capacities": 5}, ValueError, "one number or more"),
        ({"capacities": [np.nan]}, ValueError, "must be finite"),
    ],
)
def test_bad_arguments_are_named(options, error, words):
    problem = budgeted("plain", "max", 0).problem.subject_to(
        Constraint([1, 2, 3, 4], high=6, name="staff"), Constraint([1] * 4, low=1, name="least")
    )
    with pytest.raises(error, match=words):
        pybqp.frontier(problem, **({"capacities": [5], "constraint": "staff"} | options))


def test_a_problem_without_constraints_has_no_frontier():
    with pytest.raises(ValueError, match="no constraint"):
        pybqp.frontier(Problem([[1.0]]), [1])
