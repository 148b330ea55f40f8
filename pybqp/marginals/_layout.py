"""Which entries of a matrix or vector are variables, and each parameter's value on them."""

from __future__ import annotations

import math
import operator
import reprlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pybqp._support import inputs, limits
from pybqp._support.arrays import Flags, Floats, Indices
from pybqp._support.inputs import Labels
from pybqp.marginals._axes import Axes, common_axes, lined_up

Shape: TypeAlias = tuple[int, ...]
ShapeLike: TypeAlias = int | Sequence[int] | None


@dataclass(frozen=True, eq=False)
class Layout:
    """Entries `(row, column)` without repeats. A vector's have `row == column`; a scalar has one.

    If `symmetric`, an entry off the diagonal also stands for its mirror image, which is not listed.
    If `directed`, the entries are the arcs of a graph, so that two opposite ones are two edges.
    `axes` are a frame's, as it gave them. If they differ, the entries follow them, and there are no
    `labels`; otherwise both rows and columns follow `labels`.
    """

    shape: Shape
    row: Indices
    column: Indices
    symmetric: bool = False
    sparse: bool = False
    labels: Labels | None = None
    directed: bool = False
    axes: Axes | None = None

    @classmethod
    def full(cls, shape: Shape, *, symmetric: bool) -> Layout:
        """Every entry of a dense shape, by rows."""
        index = np.arange(shape[0] if shape else 1, dtype=np.int32)
        if len(shape) < 2:
            return cls(shape, index, index)
        row = np.repeat(index, shape[1])
        column = np.tile(np.arange(shape[1], dtype=np.int32), shape[0])
        symmetric = symmetric and shape[0] == shape[1]
        every = cls(shape, row, column, symmetric)
        return every.take(row <= column) if symmetric else every

    def __len__(self) -> int:
        return len(self.row)

    def take(self, which: NDArray[Any]) -> Layout:
        return replace(self, row=self.row[which], column=self.column[which])

    def keys(self, *, mirrored: bool = False) -> NDArray[np.int64]:
        """One number for each entry, ascending by rows."""
        row, column = (self.column, self.row) if mirrored else (self.row, self.column)
        return row.astype(np.int64) * self.shape[-1] + column

    def entry(self, k: int) -> str:
        """The subscript of an entry as the user would write it."""
        index = [int(self.row[k]), int(self.column[k])][: len(self.shape)]
        axes = self.axes if self.labels is None else (self.labels, self.labels)
        names = [reprlib.repr(axes[side][i] if axes else i) for side, i in enumerate(index)]
        return f"[{', '.join(names)}]" if names else ""

    def require(self, holds: Flags | np.bool_, rule: str, **shown: Floats) -> None:
        """Raise for the first entry at which `rule` does not hold, with its values of `shown`."""
        if holds.all() or len(self) == 0:
            return
        at = np.unravel_index(holds.argmin(), holds.shape or (1,))
        found = []
        for name, values in shown.items():
            index = tuple(min(k, size - 1) for k, size in zip(at, values.shape, strict=False))
            layer = "".join(f"[{k}]" for k in index[:-1])
            entry = self.entry(int(at[-1])) if values.shape[-1] == len(self) else ""
            found.append(f"{name}{layer}{entry} is {values[index]:.15g}")
        raise ValueError(f"{rule}, but {' and '.join(found)}")

    def require_finite(self, **columns: Floats) -> None:
        most = limits.LARGEST_NUMBER
        for name, values in columns.items():
            if not -most <= values.min(initial=0) <= values.max(initial=0) <= most:
                self.require(np.isfinite(values), f"{name} must be finite", **{name: values})
                rule = f"{name} must be at most {most:g} in size"
                self.require(np.abs(values) <= most, rule, **{name: values})


class _Operand(NamedTuple):
    """A parameter. The last axis of `values` runs through `stored`, or else all of `shape`."""

    shape: Shape
    values: Floats
    stored: Layout | None = None


