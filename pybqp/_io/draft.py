"""What a reader found, and how the user's options turn it into a `Problem`."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from pybqp._io.options import Options, option
from pybqp._problems.precedences import Precedences
from pybqp._problems.problem import Problem
from pybqp._problems.scenarios import Scenarios
from pybqp._problems.statement import state, state_assignment
from pybqp._support.arrays import Floats, Indices

if TYPE_CHECKING:
    from scipy.optimize import LinearConstraint


@dataclass
class Draft:
    """The arguments of the constructor that `kind` names.

    A quadratic problem becomes a knapsack with a `capacity`, and a k-cluster with `choose`.
    `linear` holds a schedule's durations, and a linear assignment's costs by rows.
    """

    Q: Any
    sense: str
    labels: Sequence[Hashable] | None = None
    kind: str = "quadratic"
    linear: Any = None
    offset: float = 0.0
    constraints: list[Any] = field(default_factory=list)
    weights: Floats | None = None
    capacity: float | None = None
    choose: int | None = None
    precedences: tuple[Indices, Indices] | None = None  # the earlier and the later of each pair
    table: tuple[int, int] | None = None
    holds_capacity: bool = False  # whether the option is among the constraints already
    scenarios: list[tuple[str, float, Any]] = field(default_factory=list)
    """Each state's name, probability and coefficients, which stand in for the draft's own."""

    def in_scenarios(self, options: Options) -> Scenarios:
        names, probabilities, parts = zip(*self.scenarios, strict=True)
        states = (
            replace(self, linear=part) if self.Q is None else replace(self, Q=part)
            for part in parts
        )
        return Scenarios([state.problem(options) for state in states], probabilities, names=names)

    def problem(self, options: Options) -> Problem:
        """Options override what the file says."""
        capacity = self.capacity if options.sole_capacity is None else options.sole_capacity
        choose = self.choose if options.choose is None else options.choose
        shared: dict[str, Any] = {"sense": options.sense or self.sense, "labels": self.labels}
        if capacity is not None and self.weights is None and not self.holds_capacity:
            raise ValueError(f"{option('capacity')} needs weights, and this file has none")
        if self.kind in ("quadratic", "knapsack", "k_cluster"):
            return self._quadratic(capacity, choose, shared)
        if choose is not None:
            raise ValueError(f"{option('choose')} does not apply to a problem of kind {self.kind}")
        if self.precedences is not None:
            return self._schedule(self.precedences, shared)
        if self.table is not None:
            return Problem._of(state_assignment(self.linear, self.table, **shared))
        if self.kind == "ising":
            return Problem.ising(self.Q, self.linear, offset=self.offset, **shared)
        build = Problem.max_cut if self.kind == "max_cut" else Problem.assignment
        return build(self.Q, **shared)

    def _schedule(self, pairs: tuple[Indices, Indices], shared: dict[str, Any]) -> Problem:
        if shared["sense"] != "max":
            raise ValueError(
                "sense='min' (--minimize) does not apply to a schedule: a project takes as long "
                "as its longest chain of activities"
            )
        stated = state("schedule", None, self.linear, **shared)
        order = Precedences.of(*pairs, stated.labels or range(stated.n))
        return Problem._of(replace(stated, precedences=order))

    def _quadratic(
        self, capacity: float | None, choose: int | None, shared: dict[str, Any]
    ) -> Problem:
        is_vector = self.Q is None and self.kind != "quadratic"
        plain = (self.linear is None or is_vector) and not self.constraints and not self.offset
        values = self.linear if is_vector else self.Q
        rows = list(self.constraints)
        if capacity is not None and self.weights is not None:
            if plain and choose is None:
                return Problem.knapsack(values, self.weights, capacity, **shared)
            rows.append(constraint(self.weights, -np.inf, capacity))
        if choose is not None:
            if plain and capacity is None:
                return Problem.k_cluster(values, choose, **shared)
            n = (self.linear if self.Q is None else self.Q).shape[0]
            rows.append(constraint(np.ones(n), choose, choose))
        return Problem(self.Q, linear=self.linear, constraints=rows, offset=self.offset, **shared)


def constraint(matrix: Any, lower: Floats | float, upper: Floats | float) -> LinearConstraint:
    from scipy.optimize import LinearConstraint

    return LinearConstraint(matrix, lower, upper)
