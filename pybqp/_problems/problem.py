"""A binary quadratic program whose coefficients may be random."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pybqp._problems import dictionaries, tails
from pybqp._problems.constraints import Constraints
from pybqp._problems.model import Model
from pybqp._problems.oracle import Oracle
from pybqp._problems.precedences import read_predecessors
from pybqp._problems.rules import read_choices, read_constraints
from pybqp._problems.statement import (
    Statement,
    cells_of,
    given_labels,
    matrix_or_vector,
    one_to_one,
    state,
    state_assignment,
    state_items,
)
from pybqp._problems.terms import Terms
from pybqp._support import inputs
from pybqp._support.arrays import Bytes, Floats
from pybqp._support.errors import InfeasibleError
from pybqp.marginals._axes import Axes, common_axes, lined_up
from pybqp.marginals._laws import Laws
from pybqp.marginals._marginal import from_blocks
from pybqp.marginals._noise import Noise


class Problem:
    """Maximise or minimise `x'Qx + linear'x + offset` over binary `x`.

    Parameters
    ----------
    Q
        A square matrix of numbers, dense or sparse, a pandas frame, a NetworkX graph, a dictionary
        by pairs of labels, or an object from `pybqp.marginals`. With symmetric parameters, `(i, j)`
        and `(j, i)` are one random variable that counts twice. Otherwise each entry is its own and
        counts once.
    linear
        A vector of numbers, a dictionary by label, or a marginal of that shape.
    constraints
        One `pybqp.Constraint` or `scipy.optimize.LinearConstraint`, or several.
    sense
        `"max"` or `"min"`.
    offset
        A constant that is added to the objective.
    labels
        A name for each variable. By default, those of a frame, series, graph or dictionary.
    oracle
        An exact solver for your own feasible set, in place of `constraints`. It gets coefficients
        shaped like `Q`, with `linear` on the diagonal, or like `linear` when there is no `Q`. It
        returns a best `x` in the problem's sense.
    """

    def __init__(
        self,
        Q: Any = None,
        *,
        linear: Any = None,
        constraints: Any = (),
        sense: str = "max",
        offset: float = 0.0,
        labels: Iterable[Hashable] | None = None,
        oracle: Callable[[Any], Any] | None = None,
    ) -> None:
        stated = state("quadratic", Q, linear, sense, labels, offset=offset)
        rows = read_constraints(constraints, stated.n, stated.labels)
        if oracle is not None and not callable(oracle):
            raise TypeError(f"oracle must be a function, not {type(oracle).__name__}")
        if oracle is not None and len(rows.lower):
            raise ValueError("give constraints or an oracle, not both: the oracle defines the set")
        self._adopt(replace(stated, constraints=rows, oracle=oracle))

    @classmethod
    def knapsack(
        cls,
        Q: Any,
        weights: Any,
        capacity: float,
        *,
        sense: str = "max",
        labels: Iterable[Hashable] | None = None,
    ) -> Problem:
        """`x'Qx`, or `Q @ x` for a vector of values, subject to `weights @ x <= capacity`."""
        labels, is_dictionary = given_labels(labels), dictionaries.is_dictionary(weights)
        own = tuple(weights) if is_dictionary else inputs.labels_of(weights, "weights")
        if is_dictionary and labels is not None and set(labels) == set(weights):
            own = labels
        Q = matrix_or_vector(Q, labels or own)
        order = inputs.common_labels([("Q", Q._labels), ("weights", own)])
        stated = state_items("knapsack", Q._relabelled(order), sense, labels)
        if is_dictionary:
            weights = [weights[label] for label in order or ()]
        weights = inputs.floats(inputs.in_order(weights, order, "weights"), "weights")
        if weights.shape != (stated.n,):
            raise ValueError(f"weights must have the shape ({stated.n},), not {weights.shape}")
        most = inputs.number(capacity, "capacity")
        row = Constraints.of(weights, -math.inf, most, stated.n, "weights")
        return cls._of(replace(stated, constraints=row))

    @classmethod
    def k_cluster(
        cls, Q: Any, k: int, *, sense: str = "max", labels: Iterable[Hashable] | None = None
    ) -> Problem:
        """`x'Qx`, or `Q @ x` for a vector of values, over the `x` with exactly `k` ones."""
        labels = given_labels(labels)
        stated = state_items("k_cluster", matrix_or_vector(Q, labels), sense, labels)
        count = inputs.number(k, "k")
        if not count.is_integer():
            raise ValueError(f"k must be a whole number, not {k}")
        if not 0 <= count <= stated.n:
            raise InfeasibleError(f"k must be from 0 to the {stated.n} variables, not {k}")
        row = Constraints.of(np.ones(stated.n), count, count, stated.n, "k")
        return cls._of(replace(stated, constraints=row))

    @classmethod
    def max_cut(
        cls, W: Any, *, sense: str = "max", labels: Iterable[Hashable] | None = None
    ) -> Problem:
        """The weight of the edges whose ends differ in `x`.

        Each edge counts once, whether `W` is symmetric or one triangle. The diagonal is ignored.
        Each arc of a directed graph is an edge of its own.
        """
        stated = state("max_cut", W, None, sense, labels)
        assert stated.Q is not None
        arcs = from_blocks(part for block in stated.Q._blocks for part in block.triangles())
        return cls._of(replace(stated, Q=arcs))

    @classmethod
    def assignment(
        cls, Q: Any, *, sense: str = "max", labels: Iterable[Hashable] | None = None
    ) -> Problem:
        """`x'Qx` over assignments: `Q` is `n² × n²`, and `x[i * n + j]` places `i` at `j`."""
        stated = state("assignment", Q, None, sense, labels)
        n, size = stated.n, math.isqrt(stated.n)
        if size * size != n:
            raise ValueError(f"Q must be n² × n² for an assignment, but {n} is not a square")
        return cls._of(replace(stated, constraints=one_to_one(size, size)))

    @classmethod
    def linear_assignment(cls, costs: Any, *, sense: str = "min") -> Problem:
        """The total cost of matching rows to columns, one to one.

        `costs` may be rectangular, as in SciPy's `linear_sum_assignment`: then all of the fewer
        are matched. Each cell is a variable of its own, also if `costs` is symmetric.
        `x[i * columns + j]` matches row `i` to column `j`, and a frame gives it the label
        `(row, column)`. `R`, `sensitivity` and each sample are shaped like `costs`.
        """
        cells, table, labels = cells_of(costs)
        return cls._of(state_assignment(cells, table, sense, labels))

    @classmethod
    def schedule(
        cls, durations: Any, predecessors: Any, *, labels: Iterable[Hashable] | None = None
    ) -> Problem:
        """The length of a project: that of its longest chain of activities.

        φ is the latest that the project can be expected to end. `x` marks a critical path, and
        `persistence` is each activity's criticality.

        Parameters
        ----------
        durations
            One for each activity: a vector, a series, a dictionary or a marginal.
        predecessors
            What must end before each activity starts: a list of lists by position, a mapping by
            label, or a directed NetworkX graph.
        labels
            A name for each activity. By default those of `durations`, or else the mapping's keys.

        Raises
        ------
        ValueError
            If the predecessors form a cycle. The message names it.
        """
        stated = state("schedule", None, durations, "max", labels)
        order, labels = read_predecessors(predecessors, stated.n, stated.labels)
        return cls._of(replace(stated, labels=labels, precedences=order))

    @classmethod
    def ising(
        cls,
        J: Any,
        h: Any = None,
        *,
        sense: str = "max",
        offset: float = 0.0,
        labels: Iterable[Hashable] | None = None,
    ) -> Problem:
        """`s'Js + h's + offset` over spins `s` in {-1, 1}. `J` and `h` are the random variables."""
        return cls._of(state("ising", J, h, sense, labels, offset=offset))

    @property
    def n(self) -> int:
        """The number of variables."""
        return self._statement.n

    @property
    def sense(self) -> str:
        """`"max"` or `"min"`."""
        return self._statement.sense

    @property
    def labels(self) -> list[Hashable] | None:
        """The variables' names in order, or `None` if they have none."""
        return self._labels

    @property
    def kind(self) -> str:
        """The name of the constructor, or `"quadratic"` for `Problem` itself."""
        return self._statement.kind

    def with_noise(
        self, kind: str, relative: float | None = None, absolute: float | None = None
    ) -> Problem:
        """A new problem in which each nonzero constant `q` is a random variable with mean `q`.

        Coefficients that are random already keep their distributions.

        Parameters
        ----------
        kind
            `"normal"`, `"lognormal"` or `"moments"`, whose size is the standard deviation; or
            `"uniform"` or `"triangular"`, whose size is the half-width.
        relative, absolute
            The size, as a share of `|q|` or in the units of `q`. Give one of them.
        """
        noise = Noise.of(kind, relative, absolute)
        if len(self._model.laws) and not self._model.laws.is_constant().any():
            raise ValueError("noise applies to constants, but every coefficient is random already")
        stated = self._statement
        Q, linear = (part and noise.added_to(part) for part in (stated.Q, stated.linear))
        return self._of(replace(stated, Q=Q, linear=linear))

    def subject_to(self, *constraints: Any) -> Problem:
        """A new problem that keeps these constraints too.

        Each is a `pybqp.Constraint` or a `scipy.optimize.LinearConstraint`, or a list of them. For
        an Ising model they are on the spins, and for a schedule on the activities of the chain.
        """
        listed = [
            one
            for given in constraints
            for one in (given if isinstance(given, list | tuple | Iterator) else [given])
        ]
        return self._with_rows(read_constraints(listed, self.n, self._statement.labels))

    def fix(self, choices: Any) -> Problem:
        """A new problem in which some choices are made.

        `choices` is a mapping or a series by label, of 0 or 1; or of -1 or 1 for an Ising model.
        The variables stay in the problem, and its results list them as before.
        """
        off = -1 if self.kind == "ising" else 0
        return self._with_rows(read_choices(choices, self.n, self._statement.labels, off))

    def evaluate(self, x: Any, *, tail: float = 1.0) -> float:
        """The objective of `x` with every coefficient at its mean. Constraints are not checked.

        `x` holds zeros and ones, or spins for an Ising model: in order, or by label in a mapping
        or a series. A linear assignment also takes a matrix or a frame shaped like its costs.

        With a `tail` below 1, it is the mean over that worst share of the outcomes of `x`, under
        the worst dependence. A schedule's worst outcomes are its longest.
        """
        if (tail := tails.read_tail(tail)) < 1:
            return self._at_worst(tail).evaluate(x)
        events = self._model.events(self._bits(x))
        parts = self._model.laws.mean() * (events - self._terms.level)
        return self._sign * math.fsum(np.r_[parts[parts != 0], self._constant].data) + 0.0

    def __repr__(self) -> str:
        model = self._model
        shown = f"kind={self.kind!r}, sense={self.sense!r}, n={self.n}, terms={len(model.laws)}"
        if model.oracle is not None:
            return f"Problem({shown}, oracle)"
        if (order := self._statement.precedences) is not None:
            shown += f", precedences={len(order.before)}"
            added = len(self._statement.constraints.lower)
            return f"Problem({shown}, constraints={added})" if added else f"Problem({shown})"
        return f"Problem({shown}, constraints={len(model.rows)})"

    def __getstate__(self) -> Statement:
        return self._statement

    def __setstate__(self, statement: Statement) -> None:
        self._adopt(statement)

    @classmethod
    def _of(cls, statement: Statement) -> Problem:
        problem = cls.__new__(cls)
        problem._adopt(statement)
        return problem

    def _adopt(self, statement: Statement) -> None:
        self._statement = statement
        self._labels = None if statement.labels is None else list(statement.labels)
        self._sign = 1 if statement.sense == "max" else -1
        self._terms = terms = Terms.of(statement, self._sign)
        trace = np.empty(0) if terms.diagonal is None else terms.diagonal
        # The part of the maximised objective that is in no term.
        self._constant = offset = self._sign * math.fsum(np.r_[statement.offset, trace].data)
        if terms.level:
            offset = math.fsum(np.r_[offset, -terms.level * terms.laws.mean()].data)
        rows = statement.rows()
        self._model = Model(
            rows.matrix.shape[1],
            terms.first,
            terms.second,
            terms.differ,
            terms.laws,
            offset + 0.0,
            rows,
            None if statement.oracle is None else Oracle(statement.oracle, terms, self._names),
        )

    def _with_rows(self, rows: Constraints) -> Problem:
        stated = self._statement
        if stated.oracle is not None and len(rows.lower):
            raise ValueError(
                "a problem with an oracle takes no constraints or fixed choices: the oracle "
                "defines the set, so it must keep them itself"
            )
        joined = Constraints.stacked([stated.constraints, rows], self.n)
        return self._of(replace(stated, constraints=joined))

    @property
    def _harm(self) -> int:
        """1 if high values of the objective are bad, as costs and dates are, and else -1."""
        return 1 if self.kind == "schedule" else -self._sign

    def _at_worst(self, tail: float) -> Problem:
        """The problem that `solve` solves: each point's mean is that of its worst `tail` here."""
        if tail == 1:
            return self
        return self._of(tails.at_tail_means(self._statement, tail, self._harm))

    def _in_tail(self, tail: float) -> Problem:
        """The problem that `bound` encloses: its φ is the mean of the optimum's `tail` here."""
        return self if tail == 1 else self._of(tails.in_tail(self._statement, tail, self._sign))

    def _outcome(self, x: Any) -> tails.Outcome:
        """The objective of `x`, as the random variables that it adds up."""
        weights = self._sign * (self._model.events(self._bits(x)) - self._terms.level)
        parts = [self._model.laws.scaled(weights).take(weights != 0)]
        if self.kind == "ising" and (J := self._statement.Q) is not None:
            parts += [
                block.laws.take(block.layout.row == block.layout.column) for block in J._blocks
            ]
        return tails.Outcome(self._statement.offset, Laws.concatenate(parts))

    @property
    def _reading(self) -> tuple[str, ...]:
        """What a reader understood of the problem's file, and warned of: a sentence each."""
        return self._statement.reading

    def _with_reading(self, lines: Iterable[str]) -> Problem:
        """This problem, with those lines in place of its own. The model is shared."""
        problem = object.__new__(type(self))
        vars(problem).update(vars(self), _statement=replace(self._statement, reading=tuple(lines)))
        return problem

    @property
    def _names(self) -> Sequence[Hashable]:
        """The labels, or else the numbers of the variables."""
        return range(self._statement.n) if self.labels is None else self.labels

    def _point(self, x: Bytes) -> NDArray[np.int64]:
        """Zeros and ones in the user's values."""
        point = np.asarray(x, np.int64)
        return 2 * point - 1 if self.kind == "ising" else point

    def _bits(self, x: Any) -> Bytes:
        """The inverse of `_point`, for a point from the user."""
        labels, table = self._statement.labels, self._statement.table
        if table is not None and np.ndim(x) == 2:
            x = self._cells(x, table)
        x = inputs.by_label(x, self._names)
        own = inputs.labels_of(x, "x")
        if isinstance(x, Mapping) or (labels and own and not isinstance(own, inputs.Positions)):
            names, given = labels or tuple(range(self.n)), dict(x.items())
            inputs.check_same(names, tuple(given), "the problem", "x")
            x = [given[name] for name in names]
        values: Floats = inputs.floats(x, "x")
        if values.shape != (self.n,):
            raise ValueError(f"x must have the shape ({self.n},), not {values.shape}")
        off = -1 if self.kind == "ising" else 0
        if (wrong := (values != 1) & (values != off)).any():
            k = wrong.argmax()
            raise ValueError(f"x must hold {off} and 1 only, but x[{k}] is {values[k]:g}")
        return np.array(values == 1, np.uint8)

    def _cells(self, x: Any, table: tuple[int, int]) -> Floats:
        """A point that is shaped like the costs, as a vector."""
        if np.shape(x) != table:
            raise ValueError(f"x must have the shape {table} or ({self.n},), not {np.shape(x)}")
        names: Any = self.labels
        if own := Axes.of(x, "x"):
            axes = Axes(*(inputs.Positions(range(size)) for size in table))
            if names:
                rows, columns = names[:: table[1]], names[: table[1]]
                axes = Axes(tuple(i for i, _ in rows), tuple(j for _, j in columns))
            common_axes([("the costs", axes), ("x", own)])
            x = lined_up(x, axes, "x")
        return inputs.floats(x, "x").ravel()

    def _with_links(self, x: Bytes) -> Bytes:
        """A point of the user's variables as one of the model's."""
        order = self._statement.precedences
        return x if order is None else order.with_links(x)


def check_problem(problem: object, call: str) -> None:
    if not isinstance(problem, Problem):
        raise TypeError(f"{call} takes a pybqp.Problem first, not {type(problem).__name__}")
