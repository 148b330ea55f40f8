"""The dependences that `simulate` draws from.

A copula gives each random coefficient a level between 0 and 1, and the coefficient is its
quantile there. Levels are in the user's units, so a high level is a high cost when minimising.
"""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from pybqp._problems.terms import Terms
from pybqp._sampling.extremal import open_uniform
from pybqp._sampling.quantiles import Quantiles
from pybqp._support import inputs
from pybqp._support.arrays import Floats

NAMES = ("independent", "comonotone", "rowwise", "extremal", "observed")

# Takes a generator and a number of draws. Returns a row a draw, and a column a term or one for all.
Draw: TypeAlias = Callable[[np.random.Generator, int], Floats]


def coupled(terms: Terms, copula: Any) -> tuple[Draw, str, str]:
    """How to draw the model's coefficients under a copula, its name, and a note on the laws."""
    levels: Draw
    if isinstance(copula, str):
        name, levels = copula, partial(_NAMED[copula], terms)
    elif callable(copula):
        name, levels = "callable", partial(_called, copula, _Places(terms))
    elif isinstance(copula, numbers.Real) and not isinstance(copula, bool):
        name, levels = "gaussian", _equicorrelated(_Places(terms), float(copula))
    else:
        name, levels = "gaussian", _gaussian(terms, copula)
    quantiles = Quantiles(terms.laws)

    def draw(rng: np.random.Generator, size: int) -> Floats:
        u = np.clip(levels(rng, size), 2.0**-53, 1 - 2.0**-53)
        return quantiles(np.where(terms.multiplier > 0, u, 1 - u))

    return draw, name, quantiles.note


def _independent(terms: Terms, rng: np.random.Generator, size: int) -> Floats:
    return open_uniform(rng, (size, len(terms.laws)))


def _comonotone(terms: Terms, rng: np.random.Generator, size: int) -> Floats:
    return open_uniform(rng, (size, 1))


def _rowwise(terms: Terms, rng: np.random.Generator, size: int) -> Floats:
    """One level a row, from normals with the correlation `-1 / (n - 1)`, as in section 4.2.

    A symmetric pair follows one of its two rows, by a fair coin. The paper averages the two,
    which would change the pair's law. A linear assignment's rows are those of its costs.
    """
    n, width = terms.table or (terms.n, 1)
    scores = rng.standard_normal((size, n))
    if n > 1:
        scores = (scores - scores.mean(axis=1, keepdims=True)) * np.sqrt(n / (n - 1))
    other = terms.pair & (rng.random((size, len(terms.pair))) < 0.5)
    rows = np.where(other, terms.second, terms.first) // max(width, 1)
    return np.take_along_axis(ndtr(scores), rows, axis=1)


_NAMED = {"independent": _independent, "comonotone": _comonotone, "rowwise": _rowwise}


class _Places:
    """The ways in which a user may number the coefficients: `Q` by rows, and then `linear`."""

    def __init__(self, terms: Terms) -> None:
        n, self.terms = terms.n, terms
        self.random = np.flatnonzero(~terms.laws.is_constant())
        self.in_matrix = self.random < (terms.quadratic or 0)
        self.row = terms.first[self.random].astype(np.int64)
        self.column = terms.second[self.random].astype(np.int64)
        cells = 0 if terms.quadratic is None else n * n
        cell = np.where(self.in_matrix, self.row * n + self.column, cells + self.row)
        self.entries = cells + n * terms.has_linear
        rank = np.argsort(np.argsort(cell, kind="stable"))
        self._by_count = {self.entries: cell, len(self.random): rank}

    def among(self, count: int, what: str) -> NDArray[np.int64]:
        """Where each random term is in a list of `count` numbers."""
        if count not in self._by_count:
            raise ValueError(
                f"{what} for each of the {len(self.random)} random coefficients, or for each of "
                f"the {self.entries} entries, not {count}"
            )
        return self._by_count[count]

    def spread(self, levels: Floats) -> Floats:
        """Levels of the random terms, with a column added for each constant."""
        full = np.full((len(levels), len(self.terms.laws)), 0.5)
        full[:, self.random] = levels
        return full


