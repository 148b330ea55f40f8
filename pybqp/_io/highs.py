"""LP and MPS files, parsed by HiGHS.

HiGHS reports through its log alone, and goes on after dropping a coefficient. So its thresholds
are opened as far as they go, and whatever it still ignores becomes an error.
"""

from __future__ import annotations

import re
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from pybqp._io.draft import Draft
from pybqp._io.phrases import some
from pybqp._io.program import Program
from pybqp._io.source import Source, line_at

_THRESHOLDS = {
    "small_matrix_value": 1e-12,
    "large_matrix_value": np.inf,
    "infinite_cost": np.inf,
}
_SENSE = re.compile(rb"^[ \t]*OBJSENSE\s+(MAX|MIN)\w*", re.I | re.M)
_REMARKED_MAXIMUM = re.compile(rb"^\*SENSE:Maximize", re.M)
# HiGHS misreads these sections, or refuses them without saying what they are.
_LP_EXTENSIONS = re.compile(
    rb"^[ \t]*(?:(?:min|max)\w* +)?(multi-objectives|lazy constraints|user cuts|"
    rb"general constraints|pwlobj|pwl)[ \t]*$",
    re.I | re.M,
)
_MPS_EXTENSIONS = re.compile(rb"^(LAZYCONS|USERCUTS|GENCONS|PWLOBJ|SCENARIOS)[ \t]*$", re.I | re.M)
_FREE_ROW = re.compile(rb"^[ \t]+N[ \t]+(\S+)", re.M)
_OBJECTIVE_NAME = re.compile(rb"^OBJNAME\s+(\S+)", re.I | re.M)


def read_lp(source: Source) -> Draft:
    _check_sections(source.text, "End", _LP_EXTENSIONS)
    return _program(_parse(source.text, "lp")).draft()


def read_mps(source: Source) -> Draft:
    _check_sections(source.text, "ENDATA", _MPS_EXTENSIONS)
    _check_objective(source)
    program = _program(_parse(source.text, "mps"))
    # HiGHS takes "OBJSENSE MAXIMIZE" on one line for a minimum, and PuLP only writes a remark.
    if stated := _SENSE.search(source.text):
        program.sense = stated[1].decode().lower()
    elif _REMARKED_MAXIMUM.search(source.head):
        program.sense = "max"
    return program.draft()


def _check_sections(text: bytes, last: str, extensions: re.Pattern[bytes]) -> None:
    if found := extensions.search(text):
        line = line_at(text, found.start())
        raise ValueError(f"line {line}: the section {found[1].decode()!r} is not supported")
    if not re.search(rb"\s%b\b" % last.encode(), text, re.I):
        line = line_at(text, len(text.rstrip()))
        raise ValueError(f"line {line}: the file ends without {last!r}; is it cut off?")


def _check_objective(source: Source) -> None:
    """HiGHS takes the first row of type N for the objective, and drops the others."""
    rows = source.text.partition(b"\nCOLUMNS")[0]
    free, named = list(_FREE_ROW.finditer(rows)), _OBJECTIVE_NAME.search(rows)
    if len(free) > 1 and not (named and named[1] == free[0][1]):
        names = some([row[1].decode() for row in free])
        raise ValueError(
            f"line {line_at(rows, free[1].start())}: several objectives are not supported, and the "
            f"rows {names} all have type N. Keep one"
        )


def _parse(text: bytes, extension: str) -> Any:
    import highspy

    with tempfile.TemporaryDirectory() as folder:
        path, log = Path(folder, f"input.{extension}"), Path(folder, "log")
        path.write_bytes(text + b"\n")
        highs = highspy.Highs()
        for name, value in {"log_to_console": False, "log_file": str(log), **_THRESHOLDS}.items():
            highs.setOptionValue(name, value)
        status = highs.readModel(str(path))
        highs.setOptionValue("log_file", "")
        report = log.read_text("utf-8", "replace").replace(str(path), "the file")
    errors = re.findall(r"^ERROR: *(.*)", report, re.M)
    losses = re.findall(r"^WARNING: *(.*(?:ignor|same name).*)", report, re.M | re.I)
    if status == highspy.HighsStatus.kError or losses:
        cause = next(iter(errors + losses), "it is malformed").removesuffix(" by HiGHS")
        place = re.search(r"\.(?:lp|mps):(\d+)|the file:(\d+)|\bline (\d+)", report)
        where = f"line {place[place.lastindex or 0]}: " if place else ""
        raise ValueError(f"{where}HiGHS cannot read it in full: {cause[:200]}")
    return highs.getModel()


def _program(model: Any) -> Program:
    import highspy

    lp, kinds = model.lp_, highspy.HighsVarType
    n, names = lp.num_col_, list(lp.col_names_)
    if n == 0:
        raise ValueError("the file has no variables")
    types = list(lp.integrality_) or [kinds.kContinuous] * n
    plain = (kinds.kContinuous, kinds.kInteger)
    if semi := [name for name, kind in zip(names, types, strict=True) if kind not in plain]:
        raise ValueError(f"semi-continuous variables are not supported: {some(semi)}")
    # The objective is ½ x'Hx, and the lower triangle of H is stored.
    Q = _columns(model.hessian_, n, n).T
    Q.data[Q.row == Q.col] /= 2
    Q.eliminate_zeros()
    return Program(
        sense="max" if lp.sense_ == highspy.ObjSense.kMaximize else "min",
        labels=names,
        Q=Q,
        linear=np.array(lp.col_cost_),
        offset=lp.offset_,
        matrix=_columns(lp.a_matrix_, lp.num_row_, n),
        left=np.array(lp.row_lower_),
        right=np.array(lp.row_upper_),
        low=np.array(lp.col_lower_),
        high=np.array(lp.col_upper_),
        integer=np.array([kind == kinds.kInteger for kind in types]),
    )


def _columns(stored: Any, rows: int, columns: int) -> sparse.coo_array:
    """A matrix that HiGHS stores by columns."""
    if not len(values := stored.value_):
        return sparse.coo_array((rows, columns))
    return sparse.csc_array((values, stored.index_, stored.start_), shape=(rows, columns)).tocoo()
