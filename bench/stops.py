"""How long each method runs on past its time limit, and past Ctrl-C: `python -m bench.stops`."""

from __future__ import annotations

import math
import os
import signal
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import pybqp
from pybqp.marginals import Moments, Uniform
from tests.reference.recipes import dense_qubo, grid, knapsack

MOMENTS = (0.0, 0.1, 0.3, 1.0)  # seconds into a run


def runs() -> dict[str, Callable[..., Any]]:
    dense = pybqp.Problem(Moments(*dense_qubo(300, 0)))
    mean, std, weights, capacity = knapsack(300, 0)
    packed = pybqp.Problem.knapsack(Moments(mean, std), weights, capacity)
    lattice = pybqp.Problem(Uniform(*grid(1000, 0)))
    methods = ("auto", "subgradient", "lp", "sdp", "sdp+")
    return {
        "solve, dense n = 300": partial(pybqp.solve, dense),
        **{f"{method}, dense n = 300": partial(pybqp.bound, dense, method) for method in methods},
        "evpi, dense n = 300": partial(pybqp.evpi, dense),
        "auto, knapsack n = 300": partial(pybqp.bound, packed),
        "mincut, 1000 × 1000 grid": partial(pybqp.bound, lattice),
    }


def past_limit(run: Callable[..., Any], seconds: float) -> float:
    start = time.perf_counter()
    result = run(time_limit=seconds)
    if not -math.inf < result.lower <= result.upper < math.inf:
        raise AssertionError(f"the bounds are not finite: {result!r}")
    return time.perf_counter() - start - seconds


def past_interrupt(run: Callable[..., Any], seconds: float) -> float:
    """Negative if the run ended first."""
    timer = threading.Timer(seconds, os.kill, (os.getpid(), signal.SIGINT))
    start = time.perf_counter()
    try:
        timer.start()
        run(time_limit=None)
        timer.cancel()
    except KeyboardInterrupt:
        pass
    return time.perf_counter() - start - seconds


def main() -> None:
    print("| Run | Past the limit (s) | Past Ctrl-C (s) |\n|---|---|---|")
    for name, run in runs().items():
        run(time_limit=0)  # loads the libraries
        limit = max(past_limit(run, seconds) for seconds in MOMENTS)
        interrupt = max(past_interrupt(run, seconds) for seconds in MOMENTS[1:])
        print(f"| {name} | {limit:.2f} | {interrupt:.2f} |", flush=True)


if __name__ == "__main__":
    main()
