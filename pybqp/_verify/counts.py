"""Reads rows as counts: sums of some variables less others, once the fixed ones are taken out."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pybqp._problems.model import Rows
from pybqp._support.arrays import Flags, Floats


class Counts(NamedTuple):
    """The rows `lower <= shift + unit * (signs @ x) <= upper`. Each begins with a positive sign."""

    signs: sparse.csr_array
    unit: Floats
    shift: NDArray[np.longdouble]
    lower: Floats
    upper: Floats

    def keep(self, counts: NDArray[np.int64]) -> Flags:
        """Whether each row holds at its count."""
        activity = (self.shift + self.unit * counts.astype(np.longdouble)).astype(float)
        return (self.lower <= activity) & (activity <= self.upper)


def as_counts(rows: Rows, free: Flags, ones: Flags) -> Counts | None:
    """The rows that the free variables could break, if each has coefficients of one size there."""
    shift = rows.matrix @ ones.astype(np.longdouble)
    matrix = sparse.csr_array(rows.matrix, copy=True)
    matrix.data *= free[matrix.indices]
    matrix.eliminate_zeros()
    least, most = (
        (shift + part @ np.ones(len(free), np.longdouble)).astype(float)
        for part in (matrix.minimum(0), matrix.maximum(0))
    )
    binding = np.flatnonzero((least < rows.lower) | (most > rows.upper))
    signs, unit = divided_by_first(matrix[binding])
    if (np.abs(signs.data) != 1).any():
        return None
    return Counts(signs, unit, shift[binding], rows.lower[binding], rows.upper[binding])


def divided_by_first(matrix: sparse.csr_array) -> tuple[sparse.csr_array, Floats]:
    """Each row over its first entry, and that entry; 1 for an empty row."""
    matrix.sort_indices()
    lengths, first = np.diff(matrix.indptr), np.ones(matrix.shape[0])
    first[lengths > 0] = matrix.data[matrix.indptr[:-1][lengths > 0]]
    entries = matrix.data / np.repeat(first, lengths), matrix.indices, matrix.indptr
    return sparse.csr_array(entries, shape=matrix.shape), first


def first_equal(signs: sparse.csr_array) -> NDArray[np.intp]:
    """For each row the first that equals it. A hash finds that one, and a comparison decides."""
    weights = np.random.default_rng(0).integers(2**63, size=signs.shape[1])
    _, first, kind = np.unique(
        signs.astype(np.int64) @ weights, return_index=True, return_inverse=True
    )
    equal = first[kind]
    later = np.flatnonzero(equal != np.arange(len(equal)))
    differing = later[abs(signs[later] - signs[equal[later]]).sum(axis=1) > 0]
    equal[differing] = differing
    return equal
