"""The expected optimum under one dependence, by solving many draws to a proven optimum.

The draws are made here, in blocks whose size depends on the problem alone, and each is solved on
one thread. So the values are the same wherever they are solved.
"""

from __future__ import annotations

import array
import contextlib
import math
import time
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np

from pybqp._core import solver
from pybqp._problems.conflicts import naming_conflicts
from pybqp._problems.problem import Problem
from pybqp._problems.scenarios import AnyProblem, Scenarios, check_any_problem, for_plans, states
from pybqp._results import Bound, Simulation, Solution
from pybqp._runtime.executors import check_executor, in_order
from pybqp._runtime.run import ProgressOption, Run, whole_number
from pybqp._sampling.copulas import NAMES, Draw, coupled
from pybqp._sampling.extremal import Extremal
from pybqp._sampling.states import Drawn, in_states
from pybqp._support import inputs
from pybqp._support.arrays import Bytes, Floats
from pybqp._support.errors import crossed
from pybqp._tasks.solve import solve_within

MAX_SAMPLES = 10**9
MAX_DRAWS_A_BLOCK, ENTRIES_A_BLOCK = 32, 2**15
MAX_TASKS_UNDER_WAY, ENTRIES_UNDER_WAY = 512, 2**25
FEWEST_TASKS, SECONDS_A_TASK = 64, 0.05
EXTREMAL_SECONDS = 60.0
# How long after the deadline to wait for the draws that a worker had solved by then.
GRACE_SECONDS = 0.3


