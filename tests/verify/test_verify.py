import copy
import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import LinearConstraint
from scipy.sparse.csgraph import minimum_spanning_tree

import pybqp
from pybqp import VerificationError, verify
from pybqp._certificates.chain import Chain
from pybqp._certificates.mixture import Listed
from pybqp._certificates.uniform import Permutations, Subsets
from pybqp._runtime.run import Progress, relative_gap
from pybqp.marginals import Moments, Normal, Pareto, Uniform
from tests.reference.recipes import dense_qubo, grid, knapsack
from tests.support import CASES, case_problem
from tests.tasks.instances import moments_qubo, reference_cases

METHODS = ("auto", "exact", "subgradient", "lp", "sdp", "sdp+")


def bound(problem, method="auto", **options):
    return pybqp.bound(problem, method, threads=1, **options)


def forged(result, **changes):
    """A changed result whose other fields are made to agree, so that only its proof can fail."""
    result = replace(result, **changes)
    lower, upper = result.lower, result.upper
    changes = {"gap": relative_gap(lower, upper), "status": "time_limit"}
    if isinstance(result, pybqp.Solution):
        return replace(result, value=lower if result.problem.sense == "max" else upper, **changes)
    mixture = result._mixture
    return replace(
        result,
        value=upper if result.problem.sense == "max" else lower,
        history=[Progress(0, lower, upper)],
        persistence=mixture and mixture.persistence(),
        **changes,
    )


def pit(side=12):
    """Blocks that each need the block above them."""
    n = side * side
    needs = sparse.eye_array(n - side, n, k=side) - sparse.eye_array(n - side, n)
    worth = Normal(np.random.default_rng(0).normal(size=n), 1)
    return pybqp.Problem(linear=worth, constraints=LinearConstraint(needs, ub=0))


def spanning_trees():
    """A shortest tree on four nodes."""
    i, j = np.array(np.triu_indices(4, 1), np.int32)  # as SciPy 1.15 needs them

    def oracle(costs):
        scaled = sparse.csr_array((costs - costs.min() + 1, (i, j)), shape=(4, 4))
        return minimum_spanning_tree(scaled).toarray()[i, j] > 0

    return pybqp.Problem(linear=Uniform(np.linspace(1, 2, 6), 4), sense="min", oracle=oracle)


def moments_knapsack(n, seed):
    mean, std, weights, capacity = knapsack(n, seed)
    return pybqp.Problem.knapsack(Moments(mean, std), weights, capacity)


ROUTES = {
    "list": moments_qubo,
    "least": lambda: moments_qubo(sense="min", offset=-7),
    "knapsack": lambda: moments_knapsack(8, 1),
    "rows": lambda: moments_knapsack(23, 0),
    "solver": lambda: moments_qubo(24),
    "flow": lambda: pybqp.Problem(Uniform(*grid(12, 0))),
    "precedence": pit,
    "subsets": lambda: pybqp.Problem.k_cluster(Uniform(0, 1, shape=(24, 24)), 3),
    "permutations": lambda: pybqp.Problem.assignment(Pareto(1.5, shape=(25, 25))),
    "oracle": spanning_trees,
    "tiny": lambda: pybqp.Problem(1e-12 * Moments(*dense_qubo(5, 0))),
}


@pytest.fixture(scope="module", params=ROUTES)
def proven(request):
    return bound(ROUTES[request.param]())


@reference_cases(every=5)
def test_every_method_at_every_stop(case):
    problem = case_problem(case)
    for method in METHODS:
        assert verify(problem, bound(problem, method, time_limit=0))
    # The relaxations are slower, so they take the cases in turn.
    for method in (*METHODS[:3], *METHODS[3:][CASES.index(case) % 7 :][:1]):
        assert verify(problem, bound(problem, method, iterations=1, tol=1e-2))
    assert verify(problem, pybqp.evpi(problem, threads=1))
    assert verify(problem, pybqp.solve(problem, time_limit=0))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("problem", [moments_qubo(25), moments_knapsack(23, 0)])
def test_every_method_past_the_size_of_a_list(problem, method):
    assert verify(problem, bound(problem, method, iterations=3, tol=1e-2))


def test_a_true_result_passes_with_its_arrays_built(proven):
    result = copy.copy(proven)
    assert len(result.solutions) == len(result.probabilities)
    assert result.R is not None
    assert verify(result.problem, result)
    assert verify(result.problem, forged(result))


@pytest.mark.parametrize("field", ["value", "lower", "upper"])
@pytest.mark.parametrize("factor", [1 - 1e-8, 1 + 1e-8, np.nan, np.inf])
def test_a_changed_bound(proven, field, factor):
    with pytest.raises(VerificationError):
        verify(proven.problem, replace(proven, **{field: getattr(proven, field) * factor}))


