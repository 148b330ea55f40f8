"""What the page computes beside its result, and what it says when it cannot."""

import html
import itertools
import re

import numpy as np
import pytest

import pybqp
from pybqp import Constraint, Problem
from pybqp._report import findings, items, page, report
from pybqp._report.findings import Findings, gather
from pybqp._support.errors import Interrupted
from pybqp.marginals import Uniform

LOW, HIGH = np.array([0.0, 4, 1]), np.array([12.0, 6, 2])


def one_of_three(sense="max"):
    """Bold is uniform on [0, 12] and Steady on [4, 6]. As costs, they are negated."""
    values = Uniform(LOW, HIGH) if sense == "max" else Uniform(-HIGH, -LOW)
    problem = Problem(linear=values, labels=["Bold", "Steady", "Poor"], sense=sense)
    return problem.subject_to(Constraint([5, 4, 3], high=6, name="Cost <2027>"))


def prose(source):
    body = source.partition("<body>")[2]
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", body)).split())


@pytest.fixture
def written(tmp_path, monkeypatch):
    monkeypatch.setattr(findings, "DRAWS", 60)

    def write(result, **options):
        report(result, tmp_path / "page.html", **options)
        return prose((tmp_path / "page.html").read_text(encoding="utf-8"))

    return write


@pytest.mark.parametrize(("sense", "sign"), [("max", ""), ("min", "-")])
@pytest.mark.parametrize("task", ["solve", "bound", "evpi", "evppi", "simulate", "safest", "top"])
def test_every_result_gets_every_answer(written, task, sense, sign):
    """The worst tenths average 0.6 and 4.1. Learning Bold gains E (5 - Bold)⁺ = 25/24."""
    call = {"safest": "solve", "top": "bound"}.get(task, task)
    options = {"tail": 0.1} if call != task else {"samples": 40} if task == "simulate" else {}
    text = written(getattr(pybqp, call)(one_of_three(sense), **options))
    expected = [
        "1 of 3 items is chosen. Bold Budget Used Cost <2027> 5 of 6",
        f"The plan at the means {sign}6 {sign}0.6 The safest plan {sign}5 {sign}4.1",
        "adds Steady The safer plan drops Bold",
        "If the values are independent, full knowledge is worth about",
        "Study Worth at most Bold 1.05",
        "Surely out Poor Close calls",
        "What was read",
    ]
    assert [part for part in expected if part not in text] == []
    assert sorted(expected, key=text.index) == expected
    assert ("How far the optimum can go" in text) == (task == "top")


def test_without_time_the_page_says_what_it_lacks(written):
    text = written(pybqp.evpi(one_of_three()), time_limit=0)
    assert text.count("was not computed: the time allowed was too short") == 3
    assert "the plan averages 0.6" in text
    assert "No plan is safer" not in text


def test_the_parts_share_one_budget(monkeypatch):
    clock, limits = [0.0], []

    def slow(*arguments, time_limit, **options):
        limits.append(time_limit)
        clock[0] += time_limit
        raise TimeoutError

    found = Findings.of(pybqp.solve(one_of_three()))
    monkeypatch.setattr(findings.Run, "elapsed", lambda run: clock[0])
    for name in ("solve", "evpi", "evppi", "simulate"):
        monkeypatch.setattr(pybqp, name, slow)
    gather(found, 1000)
    assert (len(limits), sum(limits), len(found.missing)) == (4, pytest.approx(1000), 4)


def test_a_safest_plan_that_is_not_proven_is_not_called_so():
    found = Findings.of(pybqp.solve(one_of_three()))
    stopped = {"x": found.plan.x, "value": 0.6, "lower": 0.6, "status": "time_limit", "upper": 7}
    found.safest = pybqp.Solution(**(vars(pybqp.solve(found.problem, tail=0.1)) | stopped))
    text = prose(page(found, "", []))
    assert "A safer one may exist: its worst tenth averages at most 7 (stopped at the time" in text
    assert "plan is safer" not in text


