"""Labels as people type them: spellings that differ only in case or spacing are one label."""

from __future__ import annotations

import re
import unicodedata

import numpy as np

from pybqp._core import text as core
from pybqp._io.phrases import quoted
from pybqp._io.tables.grid import Grid
from pybqp._support.arrays import Indices

_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff\u00ad]")
_SPACE_BETWEEN_DIGITS = re.compile(" (?<=[0-9] )(?=[0-9])")


def read_labels(
    grid: Grid, rows: Indices, columns: list[int], warnings: list[str]
) -> tuple[Indices, list[str]]:
    """The cells as positions in a list of labels, or -1 where empty, shaped rows by columns."""
    codes, spellings = grid.cells.labels(rows, np.array(columns, np.int32))
    index, labels = unify(spellings, warnings)
    if len(labels) < len(index):
        codes = index[codes]
    codes -= 1
    del labels[0]
    return codes.reshape(len(rows), len(columns)), labels


def key_of(label: str) -> str:
    """What the spellings of one label share."""
    tidy = unicodedata.normalize("NFC", _evenly_spaced(label))
    return _SPACE_BETWEEN_DIGITS.sub("\t", tidy.casefold()).replace(" ", "")


def unify(spellings: str, warnings: list[str]) -> tuple[Indices, list[str]]:
    """The position of each distinct spelling among the labels, which keep their first spelling.

    The spellings are one text, with zeros between them, since a table can have a million. A space
    between two digits counts, so that "1 12" and "11 2" stay apart.
    """
    tidy = unicodedata.normalize("NFC", _evenly_spaced(spellings))
    labels = tidy.split("\0")
    keys = _SPACE_BETWEEN_DIGITS.sub("\t", tidy.casefold()).replace(" ", "")
    index = np.arange(len(labels), dtype=np.int32) if keys == spellings else core.number_words(keys)
    if index[-1] == len(labels) - 1:
        return index, labels
    first = np.unique(index, return_index=True)[1]
    kept = [labels[k] for k in first.tolist()]
    later = np.flatnonzero(first[index] != np.arange(len(index))).tolist()
    if changed := [k for k in later if labels[k] != kept[index[k]]]:
        spelling, label = quoted(labels[changed[0]]), quoted(kept[index[changed[0]]])
        more = f" Likewise for {len(changed) - 1:,} more spellings." if len(changed) > 1 else ""
        warnings.append(f"{spelling} was taken as {label}.{more}")
    return index, kept


def _evenly_spaced(spellings: str) -> str:
    """Single plain spaces within each spelling, and none around it."""
    marked = spellings.replace("\0", " ")
    if marked.isprintable() and "  " not in marked and spellings.strip(" ") == spellings:
        return spellings
    spaced = " ".join(_INVISIBLE.sub("", spellings).split())
    return spaced.replace(" \0", "\0").replace("\0 ", "\0")
