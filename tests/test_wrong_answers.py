"""Inputs that once gave a wrong answer outside any search, and others of their kinds."""

import concurrent.futures
import itertools
import subprocess
import sys
import threading

import numpy as np
import pytest
import threadpoolctl
from scipy import sparse, stats
from scipy.optimize import LinearConstraint

import pybqp
from pybqp import Problem
from pybqp.marginals import Discrete, Distribution, Moments, Normal, Pareto, Uniform
from tests.reference import recipes
from tests.support import INPUTS, ROOT, seeds


def test_scenarios_keep_their_probabilities():
    worth = pybqp.evpi(pybqp.read(INPUTS / "scenario_weights.csv", choose=1))
    assert list(worth.plan.x) == [0, 1]
    assert (worth.plan.value, worth.bound.value) == pytest.approx((25, 40), rel=1e-6)


@pytest.fixture
def frame():
    columns = {"mean": [0.0, -100, -50], "std": [10.0, 0, 0]}
    return pytest.importorskip("pandas").DataFrame(columns)


@pytest.mark.parametrize(
    "build",
    [
        lambda f: Problem(linear=Moments(f["mean"].sort_values(), f["std"])),
        lambda f: Problem(linear=Moments(f["mean"], f["std"].sort_values())),
        lambda f: Problem(linear=Moments(f[::-1]["mean"], f["std"])),
        lambda f: Problem(linear=Moments(0 * f["mean"], f["std"]) + f["mean"][::-1]),
        lambda f: Problem(linear=Moments(0 * f["mean"][::-1], 1) * f["std"] + f["mean"]),
        lambda f: Problem(type(f)(np.diag(f["mean"]))[::-1], linear=Moments(0, f["std"])),
    ],
)
def test_a_default_index_is_matched_by_its_numbers(frame, build):
    assert pybqp.bound(build(frame)).value == pytest.approx(5)


def test_series_beside_graphs_weights_points_and_oracles(frame):
    graph = pytest.importorskip("networkx").Graph([(2, 1), (1, 0)])
    problem = Problem(graph, linear=frame["mean"])
    assert problem.evaluate({0: 0, 1: 1, 2: 0}) == -100
    assert problem.evaluate(frame["mean"] == -100) == -100
    assert Problem(linear=frame["mean"]).evaluate((frame["mean"] == -100).sort_values()) == -100
    assert pybqp.solve(Problem.knapsack(graph, frame["std"], 5)).x.tolist() == [1, 1, 0]
    sorting = Problem(linear=[1, -2, 3], oracle=lambda c: type(frame["std"])(c).sort_values() > 0)
    assert pybqp.solve(sorting).value == 4
    chances = type(frame["std"])([0.5, 0.2, 0.3])
    law = Discrete(frame["mean"].sort_values(), chances, shape=1)
    assert Problem(linear=law).evaluate([1]) == pytest.approx(-35)


def test_a_default_index_alone_names_nothing(frame):
    assert Problem(linear=Moments(frame["mean"], frame["std"])).labels is None
    named = frame.set_axis(list("abc"))
    assert Problem(linear=Moments(frame["mean"], named["std"])).labels == list("abc")


@pytest.mark.parametrize("weights", [(1, 1), (1, 4)])
@pytest.mark.parametrize("law", [lambda G: G, lambda G: Normal(G, 0), lambda G: Uniform(G, G) * 1])
def test_each_arc_of_a_directed_graph_counts(weights, law, tmp_path):
    nx = pytest.importorskip("networkx")
    graph = nx.DiGraph([(0, 1, {"weight": weights[0]}), (1, 0, {"weight": weights[1]})])
    pybqp.write(Problem.max_cut(law(graph)), tmp_path / "cut.json")
    for problem in Problem.max_cut(law(graph)), pybqp.read(tmp_path / "cut.json"):
        assert pybqp.solve(problem).value == nx.cut_size(graph, {0}, {1}, weight="weight")


@pytest.mark.parametrize("fix", [False, True])
def test_spin_constraints_hold_as_decimals(fix):
    dimod = pytest.importorskip("dimod")
    a, b, c, z = dimod.Spins("abcz")
    for row in 0.1 * a + 0.1 * b + 0.7 * c + 0.01 * z <= -0.89, 0.1 * a + 0.1 * b + 0.7 * c <= -0.9:
        cqm = dimod.ConstrainedQuadraticModel()
        cqm.set_objective(-10 * z)
        cqm.add_constraint(row)
        cqm.fix_variables(dict.fromkeys("abc" if fix else "", -1))
        assert pybqp.dimod.ExactSampler().sample_cqm(cqm).first.energy == -10


@pytest.mark.parametrize(("far", "end"), [(1000, 1000), (1000, np.inf), (300_001, np.inf)])
def test_a_far_atom_is_found(far, end):
    class Rare(stats.rv_discrete):
        def _pmf(self, k):
            return np.select([k == 0, k == far], [1 - 5e-8, 5e-8])

    law = Distribution(Rare(a=0, b=end), shape=1)
    assert pybqp.bound(Problem(linear=law)).value == pytest.approx(5e-8 * far, rel=1e-9)


def test_an_atom_too_far_to_find_is_an_error():
    class Rare(stats.rv_discrete):
        def _pmf(self, k):
            return np.select([k == 0, k == 10**9 + 7], [1 - 5e-8, 5e-8])

    with pytest.raises(ValueError, match="mass that was not found"):
        Distribution(Rare(a=0))


