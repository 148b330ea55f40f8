"""A chance on a sum of blocks: how the constant of an entry is shared among its summands."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from pybqp._support.arrays import Floats
from pybqp.marginals._block import Block
from pybqp.marginals._laws import Laws

# Levels are searched by their log odds, up to this size.
_FARTHEST, _HALVINGS = 100.0, 56


def on_sum(blocks: Sequence[Block], probability: Floats, otherwise: Floats) -> list[Block]:
    """The blocks with a chance. Both columns run through the laws of all blocks, in order.

    An entry's constant summands stay as they are, and its random ones share what is left of
    `otherwise`. If all are constant, the first one takes the chance.
    """
    if len(blocks) > 1:
        laws = Laws.concatenate([block.laws for block in blocks])
        keys = np.concatenate([keys_of(block) for block in blocks])
        _, first, entry = np.unique(keys, return_index=True, return_inverse=True)
        takes = ~laws.is_constant()
        takes[first[np.bincount(entry, takes, len(first)) == 0]] = True
        otherwise = otherwise - np.bincount(entry, np.where(takes, 0, laws.mean()))[entry]
        if (shares := takes & (np.bincount(entry, takes)[entry] > 1)).any():
            otherwise[shares] = _at_one_level(laws.take(shares), entry[shares], otherwise[shares])
        probability = np.where(takes, probability, 1.0)
    cuts = np.cumsum([len(block.layout) for block in blocks])[:-1]
    columns = np.split(probability, cuts), np.split(otherwise, cuts)
    return [block.with_chance(*own) for block, *own in zip(blocks, *columns, strict=True)]


def keys_of(block: Block) -> NDArray[np.int64]:
    return block.layout.keys() if block.layout.shape else np.zeros(len(block.layout), np.int64)


def _at_one_level(laws: Laws, entry: NDArray[np.intp], total: Floats) -> Floats:
    """Quantiles of each entry's summands, all at one level, that add up to its `total`.

    The worst dependence moves the summands together. With these values as their constants they
    then miss together too, so that their tails add up to the tail of the sum with a chance.
    """
    _, first, entry = np.unique(entry, return_index=True, return_inverse=True)
    total = total[first]

    def quantiles(odds: Floats) -> Floats:
        return laws.slope(expit(-odds)[entry], expit(odds)[entry])

    low, high = np.full(len(first), -_FARTHEST), np.full(len(first), _FARTHEST)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        short = np.bincount(entry, quantiles(middle)) < total
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    values = quantiles(low)
    jumps = quantiles(high) - values
    missing, jump = total - np.bincount(entry, values), np.bincount(entry, jumps)
    values += jumps * np.clip(missing / np.where(jump > 0, jump, np.inf), 0, 1)[entry]
    # A total outside the support of the sum: one summand goes past its end.
    values[first] += total - np.bincount(entry, values)
    return values
