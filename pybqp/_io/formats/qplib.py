"""The QPLIB format. Three letters give the kinds of objective, variables and constraints, and
decide which sections follow."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence

import numpy as np

from pybqp._io.draft import Draft
from pybqp._io.formats.program import Program
from pybqp._io.formats.words import Words
from pybqp._io.phrases import quoted
from pybqp._io.source import Source
from pybqp._support import limits
from pybqp._support.arrays import Flags, Floats

KINDS = "[LDCQ][CBMIG][NBLDCQ]"


def read_qplib(source: Source) -> Draft:
    words = Words(source.text, "#!%", free_text=True)
    (objective, variables, constraints), sense = _heading(words)
    n = words.variables()
    m = words.count("the number of constraints", limits.check_rows) if constraints == "L" else 0
    Q = words.entries(0 if objective == "L" else words.terms(), (n, n)).triangle(n)
    Q.data = Q.data / 2
    Q.sum_duplicates()
    linear = _vector(words, n, "the linear coefficients")
    offset = float(words.numbers(1, "the constant")[0])
    matrix = words.entries(words.terms() if constraints == "L" else 0, (m, n)).matrix(m, n)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    infinity = float(words.numbers(1, "the value for infinity", finite=False)[0])
    left = right = np.zeros(0)
    if constraints == "L":
        left = _bounds(words, m, "the left-hand sides", infinity)
        right = _bounds(words, m, "the right-hand sides", infinity)
    low, high, integer = _domains(words, n, variables, infinity)
    _vector(words, n, "the starting point")
    if constraints == "L":
        _vector(words, m, "the starting duals of the constraints")
    _vector(words, n, "the starting duals of the bounds")
    labels = _names(words, n, "variables")
    if words.left:
        _names(words, m, "constraints")
    words.finish()
    program = Program(sense, labels, Q, linear, offset, matrix, left, right, low, high, integer)
    return program.draft(source)


def _heading(words: Words) -> tuple[Sequence[str], str]:
    words.line("the name")
    kinds = words.line("the type")[0].upper()
    if not re.fullmatch(KINDS, kinds):
        raise words.error(f"expected a type such as QBL, found {quoted(kinds)}")
    if kinds[2] not in "NBL":
        raise words.error(f"type {kinds} has quadratic constraints, which are not supported")
    sense = words.line("the sense")[0].lower()
    if not re.fullmatch("(min|max)imi[sz]e", sense):
        raise words.error(f"expected minimize or maximize, found {quoted(sense)}")
    return kinds, sense[:3]


def _vector(words: Words, size: int, what: str, *, finite: bool = True) -> Floats:
    """A default, a count, and that many exceptions."""
    values = np.full(size, words.numbers(1, what, finite=finite)[0])
    rows = words.rows(words.terms(f"the count of {what}"), "index value", finite=finite)
    values[words.indices(rows, 0, size, 1)] = rows[:, 1]
    return values


def _bounds(words: Words, size: int, what: str, infinity: float) -> Floats:
    values = _vector(words, size, what, finite=False)
    return np.where(np.abs(values) >= infinity, np.copysign(np.inf, values), values)


def _domains(words: Words, n: int, kind: str, infinity: float) -> tuple[Floats, Floats, Flags]:
    """Each variable's bounds, and whether it is integer."""
    if kind == "B":
        return np.zeros(n), np.ones(n), np.ones(n, bool)
    low, high = (_bounds(words, n, f"the {end} bounds", infinity) for end in ("lower", "upper"))
    if kind in "CI":
        return low, high, np.full(n, kind == "I")
    types = _vector(words, n, "the types of the variables")
    binary = types == 2
    return np.where(binary, low.clip(0), low), np.where(binary, high.clip(max=1), high), types > 0


def _names(words: Words, size: int, what: str) -> Sequence[Hashable]:
    """Numbers from 1, but where the file gives names."""
    count = words.terms(f"the number of named {what}")
    if count == 0:
        return range(1, size + 1)
    names: list[Hashable] = list(range(1, size + 1))
    for _ in range(count):
        index, *name = words.line(f"a name among the {what}")
        if not (index.isascii() and index.isdigit() and 1 <= int(index[:20]) <= size and name):
            raise words.error(f"expected an index from 1 to {size} and a name")
        names[int(index) - 1] = name[0]
    return names
