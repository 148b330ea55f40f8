"""Matrices in the formats of NumPy, SciPy and Matrix Market. Nothing here unpickles."""

from __future__ import annotations

import io
import math
import re
import tokenize
import warnings
import zipfile
import zlib
from typing import Any

import numpy as np
from scipy import sparse

from pybqp._io.draft import Draft
from pybqp._io.formats.words import Words
from pybqp._io.phrases import quoted, some
from pybqp._io.source import Source
from pybqp._support import limits

NPY_MARK = b"\x93NUMPY"
MARKET_MARK = re.compile(rb"\s*%%MatrixMarket", re.I)
ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, OSError)

_BANNER = re.compile(
    r"%%matrixmarket matrix (coordinate|array) (real|double|(?:unsigned-)?integer|pattern) "
    r"(general|symmetric|skew-symmetric)"
)


def read_npy(source: Source) -> Draft:
    return Draft(_square(_array(source.data)), "max")


def read_npz(source: Source) -> Draft:
    """One array, or a sparse matrix of `scipy.sparse.save_npz`."""
    with source.archive() as archive:
        try:
            parts = {name.removesuffix(".npy"): archive.read(name) for name in archive.namelist()}
        except ZIP_ERRORS as error:
            raise ValueError(f"the archive is damaged ({error})") from error
    if {"format", "shape", "data"} <= parts.keys():
        return Draft(_sparse({name: _array(part) for name, part in parts.items()}), "max")
    if len(parts) != 1:
        raise ValueError(f"expected one array, found {some(list(parts)) or 'none'}")
    return Draft(_square(_array(*parts.values())), "max")


def read_market(source: Source) -> Draft:
    """Read here, since `scipy.io.mmread` allocates whatever size a header claims."""
    first_line = " ".join(source.head.lstrip().partition(b"\n")[0].decode().lower().split())
    if not (banner := _BANNER.fullmatch(first_line)):
        raise ValueError(f"line 1: expected a real matrix, found {quoted(first_line)}")
    storage, field, symmetry = banner.groups()
    words = Words(source.text, "%")
    n = words.variables()
    if words.variables() != n:
        raise words.error("the matrix must be square")
    if storage == "array":
        Q: Any = _dense_entries(words, n, symmetry)
    else:
        entries = words.entries(words.terms(), (n, n), valued=field != "pattern")
        if symmetry != "general":
            entries.check_distinct_pairs()
        Q = entries.matrix(n, n)
    words.finish()
    if symmetry != "general":
        stored = sparse.coo_array(Q)
        off = sparse.tril(stored, -1) + sparse.triu(stored, 1)
        Q = Q + (off.T if symmetry == "symmetric" else -off.T)
    return Draft(Q, "max")


def _dense_entries(words: Words, n: int, symmetry: str) -> Any:
    """Values column by column; of a symmetric matrix, only those of the lower triangle."""
    if symmetry == "general":
        return words.numbers(n * n, "the matrix").reshape(n, n).T
    skip = int(symmetry != "symmetric")
    values = words.numbers((n - skip) * (n - skip + 1) // 2, "the matrix")
    Q = np.zeros((n, n))
    Q.T[np.triu_indices(n, skip)] = values
    return Q


def _array(data: bytes) -> Any:
    """An array that is a view of `data`, so that a header cannot make us allocate."""
    file, npy = io.BytesIO(data), np.lib.format
    try:
        old = npy.read_magic(file) == (1, 0)
        read_header = npy.read_array_header_1_0 if old else npy.read_array_header_2_0
        with warnings.catch_warnings(action="ignore"):  # of headers in an old spelling
            shape, fortran, dtype = read_header(file)
    except (ValueError, TypeError, SyntaxError, RecursionError, tokenize.TokenError) as error:
        raise ValueError(f"this is not a NumPy array ({str(error)[:200]})") from error
    if dtype.kind not in "biufSU" or dtype.itemsize == 0:
        raise ValueError(f"the array holds {dtype}, not real numbers")
    if any(isinstance(length, bool) for length in shape):
        raise ValueError(f"this is not a NumPy array (its shape is {shape})")
    count = math.prod(shape)
    if min(shape, default=0) < 0 or count * dtype.itemsize > len(data) - file.tell():
        raise ValueError(f"the file is too short for an array of shape {shape}; is it cut off?")
    return np.frombuffer(data, dtype, count, file.tell()).reshape(
        shape, order="F" if fortran else "C"
    )


def _square(array: Any) -> Any:
    if array.ndim != 2 or array.shape[0] != array.shape[1] or array.dtype.kind in "SU":
        raise ValueError(f"expected a square matrix of numbers, found {array.dtype} {array.shape}")
    limits.check_terms(array.size)
    return array


def _sparse(parts: dict[str, Any]) -> Any:
    """SciPy's constructors trust the indices, so they are checked before any are followed."""
    try:
        layout, shape, data = parts["format"].astype(str).item(), parts["shape"], parts["data"]
        if shape.shape != (2,) or shape[0] != shape[1] or data.dtype.kind in "SU":
            raise ValueError("expected a square matrix of numbers")
        n = int(shape[0])
        limits.check_variables(n)
        limits.check_terms(data.size)
        data = data.astype(float)
        if layout == "coo":
            places = parts["coords"] if "coords" in parts else (parts["row"], parts["col"])
            return sparse.coo_array((data, tuple(places)), shape=(n, n))
        if layout == "dia":
            return sparse.dia_array((data, parts["offsets"]), shape=(n, n)).tocoo()
        build = {"csr": sparse.csr_array, "csc": sparse.csc_array, "bsr": sparse.bsr_array}[layout]
        if (np.diff(parts["indptr"].astype(np.int64)) < 0).any():
            raise ValueError("the sparse matrix is damaged: its pointers decrease")
        matrix = build((data, parts["indices"], parts["indptr"]), shape=(n, n))
        matrix.check_format()
        return matrix.tocoo()
    except (KeyError, TypeError, OverflowError) as error:
        raise ValueError(f"the sparse matrix is damaged ({error!r})") from error
