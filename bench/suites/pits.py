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
from bench.peers.flows import ORTOOLS
from tests.reference.structured import pit, pit_blocks

UNIT = 10**6

Shape = tuple[int, int, int]  # side, depth and seed


def with_pybqp(work: Callable[..., Any], shape: Shape, options: Options) -> Outcome:
    problem = pit(*shape)
    return enclosed(*timed(lambda: work(problem, threads=1, time_limit=options.limit)))


def with_ortools(shape: Shape, options: Options) -> Outcome:
    from ortools.graph.python.max_flow import SimpleMaxFlow

    ore, below, above = pit_blocks(*shape)
    gain = np.rint(UNIT * (ore - 1)).astype(np.int64)
    blocks, source, sink = np.arange(len(gain)), len(gain), len(gain) + 1
    tails = np.r_[below, np.where(gain > 0, source, blocks)].astype(np.int32)
    heads = np.r_[above, np.where(gain > 0, blocks, sink)].astype(np.int32)
    capacities = np.r_[np.full(len(below), gain.clip(0).sum() + 1), abs(gain)]

    def cut() -> Any:
        network = SimpleMaxFlow()
        network.add_arcs_with_capacity(tails, heads, capacities)
        if network.solve(source, sink) != network.OPTIMAL:
            raise RuntimeError("OR-Tools found no maximum flow")
        return network.get_source_side_min_cut()

    seconds, side = timed(cut)
    value = float((ore - 1)[np.isin(blocks, side)].sum())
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
