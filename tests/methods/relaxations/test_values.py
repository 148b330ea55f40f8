"""The relaxations reach their known values from the safe side, and always enclose φ."""

import itertools
import math

import numpy as np
import pytest
from scipy import optimize, sparse, stats
from scipy.optimize import LinearConstraint

import pybqp
from pybqp import Problem
from pybqp._core.bound import constant_events
from pybqp._methods.relaxations.lifting import event_forms
from pybqp._methods.relaxations.program import Program
from pybqp._runtime.run import Run
from pybqp.marginals import Discrete, Distribution, Exponential, Moments, Normal, Uniform
from tests.reference.recipes import dense_qubo, knapsack, symmetric
from tests.support import CASES, all_points, case_problem, seeds

METHODS = ("lp", "sdp", "sdp+")


def bound(problem, method, **options):
    return pybqp.bound(problem, method, threads=1, **options)


def feasible_points(model):
    points = all_points(model.n)
    activity = points @ model.rows.matrix.T
    return points[((activity >= model.rows.lower) & (activity <= model.rows.upper)).all(axis=1)]


def assert_from_above(value, exact, digits=1e-7):
    assert -digits * abs(exact) <= value - exact <= 2e-4 * abs(exact)


def random_rows(rng, n):
    """Equalities, ranges and one-sided rows, with whole or real entries, that a point keeps."""
    a = rng.integers(-3, 4, (2, n)) * (rng.random((2, n)) if rng.random() < 0.3 else 1)
    level = a @ rng.integers(0, 2, n)
    room = rng.choice([0, 1, np.inf], (2, 2))
    return [LinearConstraint(a, level - room[0], level + room[1])]


@pytest.mark.parametrize(
    ("n", "seed", "lp", "sdp"),
    [
        (10, 0, 45.619343, 44.981354),
        (10, 1, 33.144441, 30.933533),
        (10, 2, 39.571649, 37.310899),
        (10, 3, 35.730098, 32.466307),
        (50, 0, 942.646156, 727.937333),
    ],
)
def test_known_values(n, seed, lp, sdp):
    problem = Problem(Moments(*dense_qubo(n, seed)))
    for method, value in (("lp", lp), ("sdp", sdp)):
        result = bound(problem, method)
        assert (result.status, result.method) == ("relaxation", method)
        assert_from_above(result.value, value)


def test_cuts_reach_their_known_value():
    result = bound(Problem(Moments(*dense_qubo(50, 0))), "sdp+")
    assert_from_above(result.value, 717.79, digits=1e-5)
    assert 0.98 * 708.374223 < result.lower <= 708.374223


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_reference_cases_are_enclosed(case):
    """Also when stopped at once. The cuts must not lose to either weaker relaxation."""
    problem, phi, slack = case_problem(case), case["phi"], 2e-7 * abs(case["phi"])
    results = [bound(problem, method, time_limit=1) for method in METHODS]
    for result in results + [bound(problem, method, time_limit=0) for method in METHODS]:
        assert -math.inf < result.lower - slack <= phi <= result.upper + slack < math.inf
    lp, sdp, cuts = (abs(result.value - phi) for result in results)
    assert results[2].status == "time_limit" or cuts <= min(lp, sdp) + 3e-4 * max(abs(phi), 1)


@pytest.mark.parametrize("case", CASES[::7], ids=lambda case: case["name"])
def test_verify_accepts_the_certificate(case):
    problem = case_problem(case)
    for method in METHODS:
        pybqp.verify(problem, bound(problem, method))


