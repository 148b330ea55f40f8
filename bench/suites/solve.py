"""The exact solver, against general solvers and against BiqBin."""

from __future__ import annotations

from collections.abc import Iterator

import pybqp
from bench import instances
from bench.frame import OURS, Case, Options, Outcome, Results, Row, Solver, Suite, figure, timed
from bench.peers import exact

FAMILIES = ("biqmac", "rudy", "jeu_100", "kcluster40", "qaplib")


def with_pybqp(problem: pybqp.Problem, options: Options) -> Outcome:
    solve = pybqp.solve
    seconds, found = timed(lambda: solve(problem, threads=1, time_limit=options.limit))
    ceiling = max(problem._sign * found.lower, problem._sign * found.upper) - problem._model.offset
    return exact.checked(problem, seconds, found.x, ceiling, found.status == "optimal")


def _proven(work: str, results: Results) -> Iterator[Row]:
    if outcomes := results.of().values():
        proven, slowest = sum(o.finished for o in outcomes), max(o.seconds for o in outcomes)
        measured = f"{proven} of {len(outcomes)}; the longest run takes {figure(slowest)} s"
        yield Row(work, "all proven within a minute", measured, proven == len(outcomes))


def _faster(work: str, results: Results, peer: str, name: str, times: int) -> Iterator[Row]:
    if speedup := results.speedup(peer):
        compared = results.ratios(peer)
        stopped = sum(not results.of(peer)[case].finished for case in compared)
        measured = f"{figure(speedup)}× on {len(compared)}"
        measured += f", with {name} stopped on {stopped}" if stopped else ""
        met = None if stopped and speedup < times else speedup >= times
        yield Row(work, f"{times} times {name}", measured, met)


def _general_rows(results: Results) -> Iterator[Row]:
    yield from _proven("`solve`, five families", results)
    for family in FAMILIES:
        yield from _faster(f"`solve`, {family}", results.within(family), "gurobi", "Gurobi", 2)
    yield from _faster("`solve`, overall", results, "gurobi", "Gurobi", 10)


def _cut_cases(options: Options) -> list[Case]:
    larger = [] if options.quick else instances.cases("rudy100", options)
    return instances.cases("rudy", options) + larger + instances.cases("bqp250", options, (OURS,))


def _cut_rows(results: Results) -> Iterator[Row]:
    for work, family, times in (("n ≤ 80", "rudy", 10), ("n = 100", "rudy100", 2)):
        part = results.within(family)
        yield from _faster(f"`solve`, max-cut, {work}", part, "biqbin", "BiqBin", times)
    yield from _proven("`solve`, bqp250", results.within("bqp250"))


SUITES = [
    Suite(
        "solve",
        "QUBO, max-cut, knapsack, k-cluster and assignment",
        lambda options: [case for family in FAMILIES for case in instances.cases(family, options)],
        [
            Solver(OURS, with_pybqp),
            Solver("gurobi", exact.with_gurobi, ("gurobipy",)),
            Solver("scip", exact.with_scip, ("pyscipopt",)),
        ],
        _general_rows,
        profiled=True,
    ),
    Suite(
        "maxcut",
        "Max-cut",
        _cut_cases,
        [Solver(OURS, with_pybqp), Solver("biqbin", exact.with_biqbin, option="biqbin")],
        _cut_rows,
        profiled=True,
    ),
]
