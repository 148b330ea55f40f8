"""From the user's matrices to the terms of the maximising model, and back.

A cut's edge has the event `x_i != x_j`. So has an Ising coupling, since with spins `s = 2x - 1`
    J s_i s_j = -2 J ([x_i != x_j] - 1/2)   and   h s_i = 2 h (x_i - 1/2).
Written with products instead, one random variable would become three, and φ would be looser.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from pybqp._problems.statement import Statement
from pybqp._support import limits
from pybqp._support.arrays import Bytes, Flags, Floats, Indices
from pybqp.marginals._block import Block
from pybqp.marginals._laws import Laws


@dataclass(frozen=True, eq=False)
class Terms:
    """The model's terms: first those of `Q`, then those of `linear`.

    A term's coefficient is `multiplier` times the user's entry, and it adds that times
    `event - level` to the objective. `pair` is true where it stands for two symmetric entries.
    An Ising model's diagonal is no term, since `s_i s_i = 1`: `diagonal` holds its means.
    """

    n: int
    blocks: tuple[Block, ...]
    first: Indices
    second: Indices
    differ: Bytes
    multiplier: Floats
    pair: Flags
    laws: Laws
    level: float
    diagonal: Floats | None
    quadratic: int | None  # how many terms come from `Q`, if there is one
    has_linear: bool
    is_sparse: bool
    table: tuple[int, int] | None  # the shape in which the user gave `linear`, if it is a matrix

    @classmethod
    def of(cls, statement: Statement, sign: int) -> Terms:
        Q, linear, kind = statement.Q, statement.linear, statement.kind
        given = [marginal for marginal in (Q, linear) if marginal is not None]
        n = given[0].shape[0]
        blocks = [block.without_zeros() for marginal in given for block in marginal._blocks]
        limits.check_terms(sum(len(block.layout) for block in blocks))
        matrices = 0 if Q is None else len(Q._blocks)
        cuts = kind in ("max_cut", "ising")
        diagonal = _diagonal(blocks[:matrices], n) if kind == "ising" else None
        if cuts:
            blocks[:matrices] = [_off_diagonal(block) for block in blocks[:matrices]]
        pairs = [_pairs(block) for block in blocks]
        multiplier = _joined(
            [
                _multiplier(block, pair, kind, sign)
                for block, pair in zip(blocks, pairs, strict=True)
            ]
        )
        laws = Laws.concatenate([block.laws for block in blocks])
        quadratic = sum(len(block.layout) for block in blocks[:matrices])
        differ = np.zeros(len(laws), np.uint8)
        differ[:quadratic] = cuts
        return cls(
            n=n,
            blocks=tuple(blocks),
            first=_joined([block.layout.row for block in blocks]),
            second=_joined([block.layout.column for block in blocks]),
            differ=differ,
            multiplier=multiplier,
            pair=_joined(pairs),
            laws=laws if (multiplier == 1).all() else laws.scaled(multiplier),
            level=0.5 if kind == "ising" else 0.0,
            diagonal=diagonal,
            quadratic=None if Q is None else quadratic,
            has_linear=linear is not None,
            is_sparse=Q is not None and Q._is_sparse,
            table=statement.table,
        )

    def shaped(self, values: Floats, *, diagonal: bool = False) -> tuple[Any, Floats | None]:
        """One value a term, shaped like `Q` and like `linear`; `None` for the one that is absent.

        A pair's value goes to both its entries, and values at one entry add up. Where the values
        are coefficients, `diagonal` adds the means of an Ising model's diagonal.
        """
        matrix: Any = None
        split, vector = self.quadratic or 0, None
        if self.has_linear:
            vector = _totals(self.first[split:], values[split:], self.n).reshape(
                self.table or self.n
            )
        if self.quadratic is not None:
            term, row, column = self._entries
            if self.is_sparse:
                matrix = sparse.csr_array((values[term], (row, column)), shape=(self.n, self.n))
            else:
                keys = row.astype(np.int64) * self.n + column
                matrix = _totals(keys, values[term], self.n**2).reshape(self.n, self.n)
            if diagonal and self.diagonal is not None:
                matrix = plus_diagonal(matrix, self.diagonal)
        return matrix, vector

    def observed(self) -> Floats:
        """The model's coefficients in each observation of `Samples`, as rows."""
        counts = {len(b.values) for b in self.blocks if b.is_observed and b.values is not None}
        if not counts or not all(b.is_observed or b.laws.is_constant().all() for b in self.blocks):
            raise ValueError(
                "the copula 'observed' needs every random coefficient to come from Samples"
            )
        if len(counts) > 1:
            raise ValueError(
                f"the copula 'observed' needs one number of observations, not {sorted(counts)}"
            )
        count = counts.pop()
        columns = [
            block.values * block.laws.factor
            if block.is_observed and block.values is not None
            else np.broadcast_to(block.laws.mean(), (count, len(block.laws)))
            for block in self.blocks
        ]
        return np.hstack(columns) * self.multiplier

    @cached_property
    def _entries(self) -> tuple[Any, Indices, Indices]:
        """The term, row and column of each entry of `Q`."""
        own, pairs = slice(self.quadratic), np.flatnonzero(self.pair)
        return (
            np.r_[np.arange(self.quadratic or 0), pairs],
            np.r_[self.first[own], self.second[pairs]],
            np.r_[self.second[own], self.first[pairs]],
        )


