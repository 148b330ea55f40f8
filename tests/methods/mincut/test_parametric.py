"""The parametric minimum cut, against enumeration, linear programs and closed forms."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

import pybqp
from pybqp._methods import mincut
from pybqp.marginals._laws import Family, Laws
from tests.methods.mincut.models import (
    FAMILIES,
    check_proof,
    enclose,
    feasible_points,
    model_of,
    random_law,
    random_rows,
    random_terms,
    values,
)
from tests.support import CASES, case_problem, seeds


def check_exact(model, within=1e-10):
    found = enclose(model)
    check_proof(model, found)
    assert found.status == "optimal"
    assert found.upper - found.lower <= within * max(abs(found.upper), 1e-3)
    return found


@pytest.mark.parametrize(
    "case", [case for case in CASES if case["name"].startswith("mincut")], ids=lambda c: c["name"]
)
def test_reference_cases(case):
    problem = case_problem(case)
    assert problem._sign * check_exact(problem._model).upper == pytest.approx(case["phi"], rel=2e-7)


@pytest.mark.parametrize("families", [*([name] for name in FAMILIES), FAMILIES], ids="+".join)
def test_both_sides_meet(families):
    for seed in seeds(40):
        rng = np.random.default_rng(seed)
        n = rng.integers(1, 8)
        check_exact(model_of(n, random_terms(rng, n, families), offset=rng.integers(2)))


@pytest.mark.parametrize("families", [["constant"], ["uniform"], ["samples", "triangular"]])
def test_precedences_cycles_and_fixed_variables(families):
    for seed in seeds(80):
        rng = np.random.default_rng(seed)
        n = rng.integers(1, 8)
        check_exact(model_of(n, random_terms(rng, n, families), random_rows(rng, n)))


def test_fixed_variables_with_unbounded_laws():
    """No finite r removes the penalty of a heavy tail, so a fixed term must carry none."""
    for seed in seeds(80):
        rng = np.random.default_rng(seed)
        n = rng.integers(1, 7)
        families = ["normal", "pareto", "lognormal", "moments"]
        check_exact(model_of(n, random_terms(rng, n, families), random_rows(rng, n)))


def test_equals_the_best_joint_law():
    """A linear program over all the joint outcomes assumes nothing about the worst case."""
    for seed in seeds(15):
        rng = np.random.default_rng(seed)
        ends = [(0, 0), (1, 1), (2, 2), (0, 1), (2, 1)]
        terms = [(i, j, random_law(rng, "discrete", i != j)) for i, j in ends]
        model = model_of(3, terms, random_rows(rng, 3))
        atoms = model.laws.atoms()
        outcomes = np.array(list(itertools.product(*np.arange(15).reshape(5, 3))))
        best = (atoms.value[outcomes] @ model.events(feasible_points(model)).T).max(axis=1)
        marginals = (outcomes == np.arange(15)[:, None, None]).any(axis=2)
        phi = -optimize.linprog(-best, A_eq=marginals, b_eq=atoms.mass).fun
        assert enclose(model).upper == pytest.approx(phi, abs=1e-8)


def test_constant_cut_terms_and_pairs_whose_sum_is_never_negative():
    for seed in seeds(80):
        rng = np.random.default_rng(seed)
        n = rng.integers(2, 7)
        terms = random_terms(rng, n, ["uniform", "discrete", "triangular"])
        for _ in range(3):
            i, j = rng.integers(n, size=2)
            risky = Laws.of(Family.TRIANGULAR, -1, rng.random(), 1)
            terms += [(i, j, -rng.random(), "differ"), (j, i, risky), (i, j, 1.0)]
        check_exact(model_of(n, terms, random_rows(rng, n)))


@pytest.mark.parametrize("scale", [1e-100, 1e-12, 1e12, 1e80])
def test_scales_with_the_data(scale):
    for seed in seeds(20):
        rng = np.random.default_rng(seed)
        model = model_of(6, random_terms(rng, 6, ["uniform", "samples", "lognormal"]))
        scaled = enclose(replace(model, laws=model.laws.scaled(scale)))
        phi = enclose(model).lower
        assert [scaled.lower / scale, scaled.upper / scale] == pytest.approx([phi, phi], rel=1e-9)


@pytest.mark.parametrize("families", [["constant", "uniform"], FAMILIES], ids=["straight", "all"])
def test_magnitudes_fifteen_orders_apart(families):
    """Huge capacities hang other push-relabel codes, or swamp the small ones."""
    for seed in seeds(100):
        rng = np.random.default_rng(seed)
        n = rng.integers(2, 8)
        check_exact(model_of(n, random_terms(rng, n, families, orders=15)), 1e-9)


def test_huge_penalties_act_as_precedences():
    """The terms -M x_i + M x_i x_j cancel, and must take no small term with them."""
    for seed in seeds(60):
        rng = np.random.default_rng(seed)
        terms = random_terms(rng, 6, ["uniform", "exponential"])
        needs = [rng.choice(6, 2, replace=False) for _ in range(5)]
        rows = [(np.eye(6)[i] - np.eye(6)[j], -math.inf, 0) for i, j in needs]
        penalties = [term for i, j in needs for term in [(i, i, -1e15), (i, j, 1e15)]]
        found, phi = (
            enclose(model_of(6, terms + penalties)),
            enclose(model_of(6, terms, rows)).lower,
        )
        assert [found.lower, found.upper] == pytest.approx([phi, phi], rel=1e-9, abs=1e-12)


@pytest.mark.parametrize("depth", [3, 10, 30])
def test_a_rare_gain_keeps_its_digits(depth):
    """φ is far below the rounding of the coefficients: three normals, tied by constant pairs."""
    terms = [
        (i, i, Laws.of(Family.NORMAL, -depth - 2 * share, 1))
        for i, share in enumerate([0.9, 1, 1.1])
    ]
    found = enclose(model_of(3, [*terms, (0, 1, 3.0), (1, 2, 3.0)]))
    phi = 3 * (stats.norm.pdf(depth) - depth * stats.norm.sf(depth))
    assert [found.lower, found.upper] == pytest.approx([phi, phi], rel=1e-8, abs=0)
    assert found.mixture.on == pytest.approx(stats.norm.sf(depth), rel=1e-8, abs=0)


def test_a_jump_is_a_persistence_exactly():
    law = Laws.discrete(np.array([[-3.0, 1.0]]), np.array([[0.75, 0.25]]))
    found = enclose(model_of(2, [(0, 0, law), (1, 1, law.scaled(3.0)), (0, 1, 0.5)]))
    assert found.mixture.on.tolist() == [0.25, 0.25]


def test_constants_give_the_smallest_optimum():
    """Among tied cuts the choice is the documented one, and it attains the value."""
    for seed in seeds(150):
        rng = np.random.default_rng(seed)
        terms = [(i, i, float(rng.integers(-2, 2))) for i in range(6)]
        terms += [(*rng.choice(6, 2, replace=False), 1.0) for _ in range(5)]
        model = model_of(6, terms, random_rows(rng, 6))
        points = feasible_points(model)
        worth = values(model, model.laws.mean(), points)
        found = enclose(model)
        assert found.lower == found.upper == worth.max()
        assert found.mixture.on.tolist() == points[worth == worth.max()].min(axis=0).tolist()


@pytest.mark.parametrize("n", [0, 1, 3])
def test_no_terms(n):
    found = enclose(model_of(n, [], offset=2.5))
    assert (found.lower, found.upper, found.status) == (2.5, 2.5, "optimal")
    assert found.mixture.on.tolist() == [0] * n


def test_a_stop_at_the_start_is_finite_and_valid():
    for seed in seeds(60):
        rng = np.random.default_rng(seed)
        model = model_of(6, random_terms(rng, 6, FAMILIES), random_rows(rng, 6))
        check_proof(model, enclose(model, time_limit=0))


def test_contradictory_rows():
    rows = [([1, -1], -math.inf, 0), ([1, 0], 1, 1), ([0, 1], 0, 0)]
    with pytest.raises(pybqp.InfeasibleError):
        enclose(model_of(2, [(0, 1, 1.0)], rows))


@pytest.mark.parametrize(
    ("terms", "rows", "cause"),
    [
        ([(0, 1, 1.0), (2, 1, Laws.of(Family.NORMAL, 9, 1))], [], r"pair (1, 2)"),
        ([(0, 1, 1.0), (1, 0, Laws.of(Family.UNIFORM, -1.5, 1))], [], r"pair (0, 1)"),
        ([(0, 1, 1.0), (1, 0, -1.0), (0, 2, -1e-300)], [], r"pair (0, 2)"),
        ([(0, 1, 1.0, "differ")], [], r"pair (0, 1)"),
        ([(0, 1, Laws.of(Family.UNIFORM, -2, -1), "differ")], [], "random cut"),
        ([], [([1, -1, 0], -math.inf, 0), ([1, 1, 0], 0, 1)], "row 1"),
    ],
)
def test_says_why_it_does_not_apply(terms, rows, cause):
    assert cause in mincut.obstacle(model_of(3, terms, rows), None, None)


def test_an_index_out_of_range_is_refused():
    """An edge that names a missing node crashes other libraries."""
    with pytest.raises(ValueError, match="does not exist"):
        enclose(model_of(2, [(0, 2, 1.0)]))
