"""`read`: from a path or stream to a `Problem`, through the reader of its format."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from pybqp._io.detect import detect
from pybqp._io.draft import Draft
from pybqp._io.formats import (
    annealing,
    benchmarks,
    lp,
    minelib,
    mps,
    pabulib,
    projects,
    qplib,
    remarks,
)
from pybqp._io.options import Options, option
from pybqp._io.saved.scenarios import read_json
from pybqp._io.source import Origin, Source, name_of
from pybqp._io.tables import frames, sheets
from pybqp._problems.problem import Problem
from pybqp._support.errors import InfeasibleError, ReadWarning

if TYPE_CHECKING:
    from pandas import DataFrame

_READERS: dict[str, Callable[[Source], Draft]] = {
    "table": sheets.read_table,
    "matrix": sheets.read_matrix,
    "json": read_json,
    "biqmac": benchmarks.read_biqmac,
    "orlib": benchmarks.read_orlib,
    "rudy": benchmarks.read_rudy,
    "qkp": benchmarks.read_qkp,
    "qaplib": benchmarks.read_qaplib,
    "kcluster": benchmarks.read_kcluster,
    "qplib": qplib.read_qplib,
    "lp": lp.read_lp,
    "mps": mps.read_mps,
    "qbsolv": annealing.read_qbsolv,
    "coo": annealing.read_coo,
    "psplib": projects.read_psplib,
    "patterson": projects.read_patterson,
    "minelib": minelib.read_minelib,
    "pabulib": pabulib.read_pabulib,
}
FORMATS = tuple(_READERS)

# The formats that an option is for, if it is not for all.
_APPLIES = {
    "instance": ("orlib",),
    "vartype": ("coo",),
    "sheet": ("table", "matrix"),
    "columns": ("table",),
    "ignore": ("table",),
    "distribution": ("table",),
    "delimiter": ("table", "matrix", "pabulib"),
    "decimal": ("table", "matrix", "pabulib"),
}


@dataclass(frozen=True)
class Loaded:
    """A problem and how it was read, with the fields of its `Source` that tell."""

    problem: Problem
    format: str
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    understood: tuple[str, ...] = ()
    columns: Mapping[str, Sequence[str]] = field(default_factory=dict)


def read(
    path: Origin | DataFrame,
    format: str | None = None,
    *,
    sense: Literal["max", "min"] | None = None,
    capacity: float | Mapping[str, float] | None = None,
    choose: int | None = None,
    instance: int | None = None,
    vartype: Literal["binary", "spin"] | None = None,
    sheet: str | int | None = None,
    delimiter: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    columns: Mapping[str, str] | None = None,
    ignore: Sequence[str] | None = None,
    distribution: str | None = None,
) -> Problem:
    """Read a problem from a path or an open file, which may be gzipped, or from a pandas frame.

    A table of scenarios with ranges gives `Scenarios`.

    Parameters
    ----------
    format
        `table`, `matrix`, `json`, `biqmac`, `orlib`, `rudy`, `qkp`, `qaplib`, `kcluster`, `qplib`,
        `lp`, `mps`, `qbsolv`, `coo`, `psplib`, `patterson`, `minelib` or `pabulib`. By default it
        is recognised from the name and content.
    sense
        Replaces the format's own sense. Tables and matrices maximise.
    capacity
        Makes a knapsack of a table with weights, or replaces the capacity of a `qkp` file or the
        budget of a `pabulib` file. `{heading: limit}` makes a budget of each of a table's columns.
    choose
        Requires exactly this many ones.
    instance
        Which instance of an `orlib` file, from 1. By default the first.
    vartype
        The variables of a `coo` file that does not say.
    sheet
        The name of a workbook's sheet, or its number from 1. Commas set several apart.
    delimiter, decimal, encoding
        How the text is written. Needed only where it can be read in two ways.
    columns
        `{role: heading}`, where a table's headings leave a doubt. See `docs/tables.md`.
    ignore
        The headings of columns, or the labels of rows, to set aside.
    distribution
        The law of every row that names none and has its parameters, such as `"pert"`.

    Raises
    ------
    ValueError
        If the file is malformed, ambiguous or too large, or holds something that a `Problem`
        cannot. The message names the file and the line.

    Warns
    -----
    ReadWarning
        For whatever was left out or assumed that could change the answer.
    """
    spelling = (sheet, delimiter, decimal, encoding)
    options = Options(
        sense, capacity, choose, instance, vartype, *spelling, columns, ignore, distribution
    )
    path = frames.as_file(path) if frames.is_frame(path) else path
    loaded = load(path, format, **vars(options))
    for message in loaded.warnings:
        warnings.warn(f"{name_of(path)}: {message}", ReadWarning, stacklevel=2)
    lines = (*loaded.understood, *(f"Warning: {message}" for message in loaded.warnings))
    return loaded.problem._with_reading(lines) if lines else loaded.problem


def load(path: Origin | DataFrame, format: str | None = None, **options: Any) -> Loaded:
    """`read`, with an account of how the file was read."""
    if format is not None and format not in FORMATS:
        raise ValueError(f"unknown format {format!r}; the formats are {', '.join(FORMATS)}")
    path = frames.as_file(path) if frames.is_frame(path) else path
    with opened(path, Options(**options)) as source:
        format, draft = _read(source, format or detect(source))
        remarks.heed(source, format, draft)
        problem: Any = (draft.in_scenarios if draft.scenarios else draft.problem)(source.options)
        told = tuple(source.notes), tuple(source.warnings), tuple(source.understood)
        return Loaded(problem, format, *told, source.columns)


@contextmanager
def opened(origin: Origin, options: Options) -> Iterator[Source]:
    """A file's content. Every complaint about it gets the file's name in front."""
    name = name_of(origin)
    try:
        with np.errstate(over="ignore", invalid="ignore"):
            yield Source.open(origin, options)
    except ValueError as error:
        joint = ", " if str(error).startswith(("line ", "sheet ")) else ": "
        kind = InfeasibleError if isinstance(error, InfeasibleError) else ValueError
        raise kind(f"{name}{joint}{error}") from None


def _read(source: Source, format: str | None) -> tuple[str, Draft]:
    for name in source.options.given():
        if (format or "table") not in _APPLIES.get(name, FORMATS):
            raise ValueError(f"{option(name)} does not apply to the format {format or 'table'}")
    if source.options.budgets and (format or "table") != "table":
        raise ValueError(f"the format {format} has no headings: give {option('capacity')} a number")
    if source.options.sheet is not None and not sheets.is_zip(source):
        raise ValueError(f"{option('sheet')} applies to xlsx files only")
    if format is None:
        return sheets.read_workbook(source, None)
    return format, _READERS[format](source)
