"""Checks that a mixture is a distribution over feasible points, and finds each event's share."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pybqp._certificates.blocks import Blocks
from pybqp._certificates.chain import Chain, FlippedChain
from pybqp._certificates.flow import Flow
from pybqp._certificates.junction import Junction
from pybqp._certificates.mixture import Listed, Mixture
from pybqp._certificates.product import Product
from pybqp._certificates.uniform import Permutations, Subsets
from pybqp._problems.components import restricted
from pybqp._problems.model import Model, Rows
from pybqp._runtime.run import Run
from pybqp._support.arrays import Bytes, Floats
from pybqp._verify.chain import chain_shares
from pybqp._verify.common import INFEASIBLE, NO_TIME, OTHER_SIZE, events, keeps, require
from pybqp._verify.flow_mixture import flow_shares
from pybqp._verify.junction import junction_shares


class Shares(NamedTuple):
    """The probability of each term's event, its complement, and that of each variable."""

    p: Floats
    q: Floats
    persistence: Floats


def shares(model: Model, mixture: Mixture, run: Run) -> Shares:
    if model.oracle is None:
        if isinstance(mixture, Chain):
            return Shares(*chain_shares(model, mixture.on, mixture.off, np.zeros(model.n, bool)))
        if isinstance(mixture, FlippedChain):
            return Shares(*chain_shares(model, mixture.on, mixture.off, mixture.flips != 0))
        if isinstance(mixture, Flow):
            return Shares(*flow_shares(model, mixture))
        if isinstance(mixture, Junction):
            return Shares(*junction_shares(model, mixture, run))
        if isinstance(mixture, Blocks):
            return _of_blocks(model, mixture, run)
        if isinstance(mixture, Product):
            return _of_product(model, mixture, run)
        if isinstance(mixture, Subsets):
            return _of_subsets(model, mixture)
        if isinstance(mixture, Permutations):
            return _of_permutations(model, mixture)
    return _of_list(model, mixture.listed(), run)


def _of_list(model: Model, mixture: Listed, run: Run) -> Shares:
    points, weights = np.asarray(mixture.points), np.asarray(mixture.probabilities, float)
    require(points.ndim == 2 and points.shape[1] == model.n, OTHER_SIZE)
    require(weights.shape == (len(points),), "there is not one probability for each solution")
    total = math.fsum(weights)
    _require_distributions(points, weights, np.array([total]))
    p, q = np.zeros((2, len(model.first)))
    persistence = np.zeros(model.n)
    for k, (x, weight) in enumerate(zip(points.astype(np.uint8), weights / total, strict=True)):
        require(k == 0 or not run.stopped(), NO_TIME)
        if model.oracle is None:
            require(keeps(model.rows, x), f"solution {k} breaks a constraint")
        else:
            require(_oracle_reaches(model, x, run), f"the oracle never gives solution {k}")
        holds = events(model, x)
        p += weight * holds
        q += weight * ~holds
        persistence += weight * x
    return Shares(p, q, persistence)


def _require_distributions(values: Bytes, weights: Floats, totals: Floats) -> None:
    require(((values == 0) | (values == 1)).all(), "a solution is not binary")
    require((weights >= 0).all(), "a probability is negative or not a number")
    off = totals[~(np.abs(totals - 1) <= 1e-10)]
    require(len(off) == 0, f"the probabilities add up to {off[:1].sum()}, not 1")


def _of_blocks(model: Model, mixture: Blocks, run: Run) -> Shares:
    """No term or row may span two blocks. Then it is enough to see each block's points once."""
    widths, heights, variables = mixture.widths, mixture.heights, mixture.variables
    count, sizes = len(widths), widths * heights
    require(mixture.n == model.n and ((variables >= 0) & (variables < model.n)).all(), OTHER_SIZE)
    require(
        (widths >= 0).all()
        and (heights > 0).all()
        and len(np.unique(variables)) == len(variables) == widths.sum()
        and (len(mixture.weights), len(mixture.values)) == (heights.sum(), sizes.sum()),
        "the parts of the mixture do not fit together",
    )
    totals = np.bincount(np.repeat(np.arange(count), heights), mixture.weights, count).astype(float)
    _require_distributions(mixture.values, mixture.weights, totals)
    owner, block = np.repeat(np.arange(count), widths), np.full(model.n, count)
    block[variables] = owner
    _require_apart(model, block)
    first_value = (sizes.cumsum() - sizes - widths.cumsum() + widths)[owner] + np.arange(len(owner))
    p, q = np.zeros((2, len(model.first)))
    persistence, x = np.zeros(model.n), np.zeros(model.n, np.uint8)
    for k in range(heights.max(initial=1)):
        require(k == 0 or not run.stopped(), NO_TIME)
        point = np.minimum(k, heights - 1)
        x[variables] = mixture.values[first_value + (point * widths)[owner]]
        require(keeps(model.rows, x), INFEASIBLE)
        own = (k < heights) * mixture.weights[heights.cumsum() - heights + point] / totals
        weight, holds = np.r_[own, k == 0][block], events(model, x)
        p += weight[model.first] * holds
        q += weight[model.first] * ~holds
        persistence += weight * x
    return Shares(p, q, persistence)


