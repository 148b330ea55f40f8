"""A result as the one object that `--json` prints."""

from __future__ import annotations

import json
import math
from collections.abc import Sequence
from dataclasses import fields
from typing import Any

from pybqp._problems.scenarios import AnyProblem
from pybqp._report.findings import Findings
from pybqp._report.words import Result, own_gap
from pybqp._results import Bound, Evpi, Simulation, Solution
from pybqp._studies import Evppi, Frontier


def dumps(content: dict[str, Any]) -> str:
    return json.dumps(content, allow_nan=False)


def about(
    problem: AnyProblem, format: str, understood: Sequence[str], warnings: Sequence[str]
) -> dict[str, Any]:
    told = {"understood": list(understood), "warnings": list(warnings)}
    content = {"format": format, "sense": problem.sense, "n": problem.n}
    return content | {key: lines for key, lines in told.items() if lines}


def risk(found: Findings) -> dict[str, Any]:
    """The plan's worst share, and the safest plan or a schedule's latest finishes."""
    parts = {"safest": found.safest, "latest": found.reach}
    content = {"tail": found.tail, "worst": _finite(found.worst)}
    return content | {key: record(part) for key, part in parts.items() if part}


def record(result: Result) -> dict[str, Any]:
    """The scalar fields, the results inside this one, and a number for each label."""
    content: dict[str, Any] = {}
    for field in fields(result):
        value = getattr(result, field.name)
        if field.name.startswith("_"):
            continue
        if isinstance(value, float):
            content[field.name] = _finite(value)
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
        content["accuracy"] = _finite(own_gap(result))
    if isinstance(result, Simulation):
        content["samples"] = result.samples
    if isinstance(result, Evppi):
        sides = zip(result.lower.tolist(), result.upper.tolist(), strict=True)
        content["groups"] = [
            {"name": name, "value": _finite(upper), "lower": lower, "upper": _finite(upper)}
            for name, (lower, upper) in zip(map(str, result.names), sides, strict=True)
        ]
    if isinstance(result, Frontier):
        content["constraint"] = result.constraint
        content["points"] = [
            {"capacity": float(capacity)} | (record(point) if point else {"status": "infeasible"})
            for capacity, point in zip(result.capacities, result.results, strict=True)
        ]
    return content


def _finite(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None


def _by_label(problem: AnyProblem, values: Any) -> dict[str, float]:
    labels = problem._names
    keys = [str(label) for label in labels]
    if len(set(keys)) < len(keys):  # such as 1 and "1"
        keys = [repr(label) for label in labels]
    return dict(zip(keys, values.tolist(), strict=True))
