"""The progress display."""

import io
import math
import time

import pytest

from pybqp._runtime import progress
from pybqp._runtime.progress import ProgressLine
from pybqp._runtime.run import Progress


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0.01)
    monkeypatch.setattr(progress, "REDRAW_SECONDS", 0.01)


def wait_for(stream, text, times=1):
    deadline = time.monotonic() + 10
    while stream.getvalue().count(text) < times:
        assert time.monotonic() < deadline, stream.getvalue()
        time.sleep(0.01)


def test_a_short_run_shows_nothing(monkeypatch):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 60)
    stream = Terminal()
    line = ProgressLine(stream)
    line(Progress(0.1, 1.0, 2.0))
    line.close()
    assert stream.getvalue() == ""


@pytest.mark.usefixtures("impatient")
def test_a_terminal_gets_one_line_that_keeps_moving_and_is_erased():
    stream = Terminal()
    line = ProgressLine(stream)
    line(Progress(0.1, 99.0, 100.0))
    wait_for(stream, "lower 99   upper 100   gap 1%", times=2)
    line.close()
    *_, last, eraser, rest = stream.getvalue().split("\r")
    assert (eraser, rest) == (" " * len(last), "")
    assert "\n" not in stream.getvalue()


def test_a_log_gets_few_whole_lines_and_no_unknown_side(monkeypatch):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0.2)
    stream = io.StringIO()
    line = ProgressLine(stream)
    for step in range(1000):
        line(Progress(step, -math.inf, 5.0))
    wait_for(stream, "\n")
    line.close()
    assert stream.getvalue().split()[1:] == ["s", "upper", "5"]
