"""The most that perfect information can be worth: φ less the optimum at the means, as in (7)."""

from __future__ import annotations

import math

from pybqp._problems.problem import Problem, check_problem
from pybqp._results import SMALL_SHARE, Bound, Evpi, Solution, amended, check_plan_within, distance
from pybqp._runtime.run import ProgressOption, Run
from pybqp._tasks.bound import bound_within, check_options
from pybqp._tasks.solve import solve_within

PLAN_SHARE_OF_TIME = 1 / 3


def evpi(
    problem: Problem,
    method: str = "auto",
    *,
    iterations: int | None = None,
    tol: float = 1e-6,
    time_limit: float | None = 60.0,
    threads: int | None = None,
    seed: int | None = 0,
    progress: ProgressOption = False,
) -> Evpi:
    """Bound the expected value of perfect information over every dependence.

    The arguments are those of `bound`. `tol` is the relative gap of the value of information
    itself, `time_limit` covers both the plan and φ, and `progress` follows the bounds on φ.

    Raises
    ------
    InfeasibleError
        If no point keeps the constraints.
    """
    check_problem(problem, "evpi")
    check_options(method, iterations)
    with Run(tol, time_limit, threads, seed, progress, sign=problem._sign) as run:

        def plan_in(seconds: float) -> Solution:
            part = run.step(seconds)
            part.tol = min(1e-9, run.tol * SMALL_SHARE / 4)
            return solve_within(problem, part)

        def bound_to(share_of_tol: float) -> Bound:
            part = run.step(quiet=False)
            part.tol = run.tol * share_of_tol
            return bound_within(problem, part, method, iterations)

        plan = plan_in(run.remaining() * PLAN_SHARE_OF_TIME)
        bound = bound_to(1 / 4)
        if plan.status != "optimal" and not run.stopped():
            plan = min(plan_in(math.inf), plan, key=_width)
        result = _difference(bound, plan, run)
        if result.gap > run.tol and bound.status == plan.status == "optimal" and bound._size:
            closer = bound_to(max(result.lower / bound._size, SMALL_SHARE) / 2)
            if _width(closer) > _width(bound):
                closer = amended(bound, tol=closer.tol, status=closer.status)
            result = _difference(closer, plan, run)
        return run.deliver(result)


def _difference(bound: Bound, plan: Solution, run: Run) -> Evpi:
    check_plan_within(bound, plan)
    lower, upper, gap = distance(bound, plan)
    unfinished = plan.status if bound.status == "optimal" else bound.status
    return Evpi(
        problem=bound.problem,
        value=upper,
        lower=lower,
        upper=upper,
        gap=gap,
        tol=run.tol,
        status="optimal" if gap <= run.tol else unfinished,
        seconds=run.elapsed(),
        bound=bound,
        plan=plan,
        _statistics={
            f"{name}: {key}": value
            for name, part in (("plan", plan), ("bound", bound))
            for key, value in part.statistics.items()
        },
    )


def _width(result: Bound | Solution) -> float:
    return result.upper - result.lower
