"""The two loops around an oracle: column generation and the paper's subgradient method."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from pybqp._certificates.blocks import Blocks
from pybqp._certificates.enclosure import Enclosure
from pybqp._core import bound as core
from pybqp._support.errors import check_feasible

if TYPE_CHECKING:
    from pybqp._problems.model import Model
    from pybqp._problems.problem import Problem
    from pybqp._runtime.run import Run

SUBGRADIENT_ITERATIONS = 1000
_ENDLESS = 2**62


def exact(model: Model, run: Run, rounds: int | None = None, *, narrow: bool = False) -> Enclosure:
    """Column generation. With `narrow`, it does not insist on a proof that is out of reach."""
    started = run.elapsed()
    outcome = core.exact(model, run, min(rounds or _ENDLESS, _ENDLESS), narrow)
    return _enclosure(model, outcome, "exact", started)


def subgradient(problem: Problem, run: Run, iterations: int | None, step: str) -> Enclosure:
    """Algorithm 1, with the scale-free step or the paper's."""
    iterations = min(iterations or SUBGRADIENT_ITERATIONS, _ENDLESS)
    steps = np.empty(0)
    if step == "paper":
        # The paper moves each entry of R by 1 / (n √k) times its own subgradient.
        terms, alpha = problem._terms, 1 / (max(problem.n, 1) * math.sqrt(iterations))
        steps = alpha * np.square(terms.multiplier, dtype=float) / (1 + terms.pair)
    started = run.elapsed()
    outcome = core.subgradient(problem._model, run, iterations, steps)
    return _enclosure(problem._model, outcome, "subgradient", started)


def _enclosure(model: Model, outcome: core.Outcome, method: str, started: float) -> Enclosure:
    lower, upper, r, blocks, status, history = outcome
    check_feasible(upper)
    mixture = None if lower == -math.inf else Blocks(model.n, *blocks).simplest()
    history = [(started + seconds, low, high) for seconds, low, high in history]
    return Enclosure(lower, upper, r, mixture, status, method, history)
