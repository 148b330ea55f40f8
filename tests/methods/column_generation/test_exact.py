"""Column generation against known values, full listings and a joint-outcome LP."""

import itertools

import numpy as np
import pytest
from scipy import linalg, sparse, stats
from scipy.optimize import LinearConstraint, linprog

import pybqp
from pybqp._certificates import blocks
from pybqp.marginals import Discrete, Moments, Normal, Samples, Uniform
from tests.methods.column_generation import small
from tests.reference.recipes import dense_qubo, knapsack
from tests.support import CASES, INSTANCES, all_points, case_problem, needs_instances, seeds


def exact(problem, **options):
    result = pybqp.bound(problem, "exact", **{"threads": 1, **options})
    assert result.status == "optimal"
    return result


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_reference_cases(case):
    assert exact(case_problem(case)).value == pytest.approx(case["phi"], rel=1e-6)


@pytest.mark.parametrize(
    ("n", "seed", "phi"),
    [(10, 1, 29.878885), (20, 0, 134.2942), (30, 0, 269.707414), (50, 0, 708.374223)],
)
@pytest.mark.parametrize("threads", [1, 2])
def test_dense_recipes(n, seed, phi, threads):
    result = exact(pybqp.Problem(Moments(*dense_qubo(n, seed))), threads=threads)
    assert result.value == pytest.approx(phi, rel=1e-6)
    assert len(result.probabilities) <= 3 * n


def test_knapsack_with_pairs_that_never_fit():
    """Their best r is infinite. The 2,083 feasible points are few enough to list."""
    mean, std, weights, capacity = knapsack(40, 0)
    points = np.zeros((1, 40), np.uint8)
    for i, weight in enumerate(weights):
        more = points[points @ weights + weight <= capacity]
        more[:, i] = 1
        points = np.r_[points, more]
    result = exact(pybqp.Problem.knapsack(Moments(mean, std), weights, capacity))
    small.check(result, points)
    assert result.value == pytest.approx(99.242805, rel=1e-6)


def test_a_sparse_problem_is_proven_in_few_rounds():
    """It takes under 50 with blends of the points as starts, and over 100 without."""
    rng, n = np.random.default_rng(0), 70
    pairs = np.triu(rng.normal(size=(n, n)) * (rng.random((n, n)) < 0.1), 1)
    problem = pybqp.Problem(Moments(sparse.csr_array(pairs + np.diag(rng.normal(size=n))), 1.0))
    assert pybqp.verify(problem, exact(problem, iterations=90))


@needs_instances
@pytest.mark.parametrize(
    ("noise", "phi"), [("normal", -2249.436), ("uniform", -2142.454), ("moments", -2451.679)]
)
def test_sparse_benchmark(noise, phi):
    """Sums of the same few moves once swelled the master to thousands of points."""
    problem = pybqp.read(INSTANCES / "biqmac" / "bqp50-1.sparse").with_noise(noise, 0.2)
    result = exact(problem)
    assert result.value == pytest.approx(phi, rel=1e-6)
    assert len(result.probabilities) < 500


@pytest.mark.parametrize("family", small.FAMILIES)
@pytest.mark.parametrize("kind", small.KINDS)
def test_certificates_at_every_scale(family, kind):
    for seed in seeds(4):
        scale, orders = (1e-12, 1, 1e12)[seed % 3], 15 * (seed % 4 == 3)
        entropy = [seed, small.FAMILIES.index(family), small.KINDS.index(kind)]
        problem, points = small.problem(entropy, family, kind, scale, orders)
        result = pybqp.bound(problem, "exact", threads=1)
        small.check(result, points)
        assert result.status == "optimal" or result.upper - result.lower < 1e-14 * scale


@pytest.mark.parametrize("seed", seeds(10))
def test_against_the_best_joint_distribution(seed):
    rng = np.random.default_rng(seed)
    values, heads = np.triu(rng.normal(size=(2, 3, 3))), rng.uniform(0.1, 0.9, (3, 3))
    i, j = np.triu_indices(3)
    picks = np.array(list(itertools.product([0, 1], repeat=len(i))))
    points = all_points(3)
    optima = (values[picks, i, j] @ (points[:, i] * points[:, j]).T).max(axis=1)
    joint = linprog(-optima, A_eq=np.r_[picks.T, [np.ones(len(picks))]], b_eq=[*heads[i, j], 1])
    result = exact(pybqp.Problem(Discrete(values, [1 - heads, heads])))
    assert result.value == pytest.approx(-joint.fun, rel=1e-6)


def test_two_observations_of_a_dense_matrix():
    """A degenerate linear program, on whose kinks block ascent once jammed at two points."""
    observations = np.triu(np.random.default_rng(0).integers(-2, 3, (2, 14, 14)))
    small.check(exact(pybqp.Problem(Samples(observations))), all_points(14))


