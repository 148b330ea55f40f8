"""What a result says about single items and estimates."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pybqp._problems.problem import Problem
from pybqp._results import Bound
from pybqp._support.arrays import Floats
from pybqp._support.display import visible

SAFE_SHARE = 0.8


class Groups(NamedTuple):
    """The indices of the items, each group with its most telling ones first."""

    safe_in: NDArray[np.intp]
    in_doubt: NDArray[np.intp]
    safe_out: NDArray[np.intp]


def names(problem: Problem, indices: Iterable[int], longest: int) -> list[str]:
    if problem.labels is None and problem.kind == "assignment":
        return ["{} at {}".format(*divmod(i, math.isqrt(problem.n))) for i in indices]
    labels = problem._names
    return [visible(labels[int(i)], longest) for i in indices]


def tells_items_apart(problem: Problem) -> bool:
    """False where flipping every variable changes nothing, so that persistence is arbitrary."""
    cuts = problem.kind in ("max_cut", "ising")
    return problem.n > 0 and not (cuts and problem._model.differ.all())


def groups(persistence: Floats, x: NDArray[np.int64]) -> Groups:
    """An item is safe if the extremal distribution mostly does with it what the plan `x` does."""
    chosen = x == 1
    agreement = np.where(chosen, persistence, 1 - persistence)
    order = np.argsort(agreement, kind="stable")
    doubtful = agreement[order] < SAFE_SHARE
    safe = np.argsort(-agreement, kind="stable")[: np.count_nonzero(~doubtful)]
    return Groups(safe[chosen[safe]], order[doubtful], safe[~chosen[safe]])


def estimates(bound: Bound, most: int, longest: int) -> list[tuple[str, float]]:
    """The terms of the largest sensitivity, by name."""
    model, excess = bound.problem._model, bound._excess()
    telling = np.flatnonzero(excess > 1e-9 * excess.max(initial=0))
    found = []
    for term in telling[np.argsort(-excess[telling], kind="stable")[:most]]:
        ends = dict.fromkeys([model.first[term], model.second[term]])
        found.append((" with ".join(names(bound.problem, ends, longest)), float(excess[term])))
    return found
