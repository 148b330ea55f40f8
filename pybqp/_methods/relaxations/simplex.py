"""Relaxation (25) of discrete and constant coefficients, which is a linear program, by HiGHS.

Each tangent is a bounded column that earns its slope, and a term's columns add up to its event.
The interior-point method finds the first basis. New tangents change only bounds, so the dual
simplex method resumes from there. The duals of the sums are the prices `r`.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from pybqp._methods.relaxations.lifting import Lifting
from pybqp._methods.relaxations.program import Iterate, Program
from pybqp._methods.relaxations.tangents import Tangents
from pybqp._runtime.run import Run
from pybqp._support.arrays import Floats

MAX_ROUNDS = 60
OPTIONS = {"output_flag": False, "presolve": "off", "solver": "ipm", "threads": 1}


def iterates(program: Program, run: Run, accuracy: float) -> Iterator[Iterate]:
    lifting = program.lifting
    terms, entries = lifting.events.shape
    tangents = Tangents(program.laws, np.ones(terms, bool))
    highs = _load(lifting, run)
    for _ in range(MAX_ROUNDS):
        _extend(highs, tangents, entries)
        highs.setOptionValue("time_limit", highs.getRunTime() + run.remaining())
        highs.run()
        highs.setOptionValue("solver", "simplex")
        solution = highs.getSolution()
        duals, z = -np.array(solution.row_dual), np.array(solution.col_value)[:entries]
        if len(duals) != terms + len(lifting.rows) or len(z) != entries:
            return
        r, p = duals[:terms], lifting.chances(z)
        ceiling = program.ceiling(lifting, r, duals[terms:], np.empty(0))
        yield program.iterate(ceiling, r, z)
        allowance = program.allowance(ceiling, accuracy)
        if (
            highs.getModelStatus() != highspy.HighsModelStatus.kOptimal
            or ceiling - program.value(p) <= allowance
            or not tangents.refine(p, r, allowance / 2)
        ):
            return


def _load(lifting: Lifting, run: Run) -> Any:
    """The program without its tangents, as a minimisation."""
    highs = highspy.Highs()
    for option, value in OPTIONS.items():
        highs.setOptionValue(option, value)
    for poll in (highs.cbIpmInterrupt, highs.cbSimplexInterrupt):
        poll.subscribe(lambda event: event.interrupt(run.stopped()))
    ones = np.ones(len(lifting.pairs))
    highs.addVars(len(ones), -ones, ones)
    rows = lifting.rows
    matrix = sparse.csr_array(sparse.vstack([-lifting.events, rows.matrix]))
    lower, upper = np.r_[lifting.base, rows.lower], np.r_[lifting.base, rows.upper]
    highs.addRows(len(lower), lower, upper, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
    return highs


def _extend(highs: Any, tangents: Tangents, entries: int) -> None:
    """Add the columns of new tangents, and narrow those of the old."""
    widths = tangents.widths()
    old = highs.getNumCol() - entries
    highs.changeColsBounds(old, entries + np.arange(old), np.zeros(old), widths[:old])
    new = len(tangents) - old
    cost: Floats = -tangents.slope[old:]
    columns = np.arange(new), tangents.term[old:], np.ones(new)
    highs.addCols(new, cost, np.zeros(new), widths[old:], new, *columns)
