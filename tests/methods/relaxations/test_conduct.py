"""Refusals, stops, silence and threads."""

import math
import signal
import subprocess
import sys
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import LinearConstraint

import pybqp
from pybqp import Problem
from pybqp._runtime.run import Run
from pybqp._runtime.solver_thread import watched
from pybqp.marginals import Moments, Normal
from tests.reference.recipes import dense_qubo

METHODS = ("lp", "sdp", "sdp+")


@pytest.mark.parametrize("method", METHODS)
def test_an_oracle_is_refused(method):
    problem = Problem(linear=Normal(np.zeros(3), np.ones(3)), oracle=lambda c: c > 0)
    with pytest.raises(ValueError, match="only to its oracle"):
        pybqp.bound(problem, method)


@pytest.mark.parametrize("method", METHODS)
def test_too_large_is_refused_before_allocating(method):
    n = 20_000
    problem = Problem.k_cluster(Normal(sparse.eye_array(n) * np.arange(n), 1.0), 5)
    tracemalloc.start()
    with pytest.raises(ValueError, match=r"(at most|limit is) [\d,]+"):
        pybqp.bound(problem, method)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 * 10**7


def test_too_many_products_are_refused():
    rows = LinearConstraint(np.eye(60, 300) + np.eye(60, 300, 60), ub=1)
    with pytest.raises(ValueError, match="36,000 rows"):
        pybqp.bound(Problem(dense_qubo(300, 0)[0], constraints=[rows]), "sdp")


@pytest.mark.parametrize("method", METHODS)
def test_infeasible_although_the_relaxation_is_not(method):
    pairs = np.eye(5) + np.roll(np.eye(5), 1, axis=1)
    problem = Problem(Normal(*dense_qubo(5, 0)), constraints=[LinearConstraint(pairs, 1, 1)])
    with pytest.raises(pybqp.InfeasibleError):
        pybqp.bound(problem, method)


@pytest.mark.parametrize("method", METHODS)
def test_a_stop_in_the_solver_keeps_the_enclosure(method, capfd):
    problem = Problem(Moments(*dense_qubo(50, 0)))
    for limit in (0.005, 0.03):
        result = pybqp.bound(problem, method, time_limit=limit)
        assert result.status == "time_limit"
        assert -math.inf < result.lower <= 708.374223 <= result.upper < math.inf
    assert capfd.readouterr() == ("", "")


def test_a_stop_does_not_wait_for_the_solver():
    release = threading.Event()

    def stuck():
        yield 1
        release.wait()
        yield 2

    assert list(watched(stuck(), Run(time_limit=0))) == [1]
    release.set()


def test_a_solvers_error_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        list(watched((1 / x for x in (1, 0)), Run()))


INTERRUPTED = """
import os, signal, sys, threading
import highspy, scs, pybqp
from tests.reference.recipes import dense_qubo

solver, name = {"sdp": (scs.SCS, "solve"), "lp": (highspy.Highs, "run")}[sys.argv[1]]
enter = getattr(solver, name)

def enter_and_interrupt(*arguments, **keywords):
    threading.Timer(0.05, os.kill, (os.getpid(), signal.SIGINT)).start()
    setattr(solver, name, enter)
    return enter(*arguments, **keywords)

setattr(solver, name, enter_and_interrupt)
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    pybqp.bound(pybqp.Problem(dense_qubo(200, 0)[0]), sys.argv[1], time_limit=None)
except KeyboardInterrupt as stop:
    print(stop.result.status, stop.result.lower < stop.result.upper < float("inf"))
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("method", ["lp", "sdp"])
def test_ctrl_c_inside_the_solver(method):
    """SCS swallows the signal and prints, and HiGHS ignores it until it ends."""
    command = [sys.executable, "-c", INTERRUPTED, method]
    done = subprocess.run(command, cwd=Path(__file__).parents[3], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "interrupted True\n", "")


def test_threads_agree_and_leave_ctrl_c_alone():
    problems = [Problem(Normal(*dense_qubo(12, 0))), Problem(dense_qubo(12, 0)[0])]
    jobs = [(problem, method) for problem in problems for method in METHODS]

    def ends(job):
        result = pybqp.bound(*job, threads=1)
        return result.lower, result.upper

    alone, heard = list(map(ends, jobs)), []
    before = signal.signal(signal.SIGINT, lambda *_: heard.append(True))
    try:
        with ThreadPoolExecutor(4) as pool:
            assert list(pool.map(ends, 2 * jobs)) == 2 * alone
        signal.raise_signal(signal.SIGINT)
    finally:
        signal.signal(signal.SIGINT, before)
    assert heard
