"""Questions about a tail, as ordinary problems with other laws.

The mean of a sum's top share is highest when its terms are comonotone, and is then the sum of their
own such means. The optimum's top share is highest when it holds the top share of every coefficient,
so its mean is φ of those laws. The mean of a tail is the CVaR of Rockafellar and Uryasev,
"Conditional value-at-risk for general loss distributions", J. Banking & Finance 26 (2002).

An Ising term `J s` takes one tail `a` of `J` if `s = 1`, and the other tail `b` if `s = -1`. So it
becomes the two terms `a (s + 1) / 2 + b (s - 1) / 2`.

A `direction` is 1 for the high values of the objective, and -1 for the low.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from pybqp._problems.statement import Statement
from pybqp._support import inputs
from pybqp._support.arrays import Floats
from pybqp.marginals._block import Block
from pybqp.marginals._laws import Family, Laws
from pybqp.marginals._marginal import from_blocks

# Below this, the probabilities within a tail would underflow.
SMALLEST_TAIL = 1e-100
HALVINGS = 52


def read_tail(tail: Any) -> float:
    if isinstance(tail, str | bool | np.bool_):
        raise TypeError(f"tail must be a number, such as 0.1 for a tenth, not {tail!r}")
    share = inputs.number(tail, "tail")
    if not 0 < share <= 1:
        raise ValueError(f"tail must be above 0 and at most 1, such as 0.1 for a tenth, not {tail}")
    if share < SMALLEST_TAIL:
        raise ValueError(f"tail must be at least {SMALLEST_TAIL:g}, not {tail}")
    return share


def in_tail(statement: Statement, tail: float, direction: int) -> Statement:
    """The statement whose φ is the mean of the optimum's tail, in the direction of its sense."""

    def shares(block: Block) -> list[Block]:
        near = Block(block.layout, _share(block.laws, tail, direction))
        if statement.kind != "ising":
            return [near]
        far = Block(block.layout, _share(block.laws, tail, -direction))
        is_constant = block.laws.is_constant()
        return [near.scaled(0.5 + is_constant / 2), far.scaled(0.5 - is_constant / 2)]

    return _changed(statement, shares, tail, direction)


def at_tail_means(statement: Statement, tail: float, direction: int) -> Statement:
    """The deterministic statement whose objective is the mean of each point's tail."""

    def means(block: Block) -> list[Block]:
        values = _share(block.laws, tail, direction).mean()
        if statement.kind == "ising":
            values = values / 2 + _share(block.laws, tail, -direction).mean() / 2
        return [Block.of(Family.CONSTANT, block.layout, values)]

    return _changed(statement, means, tail, direction)


def _share(laws: Laws, tail: float, direction: int) -> Laws:
    return laws.scaled(direction).top_share(tail).scaled(direction)


def _changed(
    statement: Statement, change: Callable[[Block], Iterable[Block]], tail: float, direction: int
) -> Statement:
    given = statement.Q, statement.linear
    Q, linear = (
        part and from_blocks(new for block in part._blocks for new in change(block.without_zeros()))
        for part in given
    )
    offsets = [np.array([statement.offset])]
    if statement.kind == "ising":
        for block in (block for part in given if part is not None for block in part._blocks):
            near, far = (_share(block.laws, tail, d).mean() for d in (direction, -direction))
            is_pair = block.layout.symmetric & (block.layout.row != block.layout.column)
            offsets.append((near - far) * (1 + is_pair) / 2)
    return replace(statement, Q=Q, linear=linear, offset=math.fsum(np.concatenate(offsets).data))


class Outcome(NamedTuple):
    """A constant plus the sum of some random variables."""

    constant: float
    laws: Laws

    def scaled(self, by: float) -> Outcome:
        return Outcome(by * self.constant, self.laws.scaled(by))


def top_mean(outcomes: Sequence[Outcome], probabilities: Floats, tail: float) -> float:
    """The highest mean of the top `tail`, where one of the outcomes holds with its probability.

    Each gives its own top share to the tail, down to one common quantile. Every step halves the
    range of one share: while the middles add up to too little, that with the highest quantile.
    """
    outcomes = [outcome for outcome, p in zip(outcomes, probabilities, strict=True) if p]
    weights = probabilities[probabilities > 0]
    step = tail / np.maximum(weights, tail) / 2
    shares, left = step.copy(), np.full(len(weights), HALVINGS)

    def quantile(k: int) -> float:
        constant, laws = outcomes[k]
        return constant + float(laws.slope(shares[k], 1 - shares[k]).sum())

    quantiles = np.array([quantile(k) for k in range(len(weights))])
    while len(unsettled := np.flatnonzero(left)):
        way = 1 if weights @ shares < tail else -1
        k = unsettled[(way * quantiles[unsettled]).argmax()]
        step[k], left[k] = step[k] / 2, left[k] - 1
        shares[k] += way * step[k]
        quantiles[k] = quantile(k)
    totals = [
        c * u + laws.tail(u, 1 - u).sum() for (c, laws), u in zip(outcomes, shares, strict=True)
    ]
    return math.fsum(weights * totals) / math.fsum(weights * shares)