@pytest.mark.parametrize("seed", seeds(40))
def test_any_dual_point_gives_a_bound(seed):
    """An "optimal" SCS matrix that is not semidefinite: the proof assumes nothing of its input."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, 7))
    law = Normal(*dense_qubo(n, seed))
    model = (
        Problem(law, constraints=random_rows(rng, n)) if seed % 4 else Problem.max_cut(law)
    )._model
    events = model.events(feasible_points(model))
    for semidefinite in (False, True):
        program = Program(model, Run(), semidefinite=semidefinite)
        lifting = program.lifting
        r = rng.normal(size=len(program.laws))
        multipliers = rng.normal(size=len(lifting.rows)) * rng.choice([0, 0.01, 0.1])
        y = rng.normal(size=(n + 1) * semidefinite) * rng.choice([0, 0.1])
        found = program.iterate(program.ceiling(lifting, r, multipliers, y), r, r)
        assert found.upper >= (events @ found.r).max() + model.laws.penalty(found.r).sum() - 1e-8


@pytest.mark.parametrize("seed", seeds(40))
def test_every_feasible_point_is_in_the_lifting(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, 7))
    model = Problem(Normal(*dense_qubo(n, seed)), constraints=random_rows(rng, n))._model
    points, (never, always) = feasible_points(model), constant_events(model, Run())
    events = model.events(points)
    assert not events[:, never].any()
    assert events[:, always].all()
    lifting = Program(model, Run(), semidefinite=bool(seed % 2)).lifting
    signs = np.c_[np.ones(len(points)), 2.0 * points - 1]
    i, j = lifting.pairs.ends()
    z = signs[:, i] * signs[:, j]
    matrix, base = event_forms(lifting.pairs, model.first, model.second, model.differ)
    assert np.array_equal(base + z @ matrix.T, events)
    activity = z @ lifting.rows.matrix.T
    assert (activity >= lifting.rows.lower - 1e-12).all()
    assert (activity <= lifting.rows.upper + 1e-12).all()


def paper_program(n, k, values):
    """(25) for a k-cluster with equally likely `values`, in the paper's 0/1 variables."""
    pairs = list(itertools.combinations_with_replacement(range(n), 2))
    unit = np.eye(len(pairs))
    x = {(i, j): unit[pairs.index((min(i, j), max(i, j)))] for i in range(n) for j in range(n)}
    equal = [sum(x[i, i] for i in range(n))]
    equal += [sum(x[i, j] for j in range(n)) - k * x[i, i] for i in range(n)]
    below = [(x[i, j] - x[i, i], 0) for i, j in x] + [
        (x[i, i] + x[j, j] - x[i, j], 1) for i, j in x
    ]
    shares = np.tile(unit, len(values))  # X is the sum of one share for each value
    gains = [value[i, j] * (1 if i == j else 2) for value in values for i, j in pairs]
    return -optimize.linprog(
        -np.array(gains),
        np.array([row for row, _ in below]) @ shares,
        [limit for _, limit in below],
        np.array(equal) @ shares,
        [k] + [0] * n,
        (0, 1 / len(values)),
    ).fun


@pytest.mark.parametrize("seed", seeds(4))
def test_lp_is_the_papers_program(seed):
    """By HiGHS, and by SCS, which one continuous coefficient with no effect calls in."""
    rng = np.random.default_rng(seed)
    values = np.array([symmetric(rng.normal(size=(8, 8))) for _ in range(12)])
    law, exact = Discrete(values, np.full(12, 1 / 12)), paper_program(8, 4, values)
    assert_from_above(bound(Problem.k_cluster(law, 4), "lp").value, exact)
    faint = Uniform(np.zeros((8, 8)), 1e-8 * np.eye(8))
    assert_from_above(bound(Problem.k_cluster(law + faint, 4), "lp").value, exact)


