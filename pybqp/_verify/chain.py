"""Checks nested points, with some variables flipped: `x[i] = flips[i] ^ (u < on[i])`."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from pybqp._problems.model import Model, Rows
from pybqp._support.arrays import Flags, Floats
from pybqp._verify.common import INFEASIBLE, OTHER_SIZE, require


def chain_shares(
    model: Model, on: Floats, off: Floats, flips: Flags
) -> tuple[Floats, Floats, Floats]:
    """The probability of each term's event, its complement, and that of each variable."""
    on, off = np.asarray(on, float), np.asarray(off, float)
    require(on.shape == off.shape == flips.shape == (model.n,), OTHER_SIZE)
    require(
        ((on >= 0) & (off >= 0) & (np.abs(on + off - 1) <= 1e-12)).all(),
        "the levels of the nested solutions are not probabilities",
    )
    if len(model.rows) > 0:
        # Complex numbers sort by their real part first, and then by the imaginary one.
        levels = np.r_[-1j, 1, on - 1j * off]
        levels[2:][on == 0], levels[2:][off == 0] = levels[:2]
        rank = np.unique(levels, return_inverse=True)[1]
        require(_prefixes_keep(model.rows, flips, rank[2:], rank[0], rank[1]), INFEASIBLE)
    i, j = model.first, model.second
    both, neither = np.minimum(on[i], on[j]), np.minimum(off[i], off[j])
    lead = np.where(both < neither, on[i] - on[j], off[j] - off[i])
    p, q = np.zeros((2, len(i)))
    for a, b, share in (
        (True, True, both),
        (False, False, neither),
        (lead > 0, lead < 0, abs(lead)),
    ):
        first, second = flips[i] ^ a, flips[j] ^ b
        holds = np.where(model.differ, first ^ second, first & second)
        p += share * holds
        q += share * ~holds
    return p, q, np.where(flips, off, on)


def _prefixes_keep(
    rows: Rows, flips: Flags, rank: NDArray[np.intp], never: int, always: int
) -> bool:
    """Whether `flips ^ (rank > level)` keeps the rows at each level in `[never, always)`."""
    matrix, lengths = rows.matrix, np.diff(rows.matrix.indptr)
    for length in np.unique(lengths):
        which = np.flatnonzero(lengths == length)
        entries = matrix.indptr[which, None] + np.arange(length)
        entries = np.take_along_axis(entries, np.argsort(-rank[matrix.indices[entries]]), axis=1)
        ranks = np.pad(rank[matrix.indices[entries]], ((0, 0), (1, 1)), constant_values=never)
        ranks[:, 0] = always
        weights, is_flipped = matrix.data[entries], flips[matrix.indices[entries]]
        activity = np.pad(weights * ~is_flipped, ((0, 0), (1, 0))).cumsum(1, np.longdouble)
        if is_flipped.any():
            activity[:, :-1] += (weights * is_flipped)[:, ::-1].cumsum(1, np.longdouble)[:, ::-1]
        used = activity.astype(float)
        holds = (rows.lower[which, None] <= used) & (used <= rows.upper[which, None])
        if not (holds | (ranks[:, :-1] == ranks[:, 1:])).all():
            return False
    return True
