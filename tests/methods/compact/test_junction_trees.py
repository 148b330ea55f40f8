"""φ by a junction tree, against listed points and a linear program over atoms."""

import json
import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import LinearConstraint

import pybqp
from pybqp._certificates.bags import Bags
from pybqp._certificates.junction import Junction
from pybqp._core import bound as core
from pybqp._core import solver
from pybqp._runtime.run import Run
from pybqp._verify import messages, mixtures
from pybqp.marginals import Moments, Normal
from tests.properties import laws
from tests.properties.cases import bound, feasible
from tests.properties.reference import Reference
from tests.properties.test_enclosure import check_certificate
from tests.reference import structured
from tests.solver import constrained_cases
from tests.support import seeds

KINDS = ["quadratic", "max_cut", "ising", "rows", "rows", "knapsack"]


@pytest.fixture
def run():
    with Run(time_limit=60, threads=1) as running:
        yield running


def sparse_case(seed, **options):
    """A sparse case, with short rows in any order and of either sign if it has any."""
    case, rng = feasible(seed, kinds=KINDS, **options), np.random.default_rng([seed, 2])
    if case.kind != "rows" or case.n == 0:
        return case
    count = rng.integers(1, 7)
    A = rng.integers(-3, 4, (count, case.n)) * (rng.random((count, case.n)) < 0.3)
    sums, (below, above) = A @ rng.integers(2, size=case.n), rng.choice([0, 2, np.inf], (2, count))
    return replace(case, A=A, lower=sums - below, upper=sums + above)


def noisy(i, j, n, rows=(), seed=0):
    rng = np.random.default_rng(seed)
    i, j = np.r_[:n, i], np.r_[:n, j]
    mean, spread = rng.normal(size=len(i)), rng.uniform(0.3, 1, len(i))
    law = Normal(structured.upper(i, j, mean, n), structured.upper(i, j, spread, n))
    return pybqp.Problem(law, constraints=rows)


