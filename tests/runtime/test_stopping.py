"""Ctrl-C and a lack of memory, in the middle of the core's work."""

import math
import signal
import subprocess
import sys
from functools import partial

import pytest

import pybqp
from pybqp.marginals import Moments
from tests.reference.recipes import dense_qubo, knapsack


def dense():
    return pybqp.Problem(Moments(*dense_qubo(400, 0)))


def packed():
    mean, std, weights, capacity = knapsack(200, 0)
    return pybqp.Problem.knapsack(Moments(mean - 0.5, std), weights, capacity)


@pytest.mark.parametrize("problem", [dense, packed])
@pytest.mark.parametrize(
    "run",
    [pybqp.solve, pybqp.bound, partial(pybqp.bound, method="subgradient")],
    ids=["solve", "auto", "subgradient"],
)
def test_ctrl_c_ends_a_long_run_and_keeps_its_enclosure(problem, run):
    """Without the interrupt, each of these would run to its limit."""
    reports = []

    def press_once(report):
        reports.append(report)
        if len(reports) == 1:
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt) as caught:
        run(problem(), time_limit=60, threads=2, progress=press_once)
    result = caught.value.result
    assert result.status == "interrupted"
    assert result.lower <= result.upper < math.inf


SHORT_OF_MEMORY = """
import resource, sys
import numpy as np
import pybqp
from pybqp.marginals import Moments

small = pybqp.Problem(Moments(np.random.default_rng(0).normal(size=(30, 30)), 1))
expected = pybqp.bound(small, threads=1).value
large = pybqp.Problem(Moments(np.random.default_rng(0).normal(size=(1500, 1500)), 1))
with open("/proc/self/statm") as file:
    used = int(file.read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 60 * 2**20, resource.RLIM_INFINITY))
try:
    getattr(pybqp, sys.argv[1])(large, threads=1)
except MemoryError:
    print(pybqp.bound(small, threads=1).value == expected)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize("call", ["solve", "bound"])
def test_running_out_of_memory_raises_and_leaves_the_library_usable(call):
    done = subprocess.run(
        [sys.executable, "-c", SHORT_OF_MEMORY, call], capture_output=True, text=True, check=True
    )
    assert done.stdout == "True\n"