def test_a_bound_past_its_proof(proven):
    step = 1e-5 * abs(proven.value)
    low, high = proven.lower - step, proven.upper + step
    for lower, upper in ((low - step, low), (high, high + step)):
        with pytest.raises(VerificationError, match="past"):
            verify(proven.problem, forged(proven, lower=lower, upper=upper))


def test_a_safe_side_with_no_mixture_to_contradict_it(proven):
    sign = proven.problem._sign
    lower, upper = sorted([-sign * np.inf, proven.value - sign * 1e-5 * abs(proven.value)])
    with pytest.raises(VerificationError, match="past what its coefficients prove"):
        verify(proven.problem, forged(proven, lower=lower, upper=upper, _mixture=None))


@pytest.mark.parametrize("change", [lambda r: 0.9 * r, lambda r: r - 1e20, lambda r: r + 1e20])
def test_coefficients_that_prove_less(proven, change):
    with pytest.raises(VerificationError, match="past"):
        verify(proven.problem, replace(proven, _r=change(proven._r)))


@pytest.mark.parametrize("name", ["probabilities", "solutions", "persistence", "R"])
def test_an_edited_or_replaced_array(proven, name):
    result = replace(proven, persistence=proven.persistence.copy())
    array = getattr(result, name)
    entries = array.data if sparse.issparse(array) else array.reshape(-1)
    entries[0] = 1 - entries[0] if name == "solutions" else entries[0] * 1.001 + 1e-6
    for changed in (result, replace(proven, **{name: array})):
        with pytest.raises(VerificationError, match=name):
            verify(proven.problem, changed)


@pytest.mark.parametrize(
    ("points", "probabilities", "words"),
    [
        ([[1, 1]], [1], "breaks a constraint"),
        ([[2, 0]], [1], "not binary"),
        ([[1, 0], [0, 1]], [0.6, 0.6], "add up to 1.2"),
        ([[1, 0], [0, 1]], [1.5, -0.5], "negative"),
        ([[1, 0], [0, 1]], [np.nan, 1], "not a number"),
        ([[1, 0], [0, 1]], [0.6, 0.4], "past its proof"),
        ([[1, 0, 0]], [1], "number of variables"),
    ],
)
def test_a_false_list(points, probabilities, words):
    problem = pybqp.Problem.knapsack(Uniform(0, np.eye(2)), [10**9, 1], 10**9)
    mixture = Listed(np.array(points, np.uint8), np.array(probabilities, float))
    with pytest.raises(VerificationError, match=words):
        verify(problem, forged(bound(problem), _mixture=mixture))


@pytest.mark.parametrize(
    ("route", "mixture", "words"),
    [
        ("precedence", Chain(np.linspace(0, 1, 144), np.linspace(1, 0, 144)), "breaks"),
        ("precedence", Chain(np.full(144, 0.5), np.full(144, 0.9)), "not probabilities"),
        ("subsets", Subsets(24, 4), "breaks"),
        ("subsets", Chain(np.full(24, 1 / 8), np.full(24, 7 / 8)), "breaks"),
        ("permutations", Subsets(25, 5), "breaks"),
        ("permutations", Permutations(4), "number of variables"),
        ("oracle", Listed(np.array([[1, 1, 0, 1, 0, 0]], np.uint8), np.ones(1)), "never gives"),
    ],
)
def test_a_false_mixture_of_another_kind(route, mixture, words):
    problem = ROUTES[route]()
    with pytest.raises(VerificationError, match=words):
        verify(problem, forged(bound(problem), _mixture=mixture))


def test_a_mixture_that_is_kept_in_parts(monkeypatch):
    monkeypatch.setattr("pybqp._certificates.blocks._MAX_ENTRIES_LISTED_AT_ONCE", 0)
    parts = [dense_qubo(n, n) for n in (3, 1, 4)]
    law = Moments(*(sparse.block_diag(matrices) for matrices in zip(*parts, strict=True)))
    problem = pybqp.Problem(law, constraints=LinearConstraint([1, 1, 1, 0, 0, 0, 0, 0], ub=2))
    result = bound(problem, "exact")
    blocks = result._mixture
    assert len(blocks.widths) == 3
    assert verify(problem, result)
    for change, words in (
        ({"weights": blocks.weights * 1.01}, "add up"),
        ({"values": blocks.values | 1}, "breaks"),
        ({"values": blocks.values * 0}, "past its proof"),
        ({"variables": np.roll(blocks.variables, 1)}, "joins two parts"),
        ({"variables": blocks.variables * 0}, "fit together"),
    ):
        with pytest.raises(VerificationError, match=words):
            verify(problem, replace(result, _mixture=replace(blocks, **change)))


def test_an_oracle_for_positive_costs_gets_no_others():
    def cheapest(costs):
        assert (costs > 0).all()
        return np.arange(3) == costs.argmin()

    problem = pybqp.Problem(linear=Uniform([1, 2, 2], 4), sense="min", oracle=cheapest)
    assert verify(problem, bound(problem))


