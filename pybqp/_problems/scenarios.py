"""Several states of the world, of which one holds: a problem each, on one feasible set."""

from __future__ import annotations

import math
import reprlib
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from pybqp._problems.means import at_overall_means
from pybqp._problems.model import Rows
from pybqp._problems.problem import Problem, check_problem
from pybqp._problems.tails import read_tail, top_mean
from pybqp._support import inputs
from pybqp._support.arrays import Floats

# Probabilities may miss a total of 1 by this much, and are then scaled to it.
TOTAL_TOLERANCE = 1e-6

# These constructors differ only in the constraints that they write.
_PLAIN_KINDS = {"quadratic", "knapsack", "k_cluster"}


class Scenarios:
    """One of several states of the world holds, and each has its own marginals.

    Within a state the dependence is unknown. `solve`, `bound`, `evpi` and `simulate` take this for
    a problem: its φ is the mean of the states' φ, and its plan is the best at the overall means.

    Parameters
    ----------
    problems
        A problem for each state, with the same variables, sense and constraints. Their terms may
        differ.
    probabilities
        The probability of each state: in order, or by name in a mapping or a series.
    names
        A name for each state.
    """

    def __init__(
        self,
        problems: Iterable[Problem],
        probabilities: Any,
        *,
        names: Iterable[Hashable] | None = None,
    ) -> None:
        self._problems = _listed(problems)
        self._given_names = _read_names(names, len(self._problems))
        self._probabilities = _read_probabilities(probabilities, self._titles)
        for title, problem in zip(self._titles[1:], self._problems[1:], strict=True):
            if difference := _difference(self._problems[0], problem):
                pair = f"{reprlib.repr(self._titles[0])} and {reprlib.repr(title)}"
                raise ValueError(f"the scenarios {pair} must have {difference}")
        kinds = {problem.kind for problem in self._problems}
        kind = kinds.pop() if len(kinds) == 1 else "quadratic"
        self._at_means = at_overall_means(self._problems, self._probabilities, kind)
        self._sign = self._at_means._sign

    @property
    def problems(self) -> tuple[Problem, ...]:
        """The problem of each state."""
        return self._problems

    @property
    def probabilities(self) -> Floats:
        """The probability of each state."""
        return self._probabilities.copy()

    @property
    def names(self) -> list[Hashable] | None:
        """The states' names in order, or `None` if they have none."""
        return None if self._given_names is None else list(self._given_names)

    @property
    def n(self) -> int:
        """The number of variables."""
        return self._at_means.n

    @property
    def sense(self) -> str:
        """`"max"` or `"min"`."""
        return self._at_means.sense

    @property
    def labels(self) -> list[Hashable] | None:
        """The variables' names in order, or `None` if they have none."""
        return self._at_means.labels

    @property
    def kind(self) -> str:
        """The kind of the states' problems, or `"quadratic"` if they have several."""
        return self._at_means.kind

    def evaluate(self, x: Any, *, tail: float = 1.0) -> float:
        """The objective of `x` at the overall means. See `Problem.evaluate`.

        A `tail` is the worst share of the outcomes of all states together.
        """
        if (tail := read_tail(tail)) == 1:
            return self._at_means.evaluate(x)
        harm = self._at_means._harm
        outcomes = [problem._outcome(x).scaled(harm) for problem in self._problems]
        return harm * top_mean(outcomes, self._probabilities, tail) + 0.0

    def with_noise(
        self, kind: str, relative: float | None = None, absolute: float | None = None
    ) -> Scenarios:
        """`Problem.with_noise` in each state that has constants."""
        has_constants = {p: p._model.laws.is_constant().any() for p in self._problems}
        is_refused = not any(has_constants.values())
        return self._each(
            lambda p: (
                p.with_noise(kind, relative, absolute) if has_constants[p] or is_refused else p
            )
        )

    def subject_to(self, *constraints: Any) -> Scenarios:
        """New scenarios, with these constraints added in every state."""
        listed = [list(given) if isinstance(given, Iterator) else given for given in constraints]
        return self._each(lambda problem: problem.subject_to(*listed))

    def fix(self, choices: Any) -> Scenarios:
        """New scenarios, with these choices made in every state."""
        return self._each(lambda problem: problem.fix(choices))

    def __repr__(self) -> str:
        shown = f"kind={self.kind!r}, sense={self.sense!r}, n={self.n}"
        return f"Scenarios({shown}, scenarios={len(self._problems)})"

    def __getstate__(self) -> dict[str, Any]:
        return {"problems": self.problems, "probabilities": self.probabilities, "names": self.names}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Scenarios.__init__(self, **state)

    @property
    def _reading(self) -> tuple[str, ...]:
        return self._problems[0]._reading

    def _with_reading(self, lines: Iterable[str]) -> Scenarios:
        reading = tuple(lines)
        return self._each(lambda problem: problem._with_reading(reading))

    @property
    def _names(self) -> Sequence[Hashable]:
        """The labels, or else the numbers of the variables."""
        return self._at_means._names

    @property
    def _titles(self) -> Sequence[Hashable]:
        """The names, or else the numbers of the states."""
        return self._given_names or range(len(self._problems))

    def _each(self, change: Callable[[Problem], Problem]) -> Scenarios:
        return Scenarios(map(change, self._problems), self._probabilities, names=self._given_names)

    def _mean(self, values: Iterable[float]) -> float:
        """Of one number a state. A state that never holds does not count, even if infinite."""
        pairs = zip(self._probabilities.tolist(), values, strict=True)
        return math.fsum(p * value for p, value in pairs if p) + 0.0


