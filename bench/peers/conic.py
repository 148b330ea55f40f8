"""Relaxation (26) of a dense problem with known means and deviations, through cvxpy."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np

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


def _outcome(seconds: float, value: float, finished: bool) -> Outcome:
    return Outcome(seconds, value, value) if finished else Outcome(seconds, finished=False)
