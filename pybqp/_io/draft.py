"""What a reader found, and how the user's options turn it into a `Problem`."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from pybqp._io.options import Options, option
from pybqp._problems.problem import Problem
from pybqp._support.arrays import Floats

if TYPE_CHECKING:
    from scipy.optimize import LinearConstraint


@dataclass
class Draft:
    """The arguments of the constructor that `kind` names: max_cut, ising or assignment.

    A quadratic problem becomes a knapsack with a `capacity`, and a k-cluster with `choose`.
    """

    Q: Any
    sense: str
    labels: Sequence[Hashable] | None = None
    kind: str = "quadratic"
    linear: Any = None
    offset: float = 0.0
    constraints: list[LinearConstraint] = field(default_factory=list)
    weights: Floats | None = None
    capacity: float | None = None
    choose: int | None = None

    def problem(self, options: Options) -> Problem:
        """Options override what the file says."""
        capacity = self.capacity if options.capacity is None else options.capacity
        choose = self.choose if options.choose is None else options.choose
        shared: dict[str, Any] = {"sense": options.sense or self.sense, "labels": self.labels}
        if capacity is not None and self.weights is None:
            raise ValueError(f"{option('capacity')} needs weights, and this file has none")
        if self.kind == "quadratic":
            return self._quadratic(capacity, choose, shared)
        if choose is not None:
            raise ValueError(f"{option('choose')} does not apply to a problem of kind {self.kind}")
        if self.kind == "ising":
            return Problem.ising(self.Q, self.linear, offset=self.offset, **shared)
        build = Problem.max_cut if self.kind == "max_cut" else Problem.assignment
        return build(self.Q, **shared)

    def _quadratic(
        self, capacity: float | None, choose: int | None, shared: dict[str, Any]
    ) -> Problem:
        plain = self.linear is None and not self.constraints and not self.offset
        rows = list(self.constraints)
        if capacity is not None and self.weights is not None:
            if plain and choose is None:
                return Problem.knapsack(self.Q, self.weights, capacity, **shared)
            rows.append(constraint(self.weights, -np.inf, capacity))
        if choose is not None:
            if plain and capacity is None:
                return Problem.k_cluster(self.Q, choose, **shared)
            n = (self.linear if self.Q is None else self.Q).shape[0]
            rows.append(constraint(np.ones(n), choose, choose))
        return Problem(self.Q, linear=self.linear, constraints=rows, offset=self.offset, **shared)


def constraint(matrix: Any, lower: Floats | float, upper: Floats | float) -> LinearConstraint:
    from scipy.optimize import LinearConstraint

    return LinearConstraint(matrix, lower, upper)
