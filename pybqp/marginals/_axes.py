"""The labels of a matrix whose rows and columns may differ in kind, as workers and jobs do."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from pybqp._support import inputs
from pybqp._support.arrays import Indices
from pybqp._support.inputs import Labels


class Axes(NamedTuple):
    rows: Labels
    columns: Labels

    @classmethod
    def of(cls, source: Any, name: str) -> Axes | None:
        """Those of a frame."""
        if not isinstance(source, getattr(sys.modules.get("pandas"), "DataFrame", ())):
            return None
        frame: Any = source
        return cls(*(inputs.labels_of(axis.to_series(), name) or () for axis in frame.axes))

    @property
    def differ(self) -> bool:
        """Whether no one list of variables can name both."""
        if len(self.rows) != len(self.columns):
            return True
        named = not any(isinstance(axis, inputs.Positions) for axis in self)
        return named and set(self.rows) != set(self.columns)

    def places_in(self, other: Axes) -> tuple[Indices, Indices]:
        """Where each row and each column goes, to be in the order of `other`."""
        return _places(self.rows, other.rows), _places(self.columns, other.columns)


def common_axes(found: Iterable[tuple[str, Axes | None]]) -> Axes | None:
    """The first labels of each axis among some named inputs, which must agree."""
    given = [(name, axes) for name, axes in found if axes is not None]
    if not given:
        return None
    rows = inputs.common_labels((f"the rows of {name}", axes.rows) for name, axes in given)
    columns = inputs.common_labels((f"the columns of {name}", axes.columns) for name, axes in given)
    return Axes(rows or (), columns or ())


def lined_up(source: Any, axes: Axes, name: str) -> Any:
    """A frame as an array in the order of `axes`; anything else as it is."""
    if (own := Axes.of(source, name)) is None:
        return source
    rows, columns = own.places_in(axes)
    return source.to_numpy()[np.ix_(np.argsort(rows), np.argsort(columns))]


def _places(own: Labels, labels: Labels) -> Indices:
    if inputs.lines_up(own, labels) and set(own) == set(labels):
        return np.array(inputs.positions(own, labels), np.int32)
    return np.arange(len(own), dtype=np.int32)
