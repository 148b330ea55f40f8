"""`verify` accepts what `evppi` and `frontier` return, and refuses each false claim."""

from dataclasses import replace

import numpy as np
import pytest

import pybqp
from pybqp import Constraint, VerificationError
from pybqp._studies import widest_gap
from pybqp._verify import studies
from tests.tasks.studied import KINDS, SENSES, case


def claiming(worth, lower, upper, **changes):
    gap = widest_gap(lower, upper, worth.plan)
    return replace(
        worth, lower=lower, upper=upper, value=upper, gap=gap, status="time_limit", **changes
    )


@pytest.mark.parametrize("sense", SENSES)
@pytest.mark.parametrize("kind", KINDS)
def test_true_results_pass_also_from_a_file(tmp_path, kind, sense):
    known = case(kind, sense, 2, n=9, pairs=4)
    problem = known.problem
    results = [pybqp.evppi(problem, time_limit=limit) for limit in (0, None)]
    results.append(pybqp.evppi(problem, {"a": ["item 0", "item 4"]}))
    if kind in ("plain", "ising"):
        limited = problem.subject_to(Constraint(known.weights, high=9))
        rough = {"method": "subgradient", "iterations": 1}
        results += [pybqp.frontier(limited, [-99, 8, 9, 10], **options) for options in ({}, rough)]
    for result in results:
        assert pybqp.verify(result.problem, result)
        if kind != "oracle":
            pybqp.write(result, tmp_path / "result.json")
            assert pybqp.verify(result.problem, pybqp.read_result(tmp_path / "result.json"))


def test_the_chains_of_a_schedule_are_plans():
    rng = np.random.default_rng(0)
    predecessors = [np.flatnonzero(rng.random(k) < 0.25).tolist() for k in range(12)]
    durations = pybqp.marginals.Normal(rng.normal(3, 3, 12), 2)
    problem = pybqp.Problem.schedule(durations, predecessors)
    assert pybqp.verify(problem, pybqp.evppi(problem))


@pytest.mark.parametrize("most", [0, 100])
@pytest.mark.parametrize("sense", SENSES)
def test_false_worths_are_refused(monkeypatch, sense, most):
    monkeypatch.setattr(studies, "MAX_SOLVED_WHOLE", most)
    problem = case("budget", sense, 0).problem
    worth = pybqp.evppi(problem)
    assert pybqp.verify(problem, worth)
    nudge, flips = 1e-3 * (worth.value == worth.value.max()), worth._flips
    no_plans = replace(flips, changes=(None,) * len(nudge))
    everything = replace(flips, changes=(np.setdiff1d(range(10), flips.base),) * len(nudge))
    for words, false in {
        "upper side of .* past its proof": claiming(worth, 0 * nudge, worth.upper - nudge),
        "lower side of .* past its proof": claiming(worth, worth.lower + nudge, worth.upper + 1),
        "lower side": replace(worth, _flips=no_plans),
        "breaks a constraint": replace(worth, _flips=everything),
        "past what its coefficients prove": claiming(
            worth, 0 * nudge, worth.upper, _flips=replace(no_plans, ceilings=flips.ceilings - nudge)
        ),
        "names": replace(worth, names=worth.names[::-1]),
    }.items():
        with pytest.raises(VerificationError, match=words):
            pybqp.verify(problem, false)


def test_false_groups_and_points_are_refused():
    problem = case("budget", "max", 0).problem
    worth = pybqp.evppi(problem, {"few": ["item 3"], "all": problem.labels})
    (few, small), (every, large) = worth._groups
    found = pybqp.frontier(problem, [5, 20])
    for words, false in {
        "in the group 'few'": replace(worth, _groups=((every, small), (few, large))),
        "not those proven": claiming(worth, worth.lower / 2, worth.upper / 2),
        "at the capacity 20, the claim": replace(found, results=[found.results[0], None]),
        "at the capacity 5": replace(found, results=found.results[::-1]),
        "at the capacity 20": replace(found, results=found.results[:1] * 2),
    }.items():
        with pytest.raises(VerificationError, match=words):
            pybqp.verify(problem, false)
