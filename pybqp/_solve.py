"""The deterministic problem: the best plan when every coefficient is at its mean."""

from __future__ import annotations

from pybqp._core import solver
from pybqp._errors import check_feasible
from pybqp._problem import Problem, check_problem
from pybqp._results import Solution, make_solution
from pybqp._run import ProgressOption, Run


def solve(
    problem: Problem,
    *,
    tol: float = 1e-9,
    time_limit: float | None = 60.0,
    threads: int | None = None,
    seed: int | None = 0,
    progress: ProgressOption = False,
) -> Solution:
    """Find the best `x` with every coefficient at its mean, and prove it.

    Parameters
    ----------
    problem
        The problem to solve.
    tol
        The relative gap at which the optimum counts as proven.
    time_limit
        Seconds, or `None` for no limit. At the limit, the bounds still enclose the optimum.
    threads
        How many threads to use; all usable cores by default.
    seed
        Fixes the random choices of the search.
    progress
        `True` for a display on standard error, or a function that receives `seconds`, `lower`,
        `upper` and `gap` as the attributes of its one argument.

    Raises
    ------
    InfeasibleError
        If no point keeps the constraints.
    """
    check_problem(problem, "solve")
    with Run(tol, time_limit, threads, seed, progress, sign=problem._sign) as run:
        return run.deliver(solve_within(problem, run))


def solve_within(problem: Problem, run: Run) -> Solution:
    """`solve` on the clock and settings of a run that has begun."""
    model = problem._model
    points, _, upper, status = solver.maximize(
        model, model.laws.mean(), model.offset, run, relative_gap=run.tol / 2
    )
    check_feasible(upper)
    method = "exact" if model.oracle is None else "oracle"
    return make_solution(problem, points[0] if len(points) else None, upper, status, method, run)
