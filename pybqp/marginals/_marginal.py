"""What all marginals share: a shape, and arithmetic."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from pybqp._support import inputs, limits
from pybqp._support.arrays import Floats
from pybqp._support.inputs import Labels
from pybqp.marginals._axes import Axes, common_axes
from pybqp.marginals._block import Block, covering
from pybqp.marginals._chance import keys_of, on_sum
from pybqp.marginals._laws import Family, Laws
from pybqp.marginals._layout import Shape, gather
from pybqp.marginals._rules import require_probability


class Marginal:
    """Random coefficients with known marginal distributions: the base of every family.

    `A + B`, `A - B`, `-A`, `3 * A` and `A / 3` work between marginals and with number matrices.
    Entries that overlap in a sum stay separate variables. A product with a number matrix is taken
    entry by entry.
    """

    _blocks: tuple[Block, ...]

    # NumPy and pandas leave `array + marginal` to this class.
    __array_ufunc__ = None
    __pandas_priority__ = 5000

    def __init__(self) -> None:
        raise TypeError("Marginal is a base class: use a family, such as Normal or Moments")

    @property
    def shape(self) -> Shape:
        """`(rows, columns)` for a matrix, `(n,)` for a vector and `()` for a scalar."""
        return self._blocks[0].layout.shape

    def __repr__(self) -> str:
        storage = ", sparse" if self._is_sparse else ""
        return f"{type(self).__name__}(shape={self.shape}{storage})"

    def __add__(self, other: Any) -> Marginal:
        return _sum(self, as_marginal(other, "the added matrix"))

    def __radd__(self, other: Any) -> Marginal:
        return _sum(as_marginal(other, "the added matrix"), self)

    def __sub__(self, other: Any) -> Marginal:
        return _sum(self, -as_marginal(other, "the subtracted matrix"))

    def __rsub__(self, other: Any) -> Marginal:
        return _sum(as_marginal(other, "the matrix"), -self)

    def __neg__(self) -> Marginal:
        return self * -1

    def __pos__(self) -> Marginal:
        return self

    def __mul__(self, other: Any) -> Marginal:
        if isinstance(other, Marginal):
            raise TypeError("a product of two marginals has no known distribution")
        factor = as_marginal(other, "the factor")
        if factor.shape:
            mine, factor = _matched(self, factor)
            blocks = [_times(block, factor._blocks[0]) for block in mine._blocks]
        else:
            blocks = [block.scaled(factor._laws.mean()) for block in self._blocks]
        for block in blocks:
            laws = block.laws
            block.layout.require_finite(factor=laws.factor)
            block.layout.require_finite(mean=laws.mean(), spread=laws.excess(0.5, 0.5))
        return from_blocks(blocks)

    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> Marginal:
        return self * (1 / inputs.number(other, "the divisor"))

    def with_chance(self, probability: Any, otherwise: Any = 0) -> Marginal:
        """This marginal with that probability, and the constant `otherwise` if not.

        Each argument is a number, or has one for each entry.

        >>> from pybqp.marginals import Pert
        >>> payoff = Pert([40, 10], [60, 20], [120, 25]).with_chance([0.3, 0.9], otherwise=-5)
        """
        given = [_numbers(probability, "probability"), _numbers(otherwise, "otherwise")]
        require_probability(given[0]._blocks[0].layout, given[0]._laws.mean())
        mine = self
        # Twice, since the second argument may bring labels that the first has to follow.
        for k in (0, 1, 0):
            if given[k].shape:
                mine, given[k] = _matched(mine, given[k])
        blocks = list(mine._blocks)
        if given[1].shape and mine._is_sparse:
            blocks.append(given[1]._blocks[0].scaled(0.0))
        matrices = [part._blocks[0] for part in given if part.shape]
        if not all(block.layout.symmetric for block in blocks + matrices):
            blocks = [block.unfolded() for block in blocks]
        keys = np.concatenate([keys_of(block) for block in blocks])
        columns = (
            _looked_up(part._blocks[0].unfolded(), keys)
            if part.shape
            else np.repeat(part._laws.mean(), len(keys))
            for part in given
        )
        return from_blocks(on_sum(blocks, *columns))

    @property
    def _laws(self) -> Laws:
        """The laws of all blocks. A scalar marginal is the sum of its own."""
        return Laws.concatenate([block.laws for block in self._blocks])

    @property
    def _labels(self) -> Labels | None:
        return self._blocks[0].layout.labels

    @property
    def _axes(self) -> Axes | None:
        """The labels of a matrix's rows and of its columns."""
        given = next(filter(None, (block.layout.axes for block in self._blocks)), None)
        if given is None and self._labels is not None and len(self.shape) == 2:
            return Axes(self._labels, self._labels)
        return given

    @property
    def _is_sparse(self) -> bool:
        return all(block.layout.sparse for block in self._blocks)

    def _relabelled(self, labels: Labels | None) -> Marginal:
        return from_blocks(block.relabelled(labels) for block in self._blocks)

    def _on_axes(self, axes: Axes) -> Marginal:
        return from_blocks(block.on_axes(axes) for block in self._blocks)


