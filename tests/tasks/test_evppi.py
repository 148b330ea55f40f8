"""The worth of learning one estimate or one group, against brute force."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

import pybqp
from pybqp import Problem, Scenarios
from pybqp import marginals as m
from pybqp._methods import flips, max_marginals
from tests.reference.structured import portfolio
from tests.support import seeds
from tests.tasks.studied import KINDS, MASSES, SENSES, case
from tests.tasks.test_executors import local_client


def encloses(result, truth):
    return (result.lower <= np.add(truth, 1e-9)).all() and (truth <= result.upper + 1e-9).all()


@pytest.mark.parametrize("way", ["cores", "whole"])
@pytest.mark.parametrize("sense", SENSES)
@pytest.mark.parametrize("kind", KINDS)
def test_each_estimate_is_worth_what_brute_force_finds(monkeypatch, kind, sense, way):
    monkeypatch.setattr(flips, "FIRST_CORE", 1)
    if way == "whole":
        monkeypatch.setattr(max_marginals, "MAX_VARIABLES", 0)
    for seed in seeds(2):
        known = case(kind, sense, seed)
        truth = np.array([known.worth([t]) for t in range(len(known.cells))])
        result = pybqp.evppi(known.problem, threads=1)
        assert result.names == known.names()
        assert result.status == "optimal"
        assert result.lower == pytest.approx(truth, abs=1e-5)
        assert result.value == pytest.approx(truth, abs=1e-5)
        assert encloses(result, truth)


@pytest.mark.parametrize("sense", SENSES)
@pytest.mark.parametrize("kind", KINDS)
def test_a_group_is_worth_what_a_program_over_atoms_finds(kind, sense):
    known = case(kind, sense, 0, n=6, pairs=3)
    members = {"two": [0, 3], ("one", 1): [4], "none": []}
    groups = {name: [f"item {i}" for i in items] for name, items in members.items()}
    result = pybqp.evppi(known.problem, groups, threads=1)
    truth = [
        known.worth(t for t, cell in enumerate(known.cells) if set(cell) & set(items))
        for items in members.values()
    ]
    assert result.names == list(groups)
    assert result.status == "optimal"
    assert result.value == pytest.approx(truth, abs=1e-4)
    assert encloses(result, truth)


def test_a_schedule_is_lengthened_by_each_activity_as_its_chains_say():
    values = np.array([[1.0, 2, 1, 0, 3], [4, 5, 3, 2, 4], [9, 6, 8, 7, 9]])
    chains = np.array([[1, 0, 1, 0, 1], [1, 0, 0, 1, 1], [0, 1, 0, 1, 1]])
    problem = Problem.schedule(m.Discrete(values, MASSES), [[], [], [0], [0, 1], [2, 3]])
    means, truth = MASSES @ values, []
    for t in range(5):
        outcomes = np.where(np.arange(5) == t, values, means)
        truth.append(MASSES @ (outcomes @ chains.T).max(axis=1) - (chains @ means).max())
    assert pybqp.evppi(problem).value == pytest.approx(truth, abs=1e-6)
    assert pybqp.evppi(problem, {"first": [0]}).value == pytest.approx(truth[:1], abs=1e-5)


@pytest.mark.parametrize("seed", seeds(3))
def test_longest_chains_agree_with_the_solver(seed):
    rng = np.random.default_rng(seed)
    predecessors = [np.flatnonzero(rng.random(k) < 0.25).tolist() for k in range(15)]
    problem = Problem.schedule(m.Normal(rng.normal(3, 3, 15), 2), predecessors)
    idle = problem.subject_to(pybqp.Constraint(np.ones(15), high=15))
    assert pybqp.evppi(problem).lower == pytest.approx(pybqp.evppi(idle).upper, abs=1e-5)


def test_a_choice_of_one_has_the_normal_loss_function():
    means, spreads = np.array([5.0, 4.0, -30.0]), np.array([1.0, 2.0, 3.0])
    result = pybqp.evppi(Problem.k_cluster(m.Normal(means, spreads), 1))
    z = np.array([1.0, 1.0, 35.0]) / spreads
    assert result.value == pytest.approx(
        spreads * (stats.norm.pdf(z) - z * stats.norm.sf(z)), abs=1e-6
    )


@pytest.mark.parametrize("years", [1, 2])
def test_cores_agree_with_a_solve_for_each_fixed_item(years):
    problem = portfolio(60, 3, years)
    result = pybqp.evppi(problem, threads=1)
    laws, own = problem._model.laws, problem._terms.quadratic
    assert result.status == "optimal"
    assert result.statistics["estimates solved"] < len(result.names)
    for i in range(0, 60, 6):
        without, with_it = (pybqp.solve(problem.fix({i: v}), threads=1).value for v in (0, 1))
        law = laws.take(np.array([own + i]))
        worth = law.penalty(without - with_it + law.mean()) - max(with_it - without, 0)
        assert result.value[result.names.index(i)] == pytest.approx(worth[0], abs=1e-4)


def test_constants_are_no_estimates_and_names_are_distinct():
    Q = m.Normal(np.array([[1.0, -2], [-2, 0]]), np.array([[1.0, 1], [1, 0]]))
    problem = Problem(Q, linear=m.Normal([1, 2], [1, 0]), labels="ab")
    assert pybqp.evppi(problem).names == ["a", "a (2)", "a and b"]
    nothing = pybqp.evppi(Problem([[1.0]]))
    assert nothing.names == []
    assert nothing.status == "optimal"
    assert len(nothing.to_frame()) == 0


@pytest.mark.parametrize("groups", [None, {"a": ["item 0"], "b": ["item 5"]}])
@pytest.mark.parametrize("calls", [0, 1, 2])
def test_any_stop_leaves_sides_that_hold(monkeypatch, groups, calls):
    monkeypatch.setattr(max_marginals, "MAX_LOT", 2)
    known, seen = case("budget", "min", 4, pairs=3), []
    learnt = [[t] for t in range(len(known.cells))]
    if groups:
        learnt = [[t for t, cell in enumerate(known.cells) if i in cell] for i in (0, 5)]

    def progress(step):
        seen.append(step)
        if len(seen) >= calls:
            raise KeyboardInterrupt

    if calls:
        with pytest.raises(KeyboardInterrupt) as stop:
            pybqp.evppi(known.problem, groups, progress=progress)
        result = stop.value.result
    else:
        result = pybqp.evppi(known.problem, groups, time_limit=0)
    assert encloses(result, [known.worth(terms) for terms in learnt])
    assert result.status in ("interrupted" if calls else "time_limit", "optimal")
    assert groups or result.status != "optimal"


def test_progress_narrows_the_total():
    steps = []
    result = pybqp.evppi(portfolio(30, 1), progress=steps.append)
    assert steps[0].gap > 0.1
    assert (np.diff([step.upper for step in steps]) <= 1e-9).all()
    assert steps[-1][1:] == pytest.approx((result.lower.sum(), result.upper.sum()))


@pytest.mark.parametrize("groups", [None, {"=a": ["item 0"], ("b", 1): ["item 1", "item 2"]}])
@pytest.mark.parametrize("kind", ["budget", "ising", "max_cut"])
def test_a_result_survives_a_file_and_a_pickle(tmp_path, kind, groups):
    result = pybqp.evppi(case(kind, "min", 0).problem, groups)
    pybqp.write(result, tmp_path / "worth.json")
    for copy in pybqp.read_result(tmp_path / "worth.json"), pickle.loads(pickle.dumps(result)):
        assert isinstance(copy, pybqp.Evppi)
        assert repr(copy) == repr(result)
        assert copy.to_frame().equals(result.to_frame())


def test_a_group_is_saved_beside_an_estimate_whose_mean_is_zero(tmp_path):
    result = pybqp.evppi(Problem(linear=m.Normal([0, 0, 1], 1)), {"first": [0]})
    pybqp.write(result, tmp_path / "worth.json")
    assert pybqp.read_result(tmp_path / "worth.json").value == pytest.approx([stats.norm.pdf(0)])


@pytest.mark.parametrize(("scale", "offset"), [(1e-12, 0), (1e12, 0), (1, 1e6)])
def test_units_change_nothing(scale, offset):
    rng = np.random.default_rng(0)
    weights, means = rng.integers(5, 50, 40), rng.uniform(5, 50, 40)

    def worths(scale, offset):
        values, cost = m.Normal(scale * means, 4 * scale), pybqp.Constraint(weights, high=400)
        return pybqp.evppi(Problem(linear=values, constraints=cost, offset=offset), tol=1e-9)

    assert worths(scale, offset).value / scale == pytest.approx(worths(1, 0).value, abs=1e-5)


def test_the_plot_puts_the_most_valuable_first():
    figure = pytest.importorskip("matplotlib.figure").Figure()
    result = pybqp.evppi(case("budget", "max", 0).problem)
    ax = result.plot(figure.subplots())
    assert ax.get_yticklabels()[0].get_text() == result.names[result.value.argmax()]


def test_executors_give_the_same_answers():
    problem, groups, capacities = portfolio(20, 2), {"a": [0, 1], "b": [7]}, [-1, 900, 1500]

    def answers(executor):
        single, grouped = (pybqp.evppi(problem, g, executor=executor) for g in (None, groups))
        points = pybqp.frontier(problem, capacities, executor=executor, tol=1e-6).results
        assert single.status == grouped.status == "optimal"
        assert points[0] is None
        return [*single.value, *grouped.value, *(point.value for point in points[1:])]

    here = pytest.approx(answers(None), abs=1e-3)
    with ThreadPoolExecutor(2) as pool:
        assert answers(pool) == here
    with local_client(2) as client:
        assert answers(client) == here


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"groups": {"a": ["item 99"]}}, ValueError, "the group 'a' has the label 'item 99'"),
        ({"groups": {"a": "item 1"}}, TypeError, "the group 'a' must be a list of labels"),
        ({"groups": [["item 1"]]}, TypeError, "groups must map names"),
        ({"executor": 4}, TypeError, "executor must be"),
        ({"method": "best"}, ValueError, "method must be one of"),
    ],
)
def test_bad_arguments_are_named(options, error, words):
    with pytest.raises(error, match=words):
        pybqp.evppi(case("plain", "max", 0).problem, **options)


def test_scenarios_and_infeasible_problems_are_refused():
    problem = case("budget", "max", 0).problem
    with pytest.raises(ValueError, match="one scenario at a time"):
        pybqp.evppi(Scenarios([problem, problem], [0.5, 0.5]))
    with pytest.raises(pybqp.InfeasibleError, match="conflict"):
        pybqp.evppi(problem.fix({"item 0": 1, "item 1": 0}))
