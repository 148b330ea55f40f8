"""Every result passes `verify`, can be stored, and can be shown, whatever the problem."""

import json
import pickle

import numpy as np
import pytest

import pybqp
from pybqp import Problem, _report
from pybqp._cli import as_json, as_text
from pybqp._verify import optimum
from pybqp.marginals import Lognormal, Normal
from tests.properties.cases import dense, feasible, pick
from tests.properties.laws import FAMILIES
from tests.properties.reference import Reference
from tests.support import seeds

pytestmark = pytest.mark.filterwarnings("error")

TOLERANCES = [1e-6, 1e-6, 1e-2, 1e-9, 1e-13, 0]
STOPS = [{}, {}, {}, {"time_limit": 0}, {"time_limit": 1e-3}]


def computed(case, rng):
    call, method = pick(rng, [pybqp.solve, pybqp.bound, pybqp.bound, pybqp.evpi]), "auto"
    options = {"tol": pick(rng, TOLERANCES), "threads": 1, "time_limit": 20, **pick(rng, STOPS)}
    if call is pybqp.solve:
        return call(case.problem(), **options)
    if rng.random() < 0.3:
        method = pick(rng, ["exact", "subgradient"] + ["lp", "sdp"] * (case.kind != "oracle"))
        options |= {"iterations": 20, "time_limit": min(options["time_limit"], 0.1)}
    return call(case.problem(), method, **options)


def check_result(result):
    assert (result.status == "optimal") == (result.gap <= result.tol), result
    assert pybqp.verify(result.problem, result, threads=1)


@pytest.mark.parametrize("seed", seeds(200))
def test_every_result_is_verified(seed, monkeypatch):
    """Every other one as if it had too many points to list, unless it is all rounding."""
    case = feasible([seed, 20])
    result = computed(case, np.random.default_rng([seed, 21]))
    parts = [result.bound, result.plan] if isinstance(result, pybqp.Evpi) else []
    least = min(abs(part.value) for part in [result, *parts])
    if seed % 2 and least > 1e8 * Reference(case).last_places:
        monkeypatch.setattr(optimum, "MAX_LISTED", 0)
    check_result(result)


@pytest.mark.parametrize("seed", seeds(40))
def test_every_result_survives_a_file_and_a_pickle(seed, tmp_path):
    case = feasible([seed, 22], families=[law for law in FAMILIES if law.__name__ != "Gamma"])
    if case.kind == "oracle":
        case = feasible([seed, 22], kinds=["rows"], families=FAMILIES[:1])
    result = computed(case, np.random.default_rng([seed, 23]))
    pybqp.write(result, tmp_path / "result.json")
    for copy in (pybqp.read_result(tmp_path / "result.json"), pickle.loads(pickle.dumps(result))):
        assert as_json.record(copy) == as_json.record(result)
        check_result(copy)
        if isinstance(result, pybqp.Bound):
            assert np.allclose(dense(copy.R), dense(result.R), rtol=1e-15, atol=0)


@pytest.mark.parametrize("seed", seeds(40))
def test_every_result_can_be_shown(seed):
    case, rng = feasible([seed, 24]), np.random.default_rng([seed, 25])
    result = computed(case, rng)
    if seed % 4 == 0:
        copula = pick(rng, ["independent", "comonotone", "rowwise", "extremal"])
        result = pybqp.simulate(case.problem(), copula, pick(rng, [1, 5]), threads=1)
    views = [repr(result), result._repr_html_(), *as_text.lines(result)]
    if not isinstance(result, pybqp.Bound):
        views.append(_report.page(result, "case", []))
    assert not any("nan" in view.replace("nant", "") for view in views)
    assert json.loads(as_json.dumps(as_json.record(result)))["status"] == result.status


@pytest.mark.parametrize("method", ["mincut", "exact"])
@pytest.mark.parametrize("law", [Normal(-np.ones(3), 1e-3), Lognormal(-np.ones(3), 0.05)])
def test_nothing_worth_choosing(law, method):
    """A tail of 1e-300 left a gap of 100% under the status `optimal`, which `verify` refused."""
    result = pybqp.bound(Problem(linear=law), method)
    assert (result.lower, result.upper, result.status) == (0, 0, "optimal")
    check_result(result)


def test_no_variables_under_a_constraint():
    """`verify` divided by their number."""
    check_result(pybqp.bound(Problem.k_cluster(np.zeros((0, 0)), 0)))


@pytest.mark.parametrize("build", [Problem.max_cut, lambda W: Problem(W - W / 3 - W.shape[0])])
def test_terms_that_the_solver_merges(build):
    """It added the rounding of their sums to its proof, which then missed the limit by that."""
    W = np.triu(np.random.default_rng(0).uniform(1, 100, (26, 26)), 1)
    check_result(pybqp.bound(build(Normal(W, W / 5))))


def test_a_penalty_in_the_last_places_of_its_mean():
    """Early stops price a term near its mean, where two formulas differed by its rounding."""
    for mean in np.random.default_rng(0).uniform(1, 10, 30) * 1e14:
        cost = Lognormal([mean], 1e-8 * mean)
        check_result(pybqp.bound(Problem(linear=cost, sense="min"), time_limit=0))


def test_a_proof_that_rounding_hides_is_not_confirmed():
    W = np.triu(np.random.default_rng(0).uniform(0, 1, (26, 26)), 1)
    huge = np.zeros_like(W)
    huge[0, 1] = np.pi * 1e12
    problem = Problem.max_cut(Normal(huge, huge / 5) + (W - 3 * huge))
    with pytest.raises(pybqp.VerificationError, match=r"neither confirmed nor refuted.*blur"):
        pybqp.verify(problem, pybqp.solve(problem))


def test_a_price_far_beyond_the_data():
    """Pareto(1.01) asked for an r of -3e13, and the rounding of its penalty closed the gap."""
    check_result(pybqp.bound(feasible([7946, 20]).problem(), tol=1e-9, threads=1))