def test_tails_near_underflow():
    mean = np.array([[-36.0, -50], [0, -36.5]])
    z = -np.diag(mean)
    mills = stats.norm.sf(z) / stats.norm.pdf(z)
    phi = (stats.norm.pdf(z) * (1 - z * mills)).sum()
    assert exact(pybqp.Problem(Normal(mean, np.eye(2)))).value == pytest.approx(phi, 1e-6, 0)


def test_an_atom_of_mass_1e_300():
    values = [[[-1.0, -1], [0, -1]], [[1.0, -1], [0, 2]]]
    result = pybqp.bound(pybqp.Problem(Discrete(values, [1, 1e-300])), "exact")
    assert result.value == pytest.approx(3e-300, 1e-6, 0)
    assert 2.999e-300 < result.lower <= 3e-300


@pytest.mark.parametrize(
    "problem",
    [
        pybqp.Problem.knapsack(Moments(1, 2, 0, shape=(4, 4)), [1, 2, 2, 9], 4, sense="min"),
        pybqp.Problem.max_cut(Uniform(0.1, dense_qubo(7, 0)[1] + 0.2), sense="min"),
        pybqp.Problem(np.zeros((0, 0))),
    ],
)
def test_a_bound_of_zero(problem):
    """No relative gap absorbs rounding here, and a master that was never priced once crashed."""
    result = exact(problem)
    assert (result.lower, result.upper) == (0, 0)


def test_events_that_only_the_solver_can_show_to_be_constant():
    """Propagation alone does not show which pairs these rows exclude."""
    rows = LinearConstraint(
        [[1, 0, 1, 1, 0], [0, 1, 0, 1, 1], [1, 1, 1, 0, -1]], [1, 1, 0], [1, 1, 0]
    )
    problem = pybqp.Problem(Moments(*dense_qubo(5, 0)), constraints=[rows])
    small.check(exact(problem), small.feasible(problem, all_points(5)))


@pytest.mark.parametrize("listed", [True, False])
def test_independent_parts_add_up(listed, monkeypatch):
    if not listed:
        monkeypatch.setattr(blocks, "_MAX_ENTRIES_LISTED_AT_ONCE", 0)
    parts = [dense_qubo(n, seed) for seed, n in enumerate([1, 4, 2, 5])]
    phi = sum(exact(pybqp.Problem(Moments(*part)), tol=1e-9).value for part in parts)
    mean, std = (linalg.block_diag(*side, 0) for side in zip(*parts, strict=True))
    law = Moments(sparse.csr_array(mean), sparse.csr_array(std))
    problem = pybqp.Problem(law, offset=-0.99 * phi)
    result = exact(problem)
    assert result.value == pytest.approx(0.01 * phi, rel=1e-6)
    small.check(result, all_points(13))

    mixture, model = result._mixture, problem._model
    assert result.persistence == pytest.approx(result.probabilities @ result.solutions)
    assert np.allclose(mixture.chances(model), result._listed.chances(model))
    draws = mixture.draw(20000, np.random.default_rng(0))
    assert draws.mean(axis=0) == pytest.approx(result.persistence, abs=0.02)


def test_longest_path_oracle_equals_linear_rows():
    rng = np.random.default_rng(0)
    nodes = 9
    arcs = [(a, b) for a in range(nodes) for b in range(a + 1, min(a + 4, nodes))]
    flow = np.array([[(a == v) - (b == v) for a, b in arcs] for v in range(nodes)])
    supply = np.eye(nodes)[0] - np.eye(nodes)[-1]

    def longest_path(lengths):
        best = {0: (0.0, [])}
        for k, (a, b) in enumerate(arcs):
            through = (best[a][0] + lengths[k], [*best[a][1], k])
            best[b] = max(best.get(b, through), through)
        return np.isin(np.arange(len(arcs)), best[nodes - 1][1])

    law = Moments(rng.uniform(1, 9, len(arcs)), rng.uniform(0, 3, len(arcs)), low=0)
    rows = exact(pybqp.Problem(linear=law, constraints=[LinearConstraint(flow, supply, supply)]))
    paths = exact(pybqp.Problem(linear=law, oracle=longest_path))
    assert paths.value == pytest.approx(rows.value, rel=1e-6)


def test_one_seed_gives_one_result():
    problem = pybqp.Problem(Moments(*dense_qubo(25, 0)))
    first, second = (exact(problem, time_limit=None, seed=3) for _ in range(2))
    assert (first.lower, first.upper) == (second.lower, second.upper)
    assert np.array_equal(first.solutions, second.solutions)
