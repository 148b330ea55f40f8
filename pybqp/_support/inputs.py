"""Users' numbers, arrays, frames and graphs, as plain arrays in one order of labels."""

from __future__ import annotations

import numbers
import reprlib
import sys
from collections import Counter
from collections.abc import Hashable, Iterable
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from pybqp._support import limits
from pybqp._support.arrays import Floats

Labels: TypeAlias = tuple[Hashable, ...]


class Distinct(tuple[Hashable, ...]):
    """Labels that are known to differ, so that a million of them are not compared again."""


class Positions(Distinct):
    """The default index of pandas. It names nothing, unless another input has the same numbers."""


def number(source: Any, name: str) -> float:
    """One real number, which may be infinite."""
    value = floats(source, name)
    if value.ndim:
        raise TypeError(f"{name} must be one number, not an array of shape {value.shape}")
    if np.isnan(value):
        raise ValueError(f"{name} must be a number, not {source!r}")
    return float(value)


def floats(source: Any, name: str) -> Floats:
    """A dense array of real numbers. It may share memory with `source`."""
    if source is None or isinstance(source, str | bytes | dict | set):
        raise TypeError(f"{name} must be numbers, not {type(source).__name__}")
    try:
        array = np.asarray(source)
    except ValueError:
        raise ValueError(f"{name} must be a rectangular array, but its rows differ") from None
    limits.check_terms(array.size)
    if array.dtype == object:
        _check_objects(array, name)
    else:
        _check_real(array.dtype, name)
    try:
        array = array.astype(np.float64, copy=False)
    except OverflowError:
        raise ValueError(f"{name} holds a number too large for floating point") from None
    return np.where(np.ma.getmask(source), np.nan, array) if np.ma.isMA(source) else array


def compressed(source: Any, name: str) -> sparse.csr_array:
    """A sparse matrix by rows, sorted and with repeats added up. It may share memory."""
    _check_real(source.dtype, name)
    if source.ndim > 2:
        raise ValueError(f"{name} must have at most two axes, not the shape {source.shape}")
    limits.check_variables(source.shape[-1])
    limits.check_terms(max(source.nnz, source.shape[0]))
    try:
        if source.format in ("csr", "csc", "bsr"):
            # On a second object, since the check tidies the one that it is called on.
            parts = (source.data, source.indices, source.indptr)
            source = type(source)(parts, shape=source.shape)
            source.check_format()
        elif source.format == "coo":
            source = sparse.coo_array((source.data, source.coords), shape=source.shape)
    except ValueError as error:
        raise ValueError(f"{name} is not a valid sparse matrix: {error}") from None
    source = source.astype(np.float64, copy=False)
    matrix = sparse.csr_array(source.reshape(1, -1) if source.ndim == 1 else source)
    if not matrix.has_canonical_format:
        matrix = matrix.copy()
        matrix.sum_duplicates()
    return matrix


def labels_of(source: Any, name: str) -> Labels | None:
    """The labels that a frame, a series or a graph carries."""
    if _is(source, "networkx", "Graph"):
        return tuple(source)
    if _is(source, "pandas", "Series"):
        axes = [source.index]
    elif _is(source, "pandas", "DataFrame"):
        axes = [source.index, source.columns]
    else:
        return None
    found = [
        Positions(range(len(axis))) if _is_position(axis) else distinct(axis.tolist(), name)
        for axis in axes
    ]
    return common_labels(zip([f"the rows of {name}", "its columns"], found, strict=False))


def common_labels(found: Iterable[tuple[str, Labels | None]]) -> Labels | None:
    """The first labels among some named inputs, all of which must have the same ones or none."""
    given = [(name, labels) for name, labels in found if labels is not None]
    named = [(name, labels) for name, labels in given if not isinstance(labels, Positions)]
    for name, labels in named[1:]:
        check_same(named[0][1], labels, named[0][0], name)
    return (named or given)[0][1] if given else None


