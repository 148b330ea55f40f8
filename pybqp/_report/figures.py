"""A result on Matplotlib axes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from pybqp._report import items, words
from pybqp._report.words import Single
from pybqp._results import Bound, Evpi, Simulation, Solution
from pybqp._support.errors import optional

MAX_BARS = 20
LONGEST_LABEL = 28


def plot(result: Single, ax: Any = None) -> Any:
    """Draw the convergence of a bound, the estimates of an `Evpi`, an `x`, or the draws."""
    if ax is None:
        _, ax = optional("matplotlib.pyplot", "plot").subplots(layout="constrained")
    if isinstance(result, Bound):
        _convergence(result, ax)
    elif isinstance(result, Evpi):
        _estimates(result, ax)
    elif isinstance(result, Solution):
        _point(result, ax)
    else:
        _draws(result, ax)
    ax.set_title(words.headline(result), fontsize="medium", wrap=True)
    return ax


def _convergence(bound: Bound, ax: Any) -> None:
    history = np.array(bound.history)
    seconds, lower, upper = np.where(np.isfinite(history), history, np.nan).T
    for side, name in ((upper, "upper"), (lower, "lower")):
        ax.step(seconds, side, where="post", marker="o", markevery=[-1], label=name)
    ax.set(xlabel="seconds", ylabel="bounds on φ")
    ax.legend()


def _estimates(worth: Evpi, ax: Any) -> None:
    found = items.estimates(worth.bound, MAX_BARS, LONGEST_LABEL)
    _named_bars(ax, [name for name, _ in found], [part for _, part in found])
    ax.set_xlabel(f"part in the {words.gain(worth.problem)}")


def _point(solution: Solution, ax: Any) -> None:
    x = np.zeros(0) if solution.x is None else solution.x
    if len(x) <= MAX_BARS:
        _named_bars(ax, items.names(solution.problem, range(len(x)), LONGEST_LABEL), x.tolist())
        ax.set(xlabel="x", xticks=np.unique(np.r_[0, x]))
    else:
        ax.plot(np.cumsum(x == 1), drawstyle="steps-post")
        ax.set(xlabel="item", ylabel=f"items {words.chosen(solution.problem)}, running count")


def _draws(simulation: Simulation, ax: Any) -> None:
    values = simulation.values
    margin = max(0.02 * np.ptp(values), 1e-6 * np.abs(values).max()) or 1.0
    ax.hist(values, bins=40, range=(values.min() - margin, values.max() + margin), color="0.75")
    ax.axvline(simulation.mean, color="C0", label="average")
    ax.axvline(simulation.plan.value, color="C1", label="plan at the means")
    quantity = "project length" if words.is_schedule(simulation.problem) else "optimum"
    ax.set(xlabel=quantity, ylabel="draws")
    ax.legend()


def _named_bars(ax: Any, names: Sequence[str], lengths: Sequence[float]) -> None:
    ax.barh(range(len(names)), lengths)
    ax.set_yticks(range(len(names)), names, parse_math=False, usetex=False)
    ax.invert_yaxis()
