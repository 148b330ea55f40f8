"""Faults reported against other solvers, each tried on pybqp through its public interface."""

import numpy as np
import pytest
from scipy import sparse, stats
from scipy.optimize import LinearConstraint

import pybqp
from pybqp.marginals import Discrete, Distribution, Moments
from tests.reference.recipes import dense_qubo
from tests.support import all_points, seeds


def best(Q):
    points = all_points(len(Q))
    return ((points @ Q) * points).sum(axis=1).max()


def cut_problem(rng, scales=1.0):
    pairs = np.triu(rng.choice([0, 0.1, 0.2, 0.3, 1 / 3], (10, 10)) * scales, 1)
    return pairs - np.diag((pairs + pairs.T).sum(axis=1) * rng.choice([0.3, 0.5, 0.7], 10))


def test_the_cut_attains_its_value_and_rounding_never_loops():
    """NetworkX 4972 and LightGraphsFlows.jl 28, on capacities that are not exact."""
    for seed in seeds(50):
        Q = cut_problem(np.random.default_rng(seed))
        solution = pybqp.solve(pybqp.Problem(Q), time_limit=None)
        assert solution.x @ Q @ solution.x == pytest.approx(best(Q), abs=1e-12)


def test_tied_cuts_give_the_smallest():
    """NetworkX 5239."""
    Q = [[-1, 2, 0], [0, -1, 0], [0, 0, 1]]
    assert pybqp.solve(pybqp.Problem(Q)).x.tolist() == [0, 0, 1]


def test_huge_capacities_are_solved_and_infinite_ones_refused():
    """LAGraph 395."""
    assert pybqp.solve(pybqp.Problem([[-1, 1e90], [0, -1e-90]])).value == 1e90
    with pytest.raises(ValueError, match=r"\[0, 1\]"):
        pybqp.Problem([[-1, np.inf], [0, -1]])


def test_a_long_path_overflows_no_index():
    """SciPy 14385."""
    n = 100_000
    path = sparse.diags_array([-np.ones(n), np.full(n - 1, 2.0)], offsets=[0, 1])
    assert pybqp.solve(pybqp.Problem(path)).value == n - 2


def test_an_index_out_of_range_is_refused():
    """pygco 1."""
    broken = sparse.coo_array(np.triu(np.ones((3, 3))))
    broken.col[0] = 10**6
    with pytest.raises(ValueError, match=r"(?i)ind(ex|ices)"):
        pybqp.Problem(broken)


def test_reductions_hold_beside_very_large_biases():
    """dimod 520."""
    for seed in seeds(30):
        rng = np.random.default_rng(seed)
        Q = np.triu(rng.normal(size=(13, 13)) * rng.choice([0, 1, 1, 1e15], (13, 13)))
        assert pybqp.solve(pybqp.Problem(Q), tol=0).value == pytest.approx(best(Q), rel=1e-14)


def test_small_coefficients_need_no_settings():
    """dwave-neal 33."""
    Q = dense_qubo(14, 0)[0]
    assert pybqp.solve(pybqp.Problem(Q * 1e-14)).value / 1e-14 == pytest.approx(best(Q))


def test_a_saved_problem_keeps_its_offset(tmp_path):
    """dimod 767."""
    pybqp.write(pybqp.Problem([[1]], offset=0.1), tmp_path / "p.json")
    assert pybqp.read(tmp_path / "p.json").evaluate([0]) == 0.1


def test_inputs_are_neither_changed_nor_aliased():
    """dimod 498."""
    Q, offset = np.eye(2), np.array(3.0)
    problem = pybqp.Problem(Q, offset=offset)
    assert problem.evaluate([1, 1]) == 5
    assert offset == 3
    Q[:], offset[...] = 9, 9
    assert problem.evaluate([1, 1]) == 5


@pytest.mark.parametrize(("n", "value"), [(0, 0), (1, 1)])
def test_empty_and_tiny_problems(n, value):
    """qbsolv 85."""
    problem = pybqp.Problem(np.ones((n, n)))
    assert pybqp.solve(problem).value == value
    assert pybqp.bound(problem).value == pytest.approx(value)


@pytest.mark.parametrize("run", [pybqp.solve, pybqp.bound])
def test_a_limit_ends_the_run_and_keeps_what_it_found(run):
    """qbsolv 136 and CVXPY 2278. Without the limit this would not end."""
    result = run(pybqp.Problem(Moments(*dense_qubo(400, 0))), time_limit=0.2)
    assert result.status == "time_limit"
    assert 0 <= result.lower < result.upper < np.inf


def test_a_constant_ising_term_is_an_offset():
    """qiskit-optimization 354."""
    assert pybqp.solve(pybqp.Problem.ising([[5, 1], [0, 0]])).value == 6


def test_conversion_keeps_labels_and_order():
    """PyQUBO 176."""
    pytest.importorskip("dimod")
    labels = ["x10", "x2", "x1"]
    model = pybqp.dimod.to_bqm(pybqp.Problem(np.diag([1, 2, 3]), labels=labels, sense="min"))
    assert dict(model.linear) == {"x10": 1, "x2": 2, "x1": 3}
    assert list(pybqp.dimod.from_bqm(model).labels) == labels


def test_an_inaccurate_semidefinite_solve_still_bounds():
    """CVXPY 262."""
    problem = pybqp.Problem(Moments(*dense_qubo(10, 0)))
    assert pybqp.bound(problem, "sdp", tol=0.5).upper >= 43.176227


def read_lp(tmp_path, objective, row):
    path = tmp_path / "p.lp"
    path.write_text(f"Maximize\n obj: {objective}\nSubject To\n c: {row}\nBinary\n x y\nEnd\n")
    return pybqp.read(path)


def test_a_quadratic_constraint_is_refused(tmp_path):
    """HiGHS 1365."""
    with pytest.raises(ValueError, match="quadratic constraint"):
        read_lp(tmp_path, "x + y", "x + [ x * y ] <= 1")


@pytest.mark.parametrize(("factor", "value"), [("-", 0), ("+ 3", 8), ("+", 4)])
def test_a_factor_before_a_bracket_is_never_misread(tmp_path, factor, value):
    """HiGHS 846."""
    try:
        problem = read_lp(tmp_path, f"x + y {factor} [ 4 x * y ] / 2", "x + y <= 2")
    except ValueError:
        assert factor != "+"
    else:
        assert problem.evaluate([1, 1]) == value


def test_integration_finds_mass_far_from_zero():
    """SciPy 8928."""
    far = Distribution(stats.logistic(loc=[1e6, 1e6 + 1]))
    near = Distribution(stats.logistic(loc=[0, 1]))
    one = {"A": [[1, 1]], "lb": 1, "ub": 1}
    far_phi, near_phi = (
        pybqp.bound(pybqp.Problem(linear=law, constraints=LinearConstraint(**one)), tol=1e-11).value
        for law in (far, near)
    )
    assert far_phi - 1e6 == pytest.approx(near_phi, abs=1e-4)
    assert near_phi == pytest.approx(2 * np.logaddexp(0, 0.5), rel=1e-8)


def test_repeated_atoms_merge():
    """SciPy 19322."""
    law = Discrete(np.reshape([2, -1, 2], (3, 1, 1)), [0.25, 0.5, 0.25])
    assert pybqp.bound(pybqp.Problem(law)).value == pytest.approx(1)
