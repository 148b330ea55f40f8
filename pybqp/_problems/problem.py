"""A binary quadratic program whose coefficients may be random."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pybqp._problems.constraints import Constraints
from pybqp._problems.model import Model
from pybqp._problems.oracle import Oracle
from pybqp._problems.terms import Terms
from pybqp._support import inputs, limits
from pybqp._support.arrays import Bytes, Floats
from pybqp._support.errors import InfeasibleError
from pybqp._support.inputs import Labels
from pybqp.marginals._marginal import Marginal, as_marginal, from_blocks
from pybqp.marginals._noise import Noise


@dataclass(frozen=True, eq=False)
class Statement:
    """A problem as the user stated it, checked and copied. All else is derived from it."""

    kind: str
    Q: Marginal | None
    linear: Marginal | None
    constraints: Constraints
    sense: str
    labels: Labels | None
    offset: float = 0.0
    oracle: Callable[[Any], Any] | None = None

    @property
    def n(self) -> int:
        return self.constraints.matrix.shape[1]


class Problem:
    """Maximise or minimise `x'Qx + linear'x + offset` over binary `x`.

    Parameters
    ----------
    Q
        A square matrix of numbers, dense or sparse, a pandas frame, a NetworkX graph, or an object
        from `pybqp.marginals`. With symmetric parameters, `(i, j)` and `(j, i)` are one random
        variable that counts twice. Otherwise each entry is its own and counts once.
    linear
        A vector of numbers, or a marginal of that shape.
    constraints
        One `scipy.optimize.LinearConstraint`, or several.
    sense
        `"max"` or `"min"`.
    offset
        A constant that is added to the objective.
    labels
        A name for each variable. By default, those of a frame, series or graph.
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
        rows = Constraints.read(constraints, stated.n)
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
        """`x'Qx` subject to `weights @ x <= capacity`."""
        Q = as_marginal(Q, "Q")
        found = [("Q", Q._labels), ("weights", inputs.labels_of(weights, "weights"))]
        order = inputs.common_labels(found)
        stated = state("knapsack", Q._relabelled(order), None, sense, labels)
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
        """`x'Qx` over the `x` with exactly `k` ones."""
        stated = state("k_cluster", Q, None, sense, labels)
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
        cells = np.arange(n).reshape(size, size)
        lines = (np.ones(2 * n), np.r_[cells, cells.T].ravel(), size * np.arange(2 * size + 1))
        rows = Constraints.of(sparse.csr_array(lines, shape=(2 * size, n)), 1, 1, n, "Q")
        return cls._of(replace(stated, constraints=rows))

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
        return self._model.n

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

    def evaluate(self, x: Any) -> float:
        """The objective of `x` with every coefficient at its mean. Constraints are not checked.

        `x` holds zeros and ones, or spins for an Ising model: in order, or by label in a mapping
        or a series.
        """
        events = self._model.events(self._bits(x))
        parts = self._model.laws.mean() * (events - self._terms.level)
        return self._sign * math.fsum(np.r_[parts[parts != 0], self._constant].data) + 0.0

    def __repr__(self) -> str:
        model = self._model
        shown = f"kind={self.kind!r}, sense={self.sense!r}, n={self.n}, terms={len(model.laws)}"
        if model.oracle is not None:
            return f"Problem({shown}, oracle)"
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
        self._terms = terms = Terms.of(statement.Q, statement.linear, statement.kind, self._sign)
        trace = np.empty(0) if terms.diagonal is None else terms.diagonal
        # The part of the maximised objective that is in no term.
        self._constant = offset = self._sign * math.fsum(np.r_[statement.offset, trace].data)
        if terms.level:
            offset = math.fsum(np.r_[offset, -terms.level * terms.laws.mean()].data)
        self._model = Model(
            terms.n,
            terms.first,
            terms.second,
            terms.differ,
            terms.laws,
            offset + 0.0,
            statement.constraints.rows(),
            None if statement.oracle is None else Oracle(statement.oracle, terms, self._names),
        )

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
        labels, x = self._statement.labels, inputs.by_label(x, self._names)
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


def check_problem(problem: object, call: str) -> None:
    if not isinstance(problem, Problem):
        raise TypeError(f"{call} takes a pybqp.Problem first, not {type(problem).__name__}")


def state(
    kind: str, Q: Any, linear: Any, sense: Any, labels: Any, *, offset: Any = 0.0
) -> Statement:
    """The checked statement of an objective, as yet without constraints."""
    names = {"max_cut": ("W", ""), "ising": ("J", "h")}.get(kind, ("Q", "linear"))
    if not isinstance(sense, str) or sense not in ("max", "min"):
        raise ValueError(f"sense must be 'max' or 'min', not {sense!r}")
    offset = inputs.number(offset, "offset")
    if not abs(offset) <= limits.LARGEST_NUMBER:
        raise ValueError(f"offset must be at most {limits.LARGEST_NUMBER:g} in size, not {offset}")
    parts = [_coefficients(Q, names[0], 2), _coefficients(linear, names[1], 1)]
    given = {name: part for name, part in zip(names, parts, strict=True) if part is not None}
    sizes = [part.shape[0] for part in given.values()]
    if not sizes:
        raise TypeError(f"a problem needs coefficients, but {names[0]} is None")
    n = sizes[0]
    if sizes[-1] != n:
        raise ValueError(f"{names[0]} is {n} × {n}, but {names[1]} has {sizes[-1]} entries")
    found = inputs.common_labels((name, part._labels) for name, part in given.items())
    matrix, vector = (part and part._relabelled(found) for part in parts)
    found = None if isinstance(found, inputs.Positions) else found
    labels = found if labels is None else _given_labels(labels)
    if labels is not None and len(labels) != n:
        raise ValueError(f"there are {len(labels)} labels for {n} variables")
    return Statement(kind, matrix, vector, Constraints.read((), n), sense, labels, offset)


def _coefficients(source: Any, name: str, axes: int) -> Marginal | None:
    if source is None:
        return None
    if isinstance(source, list | tuple) and not source:
        source = np.zeros((0,) * axes)
    marginal = as_marginal(source, name)
    if len(marginal.shape) != axes:
        wanted, example = ("a square matrix", "(n, n)") if axes == 2 else ("a vector", "(n,)")
        hint = ""
        if isinstance(source, Marginal) and not marginal.shape:
            hint = f". Give the marginal shape={example}"
        raise ValueError(f"{name} must be {wanted}, not of shape {marginal.shape}{hint}")
    return marginal


def _given_labels(labels: Any) -> Labels:
    if isinstance(labels, set | frozenset) or not np.iterable(labels):
        raise TypeError(f"labels must list a name for each variable, not {type(labels).__name__}")
    return inputs.distinct(labels.tolist() if hasattr(labels, "tolist") else labels, "labels")
