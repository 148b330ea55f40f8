"""The table of parametric families, and what each asks of its parameters."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pybqp._support.arrays import Floats
from pybqp.marginals._block import Block
from pybqp.marginals._laws import Family, Laws
from pybqp.marginals._layout import Layout


class Parametric(NamedTuple):
    """A family. Its name and those of its parameters are the ones in saved files and in tables."""

    code: Family
    parameters: tuple[str, ...]
    rule: Callable[..., None] | None = None
    optional: tuple[str, ...] = ()
    as_noise: Callable[[Floats, Floats], list[Floats]] | None = None
    """Its parameters from a mean and the size of the noise."""


# How far from 1 a sum of probabilities may be: enough for single precision.
TOTAL_TOLERANCE = 1e-6


def parametric(name: str, layout: Layout, columns: list[Floats]) -> Block:
    """The block of a family in `FAMILIES`, from a column a parameter, once its rules hold."""
    family = FAMILIES[name]
    named = dict(zip(family.parameters, columns, strict=True))
    if name == "moments":
        # The ends of the support may be infinite.
        named.update(low=_finite_part(named["low"], -1), high=_finite_part(named["high"], 1))
    layout.require_finite(**named)
    if "std" in named:
        layout.require(named["std"] >= 0, "std cannot be negative", std=named["std"])
    if family.rule is not None:
        family.rule(layout, *columns)
    return Block.of(family.code, layout, *columns)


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


def require_probability(layout: Layout, probability: Floats) -> None:
    valid = (probability >= 0) & (probability <= 1)
    layout.require(valid, "probability must lie from 0 to 1", probability=probability)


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


def _percentiles(layout: Layout, low: Floats, median: Floats, high: Floats, tail: Floats) -> None:
    _uniform(layout, low, high)
    ordered = (low <= median) & (median <= high)
    layout.require(ordered, "median must lie from low to high", low=low, median=median, high=high)
    # A sparse `tail` is 0 at the entries that it lacks, which is of no account without spread.
    valid = ((tail > 0) & (tail < 0.5)) | ((tail == 0) & (low == high))
    layout.require(valid, "tail must be above 0 and below 0.5, such as 0.1 for P10", tail=tail)


def _pareto(layout: Layout, alpha: Floats, scale: Floats) -> None:
    rule = "alpha must be above 1 for a finite mean"
    layout.require((alpha > 1) | (scale == 0), rule, alpha=alpha)
    layout.require_finite(mean=scale * alpha / np.maximum(alpha - 1, 1e-16))


def _lognormal(layout: Layout, mean: Floats, std: Floats) -> None:
    rule = "a lognormal with some spread needs a mean other than 0"
    layout.require((mean != 0) | (std == 0), rule, mean=mean, std=std)


_ENDLESS = np.full(1, np.inf)
_SPREAD = ("mean", "std")

FAMILIES = {
    "constant": Parametric(Family.CONSTANT, ("value",)),
    "normal": Parametric(Family.NORMAL, _SPREAD, as_noise=lambda q, s: [q, s]),
    "lognormal": Parametric(Family.LOGNORMAL, _SPREAD, _lognormal, as_noise=lambda q, s: [q, s]),
    "moments": Parametric(
        Family.MOMENTS,
        (*_SPREAD, "low", "high"),
        _moments,
        optional=("low", "high"),
        as_noise=lambda q, s: [q, s, -_ENDLESS, _ENDLESS],
    ),
    "uniform": Parametric(
        Family.UNIFORM, ("low", "high"), _uniform, as_noise=lambda q, s: [q - s, q + s]
    ),
    "triangular": Parametric(
        Family.TRIANGULAR,
        ("low", "mode", "high"),
        _triangular,
        as_noise=lambda q, s: [q - s, q, q + s],
    ),
    "pert": Parametric(Family.PERT, ("low", "mode", "high"), _triangular),
    "percentiles": Parametric(Family.PERCENTILES, ("low", "median", "high", "tail"), _percentiles),
    "exponential": Parametric(Family.EXPONENTIAL, ("scale", "loc"), optional=("loc",)),
    "pareto": Parametric(Family.PARETO, ("alpha", "scale"), _pareto, optional=("scale",)),
}
