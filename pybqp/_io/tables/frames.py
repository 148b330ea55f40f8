"""A pandas frame, as the table that it would be saved as."""

from __future__ import annotations

import io
import sys
from typing import Any


class _Saved(io.StringIO):
    name = "the frame"


def is_frame(origin: object) -> bool:
    return isinstance(origin, getattr(sys.modules.get("pandas"), "DataFrame", ()))


def as_file(frame: Any) -> io.StringIO:
    """An index is a column, unless it is unnamed and only numbers the rows."""
    has_index = any(frame.index.names) or frame.index.dtype.kind not in "iu"
    frame = frame.copy(deep=False)
    if frame.columns.nlevels > 1:
        frame.columns = [" ".join(map(str, parts)).strip() for parts in frame.columns]
    for k, dtype in enumerate(frame.dtypes):
        if dtype == "object":
            frame.isetitem(k, frame.iloc[:, k].map(_listed))
    return _Saved(frame.to_csv(index=has_index, float_format=_spelled, lineterminator="\n"))


def _listed(cell: object) -> object:
    return "; ".join(map(str, cell)) if isinstance(cell, list | tuple | set) else cell


def _spelled(number: float) -> str:
    return repr(float(number)).removesuffix(".0")