@pytest.mark.parametrize("has_result", [False, True])
def test_ctrl_c_writes_what_there_is(tmp_path, monkeypatch, has_result):
    problem = one_of_three()
    draws = pybqp.simulate(problem, samples=3)

    def press(*arguments, **options):
        raise Interrupted(draws) if has_result else KeyboardInterrupt

    monkeypatch.setattr(pybqp, "simulate", press)
    with pytest.raises(KeyboardInterrupt):
        report(draws.plan, tmp_path / "page.html")
    text = prose((tmp_path / "page.html").read_text(encoding="utf-8"))
    assert "The safest plan 5 4.1" in text
    assert "alone was not computed: the run was interrupted" in text
    assert ("the run ended after 3" in text) == has_result


def test_a_notebook_computes_nothing(monkeypatch):
    worth = pybqp.evpi(one_of_three())
    monkeypatch.setattr(findings.Run, "__init__", None)
    monkeypatch.setattr(Problem, "evaluate", None)
    assert "Value of perfect information" in worth._repr_html_()


def test_bad_arguments_are_named_before_any_work(tmp_path):
    plan = pybqp.solve(one_of_three())
    with pytest.raises(TypeError, match="takes a result first"):
        report(plan.problem, tmp_path / "page.html")
    with pytest.raises(ValueError, match="there is no folder"):
        report(plan, tmp_path / "absent" / "page.html")
    with pytest.raises(ValueError, match="time_limit"):
        report(plan, tmp_path / "page.html", time_limit=-1)


def test_what_was_read_is_remembered(written):
    problem = one_of_three()._with_reading(["Items: 3.", "Warning: A row is hidden."])
    text = written(pybqp.solve(problem), time_limit=0)
    assert text.index("Warning: A row is hidden.") < text.index("The plan at the means")
    assert "Items: 3. Warning: A row is hidden. The proof" in text


def test_a_chain_s_date_and_margins_are_those_of_its_top_tenths(written):
    """The top tenth of a uniform law averages 0.45 of its width more than its mean."""
    chain = Problem.schedule(Uniform(LOW, HIGH), [[], [0], [1]], labels=["dig", "build", "paint"])
    text = written(pybqp.solve(chain))
    assert re.search(r"The project ends by 19\.25\d* at least 9 times in 10", text)
    assert "Its part in the date dig 5.4 build 0.9 paint 0.45" in text


def test_a_margin_is_the_derivative_of_the_date():
    def date(scale):
        half, mean = scale * np.array([4, 3, 2.0]), np.array([9.5, 5, 4.0])
        problem = Problem.schedule(Uniform(mean - half, mean + half), [[], [], [1]])
        return pybqp.bound(problem, tail=0.2, tol=1e-9)

    slopes = [(date(1 + step).value - date(1 - step).value) / 2e-3 for step in 1e-3 * np.eye(3)]
    found = dict(items.margins(date(1), 3, 10))
    assert [found[name] for name in "012"] == pytest.approx(slopes, abs=1e-2)


def test_a_frontier_s_page_has_each_capacity_s_best_plan(written):
    text = written(pybqp.frontier(one_of_three(), [9, -1, 4]))
    for capacity in (4, 9):
        fitting = (
            x for x in itertools.product([0, 1], repeat=3) if np.dot(x, [5, 4, 3]) <= capacity
        )
        assert f" {capacity} {max(np.dot(x, LOW + HIGH) / 2 for x in fitting):g} " in text
    assert "-1 no plan fits" in text
    assert "Adds Drops 4 Steady 9 Bold What was read" in text


def test_scenarios_say_what_they_cannot_have(written):
    states = pybqp.Scenarios([one_of_three(), one_of_three()], [0.5, 0.5])
    text = written(pybqp.bound(states))
    assert "the plan averages 0.6" in text
    assert text.count("not available across scenarios") == 2