def ruled_strip(length=6):
    """A strip of width 2 that has exactly one of each three variables in turn."""
    groups = sparse.kron(sparse.eye_array(2 * length // 3), np.ones((1, 3)))
    return noisy(*structured.grid_edges(length, 2), 2 * length, LinearConstraint(groups, 1, 1))


def proven(problem):
    result = bound(problem, "compact")
    assert result.status == "optimal"
    assert isinstance(result._mixture, Junction)
    assert pybqp.verify(problem, result)
    return result


def without_the_solver(monkeypatch):
    def refuse(*args, **kwargs):
        raise AssertionError("the check went to the solver")

    monkeypatch.setattr(solver, "maximize", refuse)


def test_small_cases_meet_the_listed_points():
    trees = 0
    for seed in seeds(150):
        case = sparse_case(seed, most=10, density=0.3, flavours=["plain", "ties"])
        problem, reference = case.problem(), Reference(case)
        result = bound(problem, "compact")
        if not isinstance(result._mixture, Junction):
            continue
        low, high, rounding = check_certificate(reference, result)
        assert reference.is_closed(result), seed
        assert high - low <= 1.01e-6 * abs(high) + 4 * rounding + reference.last_places, seed
        assert pybqp.verify(problem, result)
        trees += 1
    assert trees >= len(seeds(150)) / 3


def test_discrete_cases_meet_the_program_over_atoms():
    trees = 0
    for seed in seeds(120):
        case = sparse_case(seed, most=5, density=0.3, families=[laws.Discrete], flavours=["plain"])
        reference = Reference(case)
        if math.prod(len(term.law.values) for term in reference.terms if term.scale) > 2000:
            continue
        result = bound(case.problem(), "compact")
        assert case.sign * result.value == pytest.approx(reference.best_joint_law(), 2e-6, 1e-8)
        trees += isinstance(result._mixture, Junction)
    assert trees >= len(seeds(120)) / 10


@pytest.mark.parametrize("seed", seeds(4))
def test_a_strip_agrees_with_column_generation(seed):
    problem = structured.strip(3, 8, seed)
    assert proven(problem).value == pytest.approx(bound(problem, "exact").value, rel=2e-6)


def test_a_long_path_is_verified_by_messages(monkeypatch):
    without_the_solver(monkeypatch)
    n = 3000
    result = proven(noisy(np.r_[: n - 1, : n - 2], np.r_[1:n, 2:n], n))
    assert len(result.sample(2)) == 2


def test_events_that_rows_settle_only_together_are_verified_by_messages(monkeypatch):
    """A chain of implications ends in a conflict, so its first variable is never 1."""
    without_the_solver(monkeypatch)
    n, eye = 40, np.eye(40)
    rows = [
        LinearConstraint(eye[:9] - eye[1:10], ub=0),
        LinearConstraint(eye[0] + eye[9], ub=1),
        LinearConstraint(eye[20] + eye[21] + 2 * eye[22], ub=2),
    ]
    result = proven(noisy(np.r_[: n - 1, : n - 2], np.r_[1:n, 2:n], n, rows))
    assert result.persistence[0] == 0 < result.persistence[1]


@pytest.mark.parametrize("size", [30, 100])
def test_an_either_or_group_is_one_small_bag(size, run):
    rows = LinearConstraint(np.r_[np.ones(size), np.zeros(size)] * -0.3, lb=-0.3)
    problem = noisy(np.r_[:size], np.r_[size : 2 * size], 2 * size, rows)
    assert f"{5 * size + 1} states" in core.Formulation(problem._model, run).words
    assert proven(problem).persistence[:size].sum() <= 1 + 1e-12


def test_a_hub_and_a_row_that_cannot_break_cost_nothing():
    n, eye = 2000, sparse.eye_array(2000, format="csr")
    rows = [
        LinearConstraint(eye[1:] - eye[[0] * (n - 1)], ub=0),
        LinearConstraint(np.ones(n), ub=n),
    ]
    proven(noisy(np.r_[1 : n - 1 : 2], np.r_[2:n:2], n, rows))


def test_near_misses_go_to_another_method():
    i, j = structured.grid_edges(15, 2)
    long_row = noisy(i, j, 30, LinearConstraint(np.arange(1, 31), ub=200))
    assert not isinstance(bound(long_row, "compact")._mixture, Junction)
    with pytest.raises(ValueError, match="too many states"):
        bound(noisy(*np.triu_indices(14, 1), 14), "compact")


def test_rows_without_a_point_are_reported(run):
    eye = np.eye(5)
    odd_cycle = LinearConstraint(eye + np.roll(eye, 1, axis=1), 1, 1)
    problem = noisy(np.r_[:4], np.r_[1:5], 5, odd_cycle)
    assert "no point keeps the rows" in core.Formulation(problem._model, run).words
    with pytest.raises(pybqp.InfeasibleError):
        bound(problem)


@pytest.mark.parametrize("problem", [ruled_strip(), structured.strip(3, 5, 0)])
def test_draws_and_the_list_have_the_mixture_s_chances(problem):
    mixture, model = proven(problem)._mixture, problem._model
    p, listed = mixture.chances(model)[0], mixture.listed()
    assert len(listed.points) <= len(mixture.weights)
    assert listed.chances(model)[0] == pytest.approx(p, abs=1e-12)
    assert listed.persistence() == pytest.approx(mixture.persistence(), abs=1e-12)
    points = mixture.draw(40_000, np.random.default_rng(0))
    assert model.events(points).mean(axis=0) == pytest.approx(p, abs=0.012)
    for some in (points, listed.points):
        assert (model.rows.matrix @ some.T == 1).all()


@pytest.mark.parametrize("change", [0, 0.02, 0.3])
def test_draws_follow_a_deep_chain(change):
    """With no change it never forgets its start."""
    weights = np.tile([1 - change, change, change, 1 - change], (3000, 1)) / 2
    points = path_mixture(weights).draw(40, np.random.default_rng(0))
    changes = (points[:, 1:] != points[:, :-1]).mean(axis=0)
    assert changes.mean() == pytest.approx(change, rel=0.1, abs=0)
    assert changes[128::128].mean() == pytest.approx(change, abs=change**0.5 / 5)
    assert 0.2 < points.mean() < 0.8


def test_too_many_points_are_not_listed():
    mixture = path_mixture(np.full((10_000, 4), 0.25))
    with pytest.raises(MemoryError, match="`persistence` and `sample` do not need them"):
        mixture.listed()


def test_pickle_and_json_keep_the_certificate(tmp_path):
    result = proven(ruled_strip())
    pybqp.write(result, tmp_path / "bound.json")
    for copy in (pickle.loads(pickle.dumps(result)), pybqp.read_result(tmp_path / "bound.json")):
        assert pybqp.verify(copy.problem, copy)
        for name, array in result._mixture.__getstate__().items():
            assert np.array_equal(getattr(copy._mixture, name), array)


@pytest.mark.parametrize(
    ("field", "damage", "message"),
    [
        ("parents", lambda old: [1, *old[1:]], "an earlier one"),
        ("parents", lambda old: old[1:], "an earlier one"),
        ("parents", lambda old: [-1] * len(old), "not connected"),
        ("variables", lambda old: [[99, *old[0][1:]], *old[1:]], "from 0 to 11"),
        ("variables", lambda old: [[old[0][1], *old[0][1:]], *old[1:]], "twice"),
        ("states", lambda old: [[], *old[1:]], "at least one"),
        ("states", lambda old: [[7, *old[0][1:]], *old[1:]], "a 0 or 1"),
        ("states", lambda old: [[s.replace("0", "é") for s in old[0]], *old[1:]], "a 0 or 1"),
        ("probabilities", lambda old: old[1:], "for each state"),
        ("probabilities", lambda old: [["nan"] * len(old[0]), *old[1:]], "not a number"),
        ("probabilities", lambda old: [[p / 2 for p in old[0]], *old[1:]], "add up to 1"),
    ],
)
def test_damaged_json_is_refused(field, damage, message, tmp_path):
    pybqp.write(proven(ruled_strip()), path := tmp_path / "bound.json")
    document = json.loads(path.read_text())
    mixture = document["result"]["mixture"]
    mixture[field] = damage(mixture[field])
    path.write_text(json.dumps(document))
    with pytest.raises(ValueError, match=message):
        pybqp.read_result(path)


def path_mixture(weights, states=(0, 0, 0, 1, 1, 0, 1, 1)):
    """Bags of two neighbours on a path, each with all four states."""
    count = len(weights)
    return Junction(
        parents=np.arange(-1, count - 1, dtype=np.int32),
        widths=np.full(count, 2),
        heights=np.full(count, 4),
        variables=np.c_[:count, 1 : count + 1].ravel().astype(np.int32),
        values=np.tile(np.array(states, np.uint8), count),
        weights=np.array(weights, float).ravel(),
    )


def test_verify_refuses_a_tampered_mixture(run):
    even, rare = [0.25] * 4, [0.5, 1e-30, 0.5, 1e-30]
    path = noisy([0, 1], [1, 2], 3)
    assert mixtures.shares(path._model, path_mixture([even, even]), run).p.min() == 0.25
    apart = path_mixture([even, even])
    for problem, mixture, message in [
        (noisy([0, 0], [1, 2], 3), apart, "a term lies in no bag"),
        (noisy([0], [1], 3, LinearConstraint([1, 0, 1], ub=1)), apart, "constraint lies in no bag"),
        (noisy([0], [1], 3, LinearConstraint([0, 1, 1], ub=1)), apart, "breaks a constraint"),
        (noisy([0], [1], 4), apart, "no bag holds variable 3"),
        (path, replace(apart, parents=np.array([-1, -1], np.int32)), "not connected"),
        (path, replace(apart, parents=np.array([1, 0], np.int32)), "after its parent"),
        (path, replace(apart, values=2 * apart.values), "not binary"),
        (path, path_mixture([even, [0.3, 0.3, 0.2, 0.2]]), "disagree"),
        (path, path_mixture([rare, [0.5, 0.5, 1e-20, 1e-20]]), "disagree"),
        (path, path_mixture([even, [0.75, -0.25, 0.25, 0.25]]), "negative"),
    ]:
        with pytest.raises(pybqp.VerificationError, match=message):
            mixtures.shares(problem._model, mixture, run)


def test_small_disagreements_may_not_add_up_down_a_deep_tree(run):
    n = 100_000
    model = noisy(np.r_[:n], np.r_[1 : n + 1], n + 1)._model
    weights = np.full((n, 4), 0.25)
    assert mixtures.shares(model, path_mixture(weights), run).persistence[-1] == 0.5
    with pytest.raises(pybqp.VerificationError, match="disagree"):
        mixtures.shares(model, path_mixture(weights * (1 + 1e-13 * np.c_[:n])), run)


def test_verify_refuses_an_upper_side_that_is_too_low():
    problem = structured.strip(3, 20, 0)
    result = proven(problem)
    r = result._r + 0.05 * np.random.default_rng(0).normal(size=len(result._r))
    with pytest.raises(pybqp.VerificationError, match="past what its coefficients prove"):
        pybqp.verify(problem, replace(result, _r=r))


@pytest.mark.parametrize("kind", constrained_cases.KINDS)
def test_messages_prove_the_optimum_and_wrong_ones_prove_no_less(kind, run):
    for seed in seeds(12):
        rng = np.random.default_rng(seed)
        case = kind(rng, 8)
        if len(case.points) == 0:
            continue
        Q = constrained_cases.coefficients(rng, case.points.shape[1], "real", 0.2)
        model = pybqp.Problem(Moments(Q, abs(Q)), constraints=case.rows)._model
        r, best = model.laws.mean(), constrained_cases.values(Q, case.points).max()
        assert best - 1e-14 <= messages.by_messages(model, r, run) <= best + 1e-11

        fields, sent, *hints = solver.messages(model, r, 1e7, run)
        bags = Bags(*fields)
        flipped = replace(bags, values=bags.values ^ (rng.random(len(bags.values)) < 0.1))
        for wrong in [
            (bags, sent + rng.normal(size=len(sent)), hints),
            (bags, sent - 100, hints),
            (flipped, sent, hints),
            (bags, sent, (hints[0], rng.permutation(hints[1]))),
        ]:
            assert messages.checked(model, r, *wrong, run) >= best - 1e-14
