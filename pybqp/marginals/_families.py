"""The built-in families.

A parameter is a number, a vector or a matrix: an array, a nested list, a SciPy sparse
matrix, a pandas frame or series, or a NetworkX graph.
"""

from __future__ import annotations

import math
from typing import Any

from pybqp._support import inputs
from pybqp.marginals._block import Block
from pybqp.marginals._layout import ShapeLike, gather
from pybqp.marginals._marginal import Marginal
from pybqp.marginals._rules import FAMILIES, outcomes, parametric


class Moments(Marginal):
    """Any distribution with this mean and standard deviation, and support from `low` to `high`."""

    def __init__(
        self,
        mean: Any,
        std: Any,
        low: Any = -math.inf,
        high: Any = math.inf,
        *,
        shape: ShapeLike = None,
    ) -> None:
        self._blocks = _blocks("moments", shape, mean, std, low, high)


class Uniform(Marginal):
    """The uniform distribution from `low` to `high`."""

    def __init__(self, low: Any, high: Any, *, shape: ShapeLike = None) -> None:
        self._blocks = _blocks("uniform", shape, low, high)


class Normal(Marginal):
    """The normal distribution with this mean and standard deviation."""

    def __init__(self, mean: Any, std: Any, *, shape: ShapeLike = None) -> None:
        self._blocks = _blocks("normal", shape, mean, std)


class Triangular(Marginal):
    """The triangular distribution from `low` to `high` that peaks at `mode`."""

    def __init__(self, low: Any, mode: Any, high: Any, *, shape: ShapeLike = None) -> None:
        self._blocks = _blocks("triangular", shape, low, mode, high)


class Pert(Marginal):
    """The beta distribution of PERT, with the mean `(low + 4 * mode + high) / 6`."""

    def __init__(self, low: Any, mode: Any, high: Any, *, shape: ShapeLike = None) -> None:
        self._blocks = _blocks("pert", shape, low, mode, high)


class Percentiles(Marginal):
    """A two-piece normal distribution with `tail` of its mass below `low`, and above `high`.

    By default these are P10, P50 and P90. Each side of the median is half of a normal
    distribution. `median=None` is the midpoint of `low` and `high`.
    """

    def __init__(
        self, low: Any, median: Any, high: Any, *, tail: Any = 0.1, shape: ShapeLike = None
    ) -> None:
        if median is not None:
            self._blocks = _blocks("percentiles", shape, low, median, high, tail)
            return
        layout, (low, high, tail) = gather({"low": low, "high": high, "tail": tail}, shape)
        layout.require_finite(low=low, high=high)
        self._blocks = (parametric("percentiles", layout, [low, (low + high) / 2, high, tail]),)


class Exponential(Marginal):
    """`loc` plus an exponential variable of mean `scale`. A negative `scale` mirrors it."""

    def __init__(self, scale: Any, loc: Any = 0.0, *, shape: ShapeLike = None) -> None:
        self._blocks = _blocks("exponential", shape, scale, loc)


class Pareto(Marginal):
    """Survival `(x / scale) ** -alpha`, with `alpha > 1`. A negative `scale` mirrors it."""

    def __init__(self, alpha: Any, scale: Any = 1.0, *, shape: ShapeLike = None) -> None:
        self._blocks = _blocks("pareto", shape, alpha, scale)


class Lognormal(Marginal):
    """A lognormal coefficient with this mean and standard deviation, not those of its logarithm.

    A negative `mean` mirrors it.
    """

    def __init__(self, mean: Any, std: Any, *, shape: ShapeLike = None) -> None:
        self._blocks = _blocks("lognormal", shape, mean, std)


class Discrete(Marginal):
    """Finitely many values. The first axis of `values` runs through them.

    `values` is `(k, n, n)` or a list of `k` sparse matrices. `probabilities` has the same form,
    or is `(k,)` for all entries alike.
    """

    def __init__(self, values: Any, probabilities: Any, *, shape: ShapeLike = None) -> None:
        if hasattr(values, "axes") and hasattr(probabilities, "axes"):
            probabilities = inputs.by_label(probabilities, values.index, axes=1)
        given = {"values": values, "probabilities": probabilities}
        layout, (atoms, masses) = gather(given, shape, stacked=True)
        self._blocks = (outcomes(layout, atoms, masses),)


class Samples(Marginal):
    """Equally likely observations: `(k, n, n)`, or a list of `k` sparse matrices.

    Bounds use each entry's own observations only. `simulate(problem, "observed")` uses the
    matrices as they are.
    """

    def __init__(self, observations: Any, *, shape: ShapeLike = None) -> None:
        layout, (values,) = gather({"observations": observations}, shape, stacked=True)
        self._blocks = (outcomes(layout, values, None),)


def _blocks(family: str, shape: ShapeLike, *parameters: Any) -> tuple[Block]:
    layout, columns = gather(dict(zip(FAMILIES[family].parameters, parameters, strict=True)), shape)
    return (parametric(family, layout, columns),)
