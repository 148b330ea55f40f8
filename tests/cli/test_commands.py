"""What each command prints, and how it exits."""

import io
import json
import re
import sys
from pathlib import Path

import pytest

import pybqp
from pybqp import _io
from pybqp._cli import arguments
from tests.support import INSTANCES, needs_instances

PORTFOLIO = "portfolio.csv --capacity 300"
PLAN = ["Billing rewrite", "Demand forecast", "Fleet tracking", "Route planner"]


@needs_instances
def test_bound_of_a_public_file_with_noise(command):
    done = command("bound --noise normal:20%", str(INSTANCES / "biqmac" / "bqp50-1.sparse"))
    assert (done.code, done.err) == (0, "")
    assert "Read bqp50-1.sparse as biqmac: minimize, 50 variables" in done.out
    assert "-2249.44, proven" in done.out
    assert "the minimum could not average less than the bound" in done.prose


def test_bound_says_how_it_read_the_file_then_the_result(command):
    done = command(f"bound {PORTFOLIO}")
    assert done.out.startswith("Read portfolio.csv as table: maximize a knapsack, 8 variables")
    assert "631.552, proven tight" in done.out
    assert "--noise" not in done.out


def test_solve_names_the_chosen_items(command):
    done = command(f"solve {PORTFOLIO}")
    assert "496.667, proven optimal" in done.out
    assert "using 265 of the capacity of 300" in done.prose
    assert ", ".join(PLAN) in done.prose


def test_a_long_list_breaks_between_labels_only(command):
    labels = [f"Store number {k}" for k in range(30)]
    pybqp.write(pybqp.Problem(linear=[1] * 30, labels=labels), "stores.json")
    lines = command("solve stores.json").out.splitlines()
    assert [name for line in lines for name in re.findall(r"Store number \d+", line)] == labels
    assert max(map(len, lines)) <= 88


def test_json_of_each_command(command):
    bound, plan, worth = (
        command(f"{name} {PORTFOLIO} --json").json for name in ("bound", "solve", "evpi")
    )
    assert {"value", "lower", "upper", "gap", "status", "method", "seconds"} <= bound.keys()
    assert bound["value"] == pytest.approx(631.552, abs=1e-3)
    assert 0 < bound["persistence"]["Zürich depot"] < 1
    assert [label for label, x in plan["x"].items() if x] == PLAN
    assert worth["value"] == pytest.approx(631.552 - 496.667, abs=2e-3)
    assert worth["plan"]["x"] == plan["x"]
    assert worth["bound"]["persistence"] == pytest.approx(bound["persistence"], abs=0.01)


def test_simulate_follows_its_flags(command):
    """For one coefficient uniform on [-1, 1], the expected maximum is 1/4."""
    line = "simulate one.csv --samples 400 --copula comonotone --json --seed"
    first, again, other = (command(line, seed).json for seed in "112")
    assert (first["samples"], first["copula"]) == (400, "comonotone")
    assert first["mean"] == pytest.approx(0.25, abs=4 * first["stderr"])
    assert first["mean"] == again["mean"] != other["mean"]
    assert "is not a bound" in command("simulate one.csv --samples 20").prose


@pytest.mark.parametrize(
    ("flags", "expected"),
    [("", 5), ("--noise uniform:200%", 5 * 9 / 8), ("--noise uniform:2", 4 + 9 / 8)],
)
def test_noise_is_relative_with_a_percent_sign_and_absolute_without(command, flags, expected):
    """Each edge of a path can be cut or not by itself, so φ is the sum of their positive parts."""
    assert command(f"bound path.rudy --json {flags}").json["value"] == pytest.approx(expected)


def test_a_certain_problem_gets_a_hint(command):
    assert "--noise" in command("bound path.rudy").out
    assert "--noise" in command("bound path.rudy --json").err
    assert "--noise" not in command("solve path.rudy").out


def test_sense_choose_and_standard_input(command, monkeypatch):
    text = Path("portfolio.csv").read_bytes()
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text)))
    found = command("solve - --minimize --choose 1 --json").json
    assert (found["sense"], found["value"]) == ("min", pytest.approx(40))


