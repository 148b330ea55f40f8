"""φ of a square grid with uniform coefficients, against one cut of that grid by PyMaxflow."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

import pybqp
from bench.frame import (
    OURS,
    Case,
    Options,
    Outcome,
    Results,
    Solver,
    Suite,
    enclosed,
    figure,
    timed,
    with_memory,
)
from bench.peers.flows import PYMAXFLOW, Graph
from pybqp.marginals import Uniform
from tests.reference.recipes import grid

KNOWN = {(100, 0): 284.670499, (316, 0): 2910.02341, (1000, 0): 30371.9412}


def with_pybqp(ends: tuple[Any, Any], options: Options) -> Outcome:
    def bound(low: Any, high: Any) -> Any:
        return pybqp.bound(pybqp.Problem(Uniform(low, high)), time_limit=options.limit)

    bound(*grid(3, 0))  # loads the code
    outcome = with_memory(lambda: enclosed(*timed(lambda: bound(*ends))))
    if outcome.extra:
        outcome.extra["terms"] = ends[0].nnz
    return outcome


def with_pymaxflow(ends: tuple[Any, Any], options: Options) -> Outcome:
    """One cut, at the means."""
    halves = ((ends[0] + ends[1]) / 4).tocoo()
    n, edge = halves.shape[0], halves.row != halves.col
    gain = np.bincount(halves.row, halves.data, n) + np.bincount(halves.col, halves.data, n)
    graph = Graph(gain, halves.row[edge], halves.col[edge], halves.data[edge])
    return Outcome(PYMAXFLOW.run(graph, options).seconds)


def _cases(options: Options) -> list[Case]:
    return [
        Case(
            f"{side} × {side}, seed {options.seed}",
            f"{side} × {side}",
            partial(grid, side, options.seed),
            KNOWN.get((side, options.seed)),
        )
        for side in ([100, 316] if options.quick else [316, 1000])
    ]


def _notes(results: Results) -> Iterator[str]:
    sizes = sorted(results.families(), key=lambda family: int(family.split()[0]))[-2:]
    runs = [run for size in sizes for run in list(results.within(size).of().values())[-1:]]
    if len(runs) < 2:
        return
    small, large = runs
    if large.extra:
        memory = large.extra["bytes"]
        yield (
            f"The {sizes[1]} grid takes {figure(memory / large.extra['terms'])} bytes a term, "
            f"and {figure(memory / small.extra['bytes'])} times the memory of {sizes[0]}."
        )


SUITES = [
    Suite(
        "grid",
        "φ of a grid, beside one cut of it",
        _cases,
        [Solver(OURS, with_pybqp), replace(PYMAXFLOW, run=with_pymaxflow)],
        _notes,
        isolated=True,
    )
]
