"""Mistakes and mishaps get a short message and the right exit code, never a traceback."""

import errno
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import pybqp
from pybqp import _io
from tests.support import REFERENCE

ROOT = REFERENCE.parents[1]


def start(line, **settings):
    env = {**os.environ, "PYTHONPATH": str(ROOT), **settings.pop("env", {})}
    settings = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | settings
    return subprocess.Popen([sys.executable, "-m", "pybqp", *line.split()], env=env, **settings)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("bound", "FILE"),
        ("bind one.csv", "invalid choice"),
        ("bound missing.csv", "missing.csv: No such file"),
        ("bound .", "directory"),
        ("bound one.csv --time 5", "does not take --time"),
        ("solve one.csv --method lp", "pybqp solve does not take --method"),
        ("bound one.csv --maximize --minimize", "not allowed with"),
        ("bound one.csv --noise 20%", "normal:20%"),
        ("bound one.csv --noise normal:-5%", "--noise"),
        ("bound one.csv --noise normal:nan", "--noise"),
        ("bound one.csv --threads 0", "--threads"),
        ("bound one.csv --time-limit soon", "--time-limit"),
        ("bound one.csv --tol 2", "tol"),
        ("bound one.csv --capacity 3", "weight"),
        ("bound portfolio.csv --format qaplib", "line"),
        ("bound portfolio.csv --method mincut", "mincut"),
        ("verify one.csv", "one.csv"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_cause(command, line, cause):
    done = command(line, "--json")
    assert (done.code, done.out) == (2, "")
    assert cause in done.err


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--save nowhere/result.json", "no folder"),
        ("--report .", "is a folder"),
        ("--report new/", "is a folder"),
        ("--save -", "name of a file"),
        ("--save ./one.csv", "is the input"),
        ("--report link.html", "is the input"),
        ("--save a --report ./a", "same file"),
    ],
)
def test_a_bad_target_is_refused_before_anything_is_read(command, monkeypatch, flags, cause):
    Path("link.html").symlink_to("one.csv")
    monkeypatch.setattr(_io, "load", pytest.fail)
    done = command(f"bound one.csv {flags}")
    assert done.code == 2
    assert cause in done.err


def test_a_file_on_standard_input_is_not_overwritten(command, monkeypatch):
    with open("one.csv") as file:
        monkeypatch.setattr(sys, "stdin", file)
        assert "is the input" in command("solve - --save one.csv").err


def failing(error):
    def fail(*_, **__):
        raise error

    return fail


def test_a_full_disk_does_not_lose_the_answer(command, monkeypatch):
    monkeypatch.setattr(os, "fsync", failing(OSError(errno.ENOSPC, "No space left on device")))
    done = command("bound one.csv --json --save result.json")
    assert (done.code, done.json["value"]) == (2, pytest.approx(0.25))
    assert "result.json: No space left" in done.err


def test_lack_of_memory(command, monkeypatch):
    monkeypatch.setattr(pybqp, "bound", failing(MemoryError()))
    done = command("bound one.csv")
    assert (done.code, done.err) == (2, "pybqp: error: not enough memory\n")


def test_a_fault_does_not_exit_as_if_infeasible(command, monkeypatch):
    monkeypatch.setattr(pybqp, "bound", failing(RuntimeError("broken")))
    done = command("bound one.csv")
    assert done.code == 70
    assert "RuntimeError: broken" in done.err


def test_a_closed_pipe_is_quiet_and_the_result_is_still_saved():
    reader, writer = os.pipe()
    os.close(reader)
    process = start("solve one.csv --save result.json", stdout=writer)
    os.close(writer)
    assert process.communicate(timeout=60)[1] == ""
    assert process.returncode == 0
    assert Path("result.json").exists()


def test_the_command_does_not_wait_for_an_abandoned_solver():
    script = (
        "import threading; threading.Thread(target=threading.Event().wait).start()\n"
        "from pybqp._cli import console; console()"
    )
    line = [sys.executable, "-c", script, "solve", os.path.abspath("one.csv"), "--json"]
    done = subprocess.run(line, cwd=ROOT, capture_output=True, timeout=120, check=True)
    assert json.loads(done.stdout)["status"] == "optimal"


def test_an_ascii_terminal():
    out, err = start("solve portfolio.csv", env={"PYTHONIOENCODING": "ascii"}).communicate()
    assert (r"Z\xfcrich depot" in out, err) == (True, "")


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_shows_progress_and_ctrl_c_prints_the_enclosure_so_far():
    np.save("hard.npy", np.random.default_rng(0).normal(size=(120, 120)))
    screen, terminal = os.openpty()
    process = start("bound hard.npy --noise normal:100% --json --threads 1", stderr=terminal)
    os.close(terminal)
    shown = b""
    while b"gap" not in shown:
        shown += os.read(screen, 1000)
    process.send_signal(signal.SIGINT)
    found = json.loads(process.communicate(timeout=60)[0])
    os.close(screen)
    assert (process.returncode, found["status"]) == (130, "interrupted")
    assert 0 < found["lower"] < found["upper"]
