"""The formats of D-Wave's tools: qbsolv's `.qubo` files and dimod's coordinate lists."""

from __future__ import annotations

import re

import numpy as np
from scipy import sparse

from pybqp._io.draft import Draft
from pybqp._io.formats.words import Entries, Words
from pybqp._io.options import option
from pybqp._io.phrases import quoted
from pybqp._io.source import Source, line_at

VARTYPE = re.compile(rb"^[ \t]*#[ \t]*vartype[ \t]*[:=][ \t]*(\S*)", re.I | re.M)


def read_qbsolv(source: Source) -> Draft:
    """`p qubo topology n diagonals couplers`, then entries from 0 that count once."""
    words = Words(source.text, "c#")
    header = words.line("the header")
    if [word.lower() for word in header[:2]] != ["p", "qubo"] or len(header) != 6:
        raise words.error("expected the header 'p qubo 0 variables diagonals couplers'")
    words.at = 3
    n = words.variables()
    count = words.terms("the number of diagonals") + words.terms("the number of couplers")
    entries = words.entries(count, (n, n), base=0)
    entries.check_distinct_pairs()
    words.finish()
    if source.options.sense is None:
        source.warn(
            "The file states no sense, and is minimised; sense='max' (--maximize) maximises."
        )
    return Draft(entries.triangle(n), "min", range(n))


def read_coo(source: Source) -> Draft:
    """Lines `i j bias`, whose biases add up. The variables are the indices that occur."""
    words = Words(source.text)
    listed = words.entries(len(words.lines), (2**31 - 1, 2**31 - 1), base=0)
    labels, index = np.unique([listed.i, listed.j], return_inverse=True)
    i, j = index.astype(np.int32).reshape(2, -1)
    n, matrix = len(labels), Entries(i, j, listed.values, listed.lines).triangle(len(labels))
    matrix.sum_duplicates()
    if _vartype(source) == "binary":
        return Draft(matrix, "min", labels.tolist())
    fields = matrix.diagonal() if n else None
    return Draft(sparse.triu(matrix, 1), "min", labels.tolist(), "ising", fields)


def _vartype(source: Source) -> str:
    given, stated = source.options.vartype, VARTYPE.search(source.head)
    if stated is None:
        if given is None:
            source.warn(
                "The file names no vartype, so its variables are 0 or 1. For spins, give "
                f"{option('vartype', 'spin')}."
            )
        return given or "binary"
    vartype = stated[1].decode().lower()
    where = f"line {line_at(source.head, stated.start())}: the vartype is {quoted(vartype)}"
    if vartype not in ("binary", "spin"):
        raise ValueError(f"{where}; only binary and spin variables are supported")
    if given not in (None, vartype):
        raise ValueError(f"{where}, against {option('vartype', given)}")
    return vartype
