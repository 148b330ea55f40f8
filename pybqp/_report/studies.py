"""An `Evppi` or a `Frontier` as a pandas frame, or on Matplotlib axes."""

from __future__ import annotations

from typing import Any

import numpy as np

from pybqp._studies import Evppi, Frontier
from pybqp._support.arrays import Floats
from pybqp._support.display import visible
from pybqp._support.errors import optional

MAX_BARS, LONGEST_LABEL = 20, 28


def frame(study: Evppi | Frontier) -> Any:
    """One row an estimate or group, or one row a capacity."""
    pandas = optional("pandas", "pandas")
    if isinstance(study, Evppi):
        index = pandas.Index(study.names, name="name", tupleize_cols=False)
        columns = {name: getattr(study, name) for name in ("value", "lower", "upper")}
        return pandas.DataFrame(columns, index=index, copy=True)
    statuses = ["infeasible" if one is None else one.status for one in study.results]
    index = pandas.Index(study.capacities, name="capacity", copy=True)
    return pandas.DataFrame({**_columns(study), "status": statuses}, index=index)


def plot(study: Evppi | Frontier, ax: Any = None) -> Any:
    """Draw the most valuable estimates, or the plan's value and φ against the capacity."""
    if ax is None:
        _, ax = optional("matplotlib.pyplot", "plot").subplots(layout="constrained")
    if isinstance(study, Evppi):
        _worths(study, ax)
    else:
        _curves(study, ax)
    return ax


def _columns(frontier: Frontier) -> dict[str, Floats]:
    table = np.full((len(frontier.results), 5), np.nan)
    for k, one in enumerate(frontier.results):
        if one is not None:
            table[k] = one.plan.value, one.bound.value, one.value, one.lower, one.upper
    return dict(zip(("plan", "bound", "value", "lower", "upper"), table.T, strict=True))


def _worths(worth: Evppi, ax: Any) -> None:
    top = np.lexsort((-worth.upper, -worth.lower))[:MAX_BARS]
    lower, upper, places = worth.lower[top], worth.upper[top], range(len(top))
    ax.barh(places, lower, label="proven")
    if worth.status != "optimal":
        open_part = np.where(np.isfinite(upper), upper - lower, np.nan)
        ax.barh(places, open_part, left=lower, color="0.8", label="not ruled out")
        ax.legend()
    names = [visible(worth.names[k], LONGEST_LABEL) for k in top.tolist()]
    ax.set_yticks(places, names, parse_math=False, usetex=False)
    ax.invert_yaxis()
    ax.set_xlabel("the most that learning only this can be worth")
    ax.set_title("What to study first", fontsize="medium")


def _curves(frontier: Frontier, ax: Any) -> None:
    order, columns = np.argsort(frontier.capacities), _columns(frontier)
    capacities = frontier.capacities[order]
    plan, bound = (
        np.where(np.isfinite(side), side, np.nan)[order]
        for side in (columns["plan"], columns["bound"])
    )
    ax.fill_between(capacities, plan, bound, color="0.9")
    ax.plot(capacities, plan, marker="o", label="plan at the means")
    ax.plot(capacities, bound, marker="o", label="with perfect information, at best")
    name = frontier.constraint
    title = visible(name, LONGEST_LABEL) if isinstance(name, str) else "capacity"
    ax.set_xlabel(title, parse_math=False, usetex=False)
    ax.set_ylabel("expected value")
    ax.set_title("What more budget buys", fontsize="medium")
    ax.legend()
