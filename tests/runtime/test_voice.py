"""A computation says what it did: in its statistics, and in the log."""

import logging
import pickle

import pytest

import pybqp
from pybqp._cli import main
from tests.reference import structured


def test_the_log_says_what_was_chosen_and_where_the_time_went(caplog):
    with caplog.at_level(logging.INFO, "pybqp"):
        pybqp.bound(structured.tree(12, 1), "exact")
    for words in ("12 variables, 23 terms", "method: exact", "round 1:", "s in restricted master"):
        assert words in caplog.text


def test_the_log_says_why_a_method_was_passed_over(caplog):
    with caplog.at_level(logging.INFO, "pybqp"):
        pybqp.bound(structured.tree(12, 1))
    assert "not mincut: the coefficient of the pair" in caplog.text


def test_nothing_is_logged_unless_asked(caplog, capfd):
    pybqp.evpi(structured.tree(12, 1))
    assert (caplog.text, *capfd.readouterr()) == ("", "", "")


def test_statistics_count_nodes_and_name_the_engine():
    statistics = pybqp.solve(structured.portfolio(200, 1), threads=1).statistics
    assert statistics["nodes"] > 0
    assert statistics[f"seconds in {statistics['bound by']}"] > 0


@pytest.mark.parametrize("task", [pybqp.solve, pybqp.bound, pybqp.evpi, pybqp.simulate])
def test_statistics_are_stored_with_a_result(task, tmp_path):
    result = task(structured.portfolio(10, 1))
    pybqp.write(result, tmp_path / "result.json")
    assert result.statistics
    assert pybqp.read_result(tmp_path / "result.json").statistics == result.statistics
    assert pickle.loads(pickle.dumps(result)).statistics == result.statistics


def test_verbose_prints_the_log_apart_from_the_answer(tmp_path, capsys):
    pybqp.write(structured.tree(12, 1), tmp_path / "tree.json")
    assert main(["bound", str(tmp_path / "tree.json"), "--verbose"]) == 0
    out, err = capsys.readouterr()
    assert "bound: 12 variables" in err
    assert "bound: 12 variables" not in out
    assert not logging.getLogger("pybqp").handlers