@naming_conflicts
def simulate(
    problem: AnyProblem,
    copula: Any = "independent",
    samples: int = 1000,
    seed: int | None = 0,
    executor: Any = None,
    *,
    time_limit: float | None = None,
    threads: int | None = None,
    progress: ProgressOption = False,
) -> Simulation:
    """Estimate the expected optimum under one dependence among the coefficients.

    Parameters
    ----------
    problem
        The problem. A normal, gamma or beta law stands in for `Moments`, as its support requires,
        and the result's `note` says so. Of `Scenarios`, each draw picks a state, and the copula
        holds within it.
    copula
        `"independent"`, `"comonotone"`, `"rowwise"`, `"extremal"` or `"observed"`; a number, for
        a Gaussian copula with that correlation between any two random coefficients; a Gaussian
        correlation matrix with a row for each of them; a function that takes a NumPy generator
        and returns the levels in [0, 1] of one draw; or a `Bound` of this problem, for its
        extremal distribution.
    samples
        How many draws to solve. `"observed"` solves each observation once instead.
    seed
        Fixes the draws. A longer run with the same seed starts with the same values.
    executor
        A `concurrent.futures.Executor` or a Dask `Client`. The values do not depend on it.
    time_limit
        Seconds. At the limit the result holds the draws so far.
    threads
        How many draws to solve at once without an executor; all usable cores by default.
    progress
        As for `bound`. The two bounds are two standard errors either side of the mean.

    Raises
    ------
    InfeasibleError
        If no point keeps the constraints.
    TimeoutError
        If the time ran out before one draw was solved.
    """
    check_any_problem(problem, "simulate")
    if isinstance(copula, str) and copula not in NAMES:
        raise ValueError(f"copula must be one of {', '.join(NAMES)}, not {copula!r}")
    samples = whole_number("samples", samples, 1, MAX_SAMPLES)
    check_executor(executor)
    with Run(1e-9, time_limit, threads, seed, progress, sign=problem._sign) as run:
        # On more threads, the choice among tied optima could vary from one call to the next.
        serial = run.step()
        serial.threads = 1
        source = _source(problem, copula, samples, serial)
        start = run.elapsed()
        plan = solve_within(problem, serial)
        affordable = int(SECONDS_A_TASK / max(run.elapsed() - start, 1e-6))
        size = max(min(_block_size(problem), source.samples // FEWEST_TASKS, affordable), 1)
        run.log(f"simulate: {source.samples:,} draws ({source.name}), {size} to a task")
        with run.phase("solving the draws"):
            tally = _solve_all(plan, source, size, executor, run)
        run.statistics.count("draws", len(tally.values))
    if not tally.values:
        if run.interrupted:
            raise KeyboardInterrupt
        raise TimeoutError(f"no draw was solved within the time limit of {time_limit} s")
    return run.deliver(_summary(plan, source, tally, run))


class _Source(NamedTuple):
    """The draws of the maximising model's coefficients, and what to tell the user about them."""

    blocks: Iterable[Sequence[Drawn]]
    samples: int
    name: str
    note: str = ""


def _block_size(problem: AnyProblem) -> int:
    entries = _most_terms(problem) + for_plans(problem)._model.n
    return min(ENTRIES_A_BLOCK // (entries + 1) + 1, MAX_DRAWS_A_BLOCK)


def _most_terms(problem: AnyProblem) -> int:
    return max(len(state._model.laws) for state in states(problem))


def _source(problem: AnyProblem, copula: Any, samples: int, run: Run) -> _Source:
    size, named = _block_size(problem), copula if isinstance(copula, str) else None
    if named == "observed":
        if isinstance(problem, Scenarios):
            raise ValueError(
                "the copula 'observed' weighs every observation alike, which Scenarios do not: "
                "simulate each of their .problems"
            )
        rows = [(0, row) for row in problem._terms.observed()]
        return _Source((rows[k : k + size] for k in range(0, len(rows), size)), len(rows), named)
    if named == "extremal" or isinstance(copula, Bound):
        draws, name, note = _extremal(problem, None if named else copula, run)
    else:
        parts = [coupled(state._terms, _in_order(state, copula)) for state in states(problem)]
        draws, name = [draw for draw, _, _ in parts], parts[0][1]
        note = " ".join(dict.fromkeys(note for _, _, note in parts if note))
    rng = np.random.default_rng(run.seed)
    blocks = (in_states(problem, draws, rng, size)[: samples - k] for k in range(0, samples, size))
    return _Source(blocks, samples, name, note)


def _in_order(problem: Problem, copula: Any) -> Any:
    """A frame of correlations between items follows their labels."""
    return inputs.by_label(copula, problem._names)


def _extremal(
    problem: AnyProblem, bound: Bound | None, run: Run
) -> tuple[Sequence[Draw | None], str, str]:
    if bound is None:
        from pybqp._tasks.bound import bound_within

        part = run.step(EXTREMAL_SECONDS if math.isinf(run.time_limit) else run.remaining() / 2)
        part.tol = 1e-6
        bound = bound_within(problem, part)
        if bound.persistence is None:
            if run.interrupted:
                raise KeyboardInterrupt
            raise TimeoutError("no feasible point was found in time to draw from")
    elif bound.problem is not problem:
        raise ValueError(
            "the Bound given as copula is that of another problem: simulate its .problem"
        )
    bound._check_whole("simulate")
    note = f"The draws come from a mixture within {bound.gap:.2%} of the extremal one."
    draws = [Extremal(s._model, part._mixture) if p else None for p, s, part in bound._states]
    return draws, "extremal", note * (bound.status != "optimal")


def _solve_all(plan: Solution, source: _Source, size: int, executor: Any, run: Run) -> _Tally:
    """The maximising model's optima, `size` to a task, up to the first that a stop cut off."""
    problem = for_plans(plan.problem)
    if plan.x is None:
        return _Tally(problem.n)
    job = states(plan.problem), problem._with_links(problem._bits(plan.x))
    tasks = (block[k : k + size] for block in source.blocks for k in range(0, len(block), size))
    window = min(ENTRIES_UNDER_WAY // (size * _most_terms(plan.problem) + 1), MAX_TASKS_UNDER_WAY)
    limits, tally = _Limits(run), _Tally(problem.n)

    def stopped() -> bool:
        return run.interrupted or run.elapsed() > run.time_limit + GRACE_SECONDS

    with contextlib.ExitStack() as stack:
        # The user's oracle may not be safe on several threads.
        if executor is None and run.threads > 1 and problem._model.oracle is None:
            executor, window = stack.enter_context(ThreadPoolExecutor(run.threads)), 4 * run.threads
        stack.callback(limits.run.interrupt)
        answers = in_order(_solve, (*job, limits), tasks, executor, max(window, 4), stopped)
        try:
            for optima, ones, complete in stack.enter_context(contextlib.closing(answers)):
                tally.add(optima, ones)
                if not complete:
                    break
                run.report(*tally.interval())
        except KeyboardInterrupt:
            run.interrupt()
        if limits.run.interrupted:
            run.interrupt()
    return tally


class _Tally:
    """Each draw's optimum and the plan's value in it, with Welford's running mean and squares.

    `ones` counts, for each variable, the optima in which it is on.
    """

    def __init__(self, n: int) -> None:
        self.ones = np.zeros(n)
        self.values, self.plan_values = array.array("d"), array.array("d")
        self._mean = self._squares = 0.0

    def add(self, optima: list[tuple[float, float]], ones: Floats) -> None:
        self.ones += ones
        for value, plan_value in optima:
            self.plan_values.append(plan_value)
            self.values.append(value)
            surprise = value - self._mean
            self._mean += surprise / len(self.values)
            self._squares += surprise * (value - self._mean)

    def interval(self) -> tuple[float, float]:
        reach = 2 * math.sqrt(self._squares) / len(self.values)
        return self._mean - reach, self._mean + reach


class _Limits:
    """The deadline and the stop of the draws. A copy in another process keeps the deadline."""

    def __init__(self, run: Run) -> None:
        self.run = Run(time_limit=run.remaining(), threads=1).muted()

    def __getstate__(self) -> float:
        return time.time() + self.run.remaining()

    def __setstate__(self, deadline: float) -> None:
        self.run = Run(time_limit=max(deadline - time.time(), 0.0), threads=1).muted()


def _solve(
    job: tuple[Sequence[Problem], Bytes, _Limits], draws: Sequence[Drawn]
) -> tuple[list[tuple[float, float]], Floats, bool]:
    """Solve some draws.

    Returns the optimum and the plan's value in each, the sum of the optimal points, and whether
    that is all of the draws.
    """
    problems, plan, limits = job
    level, optima, ones = problems[0]._terms.level, [], np.zeros(problems[0].n)
    planned = {k: problems[k]._model.events(plan) - level for k in {k for k, _ in draws}}
    with limits.run as run:
        for k, draw in draws:
            if run.stopped():
                break
            problem, model = problems[k], problems[k]._model
            constant = problem._constant - level * float(draw.sum())
            points, _, _, status = solver.maximize(model, draw, constant, run, relative_gap=1e-10)
            if status != "optimal":
                break
            best = problem._constant + float((draw * (model.events(points[0]) - level)).sum())
            kept = problem._constant + float((draw * planned[k]).sum())
            _check_optimum(problem, best, kept, draw)
            optima.append((max(best, kept), kept))
            ones += points[0, : problem.n]
    return optima, ones, len(optima) == len(draws)


def _check_optimum(problem: Problem, best: float, kept: float, draw: Floats) -> None:
    if kept > best and kept - best > 1e-9 * (abs(problem._constant) + np.abs(draw).sum()):
        raise crossed(kept, best, has_oracle=problem._model.oracle is not None)


def _summary(plan: Solution, source: _Source, tally: _Tally, run: Run) -> Simulation:
    optima, sign, count = np.array(tally.values), plan.problem._sign, len(tally.values)
    values = sign * optima + 0.0
    mean, size = float(values.mean()), float(np.abs(values).max()) or 1.0
    cut_short = count < source.samples
    stop = f"The run stopped after {count:,} of {source.samples:,} draws." * cut_short
    return Simulation(
        problem=plan.problem,
        mean=mean,
        stderr=size * float((values / size).std(ddof=1)) / count**0.5 if count > 1 else math.inf,
        evpi=float((optima - tally.plan_values).mean()),
        values=values,
        copula=source.name,
        note=f"{source.note} {stop}".strip(),
        status="optimal" if not cut_short else "interrupted" if run.interrupted else "time_limit",
        seconds=run.elapsed(),
        plan=plan,
        plan_values=sign * np.array(tally.plan_values) + 0.0,
        persistence=tally.ones / count,
        _statistics=run.statistics.as_dict(),
    )
