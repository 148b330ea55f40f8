"""`evppi`, `frontier`, `--tail`, `--copula` and `--output`."""

import csv
import io
import sys
from pathlib import Path

import pytest

import pybqp
from pybqp._cli import commands
from pybqp._support.errors import Interrupted

TABLE = """\
item,Region,low,high,Cost,Staff
Bold,North,0,12,5,1
Steady,South,4,6,4,3
Poor,south ,1,2,3,1
"""
SMALL = "small.csv --capacity Cost=6 --ignore Staff"
LABELS = ["=1+1", "+A1", "-2", "@SUM(A1)", "\t=1", " =1", "'quoted", "\uff1d1", 'a;"b",\nc', "#N/A"]
LABELS += ["Zürich", "007", "bell\x07", "_x0041_"]


@pytest.fixture(autouse=True)
def _files(_folder):
    Path("small.csv").write_text(TABLE)
    pybqp.write(pybqp.Problem(linear=[1, -1] * 7, labels=LABELS), "labels.json")


def rows(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_evppi_of_each_estimate(command):
    """Only Bold can change the plan: it gains E (5 - Bold)⁺ = 25/24."""
    found = command(f"evppi {SMALL} --json --output items.csv").json
    expected = {"Bold": pytest.approx(25 / 24), "Steady": pytest.approx(0, abs=1e-6), "Poor": 0}
    assert {group["name"]: group["value"] for group in found["groups"]} == expected
    assert {row["item"]: float(row["evppi_upper"]) for row in rows("items.csv")} == expected
    assert "each alone can be worth: Bold 1.05 The proof" in command(f"evppi {SMALL}").prose


def test_evppi_by_a_column(command):
    done = command(f"evppi {SMALL} --by region --json --output items.csv --report page.html")
    assert [group["name"] for group in done.json["groups"]] == ["North", "South"]
    assert done.json["groups"][0]["value"] == pytest.approx(25 / 24, rel=1e-3)
    assert [row["group"] for row in rows("items.csv")] == ["North", "South", "South"]
    assert "<bdi>North</bdi>" in Path("page.html").read_text(encoding="utf-8")
    assert "warnings" not in done.json


@pytest.mark.parametrize(
    ("flags", "values"),
    [
        ("", [None, 1.5, 7.5, 12.5]),
        ("--capacity 5", [None, 1.5, 7.5, 12.5]),
        ("--vary cost --capacity Staff=2", [None, 1.5, 7.5, 7.5]),
        ("--vary Staff --capacity Cost=6 --capacity Staff=0", [None, 6, 6, 6]),
    ],
)
def test_frontier_varies_the_budget_that_is_meant(command, flags, values):
    found = command(f"frontier small.csv --from -1 --to 12.5 --steps 4 --json {flags}").json
    assert [point["capacity"] for point in found["points"]] == [-1, 3.5, 8, 12.5]
    assert [point.get("plan", {}).get("value") for point in found["points"]] == values
    assert found["points"][0]["status"] == "infeasible"


def test_frontier_in_text_and_as_a_table_from_standard_input(command, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(TABLE.encode())))
    done = command("frontier - --from -1 --to 9 --steps 3 --output items.csv")
    assert "-1 no plan fits 4 5 at most" in done.prose
    assert "9 11 1.2 at most" in done.prose
    assert rows("items.csv")[0] == {"item": "Bold", "x at -1": "", "x at 4": "0", "x at 9": "1"}


@pytest.mark.parametrize("line", ["evppi", "frontier --from 4 --to 9 --steps 2"])
def test_a_study_is_saved_and_verified(command, line):
    assert command(f"{line} {SMALL} --save study.json").code == 0
    assert command("verify study.json").out.startswith("Verified")
    assert command("verify study.json --json").json["verified"]


@pytest.mark.parametrize("line", ["evppi", "frontier --from 4 --to 9", "solve --tail 5%"])
def test_no_time_is_still_a_result(command, line):
    flags = "--time-limit 0 --report page.html --output items.csv"
    assert command(f"{line} {SMALL} {flags} --json").json["status"] in ("time_limit", "optimal")
    assert command(f"{line} {SMALL} {flags}").code == 0


