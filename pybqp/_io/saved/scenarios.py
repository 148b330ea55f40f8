"""`Scenarios` in JSON: a problem of the kind `scenarios`, which lists the states' problems."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from pybqp._io.draft import Draft
from pybqp._io.options import Options
from pybqp._io.saved.document import Fields, encoded, read_document
from pybqp._io.saved.labels import decode_labels, encode_labels
from pybqp._io.saved.problem import decode_problem, encode_problem
from pybqp._io.source import Source
from pybqp._problems.scenarios import AnyProblem, Scenarios

KIND = "scenarios"


@dataclass(kw_only=True)
class _Saved(Draft):
    """A draft that already has the options of its source applied."""

    built: AnyProblem

    def problem(self, options: Options) -> Any:
        return self.built


def read_json(source: Source) -> Draft:
    """The problem, or the scenarios, of a saved problem or result."""
    document = read_document(source)
    problem = decode_any(document.object("problem"), source.options)
    document.has("result")
    document.finish()
    return _Saved(None, problem.sense, kind=problem.kind, built=problem)


def encode_any(problem: AnyProblem) -> dict[str, Any]:
    if not isinstance(problem, Scenarios):
        return encode_problem(problem)
    return {
        "kind": KIND,
        **({} if problem.names is None else {"names": encode_labels(tuple(problem.names))}),
        "probabilities": encoded(problem.probabilities),
        "problems": [encode_problem(state) for state in problem.problems],
    }


def decode_any(fields: Fields, options: Options) -> AnyProblem:
    """The options apply in every state."""
    if fields.text("kind") != KIND:
        return decode_problem(fields).problem(options)
    problems = [decode_problem(part).problem(options) for part in fields.objects("problems")]
    probabilities = fields.numbers("probabilities", len(problems))
    names = decode_labels(fields.get("names", (list,), "a list")) if fields.has("names") else None
    fields.finish()
    with fields.naming():
        return Scenarios(problems, probabilities, names=names)
