"""Choices, budgets, scenarios and the reader's options, in the command."""

from dataclasses import replace

import pytest

import pybqp
from pybqp import Constraint, Problem, _io

LABELS = ["New plant", "Depot", "Lab"]


def projects(values=(5, 4, 3)):
    return Problem(linear=values, labels=LABELS).subject_to(
        Constraint([6, 5, 1.5], high=10, name="Cost 2027"),
        Constraint([1, 1, 0], high=1, name="one site"),
    )


@pytest.fixture(autouse=True)
def _files(_folder):
    pybqp.write(projects()._with_reading(["NPV is the value."]), "projects.json")


@pytest.mark.parametrize(
    ("flags", "x"),
    [
        ([], [1, 0, 1]),
        (["--with", "Depot"], [0, 1, 1]),
        (["--without", "New plant", "--without", "Lab"], [0, 1, 0]),
    ],
)
def test_choices_are_kept(command, flags, x):
    assert command("solve projects.json --json", *flags).json["x"] == dict(
        zip(LABELS, x, strict=True)
    )


def test_without_sets_a_spin_down(command):
    pybqp.write(Problem.ising([[0, 1], [0, 0]], [1, 1]), "spins.json")
    assert command("solve spins.json --without 0 --without 1 --json").json["value"] == -1


def test_an_unknown_item_gets_near_matches(command):
    outcome = command("solve projects.json --with plant")
    assert outcome.code == 2
    assert "--with 'plant' names no item. Did you mean 'New plant'?" in outcome.err


def test_the_text_has_the_budgets_and_the_reading(command):
    prose = command("solve projects.json --with Depot").prose
    assert "What was read: NPV is the value. Fixed as chosen: Depot." in prose
    assert "What that uses of each budget: Cost 2027 6.5 of 10" in prose
    assert command("solve projects.json --json").json["understood"] == ["NPV is the value."]


def test_the_readers_options_reach_it_and_what_it_understood_is_shown(command, monkeypatch):
    loaded, asked = replace(_io.load("one.csv"), understood=("A=B is the mean.",)), {}
    monkeypatch.setattr(_io, "load", lambda source, **options: asked.update(options) or loaded)
    flags = ["--capacity", "Cost 2027=150", "--capacity", "a=b = 2", "--column", "mean=A=B"]
    outcome = command("solve one.csv --ignore x --ignore y --distribution pert", *flags)
    assert "A=B is the mean." in outcome.out
    assert asked == {
        "capacity": {"Cost 2027": 150, "a=b": 2},
        "columns": {"mean": "A=B"},
        "ignore": ["x", "y"],
        "distribution": "pert",
    }


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--capacity 1 --capacity 2", "--capacity: is given twice"),
        ("--capacity a=1 --capacity 2", "--capacity: is given twice"),
        ("--capacity 2 --capacity a=1", "--capacity: is given twice"),
        ("--capacity a=1 --capacity a=2", "--capacity: is given twice for 'a'"),
        ("--capacity a=lots", "needs a number, not 'lots'"),
        ("--column mean=a --column mean=b", "--column: is given twice for 'mean'"),
        ("--column mean", "needs ROLE=HEADING"),
        ("--seed 0 --seed 0", "--seed: is given twice"),
        ("--noise normal:1 --noise uniform:1", "--noise: is given twice"),
        ("--maximize --minimize", "not allowed with"),
    ],
)
def test_options_that_contradict_or_repeat_are_refused(command, flags, message):
    outcome = command(f"solve portfolio.csv {flags}")
    assert outcome.code == 2
    assert message in outcome.err
