"""φ and its semidefinite bound, on the recipes of the paper's section 5.4."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import pybqp
from bench.frame import (
    OURS,
    Case,
    Options,
    Outcome,
    Solver,
    Suite,
    enclosed,
    timed,
)
from bench.peers import conic
from pybqp.marginals import Moments
from tests.reference.recipes import dense_qubo, knapsack

# Known values, by size and seed.
PHI = {(50, 0): 708.374223, (50, 1): 690.422465, (50, 2): 681.557686, (80, 0): 1818.156956}
SDP = {(50, 0): 727.937333, (200, 0): 11215.84}
KNAPSACK = {(40, 0): 99.242805}  # both sides checked over all 2,083 feasible points


def _cases(
    draw: Callable[[int, int], Any],
    known: dict[tuple[int, int], float],
    n: int,
    count: int,
    options: Options,
) -> list[Case]:
    seeds = options.some(range(options.seed, options.seed + count))
    return [
        Case(f"n = {n}, seed {seed}", f"n = {n}", partial(draw, n, seed), known.get((n, seed)))
        for seed in seeds
    ]


def bounded(problem: pybqp.Problem, options: Options, **settings: Any) -> Outcome:
    bound = pybqp.bound
    return enclosed(*timed(lambda: bound(problem, time_limit=options.limit, **settings)))


def dense_phi(moments: Any, options: Options) -> Outcome:
    return bounded(pybqp.Problem(Moments(*moments)), options)


def dense_sdp(moments: Any, options: Options) -> Outcome:
    outcome = bounded(pybqp.Problem(Moments(*moments)), options, method="sdp", threads=1)
    return replace(outcome, lower=outcome.upper) if outcome.finished else outcome


def knapsack_problem(n: int, seed: int) -> pybqp.Problem:
    mean, std, weights, capacity = knapsack(n, seed)
    return pybqp.Problem.knapsack(Moments(mean, std), weights, capacity)


def _looser(run: Callable[[Any, Options], Outcome], moments: Any, options: Options) -> Outcome:
    """A peer's semidefinite value, as the upper bound on φ that it is."""
    return replace(run(moments, options), lower=-float("inf"))


def _minute_cases(options: Options) -> list[Case]:
    return [case for n in (80, 100, 500) for case in _cases(dense_qubo, PHI, n, 1, options)]


def _peers(wrap: Callable[[Any], Any]) -> list[Solver]:
    return [
        Solver("scs", wrap(conic.with_scs), ("cvxpy", "scs")),
        Solver("clarabel", wrap(conic.with_clarabel), ("cvxpy", "clarabel")),
    ]


def _sdp_cases(options: Options) -> list[Case]:
    """Clarabel's interior-point method needs tens of gigabytes at n = 200."""
    large = _cases(dense_qubo, SDP, 100 if options.quick else 200, 1, options)
    small = _cases(dense_qubo, SDP, 50, 3, options)
    return small + [replace(case, solvers=(OURS, "scs")) for case in large]


SUITES = [
    Suite(
        "dense",
        "A proof of φ, against the looser semidefinite bound",
        partial(_cases, dense_qubo, PHI, 50, 3),
        [Solver(OURS, dense_phi), *_peers(lambda run: partial(_looser, run))],
    ),
    Suite(
        "sdp",
        "The semidefinite bound",
        _sdp_cases,
        [Solver(OURS, dense_sdp), *_peers(lambda run: run)],
        tolerance=2e-4,
    ),
    Suite("minute", "φ within the time limit", _minute_cases, [Solver(OURS, dense_phi)]),
    Suite(
        "knapsack",
        "φ of the quadratic knapsack",
        partial(_cases, knapsack_problem, KNAPSACK, 40, 10),
        [Solver(OURS, bounded)],
    ),
]