def lines_up(own: Labels | None, labels: Labels | None) -> bool:
    """Whether an input with its `own` labels is put in the order of `labels` by name."""
    if own is None or labels is None or own == labels:
        return False
    return not isinstance(own, Positions) or set(own) == set(labels)


def in_order(source: Any, labels: Labels | None, name: str) -> Any:
    """A frame, series or graph as an array in the order of `labels`; anything else as it is."""
    if _is(source, "networkx", "Graph"):
        return _edges(source, labels or (), name)
    if not (_is(source, "pandas", "Series") or _is(source, "pandas", "DataFrame")):
        return source
    values = source.to_numpy()
    for k, axis in enumerate(source.axes):
        own = Positions(range(len(axis))) if _is_position(axis) else tuple(axis.tolist())
        if lines_up(own, labels):
            values = values.take(positions(labels or (), own), axis=k)
    return values


def by_label(source: Any, labels: Iterable[Hashable], axes: int = 2) -> Any:
    """A frame or series in the order of `labels`, along those first `axes` that hold just them."""
    if _is(source, "pandas", "Series") or _is(source, "pandas", "DataFrame"):
        labels = list(labels)
        for k, axis in enumerate(source.axes[:axes]):
            if len(axis) == len(labels) and set(own := axis.tolist()) == set(labels):
                source = source.take(positions(labels, own), axis=k) if axis.is_unique else source
    return source


def is_directed(source: Any) -> bool:
    return _is(source, "networkx", "DiGraph")


def positions(labels: Iterable[Hashable], among: Iterable[Hashable]) -> list[int]:
    place = {label: k for k, label in enumerate(among)}
    return [place[label] for label in labels]


def distinct(labels: Iterable[Hashable], name: str) -> Labels:
    if isinstance(labels, Distinct):
        return labels
    listed = Distinct(labels)
    try:
        if isinstance(labels, range) or len(set(listed)) == len(listed):
            return listed
    except TypeError as error:
        raise TypeError(f"a label in {name} cannot serve as a key: {error}") from None
    twice = next(label for label, count in Counter(listed).items() if count > 1)
    raise ValueError(f"the label {reprlib.repr(twice)} occurs twice in {name}")


def check_same(first: Labels, second: Labels, first_name: str, second_name: str) -> None:
    if first != second and (odd := set(first) ^ set(second)):
        label = reprlib.repr(next(label for label in first + second if label in odd))
        raise ValueError(
            f"{first_name} and {second_name} must have the same labels, but only one has {label}"
        )


def _edges(graph: Any, labels: Labels, name: str) -> sparse.coo_array:
    """Each edge once: an undirected graph fills the upper triangle."""
    place = {label: k for k, label in enumerate(labels)}
    edges = list(graph.edges(data="weight", default=1.0))
    ends = np.array([(place[u], place[v]) for u, v, _ in edges], np.int32).reshape(-1, 2)
    if not graph.is_directed():
        ends.sort(axis=1)
    weights = floats([weight for _, _, weight in edges], f"the edge weights of {name}")
    return sparse.coo_array((weights, (ends[:, 0], ends[:, 1])), shape=(len(labels),) * 2)


def _is(source: Any, module: str, name: str) -> bool:
    """Whether `source` is of an optional package's class, without importing the package."""
    return isinstance(source, getattr(sys.modules.get(module), name, ()))


def _is_position(axis: Any) -> bool:
    """Whether a pandas axis is the default one, which names nothing."""
    return _is(axis, "pandas", "RangeIndex") and axis.start == 0 and axis.step == 1


def _check_real(dtype: np.dtype[Any], name: str) -> None:
    if dtype.kind not in "biuf":
        found = "text" if dtype.kind in "SUT" else dtype.name
        raise TypeError(f"{name} must hold real numbers, not {found}")


def _check_objects(array: np.ndarray[Any, Any], name: str) -> None:
    for index, value in np.ndenumerate(array):
        if not isinstance(value, numbers.Number | np.bool_) or isinstance(value, complex):
            where = f"{name}{list(index) if index else ''}"
            raise TypeError(f"{where} must be a real number, not {reprlib.repr(value)}")
