"""Checks that a chain down a junction tree has feasible points only, and finds each event's share.

Every point of the chain agrees with a state of positive probability in each bag. So it is enough
that each row lies within a bag whose states keep it.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from pybqp._certificates.bags import Bags
from pybqp._certificates.junction import Junction
from pybqp._problems.model import Model, Rows
from pybqp._runtime.run import Run
from pybqp._support.arrays import Floats
from pybqp._verify.common import NO_TIME, require


def junction_shares(model: Model, given: Junction, run: Run) -> tuple[Floats, Floats, Floats]:
    """The probability of each term's event, its complement, and that of each variable."""
    mixture = replace(given)  # with nothing remembered
    fault = mixture.fault(model.n)
    require(fault is None, f"the mixture is no junction tree's: {fault}")
    require(holds_terms(mixture, model), "a term lies in no bag of the mixture")
    _require_rows(mixture, model.rows, run)
    every, terms = np.arange(model.n, dtype=np.int32), len(model.first)
    i, j = np.r_[model.first, every], np.r_[model.second, every]
    ones_needed = np.r_[2 - model.differ, np.full(model.n, 2)]
    p, q = np.zeros((2, len(i)))
    for k, states, a, b in mixture.pair_values(i, j):
        holds, weights = a + b == ones_needed[k], mixture.weights[states]
        p += np.bincount(k, weights * holds, len(i))
        q += np.bincount(k, weights * ~holds, len(i))
    p, q = p / (p + q), q / (p + q)
    return p[:terms], q[:terms], p[terms:]


def holds_terms(bags: Bags, model: Model) -> bool:
    home = np.maximum(bags.top[model.first], bags.top[model.second])
    return all((bags.place(home, ends) >= 0).all() for ends in (model.first, model.second))


def _require_rows(mixture: Junction, rows: Rows, run: Run) -> None:
    matrix, lengths = rows.matrix, np.diff(rows.matrix.indptr)
    ones = np.ones(matrix.shape[1], np.longdouble)
    least, most = ((part @ ones).astype(float) for part in (matrix.minimum(0), matrix.maximum(0)))
    binding = np.flatnonzero(~((rows.lower <= least) & (most <= rows.upper)))
    require(lengths[binding].all(), "a constraint without variables cannot hold")
    for length in np.unique(lengths[binding]):
        which = binding[lengths[binding] == length]
        entries = matrix.indptr[which, None] + np.arange(length)
        home = mixture.top[matrix.indices[entries]].max(axis=1)
        places = mixture.place(home[:, None], matrix.indices[entries])
        require((places >= 0).all(), "a constraint lies in no bag of the mixture")
        weights = matrix.data[entries]
        for k, states in mixture.states_of(home):
            require(not run.stopped(), NO_TIME)
            exact = np.zeros(len(k), np.longdouble)
            for column in range(length):
                exact += weights[k, column] * mixture.value(states, places[k, column])
            activity = exact.astype(float)
            holds = (rows.lower[which[k]] <= activity) & (activity <= rows.upper[which[k]])
            require(
                (holds | (mixture.weights[states] == 0)).all(),
                "a state of the mixture breaks a constraint",
            )