AnyProblem: TypeAlias = Problem | Scenarios


def check_any_problem(problem: object, call: str) -> None:
    if not isinstance(problem, Scenarios):
        check_problem(problem, call)


def for_tails(problem: AnyProblem, call: str) -> Problem:
    """The problem, if `call` can answer for a tail of it."""
    if isinstance(problem, Scenarios):
        raise ValueError(
            f"{call} takes no tail of scenarios, since it is not the mean of the tails of the "
            "states. Ask for that of one state, or for that of a given plan with evaluate"
        )
    return problem


def states(problem: AnyProblem) -> tuple[Problem, ...]:
    """The problem of each state. An ordinary problem is its own only state."""
    return problem.problems if isinstance(problem, Scenarios) else (problem,)


def for_plans(problem: AnyProblem) -> Problem:
    """A problem with the same variables, feasible set and means. It says nothing of the spread."""
    return problem._at_means if isinstance(problem, Scenarios) else problem


def _listed(problems: Any) -> tuple[Problem, ...]:
    if isinstance(problems, Mapping | set | frozenset) or not np.iterable(problems):
        raise TypeError(
            f"problems must be a list with a problem for each state, not {type(problems).__name__}"
        )
    if not (listed := tuple(problems)):
        raise ValueError("Scenarios needs at least one problem")
    for k, problem in enumerate(listed):
        if not isinstance(problem, Problem):
            raise TypeError(f"problems[{k}] is a {type(problem).__name__}, not a pybqp.Problem")
    return listed


def _read_names(names: Any, count: int) -> tuple[Hashable, ...] | None:
    if names is None:
        return None
    if isinstance(names, str | set | frozenset) or not np.iterable(names):
        raise TypeError(f"names must list a name for each scenario, not {type(names).__name__}")
    listed = tuple(inputs.distinct(names.tolist() if hasattr(names, "tolist") else names, "names"))
    if len(listed) != count:
        raise ValueError(f"there are {len(listed)} names for {count} scenarios")
    return listed


def _read_probabilities(given: Any, titles: Sequence[Hashable]) -> Floats:
    own = inputs.labels_of(given, "probabilities")
    is_named = own and not isinstance(own, inputs.Positions) and not isinstance(titles, range)
    if isinstance(given, Mapping) or is_named:
        by_name = dict(given.items())
        inputs.check_same(tuple(titles), tuple(by_name), "names", "probabilities")
        given = [by_name[title] for title in titles]
    values = np.array(inputs.floats(inputs.by_label(given, titles), "probabilities"))
    if values.shape != (len(titles),):
        raise ValueError(
            f"probabilities needs a number for each of the {len(titles)} scenarios, "
            f"not the shape {values.shape}"
        )
    for k in np.flatnonzero(~((values >= 0) & (values <= 1 + TOTAL_TOLERANCE)))[:1]:
        raise ValueError(
            f"a probability must be from 0 to 1, but that of the scenario "
            f"{reprlib.repr(titles[k])} is {values[k]:g}"
        )
    if abs((total := math.fsum(values)) - 1) > TOTAL_TOLERANCE:
        raise ValueError(f"the probabilities of the scenarios must add up to 1, not {total:.9g}")
    # Scaling twice must change nothing, so that saved scenarios read back the same.
    return values if abs(total - 1) < 1e-15 else values / total


def _difference(first: Problem, other: Problem) -> str | None:
    """What two states must share and do not."""
    a, b = first._statement, other._statement
    if a.sense != b.sense:
        return f"the same sense, not {a.sense!r} and {b.sense!r}"
    if a.kind != b.kind and not {a.kind, b.kind} <= _PLAIN_KINDS:
        return f"the same kind, not {a.kind!r} and {b.kind!r}"
    if a.labels is not None and b.labels is not None and (odd := {*a.labels} ^ {*b.labels}):
        label = next(label for label in (*a.labels, *b.labels) if label in odd)
        return f"the same labels, but only one has {reprlib.repr(label)}"
    if a.n != b.n:
        return f"the same number of variables, not {a.n:,} and {b.n:,}"
    if a.table != b.table:
        return f"costs of the same shape, not {a.table} and {b.table}"
    if list(first._names) != list(other._names):
        if a.labels is None or b.labels is None:
            return "the same labels, but one has none"
        one, two = next(pair for pair in zip(a.labels, b.labels, strict=True) if pair[0] != pair[1])
        return (
            f"their labels in the same order, but one has {reprlib.repr(one)} where the other has "
            f"{reprlib.repr(two)}"
        )
    if a.oracle != b.oracle:
        return "the same function as their oracle, since it defines the feasible set"
    if a.oracle is not None and _form(first) != _form(other):
        return "coefficients in the same form (dense, sparse or a vector) for their oracle"
    if _as_set(first._model.rows) != _as_set(other._model.rows):
        what = "constraints" if a.precedences is None else "predecessors and constraints"
        return f"the same {what}: only the objective may differ between scenarios"
    return None


def _form(problem: Problem) -> tuple[bool, bool]:
    return problem._terms.quadratic is None, problem._terms.is_sparse


def _as_set(rows: Rows) -> set[tuple[bytes, bytes, float, float]]:
    matrix = rows.matrix.sorted_indices()
    columns, ends = matrix.indices.astype(np.int64), matrix.indptr.tolist()
    return {
        (columns[start:end].tobytes(), matrix.data[start:end].tobytes(), lower, upper)
        for start, end, lower, upper in zip(
            ends[:-1], ends[1:], rows.lower.tolist(), rows.upper.tolist(), strict=True
        )
    }