def gather(
    parameters: Mapping[str, Any], shape: ShapeLike = None, *, stacked: bool = False
) -> tuple[Layout, list[Floats]]:
    """The variables that some parameters define, and the parameters with a column a variable.

    A scalar has one column for all. If `stacked`, each parameter is a sequence of layers and
    comes back with a row a layer. The columns may share memory with the parameters.
    """
    layers = {name: _layers(value) if stacked else None for name, value in parameters.items()}
    frames = [
        (name, Axes.of(part, name))
        for name, source in parameters.items()
        for part in layers[name] or ([] if stacked else [source])
    ]
    if any(own.differ for _, own in frames if own):
        return _gather_table(parameters, shape, layers, common_axes(frames), stacked=stacked)
    labels = inputs.common_labels(
        (
            name,
            _columns_of(source, name) if stacked and not apart else inputs.labels_of(part, name),
        )
        for (name, source), apart in zip(parameters.items(), layers.values(), strict=True)
        for part in apart or [source]
    )
    operands = {}
    for name, source in parameters.items():
        if apart := layers[name]:
            operands[name] = _stack(apart, labels, name)
        elif stacked:
            operands[name] = _dense_stack(source, labels, name)
        else:
            operands[name] = _read(source, labels, name)
    whole = _common_shape({name: operand.shape for name, operand in operands.items()}, shape)
    if isinstance(labels, inputs.Positions) and whole[:1] != (len(labels),):
        labels = None
    if labels is not None and whole[:1] != (len(labels),):
        raise ValueError(f"{len(labels)} labels do not fit the shape {whole}")
    if any(operand.stored is not None for operand in operands.values()):
        layout, columns = _on_stored(list(operands.values()), whole)
        layout, columns = folded(layout, columns)
    else:
        layout, columns = _on_all([operand.values for operand in operands.values()], whole)
    sources = (part for name, apart in layers.items() for part in apart or [parameters[name]])
    directed = any(map(inputs.is_directed, sources))
    return replace(layout, labels=labels, directed=directed, axes=_first_axes(frames)), columns


def _first_axes(frames: list[tuple[str, Axes | None]]) -> Axes | None:
    """Of frames that share one list of labels: each axis from the first that names it."""
    given = [own for _, own in frames if own]
    if not given:
        return None
    sides = zip(*given, strict=True)
    return Axes(*(min(side, key=lambda axis: isinstance(axis, inputs.Positions)) for side in sides))


def _gather_table(
    parameters: Mapping[str, Any],
    shape: ShapeLike,
    layers: Mapping[str, Sequence[Any] | None],
    axes: Axes | None,
    *,
    stacked: bool,
) -> tuple[Layout, list[Floats]]:
    """`gather` where rows and columns are different things, each lined up by its own labels."""
    assert axes is not None
    plain = dict(parameters)
    for name, source in parameters.items():
        if apart := layers[name]:
            plain[name] = _Layers(lined_up(part, axes, name) for part in apart)
        elif not stacked:
            plain[name] = lined_up(source, axes, name)
    layout, columns = gather(plain, shape, stacked=stacked)
    return replace(layout, labels=None, axes=axes), columns


class _Layers(list[Any]):
    """Layers that are read one by one, so that a number among them applies to every entry."""


def folded(layout: Layout, columns: list[Floats]) -> tuple[Layout, list[Floats]]:
    """The upper triangle, if entries in the order of rows are symmetric in every column."""
    size, below = len(layout), layout.row > layout.column
    if not _is_square(layout.shape) or below.sum() != np.count_nonzero(layout.row < layout.column):
        return layout, columns
    mirror = np.argsort(layout.column, kind="stable")
    if not (
        np.array_equal(layout.column[mirror], layout.row)
        and np.array_equal(layout.row[mirror], layout.column)
        and all(np.array_equal(c[..., mirror], c) for c in columns if c.shape[-1] == size)
    ):
        return layout, columns
    upper = replace(layout.take(~below), symmetric=True)
    return upper, [c[..., ~below] if c.shape[-1] == size else c for c in columns]


def union(shape: Shape, keys: Sequence[NDArray[np.int64]]) -> Layout:
    """The sparse layout of the entries that have any of these keys, by rows."""
    row, column = np.divmod(np.unique(np.concatenate(keys)), max(shape[-1], 1))
    return Layout(shape, row.astype(np.int32), column.astype(np.int32), sparse=True)


def checked_shape(shape: Shape, name: str) -> Shape:
    if len(shape) > 2 or min(shape, default=0) < 0:
        raise ValueError(f"{name} must be a matrix or a vector, not of shape {shape}")
    limits.check_variables(max(shape, default=0))
    return shape


def _is_square(shape: Shape) -> bool:
    return len(shape) == 2 and shape[0] == shape[1]


def _read(source: Any, labels: Labels | None, name: str) -> _Operand:
    source = inputs.in_order(source, labels, name)
    if sparse.issparse(source):
        return _read_sparse(source, name)
    array = inputs.floats(source, name)
    return _Operand(checked_shape(array.shape, name), array.reshape(-1))


def _read_sparse(source: Any, name: str) -> _Operand:
    shape = checked_shape(source.shape, name)
    matrix = inputs.compressed(source, name)
    row = column = matrix.indices.astype(np.int32)
    if len(shape) == 2:
        row = np.repeat(np.arange(shape[0], dtype=np.int32), np.diff(matrix.indptr))
    return _Operand(shape, matrix.data, Layout(shape, row, column, sparse=True))


