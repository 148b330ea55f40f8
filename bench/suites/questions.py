"""`evppi` of every estimate, and a `frontier` beside one `evpi`, on portfolios."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

import pybqp
from bench.frame import OURS, Options, Outcome, Results, Solver, Suite, figure, timed
from bench.suites.structured import recipe_cases
from tests.reference.structured import portfolio

ONE_EVPI, AS_CLOSE = "one-evpi", "one-evpi-to-1e-4"
POINTS, LEAST_SHARE, MOST_SHARE = 10, 0.5, 1.5


def _evppi(problem: pybqp.Problem, options: Options) -> Outcome:
    """The sides are those of the sum of the worths. It is verified off the clock."""
    pybqp.evppi(portfolio(20, 0))  # loads the code
    seconds, worth = timed(lambda: pybqp.evppi(problem, time_limit=options.limit))
    checking, _ = timed(lambda: pybqp.verify(problem, worth, time_limit=None))
    sides = float(worth.lower.sum()), float(worth.upper.sum())
    return Outcome(seconds, *sides, worth.status == "optimal", {"verify": checking})


def _frontier(problem: pybqp.Problem, options: Options) -> Outcome:
    pybqp.evpi(portfolio(50, 0))
    budget = problem._statement.constraints.upper[0]
    capacities = (budget * np.linspace(LEAST_SHARE, MOST_SHARE, POINTS)).round()
    seconds, found = timed(lambda: pybqp.frontier(problem, capacities, time_limit=options.limit))
    return Outcome(seconds, finished=found.status == "optimal")


def _evpi(problem: pybqp.Problem, options: Options, **settings: float) -> Outcome:
    pybqp.evpi(portfolio(50, 0))
    seconds, worth = timed(partial(pybqp.evpi, problem, time_limit=options.limit, **settings))
    return Outcome(seconds, finished=worth.status != "time_limit")


def _multiples(results: Results) -> Iterator[str]:
    for peer, words in (ONE_EVPI, "as it comes"), (AS_CLOSE, "to the frontier's tolerance"):
        if (ratio := results.speedup(peer)) is not None:
            yield f"{POINTS} capacities take {figure(1 / ratio)} times one `evpi` {words}."


SUITES = [
    Suite(
        "evppi",
        "The worth of every estimate",
        partial(recipe_cases, dict.fromkeys([("portfolio", 200), ("portfolio", 1000)])),
        [Solver(OURS, _evppi)],
    ),
    Suite(
        "frontier",
        "Ten capacities beside one",
        partial(recipe_cases, {("portfolio", 200): None}),
        [
            Solver(OURS, _frontier),
            Solver(ONE_EVPI, _evpi),
            Solver(AS_CLOSE, partial(_evpi, tol=1e-4)),
        ],
        _multiples,
    ),
]
