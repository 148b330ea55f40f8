"""Labels as people type them: spellings that differ only in case or spacing are one label."""

from __future__ import annotations

import re
import unicodedata

import numpy as np

from pybqp._arrays import Indices
from pybqp._io.grid import Grid
from pybqp._io.phrases import quoted

_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff\u00ad]")
_LOOSE_SPACE = re.compile(" (?:(?![0-9])|(?<![0-9] ))")


def read_labels(
    grid: Grid, rows: Indices, columns: list[int], notes: list[str]
) -> tuple[Indices, list[str]]:
    """The cells as positions in a list of labels, or -1 where empty, shaped rows by columns."""
    codes, spellings = grid.cells.labels(rows, np.array(columns, np.int32))
    index, labels = unify(spellings, notes)
    return index[codes].reshape(len(rows), len(columns)) - 1, labels[1:]


def unify(spellings: list[str], notes: list[str]) -> tuple[Indices, list[str]]:
    """The position of each distinct spelling among the labels, which keep their first spelling.

    A space between two digits counts, so that "1 12" and "11 2" stay apart. The work is done on
    one joined text, since a table can have a million labels.
    """
    joined = "\0".join(spellings)
    tidy = " ".join((joined if joined.isascii() else _INVISIBLE.sub("", joined)).split())
    tidy = unicodedata.normalize("NFC", tidy.replace(" \0", "\0").replace("\0 ", "\0"))
    labels = spellings if tidy == joined else tidy.split("\0")
    folded = _LOOSE_SPACE.sub("", tidy.casefold())
    if folded == joined or len(set(keys := folded.split("\0"))) == len(labels):
        return np.arange(len(labels), dtype=np.int32), labels
    first: dict[str, int] = {}
    leaders = np.array([first.setdefault(key, k) for k, key in enumerate(keys)])
    merged = [(labels[k], labels[leader]) for k, leader in enumerate(leaders.tolist())]
    if changed := [pair for pair in merged if pair[0] != pair[1]]:
        more = f" Likewise for {len(changed) - 1:,} more spellings." if len(changed) > 1 else ""
        notes.append(f"{quoted(changed[0][0])} was taken as {quoted(changed[0][1])}.{more}")
    kept, index = np.unique(leaders, return_inverse=True)
    return index.astype(np.int32), [labels[k] for k in kept.tolist()]
