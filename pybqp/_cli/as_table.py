"""`--output`: a row an item, as CSV or as a workbook. No label can become a formula."""

from __future__ import annotations

import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from pybqp._problems.scenarios import AnyProblem
from pybqp._report import items
from pybqp._report.findings import Findings
from pybqp._results import Simulation
from pybqp._studies import Frontier
from pybqp._support.display import exact
from pybqp._support.errors import optional

# The limits of a sheet.
MAX_ROWS, MAX_CHARACTERS = 2**20, 2**15 - 1
# What XML cannot hold, and text that looks like the format's own escape for it.
_UNSAFE = re.compile("[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def check(path: str, problem: AnyProblem) -> None:
    """Refuse, before any time is spent, a workbook that could not be written."""
    if _is_workbook(path):
        optional("openpyxl", "xlsx")
        if problem.n >= MAX_ROWS:
            raise ValueError(f"--output {path}: a sheet cannot hold {problem.n:,} items; use .csv")


def encode(path: str, found: Findings, groups: Mapping[str, Sequence[Any]] | None) -> bytes:
    columns = _columns(found, groups)
    rows = [list(columns), *zip(*columns.values(), strict=True)]
    return _workbook(rows) if _is_workbook(path) else _csv(rows)


def _is_workbook(path: str) -> bool:
    return path.lower().endswith(".xlsx")


def _columns(found: Findings, groups: Mapping[str, Sequence[Any]] | None) -> dict[str, list[Any]]:
    problem, result = found.problem, found.result
    labels = problem._names
    columns: dict[str, Any] = {"item": [str(label) for label in labels]}
    if isinstance(result, Frontier):
        for capacity, point in zip(result.capacities, result.results, strict=True):
            columns[f"x at {exact(capacity)}"] = point.plan.x if point else None
    for heading, plan in ("x", found.plan), ("x_tail", found.safest):
        if plan:
            columns[heading] = plan.x
    drawn = result if isinstance(result, Simulation) else found.draws
    shares = {"": found.bound, "_tail": found.reach, "_simulated": drawn}
    columns |= {f"persistence{end}": part.persistence for end, part in shares.items() if part}
    if study := found.study:
        owner = items.studied_by(study, groups)
        if groups is not None:
            columns["group"] = [study.names[k] if k >= 0 else None for k in owner]
        for heading, side in ("evppi_lower", study.lower), ("evppi_upper", study.upper):
            columns[heading] = np.r_[side, np.nan][owner]
    return {heading: _cells(column, problem.n) for heading, column in columns.items()}


def _cells(column: Any, n: int) -> list[Any]:
    """What is unknown is left empty."""
    if not isinstance(column, np.ndarray):
        return column or [None] * n
    return [value if math.isfinite(value) else None for value in column.tolist()]


def _csv(rows: Iterable[Sequence[Any]]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerows([_inert(c) if isinstance(c, str) else c for c in row] for row in rows)
    return text.getvalue().encode("utf-8-sig", "backslashreplace")  # Excel needs the mark


def _inert(text: str) -> str:
    """An apostrophe goes before what could start a formula, and before another apostrophe."""
    first = unicodedata.normalize("NFKC", text[:1])
    return f"'{text}" if first[:1] in tuple("=+-@' ") or not first.isprintable() else text


def _workbook(rows: Iterable[Sequence[Any]]) -> bytes:
    book = optional("openpyxl", "xlsx").Workbook()
    sheet = book.active
    sheet.title, sheet.freeze_panes = "Items", "B2"
    for r, row in enumerate(rows, 1):
        for c, value in enumerate(row, 1):
            if not isinstance(value, str):
                sheet.cell(r, c, value)
                continue
            text = _UNSAFE.sub(lambda match: f"_x{ord(match[0]):04X}_", value)
            if len(text) > MAX_CHARACTERS:
                raise ValueError(f"the label {value[:40]!r}... is too long for a cell; use .csv")
            cell = sheet.cell(r, c, text)
            cell.data_type, cell.quotePrefix = "s", True
            size = sheet.column_dimensions[cell.column_letter]
            size.width = max(size.width, min(len(text) + 2, 60))
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
