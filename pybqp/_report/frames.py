"""A result as a pandas frame."""

from __future__ import annotations

from typing import Any

import numpy as np

from pybqp._report.words import Single
from pybqp._results import Bound, Evpi, Simulation, Solution
from pybqp._support.errors import optional


def frame(result: Single) -> Any:
    """One row an item, with `x` and `persistence` as the result has them; or one row a draw."""
    pandas = optional("pandas", "pandas")
    if isinstance(result, Simulation):
        return pandas.DataFrame({"value": result.values}, copy=True).rename_axis("draw")
    columns: dict[str, Any] = {}
    for part in [result.plan, result.bound] if isinstance(result, Evpi) else [result]:
        if isinstance(part, Solution):
            columns["x"] = np.nan if part.x is None else part.x
        elif isinstance(part, Bound):
            columns["persistence"] = np.nan if part.persistence is None else part.persistence
    index = pandas.Index(result.problem._names, name="item", tupleize_cols=False)
    return pandas.DataFrame(columns, index=index, copy=True)
