"""The formats of the Biq Mac, OR-Library, Gset, knapsack, k-cluster and QAPLIB collections."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from pybqp._io.draft import Draft
from pybqp._io.formats.words import Entries, Words
from pybqp._io.options import option
from pybqp._io.source import Source
from pybqp._support import limits

_TWICE = "Each listed pair counts twice."


def read_biqmac(source: Source) -> Draft:
    """`n m`, then the entries of one triangle of a symmetric Q, to minimise."""
    words = Words(source.text)
    n = words.variables()
    entries = _pairs(words, n)
    words.finish()
    source.notes.append(_TWICE)
    return Draft(_symmetric(entries, n), "min", range(1, n + 1))


def read_orlib(source: Source) -> Draft:
    """A count, then that many blocks like a Biq Mac file, to maximise."""
    words = Words(source.text)
    count = words.count("the number of instances")
    wanted = 1 if source.options.instance is None else source.options.instance
    if not 1 <= wanted <= count:
        raise ValueError(f"there is no instance {wanted}: the file holds instances 1 to {count}")
    for number in range(1, count + 1):
        n = words.variables()
        entries = _pairs(words, n)
        if number == wanted:
            draft = Draft(_symmetric(entries, n), "max", range(1, n + 1))
    words.finish()
    source.notes.append(_TWICE)
    if count > 1:
        say = source.warn if source.options.instance is None else source.notes.append
        say(f"This is instance {wanted} of {count}; {option('instance')} picks.")
    return draft


def read_rudy(source: Source) -> Draft:
    """`n m`, then the weighted edges of a graph to cut."""
    words = Words(source.text)
    n = words.variables()
    entries = _pairs(words, n)
    words.finish()
    return Draft(entries.triangle(n), "max", range(1, n + 1), "max_cut")


def read_kcluster(source: Source) -> Draft:
    """`n k m`, then the entries of one triangle of a symmetric Q, to maximise with k ones."""
    words = Words(source.text)
    n, k = words.variables(), words.count("the size of the cluster")
    entries = _pairs(words, n)
    words.finish()
    source.notes.append(_TWICE)
    return Draft(_symmetric(entries, n), "max", range(1, n + 1), choose=k)


def read_qkp(source: Source) -> Draft:
    """A name, `n`, own profits, the upper triangle, `0`, the capacity, weights and free text."""
    words = Words(source.text)
    words.line("the name")
    n = words.variables()
    own = words.numbers(n, "the items' own profits")
    pairs = words.numbers(n * (n - 1) // 2, "the profits of pairs")
    if words.count("the kind of constraint") != 0 or words.line_width() > 1:
        raise words.error("expected a line with 0, which stands for a capacity, after the profits")
    capacity = float(words.numbers(1, "the capacity")[0])
    weights = words.numbers(n, "the weights")
    if words.left and not np.isnan(words.values[words.at]):
        words.finish()
    Q = np.diag(own)
    Q[np.triu_indices(n, 1)] = pairs
    return Draft(Q, "max", range(1, n + 1), weights=weights, capacity=capacity)


def read_qaplib(source: Source) -> Draft:
    """`n` and two matrices. Placing i at j and k at l costs `A[i, k] * B[j, l]`."""
    words = Words(source.text)
    n = words.count("the size", lambda size: limits.check_variables(size * size))
    if words.line_width() == 1 and words.widths[0] == 2:
        words.numbers(1, "the optimum")
    A, B = (words.numbers(n * n, f"the {nth} matrix").reshape(n, n) for nth in ("first", "second"))
    words.finish()
    limits.check_terms(int(np.count_nonzero(A)) * int(np.count_nonzero(B)))
    Q = sparse.kron(sparse.coo_array(A), sparse.coo_array(B), format="coo")
    labels = [f"{i}@{j}" for i in range(1, n + 1) for j in range(1, n + 1)]
    return Draft(Q, "min", labels, "assignment")


def _pairs(words: Words, n: int) -> Entries:
    entries = words.entries(words.terms(), (n, n))
    entries.check_distinct_pairs()
    return entries


def _symmetric(entries: Entries, n: int) -> sparse.coo_array:
    i, j, values = entries.i, entries.j, entries.values
    off = i != j
    places = np.concatenate([i, j[off]]), np.concatenate([j, i[off]])
    return sparse.coo_array((np.concatenate([values, values[off]]), places), shape=(n, n))
