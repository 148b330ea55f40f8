"""`--with` and `--without`: items by the names that the output gives them."""

from __future__ import annotations

from collections.abc import Sequence

from pybqp._problems.problem import Problem
from pybqp._problems.rules import Constraint
from pybqp._problems.scenarios import AnyProblem, for_plans
from pybqp._report import items, words
from pybqp._support.spelling import suggestion

_LONGEST_NAME = 1000


def with_choices(problem: AnyProblem, taken: Sequence[str], left: Sequence[str]) -> AnyProblem:
    """Each choice is a constraint, named as it was typed."""
    plain, rules = for_plans(problem), []
    off = -1 if plain.kind == "ising" else 0
    spelled = [str(label) for label in plain._names]
    for flag, texts, value in ("--with", taken, 1), ("--without", left, off):
        for text in dict.fromkeys(texts):
            label = plain._names[_find(plain, spelled, flag, text)]
            rules.append(Constraint({label: 1}, value, value, name=f"{flag} {text}"))
    return problem.subject_to(*rules)


def describe_choices(problem: AnyProblem, taken: Sequence[str], left: Sequence[str]) -> list[str]:
    plain = for_plans(problem)
    off = "off the path" if words.is_schedule(plain) else words.left_out(plain)
    return [
        f"Fixed as {state}: {', '.join(dict.fromkeys(texts))}."
        for state, texts in ((words.chosen(plain), taken), (off, left))
        if texts
    ]


def _find(problem: Problem, spelled: list[str], flag: str, text: str) -> int:
    found = [i for i, name in enumerate(spelled) if name == text]
    if not found:
        spelled = items.names(problem, range(problem.n), _LONGEST_NAME)
        found = [i for i, name in enumerate(spelled) if name.split() == text.split()]
    if len(found) > 1:
        raise ValueError(f"{flag} {text!r} fits {len(found):,} items, whose labels read alike")
    if not found:
        hint = suggestion(text, spelled)
        if spelled and (not hint or problem.labels is None or text.isdecimal()):
            hint = f". The items go from {spelled[0]!r} to {spelled[-1]!r}"
        raise ValueError(f"{flag} {text!r} names no item{hint}")
    return found[0]
