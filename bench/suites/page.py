"""The whole report: the value of information, and every part that the page computes beside it."""

from __future__ import annotations

import tempfile
from functools import partial
from pathlib import Path

import pybqp
from bench.frame import OURS, Options, Outcome, Solver, Suite, timed
from bench.suites.structured import recipe_cases
from pybqp._report import page
from pybqp._report.findings import SECONDS, Findings, gather

RECIPES = dict.fromkeys(("portfolio", n) for n in (60, 200))


def whole_page(problem: pybqp.Problem, options: Options) -> Outcome:
    """It has finished if no part is missing and each bound is proven. The draws are counted."""

    def work() -> Findings:
        found = Findings.of(pybqp.evpi(problem, time_limit=options.limit))
        gather(found, min(SECONDS, options.limit))
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "page.html").write_text(page(found, "", []), encoding="utf-8")
        return found

    seconds, found = timed(work)
    proven = [part and part.status == "optimal" for part in (found.plan, found.safest, found.study)]
    draws = found.draws.samples if found.draws else 0
    finished = all(proven) and draws > 0 and found.worth.gap <= 1e-4
    return Outcome(seconds, found.worth.lower, found.worth.upper, finished, {"draws": draws})


SUITES = [
    Suite("page", "The whole report", partial(recipe_cases, RECIPES), [Solver(OURS, whole_page)])
]
