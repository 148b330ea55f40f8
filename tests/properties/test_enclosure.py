"""`lower <= φ <= upper`, for every family, kind, sense and method, and at any stop."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import pybqp
from tests.properties import laws
from tests.properties.cases import KINDS, bound, draw, feasible, pick
from tests.properties.reference import Reference, maximising
from tests.support import seeds

METHODS = ["auto", "exact", "subgradient"] * 5 + ["mincut", "lp", "sdp", "sdp+"]
STOPS = [
    {"iterations": 1},
    {"iterations": 3},
    {"iterations": 30},
    {"time_limit": 1e-9},
    {"time_limit": 1e-3},
    {"tol": 0.05, "iterations": 100},
    {"tol": 1e-12, "iterations": 50},
]


def check_certificate(reference, result):
    """The result claims no more than its certificate proves. Returns what that is."""
    lower, upper = maximising(reference.case, result)
    proven_lower, rounding = reference.lower(result)
    proven_upper, more = reference.upper(result)
    rounding += more
    assert lower <= proven_lower + rounding + 1e-11 * abs(lower)
    assert upper >= proven_upper - rounding - 1e-11 * abs(upper)
    return proven_lower - rounding, proven_upper + rounding, rounding


def check_case(case, rng):
    problem = case.problem()
    if len(case.points) == 0:
        for call in (pybqp.solve, bound):
            with pytest.raises(pybqp.InfeasibleError):
                call(problem)
        return
    reference, proof = Reference(case), bound(problem)
    low, high, rounding = check_certificate(reference, proof)
    assert reference.is_closed(proof), proof
    assert high - low <= 1.01e-6 * max(abs(low), abs(high)) + 4 * rounding + reference.last_places

    method, stop = pick(rng, METHODS), pick(rng, STOPS)
    if method == "mincut" and proof.method != "mincut":
        method = "exact"
    if method in ("lp", "sdp", "sdp+"):
        method, stop = (
            "subgradient" if case.kind == "oracle" else method,
            {"time_limit": 0.1} | stop,
        )
    result = bound(problem, method, seed=int(rng.integers(100)), **stop)
    for step in [*result.history, result]:
        lower, upper = maximising(case, step)
        assert lower <= high + 1e-11 * abs(high), (method, stop)
        assert upper >= low - 1e-11 * abs(low), (method, stop)
    assert math.isfinite(result.value)
    assert result.value == (result.upper if case.sign > 0 else result.lower)
    if result.persistence is not None:
        check_certificate(reference, result)


@pytest.mark.parametrize("seed", seeds(500))
def test_small_cases(seed):
    check_case(draw(seed), np.random.default_rng([seed, 1]))


@pytest.mark.parametrize("seed", seeds(20))
def test_larger_cases(seed):
    kinds = [kind for kind in KINDS if kind != "oracle"]
    check_case(draw([seed, 2], kinds=kinds, most=13), np.random.default_rng([seed, 3]))


@pytest.mark.parametrize("seed", seeds(50))
def test_definition_over_joint_outcomes(seed):
    families = [laws.Discrete, laws.Samples]
    case = feasible([seed, 4], families=families, flavours=["plain", "ties"], most=4, density=0.6)
    # Few enough random entries to list their joint outcomes.
    case = replace(
        case, scale=case.scale * (np.cumsum(case.scale != 0) <= 5).reshape(case.loc.shape)
    )
    if case.kind == "max_cut":
        case = replace(case, loc=np.triu(case.loc), scale=np.triu(case.scale))
    phi = case.sign * Reference(case).best_joint_law()
    assert bound(case.problem()).value == pytest.approx(phi, rel=2e-6, abs=1e-6)


@pytest.mark.parametrize("seed", seeds(10))
def test_best_mixture_found_without_hints(seed):
    families = [laws.Normal, laws.Uniform, laws.Exponential]
    case = feasible([seed, 5], families=families, flavours=["plain"], most=3)
    phi = case.sign * Reference(case).best_mixture()
    assert bound(case.problem()).value == pytest.approx(phi, rel=1e-4, abs=1e-4)


@pytest.mark.parametrize("seed", seeds(30))
def test_interrupt_keeps_the_enclosure(seed):
    """Ctrl-C arrives inside some call of the oracle."""
    case, calls = feasible([seed, 6], kinds=["oracle"]), itertools.count()
    problem = case.problem()
    reference = Reference(case)
    low, high, _ = check_certificate(reference, bound(problem))

    def oracle(Q):
        if next(calls) == seed % 6:
            raise KeyboardInterrupt
        return problem._statement.oracle(Q)

    stopping = pybqp.Problem._of(replace(problem._statement, oracle=oracle))
    try:
        result = bound(stopping, ["auto", "subgradient"][seed // 6 % 2], iterations=30)
    except KeyboardInterrupt as interrupt:
        result = interrupt.result
    lower, upper = maximising(case, result)
    assert lower <= high
    assert upper >= low


def test_stop_just_after_an_event_is_found_constant():
    """Older prices counted such a term twice, and the stop reported its lower side as proven."""
    test_small_cases(5176)


@pytest.mark.parametrize("seed", [49010, 56282])
def test_narrow_triangle_far_from_zero(seed):
    """Its penalty near the top was lost to cancellation, by a unit in the mean's last place."""
    test_small_cases(seed)


def test_as_many_rows_as_an_assignment_on_no_square():
    """The search for a closed form took these rows for an assignment's, and crashed."""
    problem = pybqp.Problem(np.ones((2, 2)), constraints=LinearConstraint(np.eye(2), 1, 1))
    assert bound(problem).value == pytest.approx(4)


def test_prohibitive_term_under_constraints_leaves_the_proof_alone():
    """The solver's allowance for rounding grew with a cost that no good point pays."""
    mean = np.array([[0.1, -1, -5e14], [0, 0.1, 1], [0, 0, 0.7]])
    results = [
        bound(pybqp.Problem.k_cluster(pybqp.marginals.Normal(Q, np.triu(np.ones((3, 3)))), 2))
        for Q in (mean, np.maximum(mean, -100))
    ]
    assert results[0].status == "optimal"
    assert results[0].value == pytest.approx(results[1].value, rel=2e-6)
