"""A problem as the user stated it, checked and copied."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from pybqp._problems import dictionaries
from pybqp._problems.constraints import Constraints, from_spins
from pybqp._problems.model import Rows
from pybqp._problems.precedences import Precedences
from pybqp._support import inputs, limits
from pybqp._support.inputs import Labels
from pybqp.marginals._marginal import Marginal, as_marginal, from_blocks

_NAMES = {"max_cut": ("W", ""), "ising": ("J", "h"), "schedule": ("", "durations")}


@dataclass(frozen=True, eq=False)
class Statement:
    """All else is derived from it."""

    kind: str
    Q: Marginal | None
    linear: Marginal | None
    constraints: Constraints  # those that the kind implies, and then the user's own
    sense: str
    labels: Labels | None
    offset: float = 0.0
    oracle: Callable[[Any], Any] | None = None
    precedences: Precedences | None = None  # of a schedule
    table: tuple[int, int] | None = None  # the shape of the costs, whose cells `linear` lists
    reading: tuple[str, ...] = ()  # what a reader understood of the file, and warned of

    @property
    def n(self) -> int:
        return self.constraints.matrix.shape[1]

    @property
    def implied_rows(self) -> int:
        """How many of the constraints come with the kind."""
        if self.kind == "assignment":
            return 2 * math.isqrt(self.n)
        return sum(self.table or ()) or int(self.kind in ("knapsack", "k_cluster"))

    def rows(self) -> Rows:
        """The model's rows. A schedule has its links as further, hidden variables."""
        own = self.constraints.rows()
        if self.precedences is None:
            return from_spins(own) if self.kind == "ising" and len(own) else own
        flow = self.precedences.rows()
        if not len(own):
            return flow
        entries = own.matrix.data, own.matrix.indices, own.matrix.indptr
        widened = sparse.csr_array(entries, shape=(len(own), flow.matrix.shape[1]))
        return Rows(
            sparse.csr_array(sparse.vstack([flow.matrix, widened], format="csr")),
            np.r_[flow.lower, own.lower],
            np.r_[flow.upper, own.upper],
        )


def state(
    kind: str, Q: Any, linear: Any, sense: Any, labels: Any, *, offset: Any = 0.0
) -> Statement:
    """The checked statement of an objective, as yet without constraints."""
    names = _NAMES.get(kind, ("Q", "linear"))
    if not isinstance(sense, str) or sense not in ("max", "min"):
        raise ValueError(f"sense must be 'max' or 'min', not {sense!r}")
    offset = inputs.number(offset, "offset")
    if not abs(offset) <= limits.LARGEST_NUMBER:
        raise ValueError(f"offset must be at most {limits.LARGEST_NUMBER:g} in size, not {offset}")
    labels = given_labels(labels)
    parts = _parts(Q, linear, names, labels)
    given = {name: part for name, part in zip(names, parts, strict=True) if part is not None}
    sizes = [part.shape[0] for part in given.values()]
    if not sizes:
        raise TypeError(f"a problem needs coefficients, but {names[0] or names[1]} is None")
    n = sizes[0]
    if sizes[-1] != n:
        raise ValueError(f"{names[0]} is {n} × {n}, but {names[1]} has {sizes[-1]} entries")
    found = inputs.common_labels((name, part._labels) for name, part in given.items())
    matrix, vector = (part and part._relabelled(found) for part in parts)
    found = None if isinstance(found, inputs.Positions) else found
    labels = found if labels is None else labels
    if labels is not None and len(labels) != n:
        raise ValueError(f"there are {len(labels)} labels for {n} variables")
    return Statement(kind, matrix, vector, Constraints.stacked((), n), sense, labels, offset)


def matrix_or_vector(source: Any, labels: Labels | None) -> Marginal:
    """The `Q` of a constructor that also takes a value for each item."""
    if dictionaries.is_dictionary(source):
        Q, linear = (source, None) if dictionaries.is_by_pairs(source) else (None, source)
        return next(filter(None, _parts(Q, linear, ("Q", "Q"), labels)))
    marginal = as_marginal(source, "Q")
    if not marginal.shape:
        hint = ". Give the marginal shape=(n, n) or shape=(n,)" * isinstance(source, Marginal)
        raise ValueError(f"Q must be a square matrix or a vector, not of shape (){hint}")
    return marginal if len(marginal.shape) == 1 else _coefficients(marginal, "Q", 2)