def _of_product(model: Model, mixture: Product, run: Run) -> Shares:
    listed = np.concatenate([np.zeros(0, int), *(variables for variables, _ in mixture.factors)])
    require(np.array_equal(np.sort(listed), np.arange(model.n)), OTHER_SIZE)
    owner = np.empty(model.n, int)
    for k, (variables, _) in enumerate(mixture.factors):
        require((np.diff(variables) > 0).all(), "the variables of a factor are not in order")
        owner[variables] = k
    _require_apart(model, owner)
    whole = Shares(np.zeros(len(model.first)), np.zeros(len(model.first)), np.zeros(model.n))
    for k, (variables, factor) in enumerate(mixture.factors):
        part = restricted(model, owner == k)
        own = shares(part.model, factor, run)
        whole.p[part.terms], whole.q[part.terms], whole.persistence[variables] = own
    return whole


def _require_apart(model: Model, owner: NDArray[np.intp]) -> None:
    matrix = model.rows.matrix
    row_start = np.repeat(matrix.indptr[:-1], np.diff(matrix.indptr))
    require(
        (owner[model.first] == owner[model.second]).all()
        and (owner[matrix.indices] == owner[matrix.indices[row_start]]).all(),
        "a term or a constraint joins two parts of the mixture",
    )


def _oracle_reaches(model: Model, x: Bytes, run: Run) -> bool:
    """Whether the oracle has a point with the events of `x`.

    Rewarding them and charging for the others decides it. Coefficients that are positive in the
    user's sense are tried first, since an oracle for shortest paths may take no others.
    """
    assert model.oracle is not None
    holds, tiny = events(model, x), 2.0**-30
    positive = (1.0, tiny) if run.sign > 0 else (-tiny, -1.0)
    return any(
        (events(model, model.oracle(np.where(holds, reward, charge))) == holds).all()
        for reward, charge in (positive, (1.0, -1.0))
    )


def _of_subsets(model: Model, mixture: Subsets) -> Shares:
    n, k = model.n, mixture.k
    require(mixture.n == n and k in range(n + 1) and n > 0, OTHER_SIZE)
    for row in range(len(model.rows)):
        weights = np.sort(model.rows.matrix[[row]].toarray()[0])
        _require_within(model.rows, row, weights[:k], weights[n - k :])
    pairs = max(n * (n - 1), 1)
    return _of_counts(model, (k, n), (k * (k - 1), pairs))


def _of_permutations(model: Model, mixture: Permutations) -> Shares:
    from scipy.optimize import linear_sum_assignment

    m = mixture.size
    require(m > 0 and m * m == model.n, OTHER_SIZE)
    for row in range(len(model.rows)):
        weights = model.rows.matrix[[row]].toarray().reshape(m, m)
        least, most = (weights[linear_sum_assignment(sign * weights)] for sign in (1, -1))
        _require_within(model.rows, row, least, most)
    i, j = model.first, model.second
    compatible = (i // m != j // m) & (i % m != j % m)
    return _of_counts(model, (1, m), (compatible.astype(float), max(m * (m - 1), 1)))


def _require_within(rows: Rows, row: int, least: Floats, most: Floats) -> None:
    require(rows.lower[row] <= math.fsum(least) and math.fsum(most) <= rows.upper[row], INFEASIBLE)


def _of_counts(model: Model, one: tuple[int, int], two: tuple[Floats | int, int]) -> Shares:
    """From the chance of one variable and of a pair, each as hits out of ways."""
    require(not model.differ.any(), "a uniform mixture is no certificate for a cut")
    hits, ways = (np.where(model.first == model.second, one[k], two[k]) for k in (0, 1))
    return Shares(hits / ways, (ways - hits) / ways, np.full(model.n, one[0] / one[1]))