def from_blocks(blocks: Iterable[Block]) -> Marginal:
    """The sum of some blocks of one shape and one order of labels."""
    marginal = Marginal.__new__(Marginal)
    marginal._blocks = tuple(blocks)
    limits.check_terms(sum(len(block.layout) for block in marginal._blocks))
    return marginal


def as_marginal(source: Any, name: str) -> Marginal:
    """A marginal as it is, or numbers as constants."""
    if isinstance(source, Marginal):
        return source
    if hasattr(source, "ppf") or hasattr(source, "icdf"):
        raise TypeError(f"{name} is a SciPy distribution: wrap it in pybqp.marginals.Distribution")
    if not isinstance(source, Mapping) and any(
        kind.__module__.startswith("dimod.") for kind in type(source).__mro__
    ):
        convert = "from_cqm" if hasattr(source, "constraints") else "from_bqm"
        raise TypeError(f"{name} is a dimod model: make it a problem with pybqp.dimod.{convert}")
    layout, (values,) = gather({name: source})
    layout.require_finite(**{name: values})
    return from_blocks([Block.of(Family.CONSTANT, layout, values)])


def _numbers(source: Any, name: str) -> Marginal:
    if isinstance(source, Marginal):
        raise TypeError(f"{name} must be a number, or one for each entry, and not a marginal")
    return as_marginal(source, name)


def _sum(left: Marginal, right: Marginal) -> Marginal:
    left, right = _matched(left, right)
    return from_blocks(left._blocks + right._blocks)


def _matched(left: Marginal, right: Marginal) -> tuple[Marginal, Marginal]:
    """Two operands in one shape and one order of labels."""
    if left.shape and right.shape:
        if left.shape != right.shape:
            raise ValueError(f"the shapes differ: {left.shape} and {right.shape}")
        both = [("the left operand", left._axes), ("the right one", right._axes)]
        if any(own.differ for _, own in both if own) and (axes := common_axes(both)):
            return left._on_axes(axes), right._on_axes(axes)
        sides = [("the left operand", left._labels), ("the right one", right._labels)]
        labels = inputs.common_labels(sides)
        return left._relabelled(labels), right._relabelled(labels)
    if right.shape:
        return _spread(left, right), right
    return left, _spread(right, left) if left.shape else right


def _spread(scalar: Marginal, over: Marginal) -> Marginal:
    layout = covering(over._blocks)
    return from_blocks(block.spread(layout) for block in scalar._blocks)


def _times(block: Block, factor: Block) -> Block:
    """Entry by entry. A pair stays one variable if the factor is symmetric too."""
    if not factor.layout.symmetric:
        block = block.unfolded()
    factor = factor.unfolded()
    return block.scaled(_looked_up(factor, block.layout.keys()))


def _looked_up(constants: Block, wanted: np.ndarray[Any, Any]) -> Floats:
    keys = np.r_[constants.layout.keys(), np.iinfo(np.int64).max]
    order = np.argsort(keys, kind="stable")
    at = order[np.searchsorted(keys[order], wanted)]
    return np.where(keys[at] == wanted, np.r_[constants.laws.mean(), 0.0][at], 0.0)
