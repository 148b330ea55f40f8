"""The most that learning one estimate, or one group of estimates, can be worth."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from pybqp._certificates.flips import Flips
from pybqp._methods.flips import FlipSearch, Ledger, ones
from pybqp._problems.conflicts import naming_conflicts
from pybqp._problems.problem import Problem, check_problem
from pybqp._problems.scenarios import Scenarios
from pybqp._problems.variants import estimate_names, estimates, learning_only, read_groups
from pybqp._results import SMALL_SHARE, Solution
from pybqp._runtime.executors import check_executor
from pybqp._runtime.run import Progress, ProgressOption, Run, Status
from pybqp._studies import Evppi, why_unfinished, widest_gap
from pybqp._support.arrays import Floats, Indices
from pybqp._support.errors import check_feasible
from pybqp._tasks.bound import check_options
from pybqp._tasks.evpi import DEFAULT_TOL, PLAN_SHARE_OF_TIME, USEFUL_GAP
from pybqp._tasks.series import LONGER, Options, answers, each_evpi, noting_ctrl_c
from pybqp._tasks.solve import solve_within

# No estimate gets more than this share of the time left, unless that is its equal share.
LARGEST_SHARE = 1 / 8


@naming_conflicts
def evppi(
    problem: Problem,
    groups: Mapping[Hashable, Iterable[Hashable]] | None = None,
    *,
    method: str = "auto",
    iterations: int | None = None,
    tol: float = DEFAULT_TOL,
    time_limit: float | None = 60.0,
    threads: int | None = None,
    seed: int | None = 0,
    progress: ProgressOption = False,
    executor: Any = None,
) -> Evppi:
    """Bound the expected value of partial perfect information, for each estimate or group.

    That is the most that learning those coefficients can be worth, if it says nothing about the
    rest. The other arguments are those of `evpi`. `time_limit` covers the whole study, `tol` is
    relative to the largest worth, and `method` and `iterations` matter only to groups. `progress`
    follows the sum of the single estimates' worths, or φ of one group after another.

    Parameters
    ----------
    groups
        A list of labels for each name. A group's coefficients are its items' own values, and the
        pairs that touch them. By default each random estimate is a group.
    executor
        A `concurrent.futures.Executor` or a Dask `Client`. Then `threads` is for each of its
        tasks, and 1 unless given.

    Raises
    ------
    InfeasibleError
        If no point keeps the constraints.
    ValueError
        If a label is unknown, or the problem is `Scenarios`.
    """
    if isinstance(problem, Scenarios):
        raise ValueError(
            "the worth of single estimates is not defined across scenarios, since learning one "
            "hints at the scenario, and so at all the others. Ask it of one scenario at a time"
        )
    check_problem(problem, "evppi")
    iterations = check_options(method, iterations)
    check_executor(executor)
    members = None if groups is None else read_groups(problem, groups)
    threads = 1 if threads is None and executor is not None else threads
    with Run(tol, time_limit, threads, seed, progress, sign=problem._sign) as run:
        plan = _plan(problem, run)
        if members is None:
            return run.deliver(_of_estimates(problem, plan, run, executor))
        options = Options(method, iterations, USEFUL_GAP if tol is DEFAULT_TOL else run.tol)
        return run.deliver(_of_groups(problem, members, plan, options, run, executor))


def _plan(problem: Problem, run: Run) -> Solution:
    part = run.step(run.remaining() * PLAN_SHARE_OF_TIME)
    part.tol = min(1e-12, run.tol * SMALL_SHARE / 8)
    plan = solve_within(problem, part)
    if plan.x is None and not run.stopped():  # nothing can be said without one
        part.time_limit = run.time_limit
        return solve_within(problem, part)
    return plan


def _of_groups(
    problem: Problem,
    members: dict[Hashable, Indices],
    plan: Solution,
    options: Options,
    run: Run,
    executor: Any,
) -> Evppi:
    narrowed = [learning_only(problem, variables) for variables in members.values()]
    parts = [(one, Solution(**(vars(plan) | {"problem": one}))) for one in narrowed]
    found = each_evpi(parts, options, run, executor)
    if None in found:  # the search for the plan was cut short of this proof
        check_feasible(-math.inf)
    worths = [one for one in found if one is not None]
    lower, upper = np.array([(one.lower, one.upper) for one in worths]).reshape(-1, 2).T
    status = why_unfinished([one.status for one in worths], run)
    groups = tuple(zip(members.values(), worths, strict=True))
    return _result(list(members), lower, upper, plan, status, run, _groups=groups)


def _of_estimates(problem: Problem, plan: Solution, run: Run, executor: Any) -> Evppi:
    model, terms = problem._model, estimates(problem)
    x = None if plan.x is None else problem._with_links(problem._bits(plan.x))
    _, reached, proven = run.oriented(0, plan.lower, plan.upper)
    ledger = Ledger(model, terms, x, proven - reached)
    least = SMALL_SHARE * min(abs(plan.lower), abs(plan.upper))
    if x is not None and len(terms) and not run.stopped():
        with noting_ctrl_c(run):
            _narrow(ledger, FlipSearch.of(problem, x, run), least, plan, run, executor)
    status = why_unfinished(["time_limit"] if run.stopped() else [plan.status], run)
    flips = None if x is None else Flips(ones(x), ledger.ceilings, tuple(ledger.changes))
    return _result(estimate_names(problem), *ledger.sides(), plan, status, run, _flips=flips)


def _narrow(
    ledger: Ledger, search: FlipSearch, least: float, plan: Solution, run: Run, executor: Any
) -> None:
    """Rounds over the open estimates, the most promising first, each longer than the last."""
    ledger.cap(search.ceilings(ledger.terms))
    is_open, seconds = np.ones(len(ledger.terms), bool), 0.0

    def wanted() -> tuple[Floats, float]:
        """The upper sides, 0 for those that need no more work, and the width that is enough."""
        lower, upper = ledger.sides()
        if callable(run._progress):
            run._progress(Progress(run.elapsed(), float(lower.sum()), float(upper.sum())))
        width = run.tol * max(least, float(lower.max()))
        return np.where(is_open & (upper - lower > width), upper, 0), width

    def lots() -> Iterator[tuple[object, float]]:
        waiting = np.ones(len(ledger.terms), bool)
        while True:
            promise, width = wanted()
            order = np.argsort(-promise * waiting, kind="stable")[: search.lot]
            if len(order := order[(promise * waiting)[order] > 0]) == 0:
                return
            waiting[order] = False
            yield ledger.questions(order, width, seconds), math.inf

    while (count := np.count_nonzero(wanted()[0])) and not run.stopped():
        usual = min(4 * plan.seconds + 0.1, LARGEST_SHARE * run.remaining())
        if seconds == 0 and search.tree is not None:  # even a small core gives close sides
            seconds = run.remaining() / count / 2
        else:
            seconds = max(run.remaining() / count, usual, LONGER * seconds)
        for found in answers(FlipSearch.answer, search, lots(), run, executor):
            ledger.note(found)
            is_open[[one.place for one in found if one.is_final]] = False
            run.statistics.count("estimates solved", len(found))


def _result(
    names: list[Hashable],
    lower: Floats,
    upper: Floats,
    plan: Solution,
    unfinished: Status,
    run: Run,
    **proof: Any,
) -> Evppi:
    gap = widest_gap(lower, upper, plan)
    return Evppi(
        problem=plan.problem,
        names=names,
        value=upper.copy(),
        lower=lower,
        upper=upper,
        gap=gap,
        tol=run.tol,
        status="optimal" if gap <= run.tol else unfinished,
        seconds=run.elapsed(),
        plan=plan,
        _statistics=run.statistics.as_dict(),
        **proof,
    )