def plus_diagonal(matrix: Any, diagonal: Floats) -> Any:
    if isinstance(matrix, np.ndarray):
        return matrix + np.diag(diagonal)
    return sparse.csr_array(matrix + sparse.diags_array(diagonal))


def _totals(places: Any, values: Floats, size: int) -> Floats:
    return np.bincount(places, values, size).astype(np.float64, copy=False)


def _joined(arrays: list[Any]) -> Any:
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays)


def _pairs(block: Block) -> Flags:
    layout = block.layout
    return layout.row != layout.column if layout.symmetric else np.zeros(len(layout), bool)


def _diagonal(blocks: list[Block], n: int) -> Floats:
    total = np.zeros(n)
    for block in blocks:
        own = block.layout.row == block.layout.column
        total[block.layout.row[own]] += block.laws.take(own).mean()
    return total


def _off_diagonal(block: Block) -> Block:
    apart = block.layout.row != block.layout.column
    return block if apart.all() else block.take(apart)


def _multiplier(block: Block, pair: Flags, kind: str, sign: int) -> Floats:
    if kind == "max_cut":
        return sign * _edge_shares(block)
    scale = float(sign)
    if kind == "ising":
        scale *= -2 if len(block.layout.shape) == 2 else 2
    if block.layout.symmetric:
        return np.where(pair, 2 * scale, scale)
    return np.broadcast_to(scale, len(pair))


def _edge_shares(block: Block) -> Floats:
    """1 for an edge that is given once, and 1/2 for each entry of one that is given twice."""
    layout, shares = block.layout, np.ones(len(block.layout))
    below = layout.row > layout.column
    if layout.symmetric or below.all() or not below.any():
        return shares
    _, here, there = np.intersect1d(
        layout.keys(), layout.keys(mirrored=True), assume_unique=True, return_indices=True
    )
    # Three points of G tell rounding from a real difference between the two entries.
    p = np.array([[0.1], [0.5], [1.0]])
    tails = block.laws.tail(p, 1 - p)
    apart = np.abs(tails[:, here] - tails[:, there]) > 1e-9 * np.abs(tails[:, here]).max(axis=0)
    if apart.any():
        k = apart.any(axis=0).argmax()
        raise ValueError(
            f"W must be symmetric or give each edge once, but W{layout.entry(here[k])} "
            f"and W{layout.entry(there[k])} differ"
        )
    shares[here] = 0.5
    return shares