@pytest.mark.parametrize("name", ["bound", "evpi"])
@pytest.mark.parametrize("flags", ["--method lp", "--method subgradient --iterations 1"])
def test_an_open_gap_is_never_called_proven(command, name, flags):
    done = command(f"{name} {PORTFOLIO} {flags}")
    assert done.code == 0
    assert re.search(r": at most [\d.]+, (and at least [\d.]+, )?not proven tight", done.out)
    assert "does reach it" not in done.prose


def test_a_loose_tolerance_shows_in_the_claim(command):
    done = command(f"bound {PORTFOLIO} --method lp --tol 0.9")
    assert re.search(r"at most [\d.]+, proven tight to within [\d.]+%", done.out)


@pytest.mark.parametrize("name", ["bound", "solve", "evpi"])
def test_no_time_at_all_is_still_a_result_in_strict_json(command, name):
    done = command(f"{name} {PORTFOLIO} --time-limit 0 --json --report page.html")
    assert done.code == 0
    assert done.json["status"] in ("time_limit", "optimal")
    assert command(f"{name} {PORTFOLIO} --time-limit 0").code == 0


@pytest.mark.parametrize("name", ["bound", "solve", "evpi"])
def test_a_saved_result_verifies(command, name):
    assert command(f"{name} {PORTFOLIO} --save result.json --report page.html").code == 0
    assert command("verify result.json").out.startswith("Verified")
    assert command("verify result.json --json").json["verified"] is True
    assert "Fleet tracking" in Path("page.html").read_text(encoding="utf-8")


def test_a_simulation_is_saved_but_has_no_proof(command):
    assert command("simulate one.csv --samples 5 --save draws.json --report page.html").code == 0
    done = command("verify draws.json")
    assert (done.code, "no proof" in done.err) == (2, True)


def test_a_changed_result_does_not_verify(command):
    command(f"bound {PORTFOLIO} --save result.json")
    saved = json.loads(Path("result.json").read_text(encoding="utf-8"))
    saved["result"] |= {"value": 600.0, "lower": 600.0, "upper": 600.0}
    Path("result.json").write_text(json.dumps(saved))
    done = command("verify result.json --json")
    assert (done.code, done.json["verified"]) == (1, False)
    assert "not verified" in done.err


def test_infeasible_exits_with_1(command):
    done = command("solve portfolio.csv --capacity -1 --json")
    assert (done.code, done.json["status"]) == (1, "infeasible")


def test_labels_cannot_steer_the_terminal(command):
    pybqp.write(pybqp.Problem(linear=[1.0], labels=["a\x1b]0;x\x07\x9b2J"]), "labels.json")
    for line in ("solve labels.json", "evpi labels.json --noise normal:1", "solve \x1b[2J.csv"):
        done = command(line)
        assert r"\x1b" in done.out + done.err
        assert not set("\x1b\x07\x9b") & set(done.out + done.err)


def test_help_and_version(command):
    assert command("--version").out == f"pybqp {pybqp.__version__}\n"
    for line in ("--help", "bound --help", "simulate --help", "verify --help"):
        done = command(line)
        assert done.code == 0
        examples = re.findall(r"^  pybqp ([^<\n]*)", done.out, re.MULTILINE)
        assert examples
        assert all(arguments.parse(example.split()).file for example in examples)


def test_the_choices_in_the_help_are_the_library_s(command):
    assert set(arguments.FORMATS) == set(_io.FORMATS)
    for method in arguments.METHODS:
        assert command(f"bound one.csv --method {method} --time-limit 1").code == 0
    for kind in arguments.NOISE_SIZES:
        assert command(f"bound path.rudy --noise {kind}:10%").code == 0
    Path("seen.csv").write_text("i,scenario,value\nA,1,-1\nA,2,3\n")
    for copula in arguments.COPULAS:
        assert command(f"simulate seen.csv --copula {copula} --samples 2").code == 0


def test_a_warning_stands_beside_the_answer(command):
    Path("typed.csv").write_text("item,low,high,mood\nA,-1,1,<7>\n")
    text = command("evpi typed.csv --report page.html").out
    assert re.search(r"information: .*\nWarning: .*'mood'", text)
    assert "Warning: </strong>" in Path("page.html").read_text(encoding="utf-8")
    assert "'mood'" in command("evpi typed.csv --json").json["warnings"][0]
