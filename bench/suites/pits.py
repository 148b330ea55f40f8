"""φ and `solve` on open pits, each beside one OR-Tools cut of the pit at the means.

All run on one thread. OR-Tools gets the means in whole millionths, and its time covers building
the network, the cut and reading it back.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

import pybqp
from bench.frame import OURS, Case, Options, Outcome, Solver, Suite, enclosed, timed
from bench.peers.flows import ORTOOLS, ortools_cut
from tests.reference.structured import pit, pit_blocks

UNIT = 10**6

Shape = tuple[int, int, int]  # side, depth and seed


def with_pybqp(work: Callable[..., Any], shape: Shape, options: Options) -> Outcome:
    problem = pit(*shape)
    return enclosed(*timed(lambda: work(problem, threads=1, time_limit=options.limit)))


def with_ortools(shape: Shape, options: Options) -> Outcome:
    ore, below, above = pit_blocks(*shape)
    gain = np.rint(UNIT * (ore - 1)).astype(np.int64)
    uncut = np.full(len(below), gain.clip(0).sum() + 1)
    seconds, is_dug = ortools_cut(gain, below, above, uncut)
    value = float((ore - 1)[is_dug].sum())
    return Outcome(seconds, value, value)


def _time_of_ortools(shape: Shape, options: Options) -> Outcome:
    return Outcome(with_ortools(shape, options).seconds)


def _cases(options: Options) -> list[Case]:
    sizes = (
        [(40, 40), (80, 10), (5, 1000)] if options.quick else [(100, 100), (200, 25), (20, 1000)]
    )
    return [
        Case(f"{name}, seed {options.seed}", name, partial(tuple, (side, depth, options.seed)))
        for side, depth in sizes
        for name in [f"{side} × {side} × {depth:,}"]
    ]


SUITES = [
    Suite(
        "pits",
        "φ of an open pit, beside one cut of it",
        _cases,
        [Solver(OURS, partial(with_pybqp, pybqp.bound)), replace(ORTOOLS, run=_time_of_ortools)],
        isolated=True,
    ),
    Suite(
        "pit-cuts",
        "One cut of an open pit",
        _cases,
        [Solver(OURS, partial(with_pybqp, pybqp.solve)), replace(ORTOOLS, run=with_ortools)],
        isolated=True,
    ),
]
