"""The connected components of a model: sets of variables with no term and no row between them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pybqp._core import solver
from pybqp._problems.model import Model, Rows
from pybqp._support.arrays import Flags, Indices


class Submodel(NamedTuple):
    """A model of its own, with no offset, and the places of its parts in the whole."""

    model: Model
    variables: Indices
    terms: NDArray[np.intp]
    rows: NDArray[np.intp]


class Components:
    def __init__(self, model: Model) -> None:
        self._model, self._of = model, solver.components(model)
        self.count = int(self._of.max(initial=-1)) + 1
        self.terms = np.bincount(self._of[model.first], minlength=self.count)

    def submodel(self, components: NDArray[np.intp]) -> Submodel:
        chosen = np.zeros(self.count, bool)
        chosen[components] = True
        return restricted(self._model, chosen[self._of])


def restricted(model: Model, kept: Flags) -> Submodel:
    """The part on some variables, which must be whole components. It keeps every empty row."""
    variables = np.flatnonzero(kept).astype(np.int32)
    place = np.cumsum(kept, dtype=np.int32) - np.int32(1)
    terms, matrix = np.flatnonzero(kept[model.first]), model.rows.matrix
    is_own = np.diff(matrix.indptr) == 0
    is_own[~is_own] = kept[matrix.indices[matrix.indptr[:-1][~is_own]]]
    rows = np.flatnonzero(is_own)
    own = Rows(matrix[rows][:, variables], model.rows.lower[rows], model.rows.upper[rows])
    ends = place[model.first[terms]], place[model.second[terms]]
    part = Model(len(variables), *ends, model.differ[terms], model.laws.take(terms), 0.0, own)
    return Submodel(part, variables, terms, rows)
