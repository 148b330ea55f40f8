import pytest

from bench.paper import published
from bench.paper.__main__ import main


def test_the_command_writes_its_report(tmp_path):
    """The tables of the larger sizes share their code with Tables 3 and 5."""
    assert main(["1", "2", "3", "--quick", "--threads", "1", "--out", str(tmp_path)]) == 0
    report = (tmp_path / "report.md").read_text(encoding="utf-8")
    assert "| Uniform(0, 1) | 4 | 15.0000 | 15.0000 | 15.0000 |" in report
    assert "| 0 | 45.62 | 44.98 |" in report


def test_the_figure_is_drawn_and_a_wrong_peak_is_reported(tmp_path, monkeypatch, capsys):
    pytest.importorskip("matplotlib")
    monkeypatch.setitem(published.PEAKS, "Pareto(2)", 12)
    assert main(["figure", "--samples", "2", "--every", "24", "--out", str(tmp_path)]) == 1
    assert capsys.readouterr().err.endswith("Pareto(2) peaks at k = 13, not 12\n")
    assert (tmp_path / "figure-1.png").read_bytes().startswith(b"\x89PNG")
