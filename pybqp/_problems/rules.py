"""Constraints by label and with names, and how they become the rows of a problem."""

from __future__ import annotations

import math
import reprlib
from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from pybqp._problems.constraints import Constraints
from pybqp._support import inputs, limits
from pybqp._support.arrays import Floats
from pybqp._support.inputs import Labels
from pybqp._support.spelling import suggestion


class Constraint:
    """`low <= weights @ x <= high`. It goes wherever a `scipy.optimize.LinearConstraint` does.

    Parameters
    ----------
    weights
        A mapping or a series by label, in which a variable that is left out has the weight 0; or
        a vector with one weight for each variable.
    low, high
        The least and the most that the sum may be.
    name
        What reports and errors call it.
    """

    def __init__(
        self,
        weights: Any,
        low: float = -math.inf,
        high: float = math.inf,
        *,
        name: str | None = None,
    ) -> None:
        if name is not None and not isinstance(name, str):
            raise TypeError(f"name must be text, not {type(name).__name__}")
        self.name = name or None
        self.low, self.high = inputs.number(low, "low"), inputs.number(high, "high")
        if self.low == math.inf or self.high == -math.inf or self.low > self.high:
            raise ValueError(f"no sum is at least low={self.low:g} and at most high={self.high:g}")
        self._labels, self._weights = _entries(weights, "weights")
        if (wild := ~(np.abs(self._weights) <= limits.LARGEST_NUMBER)).any():
            k = int(wild.argmax())
            raise ValueError(
                f"weights must be finite and at most {limits.LARGEST_NUMBER:g} in size, but "
                f"weights[{self._labels[k] if self._labels else k!r}] is {self._weights[k]}"
            )

    def __repr__(self) -> str:
        weights: Any = self._weights.tolist()
        if self._labels is not None:
            weights = dict(zip(self._labels, weights, strict=True))
        name = "" if self.name is None else f", name={self.name!r}"
        return f"Constraint({reprlib.repr(weights)}, low={self.low:g}, high={self.high:g}{name})"


def read_constraints(given: Any, n: int, labels: Labels | None) -> Constraints:
    """The rows of one `Constraint`, `LinearConstraint` or `Constraints`, or of any number."""
    if given is None:
        given = ()
    elif isinstance(given, dict) or not np.iterable(given):
        given = [given]
    variables = _Variables(n, labels)
    parts: list[Constraints] = []
    waiting: list[tuple[int, Constraint]] = []  # neighbours share a matrix, which is much faster
    for k, one in enumerate(given):
        if isinstance(one, Constraint):
            waiting.append((k, one))
            continue
        if waiting:
            parts.append(variables.rows(waiting))
            waiting = []
        if isinstance(one, Constraints):
            parts.append(one)
        elif all(hasattr(one, name) for name in ("A", "lb", "ub")):
            parts.append(Constraints.of(one.A, one.lb, one.ub, n, f"constraints[{k}].A"))
        else:
            raise TypeError(
                f"constraints[{k}] must be a scipy.optimize.LinearConstraint or a "
                f"pybqp.Constraint, not {type(one).__name__}"
            )
    if waiting:
        parts.append(variables.rows(waiting))
    return Constraints.stacked(parts, n)


def read_choices(choices: Any, n: int, labels: Labels | None, off: int) -> Constraints:
    """A row for each variable that a mapping or a series sets to `off` or to 1."""
    keys, values = _entries(choices, "choices") if hasattr(choices, "items") else (None, None)
    if keys is None or values is None:
        raise TypeError(f"choices must be a mapping by label, not {type(choices).__name__}")
    columns = _Variables(n, labels).columns(keys, "choices")
    if (wrong := (values != 1) & (values != off)).any():
        k = int(wrong.argmax())
        raise ValueError(
            f"a choice must be {off} or 1, but that of {reprlib.repr(keys[k])} is {values[k]:g}"
        )
    entries = np.ones(len(keys)), (np.arange(len(keys)), columns)
    matrix = sparse.csr_array(entries, shape=(len(keys), n))
    return Constraints.of(matrix, values, values, n, "choices")


def _entries(source: Any, name: str) -> tuple[Labels | None, Floats]:
    """The labels, if there are any, and a copy of the numbers."""
    if isinstance(source, Mapping):
        keys, values = tuple(source), list(source.values())
        for key, value in source.items():
            if not isinstance(value, int | float):
                inputs.number(value, f"{name}[{reprlib.repr(key)}]")
        return keys, inputs.floats(values, name)
    if hasattr(source, "toarray") and math.prod(source.shape) == source.shape[-1]:
        source = source.toarray().ravel()
    vector = np.array(inputs.floats(source, name))
    if vector.ndim != 1:
        raise ValueError(f"{name} must be a mapping or a vector, not of shape {vector.shape}")
    return inputs.labels_of(source, name), vector


class _Variables:
    """Finds a problem's variables by label, or by number if they have no labels."""

    def __init__(self, n: int, labels: Labels | None) -> None:
        self.n, self.labels = n, labels

    @cached_property
    def _places(self) -> dict[Hashable, int]:
        return {label: k for k, label in enumerate(self.labels or range(self.n))}

    def columns(self, keys: Sequence[Hashable], owner: str) -> list[int]:
        try:
            return [self._places[key] for key in keys]
        except KeyError as error:
            key = error.args[0]
        hint = f". The variables have no labels, so they are numbered from 0 to {self.n - 1}"
        if self.labels is not None:
            hint = suggestion(key, self.labels)
        raise ValueError(f"{owner} has the label {reprlib.repr(key)}, which is no variable{hint}")

    def rows(self, numbered: list[tuple[int, Constraint]]) -> Constraints:
        rules = [rule for _, rule in numbered]
        columns = [np.asarray(self._columns_of(*one), np.int64) for one in numbered]
        starts = np.cumsum([0, *map(len, columns)])
        entries = np.concatenate([rule._weights for rule in rules]), np.concatenate(columns), starts
        return Constraints.of(
            sparse.csr_array(entries, shape=(len(rules), self.n)),
            [rule.low for rule in rules],
            [rule.high for rule in rules],
            self.n,
            "constraints",
            names=[rule.name for rule in rules],
        )

    def _columns_of(self, k: int, rule: Constraint) -> Sequence[int]:
        owner = f"constraints[{k}]" if rule.name is None else f"the constraint {rule.name!r}"
        own = rule._labels
        if isinstance(own, inputs.Positions) and not inputs.lines_up(own, self.labels):
            own = None
        if own is not None:
            return self.columns(own, owner)
        if len(rule._weights) != self.n:
            raise ValueError(
                f"{owner} needs a weight for each of {self.n} variables, not {len(rule._weights)}"
            )
        return range(self.n)
