"""φ under budgets, and of sparse problems past a proof. Every result is verified, off the clock."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import pybqp
from bench.frame import OURS, Case, Options, Outcome, Results, Solver, Suite
from bench.suites.structured import recipe_cases, verified

BUDGETS = dict.fromkeys(
    [("budget", n) for n in (100, 1000, 10000)]
    + [("budget", 200, ("cents", True))]
    + [("portfolio", n) for n in (60, 200, 1000)]
    + [("portfolio", n, ("years", 3)) for n in (200, 1000)]
)
SPARSE = dict.fromkeys([("planar_cut", 30), ("strip", 8, 200), ("sparse_qubo", 1000)])
SECONDS, SPREAD = 20, 0.25


def _budget_cases(options: Options) -> list[Case]:
    """The recipes, and any of Pabulib's files, with normal noise on the votes."""

    def load(path: object) -> pybqp.Problem:
        return pybqp.read(str(path)).with_noise("normal", SPREAD)

    files = sorted((options.instances / "pabulib").glob("*.pb")) if options.instances else []
    real = [Case(path.name, "Pabulib", partial(load, path)) for path in options.some(files)]
    return recipe_cases(BUDGETS, options) + real


def _briefly(problem: pybqp.Problem, options: Options) -> Outcome:
    return verified(problem, options, time_limit=min(options.limit, SECONDS))


def _gaps(results: Results) -> Iterator[str]:
    for family in results.families():
        runs = results.within(family).of().values()
        if gaps := sorted(run.gap for run in runs if not run.finished):
            yield f"{family} ends with a gap of {', '.join(f'{gap:.1e}' for gap in gaps)}."


SUITES = [
    Suite("budgets", "φ under budgets, in 20 s", _budget_cases, [Solver(OURS, _briefly)], _gaps),
    Suite(
        "sparse",
        "φ of sparse problems past a proof",
        partial(recipe_cases, SPARSE),
        [Solver(OURS, verified)],
        _gaps,
    ),
]
