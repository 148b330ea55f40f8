"""What each family asks of its parameters, which come with a column a variable."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from pybqp._support.arrays import Floats
from pybqp.marginals._block import Block
from pybqp.marginals._laws import Family, Laws
from pybqp.marginals._layout import Layout

PARAMETERS = {
    Family.CONSTANT: ("value",),
    Family.MOMENTS: ("mean", "std", "low", "high"),
    Family.UNIFORM: ("low", "high"),
    Family.NORMAL: ("mean", "std"),
    Family.TRIANGULAR: ("low", "mode", "high"),
    Family.EXPONENTIAL: ("scale", "loc"),
    Family.PARETO: ("alpha", "scale"),
    Family.LOGNORMAL: ("mean", "std"),
}

# How far from 1 a sum of probabilities may be: enough for single precision.
TOTAL_TOLERANCE = 1e-6


def parametric(family: Family, layout: Layout, columns: list[Floats]) -> Block:
    """The block of a family in `PARAMETERS`, once its rules hold."""
    named = dict(zip(PARAMETERS[family], columns, strict=True))
    if family == Family.MOMENTS:
        # The ends of the support may be infinite.
        named.update(low=_finite_part(named["low"], -1), high=_finite_part(named["high"], 1))
    layout.require_finite(**named)
    if "std" in named:
        layout.require(named["std"] >= 0, "std cannot be negative", std=named["std"])
    if family in _RULES:
        _RULES[family](layout, *columns)
    return Block.of(family, layout, *columns)


def outcomes(layout: Layout, values: Floats, masses: Floats | None) -> Block:
    """The block of `Discrete`, or without `masses` of `Samples`. Both have a row an outcome."""
    layout.require_finite(**{"observations" if masses is None else "values": values})
    values = np.array(np.broadcast_to(values, (len(values), len(layout))))
    if masses is None:
        return Block(layout, Laws.discrete(values.T, np.ones((1, len(values)))), values)
    if len(masses) != len(values):
        raise ValueError(f"there are {len(values)} values but {len(masses)} probabilities")
    layout.require_finite(probabilities=masses)
    layout.require(masses >= 0, "probabilities cannot be negative", probabilities=masses)
    total = masses.sum(axis=0)
    absent = (total == 0) & ~values.any(axis=0) & (len(total) > 1)
    layout.require(
        absent | (np.abs(total - 1) <= TOTAL_TOLERANCE),
        "probabilities must add up to 1",
        **{"their sum": total},
    )
    return Block(layout, Laws.discrete(values.T, masses.T), values, masses.copy())


def _finite_part(end: Floats, side: int) -> Floats:
    return np.where(end == side * np.inf, 0.0, end)


def _moments(layout: Layout, mean: Floats, std: Floats, low: Floats, high: Floats) -> None:
    layout.require(low <= mean, "mean cannot be below low", mean=mean, low=low)
    layout.require(mean <= high, "mean cannot be above high", mean=mean, high=high)
    if np.isinf(low).all() and np.isinf(high).all():
        return
    # Two atoms at the ends reach the largest variance. The slack covers the rounding of the inputs.
    slack = 1e-15 * np.abs(mean)
    with np.errstate(invalid="ignore"):
        most = np.sqrt(high - mean + slack) * np.sqrt(mean - low + slack) * (1 + 1e-12)
    layout.require(
        (std == 0) | ((low < mean) & (mean < high) & (std <= most)),
        "no distribution on this support has these moments: "
        "std² must be at most (high - mean) (mean - low)",
        mean=mean,
        std=std,
        low=low,
        high=high,
    )


def _uniform(layout: Layout, low: Floats, high: Floats) -> None:
    layout.require(low <= high, "low cannot be above high", low=low, high=high)


def _triangular(layout: Layout, low: Floats, mode: Floats, high: Floats) -> None:
    ordered = (low <= mode) & (mode <= high)
    layout.require(ordered, "mode must lie from low to high", low=low, mode=mode, high=high)


def _pareto(layout: Layout, alpha: Floats, scale: Floats) -> None:
    rule = "alpha must be above 1 for a finite mean"
    layout.require((alpha > 1) | (scale == 0), rule, alpha=alpha)
    layout.require_finite(mean=scale * alpha / np.maximum(alpha - 1, 1e-16))


def _lognormal(layout: Layout, mean: Floats, std: Floats) -> None:
    rule = "a lognormal with some spread needs a mean other than 0"
    layout.require((mean != 0) | (std == 0), rule, mean=mean, std=std)


_RULES: dict[Family, Callable[..., None]] = {
    Family.MOMENTS: _moments,
    Family.UNIFORM: _uniform,
    Family.TRIANGULAR: _triangular,
    Family.PARETO: _pareto,
    Family.LOGNORMAL: _lognormal,
}