def test_ctrl_c_prints_and_writes_what_there_is(command, monkeypatch):
    real = pybqp.evppi

    def pressed(*arguments, **options):
        raise Interrupted(real(*arguments, **options))

    monkeypatch.setattr(pybqp, "evppi", pressed)
    done = command(f"evppi {SMALL} --report page.html --output items.csv")
    assert (done.code, "Bold 1.05" in done.prose, len(rows("items.csv"))) == (130, True, 3)
    assert "the run was interrupted" in Path("page.html").read_text(encoding="utf-8")
    assert command(f"evpi {SMALL} --report page.html").code == 130


@pytest.mark.parametrize("share", ["10%", "0.1"])
def test_a_tail(command, share):
    safest = command(f"solve {SMALL} --json --tail {share}").json
    assert (safest["value"], safest["x"]["Steady"], safest["tail"]) == (pytest.approx(4.1), 1, 0.1)
    assert command(f"bound {SMALL} --json --tail {share}").json["value"] == pytest.approx(11.4)
    worth = command(f"evpi {SMALL} --json --tail {share}").json
    assert (worth["worst"], worth["safest"]["value"]) == pytest.approx((0.6, 4.1))


def test_the_text_follows_the_page_and_computes_nothing_more(command, monkeypatch):
    monkeypatch.setattr(commands, "gather", None)
    text = command(f"evpi {SMALL}").prose
    parts = [
        "What was read",
        "Best value: 6",
        "Cost 5 of 6",
        "averages 0.6",
        "Value of perfect information",
    ]
    parts += ["most worth refining", "Close calls", "The proof"]
    assert sorted(parts, key=text.index) == parts


def test_a_correlation_of_one_moves_the_values_together(command):
    """Then Steady wins below the level 0.4, and the mean is 6.8. Independence gives 7.06."""
    found = command(f"simulate {SMALL} --copula 1 --json --samples 1500").json
    assert found["evpi"] == pytest.approx(0.8, abs=0.1)
    assert found["persistence"]["Steady"] == pytest.approx(0.4, abs=0.05)


def test_no_label_in_a_csv_starts_a_formula_and_each_comes_back(command):
    command("solve labels.json --output items.csv")
    cells = [row["item"] for row in rows("items.csv")]
    assert not any(cell.lstrip()[0] in "=+-@\uff1d" for cell in cells)
    assert [cell.removeprefix("'") for cell in cells] == LABELS
    assert [row["x"] for row in rows("items.csv")] == ["1", "0"] * 7


def test_every_label_in_a_workbook_is_text(command):
    openpyxl = pytest.importorskip("openpyxl")
    command("solve labels.json --output items.XLSX")
    sheet = openpyxl.load_workbook(io.BytesIO(Path("items.XLSX").read_bytes())).active
    assert {cell.data_type for cell in sheet["A"]} == {"s"}
    assert [openpyxl.utils.escape.unescape(cell.value) for cell in sheet["A"][1:]] == LABELS
    assert [cell.value for cell in sheet["B"]] == ["x", *[1, 0] * 7]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"solve {SMALL} --tail 10", "such as 10% or 0.1"),
        (f"solve {SMALL} --tail 0%", "above 0"),
        (f"simulate {SMALL} --copula 1.5", "a correlation from -1 to 1"),
        (f"solve {SMALL} --output items.txt", ".csv or .xlsx"),
        (f"solve {SMALL} --output small.csv", "is the input"),
        (f"evppi {SMALL} --by Regoin", "Region"),
        ("evppi path.rudy --by Region", "needs a table"),
        ("frontier small.csv --from 1", "--to"),
        ("frontier small.csv --from 1 --to 2 --steps 1", "from 2"),
        ("frontier small.csv --from 1 --to 2 --vary Mood", "'Mood'"),
        ("frontier small.csv --from 1 --to 2 --capacity Cost=1 --capacity Staff=2", "--vary"),
        ("frontier path.rudy --from 1 --to 2", "no constraint"),
    ],
)
def test_bad_input_is_named(command, line, message):
    done = command(line)
    assert (done.code, message in done.err) == (2, True), done.err
    assert Path("small.csv").read_text() == TABLE
