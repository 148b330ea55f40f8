"""The command on several states of the world."""

from dataclasses import replace

import pytest

import pybqp
from pybqp import _io
from tests.cli.test_rules import projects


@pytest.fixture(autouse=True)
def _scenarios(_folder, monkeypatch):
    states = [projects((9, 4, 3)), projects((1, 4, -3))]
    problem = pybqp.Scenarios(states, [0.25, 0.75], names=["boom", "bust"])
    loaded = replace(_io.load("one.csv"), problem=problem)
    monkeypatch.setattr(_io, "load", lambda source, **options: loaded)


def test_each_scenario_has_its_bound(command):
    found = command("bound one.csv --without Depot --json").json
    assert found["value"] == pytest.approx(0.25 * 12 + 0.75 * 1)
    parts = [(part["name"], part["probability"], part["value"]) for part in found["scenarios"]]
    assert parts == [("boom", 0.25, pytest.approx(12)), ("bust", 0.75, pytest.approx(1))]
    assert "boom (25%) 12 bust (75%) 4" in command("bound one.csv").prose


@pytest.mark.parametrize("name", ["solve", "evpi", "simulate --samples 20"])
def test_the_plan_keeps_choices_under_noise(command, name):
    outcome = command(f"{name} one.csv --noise uniform:50% --with Lab --report page.html")
    assert "Depot, Lab What that uses of each budget: Cost 2027 6.5 of 10" in outcome.prose


def test_a_saved_bound_is_verified(command):
    command("bound one.csv --noise uniform:50% --with Lab --save bound.json")
    assert command("verify bound.json --json").json["verified"]