def _layers(source: Any) -> Sequence[Any] | None:
    """The layers of a stack, if they cannot be read as one dense array."""
    if isinstance(source, _Layers):
        return source
    if isinstance(source, list | tuple) and any(
        sparse.issparse(layer) or hasattr(layer, "axes") or hasattr(layer, "edges")
        for layer in source
    ):
        return source
    return None


def _columns_of(source: Any, name: str) -> Labels | None:
    """A frame as a stack has a row a layer, so that its columns are the variables."""
    return inputs.labels_of(source.dtypes, name) if hasattr(source, "columns") else None


def _dense_stack(source: Any, labels: Labels | None, name: str) -> _Operand:
    if sparse.issparse(source):
        raise TypeError(f"{name} must be a list of sparse matrices, not a single one")
    array = inputs.floats(source, name)
    if array.ndim == 0 or len(array) == 0:
        raise ValueError(f"{name} must list at least one outcome along its first axis")
    if inputs.lines_up(own := _columns_of(source, name), labels):
        array = array[:, inputs.positions(labels or (), own or ())]
    shape = checked_shape(array.shape[1:], f"each of the {name}")
    return _Operand(shape, array.reshape(len(array), math.prod(shape)))


def _stack(layers: Sequence[Any], labels: Labels | None, name: str) -> _Operand:
    operands = [_read(layer, labels, f"{name}[{k}]") for k, layer in enumerate(layers)]
    shape = _common_shape({f"{name}[{k}]": one.shape for k, one in enumerate(operands)}, None)
    layout, rows = None, [operand.values for operand in operands]
    if any(operand.stored is not None for operand in operands):
        layout, rows = _on_stored(operands, shape)
    limits.check_terms(len(rows) * max(map(len, rows)))
    return _Operand(shape, np.stack(np.broadcast_arrays(*rows)), layout)


def _common_shape(shapes: dict[str, Shape], asked: ShapeLike) -> Shape:
    if asked is not None:
        try:
            sizes = tuple(map(operator.index, np.atleast_1d(np.array(asked, object))))
        except TypeError:
            raise TypeError(f"shape must be whole numbers, such as (3, 3), not {asked!r}") from None
        shapes = {**shapes, "shape=": checked_shape(sizes, "a marginal")}
    sized = [(name, shape) for name, shape in shapes.items() if shape]
    for name, shape in sized[1:]:
        if shape != sized[0][1]:
            raise ValueError(
                f"the shapes differ: {sized[0][0]} is {sized[0][1]}, {name} is {shape}"
            )
    return sized[0][1] if sized else ()


def _on_all(columns: list[Floats], shape: Shape) -> tuple[Layout, list[Floats]]:
    limits.check_terms(math.prod(shape))
    if not _is_square(shape):
        return Layout.full(shape, symmetric=False), columns
    squares = [c.reshape(*c.shape[:-1], *shape) for c in columns if c.shape[-1] > 1]
    if not all(np.array_equal(square, square.swapaxes(-1, -2)) for square in squares):
        return Layout.full(shape, symmetric=False), columns
    layout = Layout.full(shape, symmetric=True)
    keys = layout.keys()
    return layout, [c[..., keys] if c.shape[-1] > 1 else c for c in columns]


def _on_stored(operands: list[_Operand], shape: Shape) -> tuple[Layout, list[Floats]]:
    """The entries that any operand stores, or has as a nonzero. The others are 0 there."""
    operands = [_nonzeros(one) if one.shape and one.stored is None else one for one in operands]
    first, *others = (one.stored for one in operands if one.stored is not None)
    if all(
        np.array_equal(first.row, other.row) and np.array_equal(first.column, other.column)
        for other in others
    ):
        return first, [operand.values for operand in operands]
    layout = union(shape, [stored.keys() for stored in (first, *others)])
    limits.check_terms(len(layout) * len(operands))
    keys, columns = layout.keys(), []
    for _, values, stored in operands:
        column = values
        if stored is not None:
            column = np.zeros((*values.shape[:-1], len(keys)))
            column[..., np.searchsorted(keys, stored.keys())] = values
        columns.append(column)
    return layout, columns


def _nonzeros(operand: _Operand) -> _Operand:
    used = np.flatnonzero(np.atleast_2d(operand.values).any(axis=0))
    stored = replace(Layout.full(operand.shape, symmetric=False).take(used), sparse=True)
    return _Operand(operand.shape, operand.values[..., used], stored)
