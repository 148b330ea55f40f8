"""A schedule is shown in a planner's words, and by activity."""

import re
from pathlib import Path

import pytest

import pybqp
from tests.io.samples import PSPLIB


@pytest.fixture(autouse=True)
def _project(_folder):
    Path("a.sm").write_text(PSPLIB)


def test_bound_gives_the_finish_and_the_activities_to_watch(command):
    """The paths are uniform on 9 ± 4.5 and 8 ± 4, so p = 19/34 maximises 8 + p + 8.5 p (1 - p)."""
    done = command("bound a.sm --noise uniform:50% --save saved.json")
    assert "Latest expected finish (phi): 10.6544, proven tight." in done.out
    assert "resources are ignored" in done.prose
    watched = re.findall(r"^  (\d) +(\d+)%$", done.out.partition("to watch")[2], re.MULTILINE)
    assert sorted(watched[:2]) + watched[2:] == [("2", "56"), ("4", "56"), ("3", "44")]
    assert list(command("verify saved.json --json").json["persistence"]) == list("12345")


def test_the_critical_path_is_in_the_order_in_which_it_runs(command):
    after = {"roof": ["walls"], "fence": [], "walls": ["dig"], "dig": []}
    pybqp.write(pybqp.Problem.schedule([1, 2, 3, 4], after), "house.json")
    assert "3 of 4 activities are on the critical path: dig, walls, roof" in (
        command("solve house.json").prose
    )


@pytest.mark.parametrize("name", ["bound", "evpi", "solve", "simulate"])
def test_the_report_speaks_of_no_choice(command, name):
    done = command(f"{name} a.sm --noise uniform:50% --report page.html")
    page = Path("page.html").read_text(encoding="utf-8")
    assert "The critical path at the means" in page
    assert "Activities to watch" in page
    assert "A date to promise" in page
    assert not re.search("chosen|information|knowledge", page + done.out, re.IGNORECASE)


def test_an_assignment_names_its_matches(command):
    pybqp.write(pybqp.Problem.linear_assignment([[5, 1, 9], [2, 1, 9]]), "jobs.json")
    assert "0 to 1, 1 to 0" in command("solve jobs.json").out