def _equicorrelated(places: _Places, correlation: float) -> Draw:
    """The matrix has one eigenvalue along the ones and another across them, and so has its root."""
    count = len(places.random)
    if not -1 <= correlation <= 1:
        raise ValueError(f"a correlation must be from -1 to 1, not {correlation:g}")
    if (variance := 1 + (count - 1) * correlation) < -1e-12:
        raise ValueError(
            f"{count:,} random coefficients cannot all have the correlation {correlation:g} with "
            f"each other: the least is -1/{count - 1}"
        )
    along, across = math.sqrt(max(variance, 0)), math.sqrt(1 - correlation)

    def levels(rng: np.random.Generator, size: int) -> Floats:
        scores = rng.standard_normal((size, count))
        mean = scores.sum(axis=1, keepdims=True) / max(count, 1)
        return places.spread(ndtr(along * mean + across * (scores - mean)))

    return levels


def _gaussian(terms: Terms, source: Any) -> Draw:
    if np.ndim(source) != 2:
        raise TypeError(
            f"copula must be one of {', '.join(NAMES)}, a correlation, a correlation matrix, a "
            f"function or a Bound, not {type(source).__name__}"
        )
    matrix = inputs.floats(source.toarray() if hasattr(source, "toarray") else source, "copula")
    if matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"a correlation matrix must be square, not of shape {matrix.shape}")
    places = _Places(terms)
    at = places.among(len(matrix), "the correlation matrix needs a row")
    for rule, broken in (
        ("have entries from -1 to 1", ~(np.abs(matrix) <= 1 + 1e-9)),
        ("have ones on its diagonal", np.diag(np.abs(matrix.diagonal() - 1) > 1e-9)),
        ("be symmetric", np.abs(np.nan_to_num(matrix) - np.nan_to_num(matrix.T)) > 1e-9),
    ):
        for i, j in np.argwhere(broken)[:1]:
            raise ValueError(
                f"a correlation matrix must {rule}, but copula[{i}, {j}] is {matrix[i, j]}"
            )
    variances, axes = np.linalg.eigh(matrix)
    if (least := variances.min(initial=0)) < -1e-9 * len(matrix):
        raise ValueError(
            f"a correlation matrix must be positive semidefinite, but an eigenvalue is {least:.3g}"
        )
    # The symmetric root is unique, so that draws do not depend on the choice of eigenvectors.
    variances[variances < 1e-14 * len(matrix)] = 0
    root = (axes * np.sqrt(variances)) @ axes[at].T
    root /= np.linalg.norm(root, axis=0)
    return lambda rng, size: places.spread(ndtr(rng.standard_normal((size, len(root))) @ root))


def _called(
    copula: Callable[..., Any], places: _Places, rng: np.random.Generator, size: int
) -> Floats:
    return places.spread(np.array([_read(copula(rng), places) for _ in range(size)]))


def _read(answer: Any, places: _Places) -> Floats:
    """The level of each random term, from what the user's function returned for one draw."""
    n, in_matrix = places.terms.n, places.in_matrix
    given = inputs.floats(answer, "what the copula returns")
    if given.shape == places.terms.table:
        levels = given.ravel()[places.row]
    elif given.ndim == 0:
        levels = np.full(len(places.random), given)
    elif given.ndim == 1:
        levels = given[places.among(len(given), "the copula must return a level")]
    elif given.shape == (n, n) and in_matrix.all():
        levels = given[places.row, places.column]
    else:
        shape = places.terms.table or ((n, n) if in_matrix.all() else None)
        matrix = f", a matrix of shape {shape}" if shape else ""
        raise ValueError(
            f"the copula must return a number{matrix} or a vector of {len(places.random)} levels, "
            f"not an array of shape {given.shape}"
        )
    if (outside := ~((levels >= 0) & (levels <= 1))).any():
        raise ValueError(f"the copula must return levels from 0 to 1, not {levels[outside][0]}")
    return levels