@pytest.mark.parametrize(
    ("dist", "phi"),
    [
        (stats.betabinom(10000, 0.5, 0.5, loc=-5000), 1591.59),
        (stats.poisson(3e8, loc=-3e8), np.sqrt(3e8 / 2 / np.pi)),
        (stats.norminvgauss(1e5, 500, scale=10), 0.0507689),
    ],
)
def test_laws_on_which_scipy_struggles(dist, phi):
    assert pybqp.bound(Problem(linear=Distribution(dist, shape=1))).value == pytest.approx(
        phi, 1e-4
    )


@pytest.mark.parametrize("seed", seeds(4))
def test_huge_gains_that_rows_forbid_leave_the_rest_alone(seed):
    mean, std = recipes.dense_qubo(8, seed)
    huge = np.diag(np.random.default_rng(seed).uniform(1, 9, 4) * 1e40)
    Q = Moments(sparse.block_diag([mean, huge]), sparse.block_diag([std, huge / 7]))
    problem = Problem(Q, constraints=LinearConstraint(np.eye(12)[8:], ub=0))
    alone = Problem(Moments(mean, std))
    for task in pybqp.bound, pybqp.solve, pybqp.evpi:
        result = task(problem)
        assert result.status == "optimal"
        assert result.value == pytest.approx(task(alone).value, rel=3e-6)
        assert pybqp.verify(problem, result)
    phi = pybqp.bound(alone)
    assert all(low <= phi.upper and phi.lower <= high for _, low, high in result.bound.history)


def greedy(weights, capacity):
    def oracle(values):
        x, room = np.zeros(len(values)), capacity
        for k in np.argsort(-values / weights):
            x[k] = values[k] > 0 and weights[k] <= room
            room -= x[k] * weights[k]
        return x

    return oracle


@pytest.mark.parametrize("task", [pybqp.bound, pybqp.evpi, lambda p: pybqp.bound(p, "subgradient")])
@pytest.mark.parametrize("seed", range(4))
def test_an_oracle_that_is_not_exact_is_an_error(task, seed):
    rng = np.random.default_rng(seed)
    weights = rng.uniform(1, 9, 8)
    values = Moments(weights * rng.uniform(0.8, 1.2, 8), 1)
    with pytest.raises(ValueError, match="oracle is not exact"):
        task(Problem(linear=values, oracle=greedy(weights, 0.4 * weights.sum())))


def test_sides_that_cross_are_never_clamped(monkeypatch):
    maximize = pybqp._core.solver.maximize

    def too_low(*arguments, **keywords):
        points, values, upper, status = maximize(*arguments, **keywords)
        return points, values, upper - 1e-6, status

    monkeypatch.setattr(pybqp._core.solver, "maximize", too_low)
    with pytest.raises(ArithmeticError, match="cross by"):
        pybqp.solve(Problem(linear=[0.3, 1.1]))


@pytest.mark.parametrize("seed", seeds(6))
def test_the_history_never_shows_less_than_the_result(seed):
    rng = np.random.default_rng(seed)
    heavy = Pareto(rng.uniform(1.01, 1.1, (6, 6)), rng.normal(size=(6, 6)))
    seen = []
    result = pybqp.bound(Problem.k_cluster(heavy, 3), tol=1e-9, progress=seen.append)
    assert min(step.upper for step in seen + result.history) >= result.lower


@pytest.mark.parametrize("sense", ["max", "min"])
def test_information_that_never_changes_the_plan_is_worth_nothing(sense):
    problem = Problem(linear=Uniform([1, -3, 2], [5, -1, 9]), sense=sense, offset=0.1)
    assert pybqp.simulate(problem, samples=50).evpi == 0


def test_a_thread_pool_leaves_blas_as_it_was():
    turns = itertools.count()
    entered, left = threading.Event(), threading.Event()

    def first_in_first_out(values):
        if next(turns) == 0:
            entered.wait(5)
        else:
            entered.set()
            left.wait(0.2)
        return values > 0

    before = [library["num_threads"] for library in threadpoolctl.threadpool_info()]
    with concurrent.futures.ThreadPoolExecutor(2) as pool:
        pybqp.batch([Problem(linear=[1], oracle=first_in_first_out)] * 2, "solve", executor=pool)
        assert [library["num_threads"] for library in threadpoolctl.threadpool_info()] == before


CTRL_C = """
import concurrent.futures, os, signal, sys, threading
import pybqp, scs
from tests.reference import recipes

signal.signal(signal.SIGINT, signal.default_int_handler)
problems = [pybqp.Problem(pybqp.marginals.Moments(*recipes.dense_qubo(40, 0)))] * 400
with concurrent.futures.ThreadPoolExecutor(2) as pool:
    for k in range(6):
        threading.Timer(0.15 + k / 37, os.kill, (os.getpid(), signal.SIGINT)).start()
        try:
            pybqp.batch(problems, method="sdp+", executor=pool)
        except KeyboardInterrupt:
            print("heard", file=sys.stderr)
"""


@pytest.mark.slow
def test_ctrl_c_reaches_a_batch_of_relaxations_on_threads():
    command = [sys.executable, "-c", CTRL_C]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=120)
    assert done.stderr.split() == ["heard"] * 6
