"""The atoms of laws on the integers, from their mass functions alone.

Every integer within 2,048 of the median is an atom. Further out, atoms are a thousandth of their
distance apart, and the mass between two of them is shared so that the mean is kept. That spreads
the law a little, which errs on the safe side of φ. A power-law tail ends in one atom at its mean.

The search goes outwards for as long as the tail is alive or SciPy says that mass lies beyond, so
that an atom past a long empty stretch is found, or its absence is an error.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from pybqp._support import limits
from pybqp._support.arrays import Floats
from pybqp.marginals._scipy_laws import Shapes
from pybqp.marginals._tabulation import Untabulated

_ATOMS_AN_OCTAVE = 1024
_OCTAVES = range(4, 41)

# A tail ends where it holds this share of the mean distance from the median.
_NEGLIGIBLE = 1e-18
# How far the masses may miss 1: if some were interpolated, and if SciPy's own rounding is all.
_LOST_MASS, _ROUNDED_MASS = 1e-7, 1e-5
# Less mass than this beyond a dead tail cannot be told from rounding.
_HIDDEN_MASS = 1e-13
# The most integers of one octave, over all shapes, that are added up one by one; and the most
# that are looked at only because the support goes on.
_MAX_SUMMED, _MAX_SWEPT = 2**21, 2**16


def atoms(shapes: Shapes) -> tuple[Floats, Floats]:
    """Values and masses, with a row a shape."""
    count, which, median = len(shapes), np.arange(len(shapes)), shapes.median
    values, masses = [median[:, None]], [shapes.at("pmf", median[:, None], which)]
    total, moment, near = masses[0][:, 0].copy(), np.zeros(count), 0
    allowed = np.full(count, _ROUNDED_MASS)
    for far in (2**octave for octave in _OCTAVES):
        offsets = np.arange(near, far + 1, max(near // _ATOMS_AN_OCTAVE, 1), dtype=float)
        limits.check_terms(count * (sum(v.shape[1] for v in values) + 2 * len(offsets)))
        before, summed = moment.copy(), near * len(which) <= _MAX_SUMMED or near <= _ATOMS_AN_OCTAVE
        for side in (-1, 1):
            x = median[which, None] + side * offsets
            x, mass = _summed(shapes, x, which) if summed else _stretch(shapes, x, which)
            values.append(_among(x, which, count))
            masses.append(_among(mass, which, count))
            total[which] += mass.sum(axis=1)
            moment[which] += (mass * np.abs(x - median[which, None])).sum(axis=1)
        allowed[which] = _ROUNDED_MASS if summed else _LOST_MASS
        reach = np.maximum(median - shapes.lowest, shapes.highest - median)
        which, near = which[reach[which] > far], far
        alive = (moment - before > _NEGLIGIBLE * moment) | (total < 1 - allowed)
        alive |= reach * len(which) <= _MAX_SWEPT
        hiding = np.zeros(count, bool)
        if len(doubtful := which[~alive[which] & (total[which] < 1 - _HIDDEN_MASS)]):
            hiding[doubtful] = _beyond(shapes, far, doubtful, 1 - total[doubtful]) > _HIDDEN_MASS
        if far * len(which) > _MAX_SUMMED and far > _ATOMS_AN_OCTAVE:
            lost = hiding & (total < 1 - 100 * _HIDDEN_MASS)
            Untabulated.unless(~lost, f"has mass that was not found within {far:,} of its median")
            hiding[:] = False
        if not len(which := which[(alive | hiding)[which]]):
            break
    for side in (-1, 1) if len(which) else ():
        x, mass = _power_tail(shapes, side * near, which)
        values.append(x)
        masses.append(mass)
        total += mass[:, 0]
    Untabulated.unless(
        np.abs(total - 1) <= allowed, "has probabilities that SciPy cannot add up to 1"
    )
    return _trimmed(np.hstack(values), np.hstack(masses) / total[:, None], median, moment)


def _beyond(shapes: Shapes, far: int, which: NDArray[np.intp], missing: Floats) -> Floats:
    """The mass further than `far` from the median, by SciPy; all that is `missing` if it fails."""
    median = shapes.median[which, None]
    try:
        tails = shapes.at("sf", median + far, which) + shapes.at("cdf", median - far - 1, which)
    except (ArithmeticError, MemoryError, ValueError):
        return missing
    return np.fmin(tails[:, 0], missing)


def _summed(shapes: Shapes, x: Floats, which: NDArray[np.intp]) -> tuple[Floats, Floats]:
    """Like `_stretch`, for evenly spaced integers, from the mass of each one between them."""
    step, ends = int(x[0, 1] - x[0, 0]), (shapes.lowest[which, None], shapes.highest[which, None])
    inner = np.clip(x, *ends)
    between = x[:, :-1, None] + np.sign(step) * np.arange(1, abs(step) + 1)
    f = shapes.at("pmf", between.reshape(len(x), -1), which).reshape(between.shape)
    gap = np.maximum(np.abs(np.diff(inner)), 1)[:, :, None]
    outward = f * np.minimum(np.arange(1, abs(step) + 1) / gap, 1)
    mass = np.zeros(x.shape)
    mass[:, 1:] = outward.sum(axis=2)
    mass[:, :-1] += (f - outward).sum(axis=2)
    return inner, mass


def _stretch(shapes: Shapes, x: Floats, which: NDArray[np.intp]) -> tuple[Floats, Floats]:
    """The mass past the first of some integers and up to the last, shared out among them."""
    x = np.clip(x, shapes.lowest[which, None], shapes.highest[which, None])
    f, gap = shapes.at("pmf", x, which), np.abs(np.diff(x))
    mass = np.zeros(x.shape)
    mass[:, 1:] = np.where(gap > 0, f[:, 1:], 0)
    # Between two atoms the mass function is taken as a parabola, whose sums are known.
    h, inner, outer = np.maximum(gap, 1), f[:, :-1], f[:, 1:]
    t = np.floor(h / 2) / h
    middle = shapes.at("pmf", x[:, :-1] + np.sign(np.diff(x)) * np.floor(h / 2), which)
    bump = (middle - inner - t * (outer - inner)) / np.maximum(t * (1 - t), 0.1)
    own, other = (h - 1) * (2 * h - 1) / (6 * h), (h * h - 1) / (6 * h)
    mass[:, :-1] += own * inner + other * (outer + bump / 2)
    mass[:, 1:] += own * outer + other * (inner + bump / 2)
    return x, np.maximum(mass, 0)


def _power_tail(shapes: Shapes, offset: float, which: NDArray[np.intp]) -> tuple[Floats, Floats]:
    """One atom for all the mass past `offset` from the median."""
    median = shapes.median
    f = _among(
        shapes.at("pmf", median[which, None] + [offset / 2, offset], which), which, len(median)
    )
    live = f[:, 1:] > 0
    power = np.where(live, np.log2(f[:, :1] / f[:, 1:]), 3)
    end = shapes.highest if offset > 0 else shapes.lowest
    Untabulated.unless(~live[:, 0] | np.isinf(end), "spans too many integers")
    Untabulated.unless(power[:, 0] > 2 + 1e-6, "has no finite mean")
    return median[:, None] + offset * (power - 1) / (power - 2), f[:, 1:] * abs(offset) / (
        power - 1
    )


def _among(rows: Floats, which: NDArray[np.intp], count: int) -> Floats:
    full = np.zeros((count, rows.shape[1]))
    full[which] = rows
    return full


def _trimmed(
    values: Floats, masses: Floats, median: Floats, moment: Floats
) -> tuple[Floats, Floats]:
    """Without the atoms that change no digit, each of which would be a kink to the methods."""
    masses[
        masses * (np.abs(values - median[:, None]) + 1) < 1e-4 * _NEGLIGIBLE * moment[:, None]
    ] = 0
    used = masses.any(axis=0)
    return values[:, used], masses[:, used]
