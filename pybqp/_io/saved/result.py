"""Results in JSON, with their certificates.

Reading checks types and sizes only. Whether the numbers are right is for `verify` to say.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pybqp._io.saved.document import Fields, encoded
from pybqp._io.saved.mixture import bits_of, decode_mixture, encode_mixture
from pybqp._io.saved.multipliers import decode_multipliers, encode_multipliers
from pybqp._problems.problem import Problem
from pybqp._problems.scenarios import AnyProblem, Scenarios, for_plans
from pybqp._problems.tails import SMALLEST_TAIL
from pybqp._results import Bound, Evpi, Simulation, Solution
from pybqp._runtime.run import STATUSES, Progress
from pybqp.marginals._block import Block

Result: TypeAlias = Solution | Bound | Evpi | Simulation

# Each type's name in files, and its fields that are one number or word.
_ENCLOSURE = ("value", "lower", "upper", "gap", "tol", "status")
_TYPES: dict[str, tuple[type[Result], tuple[str, ...]]] = {
    "solution": (Solution, (*_ENCLOSURE, "method", "seconds")),
    "bound": (Bound, (*_ENCLOSURE, "method", "seconds")),
    "evpi": (Evpi, (*_ENCLOSURE, "seconds")),
    "simulation": (Simulation, ("mean", "stderr", "evpi", "status", "copula", "note", "seconds")),
}
_WORDS = {"status": tuple(STATUSES), "method": (), "copula": (), "note": ()}


def encode_result(result: Result) -> dict[str, Any]:
    name = next(name for name, (kind, _) in _TYPES.items() if isinstance(result, kind))
    content: dict[str, Any] = {"type": name}
    for field in _TYPES[name][1]:
        value = getattr(result, field)
        content[field] = value if field in _WORDS else encoded(value)
    content["statistics"] = result.statistics
    if isinstance(result, Solution | Bound) and result.tail != 1:
        content["tail"] = result.tail
    match result:
        case Solution():
            content["x"] = None if result.x is None else result.x.tolist()
        case Bound():
            content["history"] = encoded(result.history)
            shares = result.persistence
            content["persistence"] = None if shares is None else encoded(shares)
            if isinstance(result.problem, Scenarios):
                content["scenarios"] = [encode_result(part) for _, _, part in result._states]
            else:
                content |= _encode_certificate(result.problem, result)
        case Evpi():
            content |= {"bound": encode_result(result.bound), "plan": encode_result(result.plan)}
        case Simulation():
            content |= {"values": encoded(result.values), "plan": encode_result(result.plan)}
            for field in ("plan_values", "persistence"):
                if (numbers := getattr(result, field)) is not None:
                    content[field] = encoded(numbers)
    return content


def decode_result(fields: Fields, problem: AnyProblem, expected: str | None = None) -> Result:
    name = fields.text("type", [expected] if expected else list(_TYPES))
    build, scalars = _TYPES[name]
    values: dict[str, Any] = {
        field: fields.text(field, _WORDS[field]) if field in _WORDS else fields.number(field)
        for field in scalars
    }
    if fields.has("statistics"):
        values["_statistics"] = fields.get("statistics", (dict,), "an object")
    if name in ("solution", "bound"):
        values["tail"] = _tail(fields, problem)
    if name == "solution":
        values["x"] = None
        if fields.has("x"):
            plain = for_plans(problem)
            values["x"] = plain._point(bits_of(fields, "x", fields.numbers("x", plain.n), plain))
    elif name == "bound":
        if isinstance(problem, Scenarios):
            values |= _decode_scenarios(fields, problem)
        else:
            values |= _decode_certificate(fields, problem._in_tail(values["tail"]))
    else:
        values["plan"] = decode_result(fields.object("plan"), problem, "solution")
        if name == "evpi":
            values["bound"] = decode_result(fields.object("bound"), problem, "bound")
        else:
            values["values"] = fields.numbers("values")
            for field, size in (("plan_values", len(values["values"])), ("persistence", problem.n)):
                if fields.has(field):
                    values[field] = fields.numbers(field, size)
    fields.finish()
    return build(problem=problem, **values)


def _tail(fields: Fields, problem: AnyProblem) -> float:
    tail = fields.number("tail") if fields.has("tail") else 1.0
    if not SMALLEST_TAIL <= tail <= 1:
        raise fields.error("tail", f"must be from {SMALLEST_TAIL:g} to 1")
    if tail < 1 and isinstance(problem, Scenarios):
        raise fields.error("tail", "must be 1 for scenarios")
    return tail


def _encode_certificate(problem: Problem, bound: Bound) -> dict[str, Any]:
    R, blocks = [], [block.without_zeros() for block in _blocks(problem)]
    if bound.tail != 1:  # a variable whose tail is zero keeps its place
        blocks = _blocks(problem := problem._in_tail(bound.tail))
    per_term = bound._r / problem._terms.multiplier + 0.0
    for block, (entries, terms) in zip(blocks, _places(problem, blocks), strict=True):
        values = block.laws.mean()
        values[entries] = per_term[terms]
        R.append(encoded(values))
    hint = bound._multipliers
    return {
        **({} if hint is None else {"multipliers": encode_multipliers(hint)}),
        "R": R,
        "mixture": None if bound._mixture is None else encode_mixture(bound._mixture, problem),
    }


def _decode_certificate(fields: Fields, problem: Problem) -> dict[str, Any]:
    blocks, r = _blocks(problem), np.empty(len(problem._model.laws))
    sizes = [len(block.layout) for block in blocks]
    if fields.flatten("R").tolist() != sizes:
        raise fields.error("R", "must have a list for each group, with a number for each variable")
    R = np.split(fields.numbers("R"), np.cumsum(sizes)[:-1])
    for values, (entries, terms) in zip(R, _places(problem, blocks), strict=True):
        r[terms] = values[entries]
    certificate: dict[str, Any] = {"history": _history(fields), "_r": r * problem._terms.multiplier}
    if fields.has("multipliers"):
        certificate["_multipliers"] = decode_multipliers(
            fields.object("multipliers"), problem._model
        )
    if not fields.has("mixture") | fields.has("persistence"):
        return certificate | {"persistence": None, "_mixture": None}
    return certificate | {
        "persistence": fields.numbers("persistence", problem.n),
        "_mixture": decode_mixture(fields.object("mixture"), problem, problem._model.n),
    }


def _decode_scenarios(fields: Fields, problem: Scenarios) -> dict[str, Any]:
    if len(parts := fields.objects("scenarios")) != len(problem.problems):
        raise fields.error("scenarios", f"must have {len(problem.problems):,} entries")
    pairs = zip(parts, problem.problems, strict=True)
    has_points = fields.has("persistence")
    return {
        "history": _history(fields),
        "persistence": fields.numbers("persistence", problem.n) if has_points else None,
        "scenarios": tuple(decode_result(part, state, "bound") for part, state in pairs),
        "_r": np.zeros(0),
        "_mixture": None,
    }


def _history(fields: Fields) -> list[Progress]:
    if not (history := [Progress(*step) for step in fields.rows("history", 3).tolist()]):
        raise fields.error("history", "must have at least one row")
    return history


def _blocks(problem: Problem) -> list[Block]:
    parts = problem._statement.Q, problem._statement.linear
    return [block for part in parts if part is not None for block in part._blocks]


def _places(problem: Problem, blocks: list[Block]) -> Iterator[tuple[NDArray[np.intp], slice]]:
    """For each of a file's groups, the entries that are terms of the model, and these terms.

    A file has `R` by entry, so that it does not depend on which of them the model keeps.
    """
    start = 0
    for block, kept in zip(blocks, problem._terms.blocks, strict=True):
        keys = block.layout.keys()
        order = np.argsort(keys, kind="stable")
        entries = order[np.searchsorted(keys[order], kept.layout.keys())]
        yield entries, slice(start, start := start + len(entries))
