import gzip
import json

import numpy as np
import pytest

import pybqp
from pybqp._cli import main
from tests.io.samples import PABULIB, fingerprint, load, read

NO_COLUMNS = PABULIB.replace("votes;score", "a;b")


def values(problem):
    return [problem.evaluate(x) for x in np.eye(problem.n, dtype=int)]


def with_meta(*lines):
    return PABULIB.replace("rule;greedy", "\n".join(lines))


def test_the_best_projects_within_the_budget():
    loaded = load(PABULIB)
    problem = loaded.problem
    assert (loaded.format, problem.kind, loaded.warnings) == ("pabulib", "knapsack", ())
    assert problem.labels == ["Park (7)", "Pool; heated", "Łąka", "Park (4)"]
    assert pybqp.solve(problem).value == 7
    assert pybqp.solve(read(PABULIB, capacity=1000)).value == 9
    assert pybqp.solve(read(PABULIB, choose=1)).value == 5
    assert pybqp.solve(read(PABULIB.replace("budget;900\n", ""), capacity=400)).value == 4
    assert read(PABULIB.replace(";name;", ";title;")).labels == ["7", "12", "B3", "4"]


@pytest.mark.parametrize("text", [PABULIB, NO_COLUMNS])
@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        *((kind, [2, 2, 1, 0]) for kind in ("approval", "choose-1")),
        *((kind, [5, 4, 3, 0]) for kind in ("cumulative", "scoring", "ordinal")),
    ],
)
def test_columns_and_ballots_give_the_same_values(text, kind, expected):
    assert values(read(text.replace("cumulative", kind))) == expected


def test_ranks_without_points_count_as_bordas():
    loaded = load(NO_COLUMNS.replace("cumulative", "ordinal").replace(";points", ";age"))
    assert values(loaded.problem) == [3, 3, 1, 0]
    assert "k points to its first" in loaded.warnings[0]


def test_budgets_of_categories_are_rows():
    loaded = load(with_meta("budget_per_category;600,300"))
    assert (pybqp.solve(loaded.problem).value, loaded.warnings) == (5, ())
    wider = load(with_meta("budget_per_category;600,400"), capacity=5000)
    assert pybqp.solve(wider.problem).value == 9
    assert "still holds" in wider.warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (with_meta("budget_per_category;600"), "not one amount for each of META's categories"),
        (with_meta("budget_per_category;600,x"), "not one amount"),
        (with_meta("budget_per_district;1,2", "districts;a,b"), "no column 'district'"),
        (with_meta("budget_per_category;1,2").replace("a;green", "a;green,sport"), "'green,sport'"),
        (with_meta("budget_per_category;900,900", "leftover_budget;yes"), "leftover"),
        (with_meta("min_project_score_threshold;4"), "would bar 2 projects"),
        (with_meta("max_project_cost;450"), "would bar 1 project."),
        (with_meta("rule;greedy-exclusive"), "exclude each other"),
        (PABULIB.replace("cumulative", "quadratic"), "'quadratic' is not known"),
        (PABULIB.replace("num_projects;4", "num_projects;5"), "PROJECTS lists 4"),
        (NO_COLUMNS.replace("3;B3;3", "3;B3,B3;1,2"), "twice in 1 ballot, as on line 19"),
        (PABULIB.partition("VOTES")[0], "may be cut off"),
    ],
)
def test_what_is_left_out_is_a_warning(text, message):
    loaded = load(text)
    assert len(loaded.warnings) == 1
    assert message in loaded.warnings[0]
    assert pybqp.solve(loaded.problem).value == 7


def test_a_rule_that_bars_nothing_is_no_warning():
    assert load(with_meta("min_project_cost;100", "max_length;2")).warnings == ()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("budget;900\n", "", "no budget.*--capacity"),
        ("budget;900", "budget;900;50", "line 5: budget must be one number"),
        ("budget;900", "budget;1.900", "line 5.*two ways"),
        ("rule;greedy", "budget;800", "line 7: budget has another value on line 5"),
        (";cost;", ";price;", "line 10: the header of PROJECTS has no 'cost'"),
        (";name;", ";cost;", "line 10: PROJECTS has two columns 'cost'"),
        ("7;600", "7;much", "line 11, column 'cost': 'much' is not a number"),
        ("7;600", "7;", "line 11, column 'cost': a finite number"),
        ("7;600", "7;-600", "line 11: a cost cannot be negative"),
        ("B3;450", "7;450", "line 13: the id '7' is already used on line 11"),
        ('"Pool; heated"', "Pool; heated", "line 12: this line has more cells"),
        ("3;B3;3", "3;B4;3", "line 19: the ballot names 'B4'"),
        ("12;3,1", "12;3", "line 17: the points '3'"),
        ("VOTES", "META", "line 15: a second section META"),
    ],
)
def test_a_fault_is_named(old, new, message):
    with pytest.raises(ValueError, match=message):
        read(NO_COLUMNS.replace(old, new))


def test_ballots_cut_off_at_any_line_are_refused():
    lines = NO_COLUMNS.splitlines(keepends=True)
    for kept in range(1, len(lines)):
        with pytest.raises(ValueError, match=r"cut off|no VOTES"):
            read("".join(lines[:kept]), "cut.pb")


@pytest.mark.parametrize("text", [PABULIB, NO_COLUMNS])
def test_the_file_as_people_save_it(text):
    padded = "".join(line + ";" * (6 - line.count(";")) + "\r\n" for line in text.splitlines())
    tabs = text.replace(";", "\t").replace("\t heated", "; heated")
    forms = [padded, tabs, gzip.compress(text.encode()), text.encode("utf-16")]
    forms += [text.replace("400.0", "400,00"), "Our town\n" + text.replace("\n", " \n\n")]
    for form in forms:
        assert fingerprint(read(form)) == fingerprint(read(text))


def test_the_command_adds_noise(tmp_path, capsys):
    """With room for one of two projects that are uniform on [0, 4], φ is 3."""
    path = tmp_path / "town.pb"
    path.write_text(PABULIB.replace("cumulative", "approval").replace("450;1", "999;1"), "utf-8")
    assert main(["evpi", str(path), "--noise", "uniform:100%", "--capacity", "600", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["format"], result["value"]) == ("pabulib", pytest.approx(1))
