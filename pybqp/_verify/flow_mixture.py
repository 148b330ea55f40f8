"""Checks that every point which a flow can be rounded to keeps the rows.

A fractional circulation is the mean of whole ones that round each arc down or up (Hoffman and
Kruskal). So a row holds throughout if it is a multiple of a cut, and allows both roundings of that
cut's mean; or if no values of the fractional variables break it.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pybqp._certificates.flow import Flow
from pybqp._problems.model import Model
from pybqp._support.arrays import Flags, Floats
from pybqp._verify.common import INFEASIBLE, require
from pybqp._verify.counts import as_counts, divided_by_first, first_equal

BITS, LOW_BITS = 53, 26

_NOT_IMPLIED = "a constraint does not follow from the mixture's network"


def flow_shares(model: Model, flow: Flow) -> tuple[Floats, Floats, Floats]:
    """The probability of each term's event, its complement, and that of each variable."""
    on = np.asarray(flow.on, float)
    require(on.shape == (model.n,), "the flow is for a problem with another number of variables")
    require(
        ((on >= 0) & (on <= 1)).all() and (np.ldexp(on, BITS) % 1 == 0).all(),
        f"the flows are not probabilities in multiples of 2**-{BITS}",
    )
    _require_network(flow, model.n)
    free = (on > 0) & (on < 1)
    counts = as_counts(model.rows, free, on == 1)
    require(counts is not None, _NOT_IMPLIED)
    assert counts is not None
    for count in _rounded_means(counts.signs, on):
        require(counts.keep(count).all(), INFEASIBLE)
    cuts = _cuts(flow, free, model.rows.matrix.nnz)
    equal = first_equal(sparse.csr_array(sparse.vstack([cuts, counts.signs], format="csr")))
    require((equal < cuts.shape[0]).all(), _NOT_IMPLIED)

    i, j = model.first, model.second
    require(not ((i != j) & free[i] & free[j]).any(), "a flow is no certificate for a pair of arcs")
    p = np.where(model.differ, np.abs(on[i] - on[j]), np.minimum(on[i], on[j]))
    return p, 1 - p, on


def _require_network(flow: Flow, n: int) -> None:
    nodes = len(flow.parents)
    require(
        nodes > 0
        and flow.tails.shape == flow.heads.shape == (n,)
        and all(((ends >= 0) & (ends < nodes)).all() for ends in (flow.tails, flow.heads))
        and ((flow.parents >= 0) & (flow.parents < np.maximum(np.arange(nodes), 1))).all(),
        "the arcs and the tree of the mixture do not fit together",
    )


def _rounded_means(
    signs: sparse.csr_array, on: Floats
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """`signs @ on` rounded down and up. The sums are exact, in two halves of the digits."""
    whole = signs.astype(np.int64)
    high, low = (
        whole @ half for half in np.divmod(np.ldexp(on, BITS).astype(np.int64), 2**LOW_BITS)
    )
    high += low >> LOW_BITS
    down, rest = np.divmod(high, 2 ** (BITS - LOW_BITS))
    return down, down + ((rest > 0) | (low % 2**LOW_BITS > 0))


def _cuts(flow: Flow, free: Flags, most_entries: int) -> sparse.csr_array:
    """Each node's cut over the free arcs. An arc is in those on the way between its ends."""
    arcs = np.flatnonzero(free)
    tails, heads = flow.tails[arcs], flow.heads[arcs]
    nodes, columns, signs = [tails[:0]], [arcs[:0]], [np.zeros(0)]
    while (apart := tails != heads).any():
        arcs, tails, heads = arcs[apart], tails[apart], heads[apart]
        most_entries -= len(arcs)
        require(most_entries >= 0, "the mixture's network is larger than the constraints")
        leaves, later = tails > heads, np.maximum(tails, heads)
        nodes.append(later)
        columns.append(arcs)
        signs.append(np.where(leaves, 1.0, -1.0))
        above = flow.parents[later]
        tails, heads = np.where(leaves, above, tails), np.where(leaves, heads, above)
    entries = np.concatenate(signs), (np.concatenate(nodes), np.concatenate(columns))
    return divided_by_first(sparse.csr_array(entries, shape=(len(flow.parents), len(free))))[0]
