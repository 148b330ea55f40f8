"""Checks an `Evppi` or a `Frontier`: each part on its own problem, and what follows from them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pybqp._certificates.mixture import Listed
from pybqp._methods.flips import FlipSearch, Question
from pybqp._problems.model import Model
from pybqp._problems.problem import Problem
from pybqp._problems.scenarios import AnyProblem, for_plans
from pybqp._problems.variants import estimate_names, estimates, learning_only, with_capacity
from pybqp._runtime.run import STATUSES, Run
from pybqp._studies import Evppi, Frontier, widest_gap
from pybqp._support.arrays import Bytes, Floats
from pybqp._support.errors import VerificationError
from pybqp._verify import laws, mixtures, optimum
from pybqp._verify.common import OTHER_SIZE, events, require

# A ceiling may miss its proof by this share of the terms that it adds up, and a worth likewise.
OF_THE_TERMS, OF_THE_WORTH = 1e-11, 1e-9
# With more variables, a whole solve for each estimate takes too long, so the search is repeated.
MAX_SOLVED_WHOLE = 250

Check = Callable[[AnyProblem, Any, Run], None]


def check_study(
    problem: AnyProblem, study: Evppi | Frontier, run: Run, check_plan: Check, check_evpi: Check
) -> None:
    """The two functions check its parts."""
    require(study.status in STATUSES, f"{study.status!r} is not a status")
    if isinstance(study, Frontier):
        _check_frontier(problem, study, run, check_evpi)
    elif isinstance(problem, Problem):
        check_plan(problem, study.plan, run)
        _check_evppi(problem, study, run, check_evpi)
    else:
        raise VerificationError("the result is for one problem, and not for scenarios")


@contextmanager
def _naming(place: str) -> Iterator[None]:
    try:
        yield
    except VerificationError as error:
        raise VerificationError(f"{place}, {error}") from None


def _check_frontier(problem: AnyProblem, frontier: Frontier, run: Run, check: Check) -> None:
    rows = for_plans(problem)._statement.constraints
    require(0 <= frontier._row < len(rows.lower), "the result is for a problem with other rows")
    require(len(frontier.results) == len(frontier.capacities), "each capacity needs one result")
    require(np.isfinite(frontier.capacities).all(), "a capacity is not finite")
    for capacity, result in zip(frontier.capacities.tolist(), frontier.results, strict=True):
        own = with_capacity(problem, frontier._row, capacity)
        with _naming(f"at the capacity {capacity:g}"):
            if result is None:
                model = for_plans(own)._model
                nothing = np.zeros(len(model.laws))
                optimum.confirm(model, nothing, -1.0, 0.5, "the claim that no plan fits", "", run)
                continue
            is_settled = frontier.status != "optimal" or result.status == "optimal"
            require(is_settled, "the result is not optimal, though the frontier's status is")
            check(own, result, run)


def _check_evppi(problem: Problem, worth: Evppi, run: Run, check: Check) -> None:
    shape = (len(worth.names),)
    require(np.shape(worth.lower) == np.shape(worth.upper) == shape, "each name needs two sides")
    require(np.array_equal(worth.value, worth.upper), "value is not the safe side, upper")
    require((worth.lower <= worth.upper).all(), "a lower side is not at most its upper side")
    gap = widest_gap(worth.lower, worth.upper, worth.plan)
    require(math.isclose(worth.gap, gap), f"gap is {worth.gap}, but the sides give {gap}")
    require(
        worth.status != "optimal" or gap <= worth.tol, "status is optimal, but the gap is wider"
    )
    require(worth.plan.tail == 1, "the plan is not the one at the means")
    if worth._groups is None:
        _check_estimates(problem, worth, run)
        return
    require(len(worth._groups) == len(worth.names), "each name needs one group")
    for k, (variables, result) in enumerate(worth._groups):
        with _naming(f"in the group {worth.names[k]!r}"):
            require((variables < problem.n).all(), OTHER_SIZE)
            claimed = worth.lower[k], worth.upper[k]
            require(claimed == (result.lower, result.upper), "the sides are not those proven")
            check(learning_only(problem, variables), result, run)


def _check_estimates(problem: Problem, worth: Evppi, run: Run) -> None:
    """Each worth is `H(d) - (μ - d)⁺`, where `d - μ` is what the plans without the event gain."""
    model, terms, flips = problem._model, estimates(problem), worth._flips
    require(worth.names == estimate_names(problem), "the names are not those of the estimates")
    own, means = model.laws.take(terms), model.laws.mean()
    least, most = np.full(len(terms), -np.inf), np.full(len(terms), np.inf)
    slack = OF_THE_TERMS * float(np.abs(means).sum())
    if flips is not None:
        require(len(flips.ceilings) == len(flips.changes) == len(terms), "each name needs a proof")
        base = _changed(model, np.zeros(model.n, np.uint8), flips.base, run)
        holds = events(model, base)
        value = math.fsum(means[holds])
        top = run.oriented(0, worth.plan.lower, worth.plan.upper).upper - model.offset
        witnesses = zip(terms.tolist(), flips.changes, strict=True)
        reached = np.array([_reached(model, base, *one, run) for one in witnesses])
        _check_ceilings(problem, base, terms, flips.ceilings + slack, top, worth, run)
        # What the plan's own side of each event gains over the other side lies between these.
        low, high = value - flips.ceilings, top - reached
        least, most = np.where(holds[terms], -high, low), np.where(holds[terms], -low, high)

    def at(gain: Floats) -> Floats:
        side, is_finite = np.where(gain < 0, -1.0, 1.0), np.isfinite(gain)
        turning = own.mean() + np.where(is_finite, gain, 0)
        return np.where(is_finite, laws.penalty(own.scaled(side), side * turning), 0.0)

    allowance = slack + 1e-15 * abs(model.offset) + OF_THE_WORTH * at(np.zeros(len(terms)))
    for name, holds in (
        ("lower", worth.lower <= np.minimum(at(least), at(most)) + allowance),
        ("upper", worth.upper >= at(np.clip(0, least, most)) - allowance),
    ):
        for k in np.flatnonzero(~holds)[:1]:
            raise VerificationError(f"the {name} side of {worth.names[k]!r} is past its proof")


def _changed(model: Model, x: Bytes, variables: NDArray[np.int32], run: Run) -> Bytes:
    require(((variables >= 0) & (variables < model.n)).all(), OTHER_SIZE)
    x = x.copy()
    x[variables] ^= 1
    mixtures.shares(model, Listed(x[None], np.ones(1)), run)
    return x


def _reached(
    model: Model, base: Bytes, term: int, changes: NDArray[np.int32] | None, run: Run
) -> float:
    if changes is None:
        return -math.inf
    holds = events(model, _changed(model, base, changes, run))
    require(holds[term] != events(model, base)[term], "a plan does not flip its estimate's event")
    return math.fsum(model.laws.mean()[holds])


def _check_ceilings(
    problem: Problem,
    base: Bytes,
    terms: NDArray[np.intp],
    limits: Floats,
    top: float,
    worth: Evppi,
    run: Run,
) -> None:
    """No plan that flips a term's event earns more than its limit, and none at all beats `top`."""
    model = problem._model
    means, holds = model.laws.mean(), events(model, base)
    size = float(np.abs(means).sum())
    top, margin = min(top, size), OF_THE_TERMS * size / 2
    limits = np.maximum(limits, -size - (size or 1.0))  # where no plan can be
    require(not np.isnan(limits).any(), "a ceiling is not a number")
    waiting = np.flatnonzero(limits < top).tolist()
    if model.n > MAX_SOLVED_WHOLE:
        waiting = _left_by_search(FlipSearch.of(problem, base, run), terms, limits, waiting, run)
    for k in waiting:
        # With this bonus on the flip, the other plans stay well below the limit.
        bonus, pushed = 2 * (top - limits[k]), means.copy()
        pushed[terms[k]] += -bonus if holds[terms[k]] else bonus
        limit = limits[k] + (0 if holds[terms[k]] else bonus)
        claim = f"the upper side of {worth.names[k]!r}"
        optimum.confirm(model, pushed, limit, margin, claim, "", run)


def _left_by_search(
    search: FlipSearch, terms: NDArray[np.intp], limits: Floats, waiting: list[int], run: Run
) -> list[int]:
    """Those of `waiting` whose limits the method itself does not find again."""
    margin = OF_THE_TERMS * float(np.abs(search.model.laws.mean()).sum()) / 2
    found = search.ceilings(terms)
    asked = [
        Question(k, int(terms[k]), limits[k] - margin, True, margin / 2, math.inf)
        for k in waiting
        if found[k] > limits[k]
    ]
    for start in range(0, len(asked), search.lot):
        if run.stopped():
            break
        for answer in search.answer(asked[start : start + search.lot], run):
            found[answer.place] = answer.ceiling
    return [k for k in waiting if not found[k] <= limits[k]]
