"""Confirms that no feasible point earns more than a limit on given coefficients.

The proofs that NumPy can check come first: a list of all points, a count of the ones, a flow,
the multipliers of a network, and the dual of a linear program. What they leave open goes to the
exact solver.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import sparse

from pybqp._certificates.multipliers import Multipliers
from pybqp._core import flow, solver
from pybqp._problems.model import Model, Rows
from pybqp._runtime.run import Run
from pybqp._support.arrays import Bytes, Floats, Indices
from pybqp._support.errors import VerificationError
from pybqp._verify.common import Objective, events, keeps, require
from pybqp._verify.messages import by_messages
from pybqp._verify.multipliers import lagrangian
from pybqp._verify.network import by_network
from pybqp._verify.products import by_products

MAX_LISTED = 2**22  # points times rows


def confirm(
    model: Model, r: Floats, limit: float, margin: float, claim: str, method: str, run: Run
) -> None:
    """Raise unless `Σ r e(x) <= limit` at every feasible point. `method` is only a hint.

    The solver aims `margin` below the limit, since it adds its own rounding to what it proves.
    """

    def refute(x: Bytes) -> None:
        excess = float(r[events(model, x)].sum()) - limit
        require(excess <= 0, f"{claim} is {excess:.3g} past what its coefficients prove")

    if model.oracle is not None:
        refute(model.oracle(r))
        return
    objective, rows = _objective(model, r), model.rows
    if (len(rows) + 1) << min(model.n, 64) <= MAX_LISTED:
        best = _best_listed(objective, rows)
        if best is None:
            return
        if keeps(rows, best):
            refute(best)
            return
    if _by_structure(model, r, objective, limit, method == "compact", run):
        return
    if method == "lp" and by_products(objective, rows, run) <= limit:
        return
    for prove in (False, True):
        points, _, upper, _ = solver.maximize(model, r, 0.0, run, prove=prove, floor=limit - margin)
        for x in points:
            refute(x)
        if upper <= limit:
            return
    cause = "Allow it more time" if run.stopped() else "Far larger coefficients blur its sums"
    raise VerificationError(
        f"{claim} was neither confirmed nor refuted: the check stopped {upper - limit:.3g} short "
        f"of it. {cause}"
    )


def by_multipliers(model: Model, r: Floats, given: Multipliers, limit: float, run: Run) -> bool:
    """Whether `Σ r e(x) <= limit` follows from the relaxation that the multipliers describe."""
    relaxed = lagrangian(model, r, given) if model.oracle is None else None
    if relaxed is None:
        return False
    model, r, constant = relaxed
    return _by_structure(model, r, _objective(model, r), limit - constant, True, run)


def _by_structure(
    model: Model, r: Floats, objective: Objective, limit: float, may_be_tree: bool, run: Run
) -> bool:
    return (
        _by_count(objective, model.rows) <= limit
        or _by_flow(objective, model.rows, run) <= limit
        or (len(model.rows) > 0 and by_network(model, objective, run) <= limit)
        or (may_be_tree and by_messages(model, r, run) <= limit)
    )


def network_bound(model: Model, r: Floats, run: Run) -> float:
    """A bound on `Σ r e(x)`, which is finite if that is linear and the rows are a network."""
    return by_network(model, _objective(model, r), run) if model.oracle is None else math.inf


def _objective(model: Model, r: Floats) -> Objective:
    n, differ = model.n, model.differ != 0
    i, j = np.minimum(model.first, model.second), np.maximum(model.first, model.second)
    pair, cut = (i != j) & (r != 0), (i != j) & differ
    single = (i == j) & ~differ
    linear = np.zeros(n)
    for variables, terms in ((i, single), (i, cut), (j, cut)):
        linear += np.bincount(variables[terms], r[terms], n)
    weight = np.where(differ, -2 * r, r)[pair]
    merged = sparse.csr_array((weight, (i[pair], j[pair])), shape=(n, n)).tocoo()
    return Objective(linear, merged.row, merged.col, merged.data)


def _best_listed(objective: Objective, rows: Rows) -> Bytes | None:
    """The best of all points that keep the rows up to rounding."""
    n = len(objective.linear)
    pairs = np.zeros((n, n))
    pairs[objective.i, objective.j] = objective.weight
    values = np.zeros(1)
    for k in range(n):
        values = np.r_[values, values + _subset_sums(pairs[:k, k], objective.linear[k])]
    allowed = np.ones(len(values), bool)
    for weights, lower, upper in zip(rows.matrix.toarray(), rows.lower, rows.upper, strict=True):
        activity, rounding = _subset_sums(weights, 0.0), 1e-14 * np.abs(weights).sum()
        allowed &= (lower - rounding <= activity) & (activity <= upper + rounding)
    if not allowed.any():
        return None
    best = np.flatnonzero(allowed)[values[allowed].argmax()]
    return np.array(best >> np.arange(n) & 1, np.uint8)


def _subset_sums(weights: Floats, start: float) -> Floats:
    sums = np.array([start])
    for weight in weights:
        sums = np.r_[sums, sums + weight]
    return sums


def _by_count(objective: Objective, rows: Rows) -> float:
    """A bound from the number of ones: `k` of them earn `k` variables and `k (k - 1) / 2` pairs."""
    n, count = len(objective.linear), _forced_count(rows)
    if count is None:
        return float(np.maximum(objective.linear, 0).sum() + np.maximum(objective.weight, 0).sum())
    pairs, absent = count * (count - 1) // 2, n * (n - 1) // 2 - len(objective.weight)
    # Pairs within a row that allows a single one never occur, so they need not count as zeros.
    absent -= _exclusive_absent_pairs(objective, rows)
    weight = np.sort(objective.weight)[::-1]
    gaining = min(pairs, int((weight > 0).sum()))
    taken = max(gaining, pairs - absent)
    return float(np.sort(objective.linear)[n - count :].sum() + weight[:taken].sum())


def _forced_count(rows: Rows) -> int | None:
    """The number of ones, if the rows are integral and add up to an equation on it."""
    data = rows.matrix.data
    if len(data) == 0 or (data != np.rint(data)).any() or np.abs(data).sum() > 2**52:
        return None
    columns, n = rows.matrix.sum(axis=0), rows.matrix.shape[1]
    totals = columns[0] * np.arange(n + 1)
    least, most = np.ceil(rows.lower).sum(), np.floor(rows.upper).sum()
    counts = np.flatnonzero((least <= totals) & (totals <= most))
    return int(counts[0]) if len(counts) == 1 and (columns == columns[0]).all() else None


def _exclusive_absent_pairs(objective: Objective, rows: Rows) -> int:
    """How many pairs without a weight share a row `Σ x <= 1`, if they are few enough to list."""
    matrix = rows.matrix[np.flatnonzero(rows.upper < 2)]
    lengths = np.diff(matrix.indptr).astype(float)
    if (matrix.data != 1).any() or (lengths**2).sum() > 8 * len(objective.weight):
        return 0
    shared = sparse.csr_array(sparse.triu(matrix.T @ matrix, 1))
    present = sparse.csr_array(
        (np.ones(len(objective.i)), (objective.i, objective.j)), shared.shape
    )
    return int(shared.nnz - shared.multiply(present).count_nonzero())


def _by_flow(objective: Objective, rows: Rows, run: Run) -> float:
    """The least bound that is linear in `x`, under the rows that say `x_i <= x_j`.

    A gaining pair is `w x_i - w x_i (1 - x_j)`: a gain at `i`, and an arc from `i` to `j`. With
    a losing pair, each variable gets a second node for `1 - x` and each term counts half on both,
    which is roof duality. A flow `f` within an arc's capacity moves `f` of the gain along it and
    can only raise the objective, so the gains that stay positive bound it. The core finds the
    flow, and nothing depends on its being right.
    """
    linear, i, j, weight = objective
    n, (needs, needed) = len(linear), _precedences(rows)
    tail, head, constant = np.r_[i, needs], np.r_[j, needed], 0.0
    capacity = np.r_[np.abs(weight), np.full(len(needs), np.inf)]
    gain = linear + np.bincount(i, np.maximum(weight, 0), n)
    if (weight < 0).any():
        head[: len(j)][weight < 0] += n
        tail, head = np.r_[tail, (head + n) % (2 * n)], np.r_[head, (tail + n) % (2 * n)]
        constant, gain, capacity = gain.sum() / 2, np.r_[gain, -gain] / 2, np.tile(capacity / 2, 2)
    if not np.isfinite(gain).all():
        return math.inf
    moved = np.clip(flow.preflow(gain, tail, head, capacity, run), 0, capacity)
    arrived, left = np.bincount(head, moved, len(gain)), np.bincount(tail, moved, len(gain))
    own = np.abs(np.tile(linear, len(gain) // n)) + np.abs(gain)
    rounding = 1e-15 * (own + arrived + left)
    kept = np.maximum(gain + arrived - left + rounding, 0).sum()
    return float(constant + kept + (2e-15 * own.sum() if len(gain) > n else 0))


def _precedences(rows: Rows) -> tuple[Indices, Indices]:
    """The `i` and `j` of each row on two variables that rules out `x_i = 1` with `x_j = 0`."""
    which = np.flatnonzero(np.diff(rows.matrix.indptr) == 2)
    entries = np.r_[rows.matrix.indptr[which], rows.matrix.indptr[which] + 1]
    alone, which = rows.matrix.data[entries], np.tile(which, 2)
    ruled_out = (alone < rows.lower[which]) | (alone > rows.upper[which])
    variables = rows.matrix.indices[entries]
    return variables[ruled_out], np.roll(variables, len(which) // 2)[ruled_out]
