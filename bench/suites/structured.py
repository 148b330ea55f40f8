"""φ of large problems that are easy at the means. Every result is verified, off the clock."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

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
from bench.peers import conic
from tests.reference import structured

# A recipe with its sizes, and φ for seed 1 where it is known.
LARGE = {
    ("choose", 30000): None,
    ("choose", 300000): 476620.965,
    ("assignment", 500): 2199.32816,
    ("schedule", 1000): None,
    ("schedule", 10000): 21905.9482,
    ("schedule", 100000): None,
    ("tree", 10000): None,
    ("tree", 100000): 86221.2757,
    ("strip", 3, 3000): None,
    ("strip", 6, 60): 381.67369,
    ("ferromagnet", 200): 65125.8052,
    ("rivals", 200): 61493.261,
}
BESIDE_CLARABEL = dict.fromkeys([("assignment", 200), ("tree", 10000), ("rivals", 100)])


def recipe_cases(recipes: dict[Any, float | None], options: Options) -> list[Case]:
    """A key is a recipe's name, its sizes, and any keywords as pairs."""
    cases = []
    for key in options.some(list(recipes)):
        sizes = [part for part in key[1:] if isinstance(part, int)]
        keywords = dict(key[1 + len(sizes) :])
        shown = [*map(str, sizes), *(f"{word}={value}" for word, value in keywords.items())]
        name = f"`{key[0]}({', '.join(shown)})`"
        load = partial(getattr(structured, key[0]), *sizes, options.seed, **keywords)
        known = recipes[key] if options.seed == 1 else None
        cases.append(Case(f"{name}, seed {options.seed}", name, load, known))
    return cases


def verified(problem: pybqp.Problem, options: Options, **settings: Any) -> Outcome:
    pybqp.bound(structured.tree(50, 0))  # loads the code
    results = []

    def work() -> Outcome:
        bound = partial(pybqp.bound, problem, **{"time_limit": options.limit, **settings})
        seconds, result = timed(bound)
        results.append(result)
        return enclosed(seconds, result)

    outcome = with_memory(work)
    outcome.extra["verify"], _ = timed(lambda: pybqp.verify(problem, results[0]))
    return outcome


def _growth(results: Results) -> Iterator[str]:
    runs = {record.family: record.outcome for record in results.records}
    for name, small in runs.items():
        large = runs.get(name.replace(")", "0)"))
        if large is not None and small.extra.get("bytes"):
            time, memory = (
                large.seconds / small.seconds,
                large.extra["bytes"] / small.extra["bytes"],
            )
            yield (
                f"Ten times the size of {name} takes {figure(time)} times the time and "
                f"{figure(memory)} times the memory."
            )
    slowest = max(run.extra["verify"] for run in runs.values())
    yield f"`verify` takes at most {figure(slowest)} s on the rows of `structured`."


SUITES = [
    Suite(
        "structured",
        "φ of counts, networks, trees, strips and flipped grids",
        partial(recipe_cases, LARGE),
        [Solver(OURS, verified)],
        _growth,
        isolated=True,
    ),
    Suite(
        "compact",
        "φ on one thread, beside the same compact model in cvxpy",
        partial(recipe_cases, BESIDE_CLARABEL),
        [
            Solver(OURS, partial(verified, threads=1)),
            Solver("clarabel", conic.compact_with_clarabel, ("cvxpy", "clarabel")),
        ],
    ),
]
