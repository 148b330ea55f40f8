"""The deterministic problem: the best plan when every coefficient is at its mean."""

from __future__ import annotations

import math

from pybqp._core import solver
from pybqp._errors import InfeasibleError, Interrupted
from pybqp._problem import Problem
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
    if not isinstance(problem, Problem):
        raise TypeError(f"solve takes a pybqp.Problem, not {type(problem).__name__}")
    with Run(
        tol=tol,
        time_limit=time_limit,
        threads=threads,
        seed=seed,
        progress=progress,
        sign=problem._sign,
    ) as run:
        solution = solve_within(problem, run)
    if run.interrupted:
        raise Interrupted(solution)
    return solution


def solve_within(problem: Problem, run: Run) -> Solution:
    """`solve` on the clock and settings of a run that has begun."""
    model = problem._model
    points, _, upper, status = solver.maximize(
        model, model.laws.mean(), model.offset, run, relative_gap=run.tol / 2
    )
    if upper == -math.inf:
        raise InfeasibleError("no choice of the variables keeps all the constraints")
    method = "exact" if model.oracle is None else "oracle"
    return make_solution(problem, points[0] if len(points) else None, upper, status, method, run)
