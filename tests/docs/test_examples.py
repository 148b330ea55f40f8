"""The worked examples run, and print what an independent source says they should."""

import re
import runpy
import sys
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


@pytest.fixture
def example(capsys, monkeypatch):
    def run(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *arguments])
        variables = runpy.run_path(str(EXAMPLES / name), run_name="__main__")
        return variables, capsys.readouterr().out

    return run


def test_demo_ends_with_the_page(example, tmp_path):
    pytest.importorskip("openpyxl")
    variables, out = example("demo.py", str(tmp_path / "report.html"))
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert out.endswith("report.html\n")
    assert {"Security audit", "Fire sprinklers"} < set(variables["funded"])  # both are mandatory
    assert all(label in out and label in page for label in variables["funded"])
    assert "What to study first" in page


def test_portfolio_is_worth_less_under_independence_than_at_most(example):
    _, out = example("portfolio.py")
    rows = [[float(cell) for cell in re.findall(r"[\d.]+", line)] for line in out.splitlines()[1:]]
    assert rows[1][:3] == [300, 496.7, 631.6]
    assert all(independent < most for *_, independent, _, most in rows)


def test_the_workbook_is_what_its_script_writes(example, tmp_path, monkeypatch):
    openpyxl = pytest.importorskip("openpyxl")
    monkeypatch.chdir(tmp_path)
    example("projects.py")
    written, kept = (openpyxl.load_workbook(at / "projects.xlsx") for at in (tmp_path, EXAMPLES))
    assert [list(sheet.values) for sheet in written] == [list(sheet.values) for sheet in kept]


def test_min_cut_agrees_with_the_general_method(example):
    variables, _ = example("min_cut.py", "6")
    result, general = variables["result"], variables["pybqp"].bound(variables["problem"], "exact")
    assert (result.method, result.status) == ("mincut", "optimal")
    assert result.value == pytest.approx(general.value, rel=2e-6)
    assert result.value > 0


def test_the_oracle_gives_the_bound_of_the_linear_constraints(example):
    variables, _ = example("longest_path.py")
    result, check = variables["result"], variables["check"]
    assert result.status == check.status == "optimal"
    assert result.value == pytest.approx(check.value, rel=2e-6)