def test_sdp_is_the_papers_program():
    cp = pytest.importorskip("cvxpy")
    low, width = dense_qubo(9, 5)
    y = cp.Variable((10, 10), PSD=True)
    x, big = y[0, 1:], y[1:, 1:]
    gain = cp.sum(cp.multiply(low + width, big) - cp.multiply(width / 2, cp.square(big)))
    rows = [y[0, 0] == 1, cp.diag(big) == x, cp.sum(x) == 4, cp.sum(big, 1) == 4 * x, big >= 0]
    exact = cp.Problem(cp.Maximize(gain), rows).solve("SCS", eps=1e-8)
    result = bound(Problem.k_cluster(Uniform(low, low + width), 4), "sdp")
    assert_from_above(result.value, exact, digits=1e-6)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "law",
    [
        lambda m, s: Moments(m, s, low=m - 0.7 * s, high=m + 3 * s),
        Normal,
        lambda m, s: Exponential(s, m),
        lambda m, s: Distribution(stats.t(2.5, m, s)),
    ],
)
def test_separate_items_are_exact(method, law):
    """Every relaxation of a linear objective is tight. A clipped `Moments` once had the wrong σ."""
    rng = np.random.default_rng(0)
    rows = [LinearConstraint(np.ones(8), 3, 3)]
    problem = Problem(linear=law(rng.normal(size=8), 0.2 + rng.random(8)), constraints=rows)
    laws = problem._model.laws
    exact = optimize.minimize_scalar(lambda r: 3 * r + laws.penalty(r).sum(), tol=1e-12).fun
    assert_from_above(bound(problem, method).value, exact)


def test_five_cycle():
    cycle = np.roll(np.eye(5), 1, axis=1)
    problem = Problem.max_cut(np.triu(cycle + cycle.T))
    for method, value in (("lp", 5), ("sdp", (25 + 5 * math.sqrt(5)) / 8), ("sdp+", 4)):
        result = bound(problem, method)
        assert_from_above(result.upper, value, digits=0)
        assert result.lower == pytest.approx(4)


def test_one_edge_is_penalised_once():
    """As printed, (35) gives 1 + ln 2."""
    result = bound(Problem.max_cut(Exponential(1 - np.eye(2))), "sdp")
    assert_from_above(result.value, 1.0, digits=0)


@pytest.mark.parametrize("seed", seeds(4))
def test_max_cut_guarantee(seed):
    """Corollary 10, also on disjoint five-cycles, whose true ratio is 0.8845."""
    rng = np.random.default_rng(seed)
    cycles = sparse.kron(np.eye(6), np.roll(np.eye(5), 1, axis=1)).toarray()
    scale = np.triu(rng.random((30, 30)) * (rng.random((30, 30)) < 0.3), 1)
    for law in (Exponential(scale), Uniform(cycles, cycles * (1 + 0.01 * seed))):
        result = bound(Problem.max_cut(law), "sdp", seed=seed)
        assert result.lower >= 0.878 * result.upper


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_units_do_not_matter(method, scale):
    mean, std, weights, capacity = knapsack(8, 1)
    plain = bound(Problem.knapsack(Normal(mean, std), weights, capacity), method)
    scaled = Problem.knapsack(Normal(scale * mean, scale * std), weights / scale, capacity / scale)
    assert bound(scaled, method).value / scale == pytest.approx(plain.value, rel=2e-4)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", seeds(6))
def test_magnitudes_far_apart(method, seed):
    rng = np.random.default_rng(seed)
    q = symmetric(rng.normal(size=(6, 6)) * 10.0 ** rng.integers(-7, 9, (6, 6)))
    best = max(x @ q @ x for x in all_points(6))
    result = bound(Problem(q), method)
    assert result.lower <= best * (1 + 1e-12)
    assert best <= result.upper
    noisy = bound(Problem(q).with_noise("normal", relative=0.3), method)
    assert max(best, noisy.lower) <= noisy.upper < math.inf


@pytest.mark.parametrize("method", METHODS)
def test_smallest_problems(method):
    assert bound(Problem(np.zeros((0, 0)), offset=2), method).value == 2
    assert bound(Problem(np.zeros((3, 3))), method).value == 0
    assert_from_above(bound(Problem(Moments([[0.0]], [[2.0]])), method).value, 1.0, digits=0)
    for k, phi in ((0, 0), (3, 9)):
        result = bound(Problem.k_cluster(Moments(np.ones((3, 3)), np.ones((3, 3))), k), method)
        assert phi - 1e-12 <= result.upper <= phi + 1e-4
        assert result.lower == pytest.approx(phi)
