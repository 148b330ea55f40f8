"""Models as a user would write them in cvxpy: relaxation (26), and φ over a compact hull."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np

import pybqp
from bench.frame import Options, Outcome, timed
from pybqp._support.arrays import Floats

# SCS's own default, at which its value is as close to the optimum as pybqp's is required to be.
SCS_ACCURACY = 1e-4


def relaxation(mean: Floats, std: Floats, **settings: Any) -> tuple[float, float, bool]:
    """The seconds that `solve` takes, its value, which is no proof, and whether it finished."""
    import cvxpy as cp

    n = len(mean)
    i, j = np.triu_indices(n)
    counted = np.where(i == j, 1, 2)
    moments = cp.Variable((n + 1, n + 1), PSD=True)
    p, root = moments[i + 1, j + 1], cp.Variable(len(i))
    constraints = [
        moments[0, 0] == 1,
        cp.diag(moments)[1:] == moments[0, 1:],
        cp.SOC(np.ones(len(i)), cp.vstack([2 * root, 2 * p - 1])),
    ]
    gain = (counted * mean[i, j]) @ p + (counted * std[i, j]) @ root
    program = cp.Problem(cp.Maximize(gain), constraints)
    with warnings.catch_warnings(action="ignore"):
        seconds, value = timed(lambda: program.solve(**settings))
    return seconds, value, program.status == cp.OPTIMAL


def with_scs(moments: tuple[Floats, Floats], options: Options) -> Outcome:
    limit = options.peer_limit
    return _outcome(*relaxation(*moments, solver="SCS", eps=SCS_ACCURACY, time_limit_secs=limit))


def with_clarabel(moments: tuple[Floats, Floats], options: Options) -> Outcome:
    limit = options.peer_limit
    return _outcome(*relaxation(*moments, solver="CLARABEL", max_threads=1, time_limit=limit))


def compact_with_clarabel(problem: pybqp.Problem, options: Options) -> Outcome:
    """The rows and McCormick's inequalities, for laws that are all uniform or all moments."""
    import cvxpy as cp

    model = problem._model
    laws, rows, pair = model.laws, model.rows, model.first != model.second
    x, y = cp.Variable(model.n, nonneg=True), cp.Variable(int(pair.sum()), nonneg=True)
    order = np.argsort(pair, kind="stable")
    p, constraints = x[model.first[~pair]], [rows.matrix @ x == rows.upper] if len(rows) else []
    if pair.any():
        a, b = x[model.first[pair]], x[model.second[pair]]
        p, constraints = cp.hstack([p, y]), [*constraints, y <= a, y <= b, a + b - y <= 1]
    high, low = laws.highest()[order], laws.lowest()[order]
    if np.isfinite(high).all():
        gain = high @ p - (high - low) / 2 @ cp.square(p)
        constraints += [] if len(rows) else [x <= 1]
    else:
        half, root = np.full(len(laws), 0.5), cp.Variable(len(laws))
        std = (2 * laws.tail(half, half) - laws.mean())[order]
        gain = laws.mean()[order] @ p + std @ root
        constraints.append(cp.SOC(np.ones(len(laws)), cp.vstack([2 * root, 2 * p - 1])))
    program = cp.Problem(cp.Maximize(gain), constraints)
    settings = {"solver": "CLARABEL", "max_threads": 1, "time_limit": options.peer_limit}
    seconds, value = timed(lambda: program.solve(**settings))
    return _outcome(seconds, problem._sign * value, program.status == cp.OPTIMAL)


def _outcome(seconds: float, value: float, finished: bool) -> Outcome:
    return Outcome(seconds, value, value) if finished else Outcome(seconds, finished=False)
