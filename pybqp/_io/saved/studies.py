"""An `Evppi` or a `Frontier` in JSON. The problem of each part follows from the study's own."""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np

from pybqp._certificates.flips import Flips
from pybqp._io.saved.document import Fields, encoded
from pybqp._io.saved.labels import decode_labels, encode_labels
from pybqp._io.saved.result import decode_result, encode_result
from pybqp._problems.problem import Problem
from pybqp._problems.scenarios import AnyProblem
from pybqp._problems.variants import budget_row, learning_only, with_capacity
from pybqp._runtime.run import STATUSES
from pybqp._studies import Evppi, Frontier

Study: TypeAlias = Evppi | Frontier
STUDIES = ("evppi", "frontier")


def encode_study(study: Study) -> dict[str, Any]:
    is_frontier = isinstance(study, Frontier)
    common = {"type": STUDIES[is_frontier], "status": study.status, "seconds": study.seconds}
    own = _encode_frontier(study) if isinstance(study, Frontier) else _encode_evppi(study)
    return common | {"statistics": study.statistics} | own


def decode_study(fields: Fields, problem: AnyProblem) -> Study:
    common: dict[str, Any] = {
        "problem": problem,
        "status": fields.text("status", tuple(STATUSES)),
        "seconds": fields.number("seconds"),
    }
    if fields.has("statistics"):
        common["_statistics"] = fields.get("statistics", (dict,), "an object")
    study: Study
    if fields.text("type", STUDIES) == "frontier":
        study = Frontier(**common, **_decode_frontier(fields, problem))
    elif isinstance(problem, Problem):
        study = Evppi(**common, **_decode_evppi(fields, problem))
    else:
        raise fields.error("type", "does not fit scenarios")
    fields.finish()
    return study


def _encode_frontier(frontier: Frontier) -> dict[str, Any]:
    points = [
        {"capacity": capacity, "result": None if result is None else encode_result(result)}
        for capacity, result in zip(frontier.capacities.tolist(), frontier.results, strict=True)
    ]
    return {"row": frontier._row, "points": points}


def _decode_frontier(fields: Fields, problem: AnyProblem) -> dict[str, Any]:
    row = fields.integer("row")
    with fields.naming():
        budget_row(problem, row)
    capacities, results = [], []
    for point in fields.objects("points"):
        capacities.append(capacity := point.number("capacity"))
        if not np.isfinite(capacity):
            raise point.error("capacity", "must be finite")
        own, has_result = with_capacity(problem, row, capacity), point.has("result")
        results.append(decode_result(point.object("result"), own, "evpi") if has_result else None)
        point.finish()
    return {"_row": row, "capacities": np.array(capacities, float), "results": results}


def _encode_evppi(worth: Evppi) -> dict[str, Any]:
    content: dict[str, Any] = {"names": encode_labels(worth.names)}
    for name in ("value", "lower", "upper", "gap", "tol"):
        content[name] = encoded(getattr(worth, name))
    content["plan"] = encode_result(worth.plan)
    if worth._groups is not None:
        content["groups"] = [
            {"variables": variables.tolist(), "result": encode_result(result)}
            for variables, result in worth._groups
        ]
    if (flips := worth._flips) is not None:
        content["flips"] = {
            "base": flips.base.tolist(),
            "ceilings": encoded(flips.ceilings),
            "changes": [[] if one is None else one.tolist() for one in flips.changes],
        }
    return content


def _decode_evppi(fields: Fields, problem: Problem) -> dict[str, Any]:
    listed = fields.get("names", (list,), "a list")
    with fields.naming():
        names = decode_labels(listed)
    values: dict[str, Any] = {"names": names}
    values |= {name: fields.numbers(name, len(names)) for name in ("value", "lower", "upper")}
    values |= {name: fields.number(name) for name in ("gap", "tol")}
    values["plan"] = decode_result(fields.object("plan"), problem, "solution")
    if fields.has("groups"):
        values["_groups"] = tuple(_decode_group(one, problem) for one in fields.objects("groups"))
    elif fields.has("flips"):
        values["_flips"] = _decode_flips(fields.object("flips"), problem._model.n, len(names))
    return values


def _decode_group(fields: Fields, problem: Problem) -> tuple[Any, Any]:
    variables = fields.indices("variables", problem.n)
    result = decode_result(fields.object("result"), learning_only(problem, variables), "evpi")
    fields.finish()
    return variables, result


def _decode_flips(fields: Fields, n: int, count: int) -> Flips:
    if len(sizes := fields.flatten("changes")) != count:
        raise fields.error("changes", f"must have {count:,} entries")
    changes = np.split(fields.indices("changes", n), np.cumsum(sizes))[:-1]
    flips = Flips(
        fields.indices("base", n),
        fields.numbers("ceilings", count),
        tuple(one if len(one) else None for one in changes),
    )
    fields.finish()
    return flips
