"""Tables 3 to 6: the relaxations, Algorithm 1 and φ, when only two moments are known."""

from __future__ import annotations

import math
import statistics
import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import pybqp
from bench.paper.frame import Section, Size
from bench.paper.published import TABLES, Published
from pybqp.marginals import Moments
from tests.reference import recipes

SHAPES = {3: ("QUBO", 10), 4: ("QUBO", 50), 5: ("knapsack", 20), 6: ("knapsack", 40)}


def instance(kind: str, n: int, seed: int) -> pybqp.Problem:
    if kind == "QUBO":
        return pybqp.Problem(Moments(*recipes.dense_qubo(n, seed)))
    mean, std, weights, capacity = recipes.knapsack(n, seed)
    return pybqp.Problem.knapsack(Moments(mean, std), weights, capacity)


def table(number: int, size: Size) -> Section:
    kind, n = SHAPES[number]
    section, rows, ours = Section(f"Table {number}: {kind}, n = {n}"), [], []
    for seed in range(size.seed, size.seed + size.instances):
        problem = instance(kind, n, seed)
        bound = partial(_timed_bound, problem, time_limit=size.limit, threads=size.threads)
        lp, sdp, phi = bound("lp", tol=1e-5), bound("sdp", tol=1e-5), bound("auto")
        # The paper's step and its number of iterations.
        steps = bound("subgradient", step="paper", iterations=math.ceil((100 * n / sdp.value) ** 2))
        results = lp, sdp, steps, phi
        section.check(
            max(one.lower for one in results) <= min(one.upper for one in results) * (1 + 1e-9),
            f"the enclosures of seed {seed} have no point in common",
        )
        # Without a proof, φ is taken at its lower end, so that the gaps are on the high side.
        ours.append(Published(lp.value, sdp.value, phi.lower, phi.seconds))
        rows.append(
            [
                seed,
                *(f"{one.value:.2f}" + "*" * (one.status == "time_limit") for one in results),
                f"{phi.lower:.2f}",
                *(f"{100 * (one.value / phi.lower - 1):.2f}" for one in (lp, sdp)),
                *(f"{one.seconds:.2f}" for one in results),
            ]
        )
    section.table(
        ["", "φ", "LP gap, %", "SDP gap, %", "Seconds for φ"],
        [["Paper", *_summary(TABLES[number])], ["pybqp", *_summary(ours)]],
    )
    section.table(
        [
            *("Seed", "LP", "SDP", "Alg. 1", "φ at most", "φ at least", "LP gap, %", "SDP gap, %"),
            *("LP, s", "SDP, s", "Alg. 1, s", "φ, s"),
        ],
        rows,
    )
    return section


def _timed_bound(problem: pybqp.Problem, method: str, **options: Any) -> pybqp.Bound:
    """The bound with processor time as its `seconds`, which other work on the machine spares."""
    start = time.process_time()
    return replace(pybqp.bound(problem, method, **options), seconds=time.process_time() - start)


def _summary(rows: Sequence[Published]) -> list[str]:
    """The median and the range of each column."""
    columns = (
        [row.phi for row in rows],
        [100 * (row.lp / row.phi - 1) for row in rows],
        [100 * (row.sdp / row.phi - 1) for row in rows],
        [row.seconds for row in rows],
    )
    return [f"{statistics.median(c):.2f} ({min(c):.2f} to {max(c):.2f})" for c in columns]