def state_items(kind: str, values: Marginal, sense: Any, labels: Labels | None) -> Statement:
    """`state` for what `matrix_or_vector` returns."""
    Q, linear = (None, values) if len(values.shape) == 1 else (values, None)
    return state(kind, Q, linear, sense, labels)


def cells_of(costs: Any) -> tuple[Marginal, tuple[int, int], Labels | None]:
    """A matrix as a vector by rows, its shape, and the labels `(row, column)` if it has any."""
    if dictionaries.is_dictionary(costs):
        raise TypeError("costs must be a matrix or a frame, not a dictionary")
    matrix = as_marginal(costs, "costs")
    if len(matrix.shape) != 2:
        hint = ". Give the marginal shape=(rows, columns)"
        hint *= isinstance(costs, Marginal) and not matrix.shape
        raise ValueError(f"costs must be a matrix, not of shape {matrix.shape}{hint}")
    (height, width), axes, labels = matrix.shape, matrix._axes, None
    limits.check_variables(height * width)
    if axes is not None:
        matrix = matrix._on_axes(axes)
        if not all(isinstance(axis, inputs.Positions) for axis in axes):
            labels = inputs.Distinct(itertools.product(*axes))
    return from_blocks(block.flattened() for block in matrix._blocks), (height, width), labels


def state_assignment(cells: Any, table: tuple[int, int], sense: Any, labels: Any) -> Statement:
    stated = state("linear_assignment", None, cells, sense, labels)
    return replace(stated, constraints=one_to_one(*table), table=table)


def one_to_one(height: int, width: int) -> Constraints:
    """Each line of a table has at most one 1, and all lines of the scarcer kind have one."""
    cells = np.arange(height * width).reshape(height, width)
    starts = np.r_[width * np.arange(height), cells.size + height * np.arange(width + 1)]
    lines = np.ones(2 * cells.size), np.r_[cells.ravel(), cells.T.ravel()], starts
    matrix = sparse.csr_array(lines, shape=(height + width, cells.size))
    is_filled = np.repeat([height <= width, width <= height], [height, width])
    return Constraints.of(matrix, np.where(is_filled, 1, -np.inf), 1, cells.size, "the table")


def given_labels(labels: Any) -> Labels | None:
    if labels is None:
        return None
    if isinstance(labels, set | frozenset) or not np.iterable(labels):
        raise TypeError(f"labels must list a name for each variable, not {type(labels).__name__}")
    return inputs.distinct(labels.tolist() if hasattr(labels, "tolist") else labels, "labels")


def _parts(
    Q: Any, linear: Any, names: tuple[str, str], labels: Labels | None
) -> list[Marginal | None]:
    """Both as marginals. A dictionary may leave out variables, unless it is a lone vector."""
    given = [(Q, names[0], 2), (linear, names[1], 1)]
    parts = [
        None if one[0] is None or dictionaries.is_dictionary(one[0]) else _coefficients(*one)
        for one in given
    ]
    if not any(map(dictionaries.is_dictionary, (Q, linear))):
        return parts
    known = None if Q is None and len(linear) != len(labels or ()) else labels
    if other := next(filter(None, parts), None):
        known = other._labels or labels
    found = dictionaries.variables(Q, linear, names[0], known)
    if other and not other._labels and set(found) <= set(range(other.shape[0])):
        found = found if found is known else inputs.Positions(range(other.shape[0]))
    for k, (source, name, axes) in enumerate(given):
        if dictionaries.is_dictionary(source):
            parts[k] = dictionaries.constants(source, found, axes, name)
    return parts


def _coefficients(source: Any, name: str, axes: int) -> Marginal:
    if isinstance(source, list | tuple) and not source:
        source = np.zeros((0,) * axes)
    marginal = as_marginal(source, name)
    if len(marginal.shape) != axes or len(set(marginal.shape)) > 1:
        wanted, example = ("a square matrix", "(n, n)") if axes == 2 else ("a vector", "(n,)")
        hint = ""
        if isinstance(source, Marginal) and not marginal.shape:
            hint = f". Give the marginal shape={example}"
        raise ValueError(f"{name} must be {wanted}, not of shape {marginal.shape}{hint}")
    if (both := marginal._axes) is not None and both.differ:
        inputs.check_same(both.rows, both.columns, f"the rows of {name}", "its columns")
    return marginal
