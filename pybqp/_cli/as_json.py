"""A result as the one object that `--json` prints."""

from __future__ import annotations

import json
import math
from collections.abc import Sequence
from dataclasses import fields
from typing import Any

from pybqp._problems.scenarios import AnyProblem
from pybqp._report.words import Result, own_gap
from pybqp._results import Bound, Evpi, Simulation, Solution


def dumps(content: dict[str, Any]) -> str:
    return json.dumps(content, allow_nan=False)


def about(
    problem: AnyProblem, format: str, understood: Sequence[str], warnings: Sequence[str]
) -> dict[str, Any]:
    told = {"understood": list(understood), "warnings": list(warnings)}
    content = {"format": format, "sense": problem.sense, "n": problem.n}
    return content | {key: lines for key, lines in told.items() if lines}


def record(result: Result) -> dict[str, Any]:
    """The scalar fields, the results inside this one, and a number for each label."""
    content: dict[str, Any] = {}
    for field in fields(result):
        value = getattr(result, field.name)
        if isinstance(value, float):
            content[field.name] = value if math.isfinite(value) else None
        elif isinstance(value, str | int):
            content[field.name] = value
        elif isinstance(value, Bound | Solution):
            content[field.name] = record(value)
        elif field.name in ("x", "persistence"):
            content[field.name] = None if value is None else _by_label(result.problem, value)
    if isinstance(result, Bound) and result.scenarios:
        states = result.problem
        content["scenarios"] = [
            {"name": str(name), "probability": probability} | record(bound)
            for name, probability, bound in zip(
                states._titles, states.probabilities.tolist(), result.scenarios, strict=True
            )
        ]
    if isinstance(result, Evpi):
        content["accuracy"] = gap if math.isfinite(gap := own_gap(result)) else None
    if isinstance(result, Simulation):
        content["samples"] = result.samples
    return content


def _by_label(problem: AnyProblem, values: Any) -> dict[str, float]:
    labels = problem._names
    keys = [str(label) for label in labels]
    if len(set(keys)) < len(keys):  # such as 1 and "1"
        keys = [repr(label) for label in labels]
    return dict(zip(keys, values.tolist(), strict=True))
