"""MineLib's ultimate pit: the blocks' values in a `.upit` file, and their order in a `.prec`.

Espinoza, Goycoolea, Moreno and Newman, "MineLib: a library of open pit mining problems", Annals of
Operations Research 206 (2013).
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from scipy import sparse

from pybqp._io.draft import Draft, constraint
from pybqp._io.formats.words import Words
from pybqp._io.phrases import quoted
from pybqp._io.source import Source, line_at
from pybqp._support import limits
from pybqp._support.arrays import Floats

_VALUES = re.compile(rb"^[ \t]*OBJECTIVE[_ ]FUNCTION[ \t]*:?", re.I | re.M)
_COMMENTS = "%#"


def read_minelib(source: Source) -> Draft:
    """Either file of the pair. The other lies beside it under the same name."""
    is_order = source.suffix == ".prec"
    path = _beside(source, ".upit" if is_order else ".prec")
    with _naming(path):
        other = Source.open(path, source.options)
    with _naming(path if is_order else None):
        values = _values(other if is_order else source)
    with _naming(None if is_order else path):
        rows = _precedences(source if is_order else other, len(values))
    source.notes.append(f"The {'values' if is_order else 'precedences'} come from {path.name}.")
    return Draft(None, "max", linear=values, constraints=[constraint(rows, -np.inf, 0)])


def _beside(source: Source, suffix: str) -> Path:
    if source.path is None:
        raise ValueError(
            "a pit is two files, NAME.upit and NAME.prec, so it needs the path of one of them"
        )
    stem = Path(re.sub(r"\.gz$", "", source.path.name, flags=re.I)).stem
    for ending in (suffix, f"{suffix}.gz", suffix.upper()):
        if (path := source.path.with_name(stem + ending)).is_file():
            return path
    raise ValueError(f"a pit is two files, but {stem}{suffix} is not beside this one")


@contextmanager
def _naming(path: Path | None) -> Iterator[None]:
    """Say that a complaint is about the file that the user did not name."""
    try:
        yield
    except ValueError as error:
        if path is None:
            raise
        joint = ", " if str(error).startswith("line ") else ": "
        raise ValueError(f"in {path.name}{joint}{error}") from None


def _values(source: Source) -> Floats:
    """Lines `KEY: value`, then `block value` for each block."""
    text = source.text
    if (title := _VALUES.search(text)) is None:
        raise ValueError("the line 'OBJECTIVE_FUNCTION:' is missing")
    header = text[: title.start()].replace("\N{NO-BREAK SPACE}".encode(), b" ")
    if (kind := _field(header, "TYPE")).upper() != "UPIT":
        raise ValueError(
            f"the TYPE is {quoted(kind)}, but only UPIT, the ultimate pit, can be read"
        )
    if not (blocks := _field(header, "NBLOCKS")).isdecimal():
        raise ValueError(f"NBLOCKS must be a whole number, not {quoted(blocks)}")
    limits.check_variables(n := int(blocks))
    above = b"\n" * (line_at(text, title.end()) - 1)
    words = Words(above + _without_eof(text[title.end() :]), _COMMENTS)
    words.rows(min(n, len(words.widths)), "block value")
    rows, numbers = words.numbered_lines(n, "block", base=0, least=2)
    values = np.empty(n)
    values[numbers] = words.values[rows + 1]
    return values


def _field(header: bytes, key: str) -> str:
    found = re.findall(rb"^[ \t]*%b[ \t]*:([^%%\n]*)" % key.encode(), header, re.I | re.M)
    if len(found) != 1:
        raise ValueError(f"the line '{key}:' is {'given twice' if found else 'missing'}")
    value: str = found[0].decode().strip()
    return value


def _precedences(source: Source, n: int) -> sparse.csr_array:
    """From lines `block count predecessors...`, a row `x[block] - x[predecessor]` for each."""
    words = Words(_without_eof(source.text), _COMMENTS)
    _, blocks = words.numbered_lines(n, "block", base=0, least=2)
    below, above = words.lists(blocks, 1, "predecessor", n, base=0)
    if (own := below == above).any():
        below, above = below[~own], above[~own]
    limits.check_rows(count := len(below))
    columns, weights = np.empty((count, 2), np.int32), np.empty((count, 2))
    columns[:, 0], columns[:, 1] = np.minimum(below, above), np.maximum(below, above)
    weights[:, 0] = np.sign(above - below)
    weights[:, 1] = -weights[:, 0]
    starts = np.arange(0, 2 * count + 1, 2, dtype=np.int32)
    return sparse.csr_array((weights.ravel(), columns.ravel(), starts), shape=(count, n))


def _without_eof(text: bytes) -> bytes:
    tail = max(len(text) - 4096, 0)
    mark = re.compile(rb"\n[ \t]*EOF\s*(?:[%#].*\s*)*+\Z", re.I).search(text, tail)
    return text[: mark.start()] if mark else text