def test_a_false_status_or_another_problem():
    relaxed = bound(moments_qubo(), "lp")
    with pytest.raises(VerificationError, match="status"):
        verify(relaxed.problem, replace(relaxed, status="optimal"))
    for other in (moments_qubo(5), moments_qubo(seed=1), moments_qubo(sense="min")):
        with pytest.raises(VerificationError):
            verify(other, relaxed)


def test_what_cannot_be_confirmed_in_time_is_not_accepted():
    result = bound(moments_qubo(26))
    with pytest.raises(VerificationError, match="time"):
        verify(result.problem, result, time_limit=0)
    alone = forged(result, lower=-np.inf, _mixture=None)
    with pytest.raises(VerificationError, match="neither confirmed nor refuted"):
        verify(result.problem, alone, time_limit=0)
    assert verify(result.problem, alone)


@pytest.mark.parametrize(
    ("route", "method"),
    [
        *((route, "auto") for route in ("list", "flow", "precedence", "subsets", "permutations")),
        ("solver", "lp"),
        ("rows", "lp"),
    ],
)
def test_these_proofs_need_no_solver(route, method, monkeypatch):
    result = bound(ROUTES[route](), method)
    monkeypatch.delattr("pybqp._core.solver.maximize")
    assert verify(result.problem, result)


@pytest.mark.parametrize("amount", [0, -1e9, 1e9, np.nan])
def test_a_wrong_flow_proves_nothing(amount, monkeypatch):
    result = bound(ROUTES["flow"]())
    monkeypatch.setattr("pybqp._core.flow.preflow", lambda _, t, *rest: np.full(len(t), amount))
    with pytest.raises(VerificationError, match="past what"):
        verify(
            result.problem, forged(result, lower=-np.inf, upper=result.lower - 0.01, _mixture=None)
        )


@pytest.mark.parametrize("law", [Pareto(1.001), Moments(-1, 2), -Pareto(1.001)])
@pytest.mark.parametrize("method", ["exact", "subgradient", "sdp"])
def test_events_that_the_constraints_settle(law, method):
    """No finite r has a small penalty in these tails. No single row shows that x0 is 1."""
    rows = LinearConstraint([[1, 1, 0, 0], [1, -1, 0, 0], [0, 0, 1, 1]], [1, 0, 0], [2, 1, 1])
    problem = pybqp.Problem(law + np.zeros((4, 4)), constraints=rows)
    assert verify(problem, bound(problem, method, tol=1e-3))


@pytest.mark.parametrize("n", [0, 1])
@pytest.mark.parametrize("law", [Moments(-1, 2), Uniform(-2, -1), Normal(-30, 1), 0, 5])
def test_the_smallest_problems(n, law):
    problem = pybqp.Problem(law + np.zeros((n, n)))
    assert all(verify(problem, bound(problem, method)) for method in METHODS)


def test_a_huge_entry_does_not_hide_a_false_bound():
    mean, std = dense_qubo(6, 0)
    mean[0, 1] = mean[1, 0] = -1e15
    result = bound(pybqp.Problem(Moments(mean, std)))
    assert verify(result.problem, result)
    with pytest.raises(VerificationError):
        verify(
            result.problem, forged(result, lower=-np.inf, upper=result.lower - 1e-4, _mixture=None)
        )


@pytest.mark.parametrize("sense", ["max", "min"])
def test_solutions(sense):
    problem = pybqp.Problem.ising(dense_qubo(5, 0)[0], np.ones(5), sense=sense)
    best = pybqp.solve(problem)
    assert verify(problem, best)
    for x in map(np.array, itertools.product([-1, 1], repeat=5)):
        value = problem.evaluate(x)
        if value != best.value:
            for false in (replace(best, x=x), forged(best, x=x, lower=value, upper=value)):
                with pytest.raises(VerificationError):
                    verify(problem, false)
    with pytest.raises(VerificationError, match="entry"):
        verify(problem, replace(best, x=0 * best.x))


def test_a_changed_value_of_information():
    result = pybqp.evpi(moments_qubo(), threads=1)
    for change in (
        {"value": result.lower / 2, "upper": result.lower / 2},
        {"sensitivity": 2 * result.sensitivity},
        {"plan": replace(result.plan, x=1 - result.plan.x)},
        {"bound": replace(result.bound, _r=0 * result.bound._r)},
    ):
        with pytest.raises(VerificationError):
            verify(result.problem, replace(result, **change))


def test_bad_input():
    problem = moments_qubo()
    with pytest.raises(TypeError, match="Problem first"):
        verify(pybqp.solve(problem), problem)
    with pytest.raises(TypeError, match="Simulation"):
        verify(problem, pybqp.simulate(problem, samples=2))
