"""The worth of learning one coefficient, from the best plan that flips its event.

Say that this plan earns `L` less than the best of all, at the means. It takes over once the
coefficient passes `d = μ - L`, if the best plan has the event, or else `d = μ + L`. Learning the
coefficient is then worth `H(d) - (μ - d)⁺`, which peaks at `L = 0`. So any plan that flips the
event proves a lower side, and any bound on such plans an upper side.

Values here are those of the maximising model, without its offset.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pybqp._core import solver
from pybqp._methods.chains import LongestChains
from pybqp._methods.max_marginals import Conditioned, RelaxedTree
from pybqp._problems.model import Model, Rows
from pybqp._problems.problem import Problem
from pybqp._runtime.run import Run
from pybqp._support.arrays import Bytes, Floats, Indices
from pybqp.marginals._laws import Laws

EPSILON = float(np.finfo(float).eps)
# Estimates that go to a worker at once, without a tree to share.
LOT, LOT_OF_CHAINS = 8, 256
# The first core has this many variables, and each later one up to this multiple of the last.
FIRST_CORE, GROWTH = 24, 2
# A floor this many coefficients down needs a large bonus, so a heuristic raises it first.
FAR = 4


class Question(NamedTuple):
    """Bound the plans that flip `term`, to within `width`. None at or below `floor` matters."""

    place: int
    term: int
    floor: float
    has_plan: bool
    width: float
    seconds: float


class Answer(NamedTuple):
    place: int
    ceiling: float
    x: Bytes | None
    is_final: bool  # more time would not help


def ones(x: Bytes) -> Indices:
    return np.flatnonzero(x).astype(np.int32)


class Ledger:
    """For each of `terms`, the best plan so far that flips its event in `x`, and a ceiling.

    No plan at all earns more than `x` does plus `slack`.
    """

    def __init__(self, model: Model, terms: NDArray[np.intp], x: Bytes | None, slack: float):
        self.terms, self._model, self._means = terms, model, model.laws.mean()
        self._x = np.zeros(model.n, np.uint8) if x is None else x
        self._events, self._value = model.events(self._x), self._earned(self._x)
        self._top = math.inf if x is None else self._value + slack
        # Mirrored where the plan has the event, so that a rise is what overturns the plan.
        self._laws: Laws = model.laws.take(terms).scaled(1.0 - 2.0 * self._events[terms])
        self._reached = np.full(len(terms), -np.inf)
        self.ceilings = np.full(len(terms), self._top)
        self.changes: list[Indices | None] = [None] * len(terms)

    def sides(self) -> tuple[Floats, Floats]:
        """The least and the most that each estimate can be worth."""
        if self._top == math.inf:
            upper = np.where(self.ceilings > -np.inf, _worth(self._laws, 0 * self._laws.mean()), 0)
            return np.zeros(len(upper)), upper
        least, most = self._value - self.ceilings, self._top - self._reached
        lower = np.minimum(_worth(self._laws, least), _worth(self._laws, most))
        upper = _worth(self._laws, np.maximum(least, 0))
        return np.minimum(lower, upper), upper

    def cap(self, ceilings: Floats) -> None:
        self.ceilings = np.minimum(self.ceilings, ceilings)

    def questions(self, places: NDArray[np.intp], width: float, seconds: float) -> list[Question]:
        reached = self._reached[places]
        floors = np.maximum(reached, self._value - _reach(self._laws.take(places), width / 2))
        return [
            Question(int(k), int(self.terms[k]), float(floor), bool(has), width / 4, seconds)
            for k, floor, has in zip(places, floors, reached > -np.inf, strict=True)
        ]

    def note(self, answers: list[Answer]) -> None:
        """Each plan serves every estimate whose event it flips."""
        for place, ceiling, x, _ in answers:
            self.ceilings[place] = min(self.ceilings[place], ceiling)
            if x is None:
                continue
            value, changes = self._earned(x), ones(x != self._x)
            flips = (self._model.events(x) != self._events)[self.terms]
            for k in np.flatnonzero(flips & (self._reached < value)).tolist():
                self._reached[k], self.changes[k] = value, changes
        self.ceilings = np.maximum(self.ceilings, self._reached)

    def _earned(self, x: Bytes) -> float:
        return math.fsum(self._means[self._model.events(x) != 0].tolist())


def _worth(laws: Laws, loss: Floats) -> Floats:
    """`E (c - μ - L)⁺`, or `E (μ + L - c)⁺` for a negative `L`, which has no cancellation."""
    is_finite, side = np.isfinite(loss), np.where(loss < 0, -1.0, 1.0)
    turning = laws.mean() + np.where(is_finite, loss, 0)
    return np.where(is_finite, laws.scaled(side).penalty(side * turning), 0.0)


def _reach(laws: Laws, negligible: float) -> Floats:
    """A loss past which the worth is nothing, or else negligible."""
    loss = _worth(laws, np.zeros(len(laws)))
    ends = (laws.highest() - laws.mean()) * (1 + 1e-6)
    for _ in range(100):
        if not (matters := np.isinf(ends) & (_worth(laws, loss) > negligible)).any():
            break
        loss = np.where(matters, 1.5 * loss, loss)
    return np.where(np.isfinite(ends), ends, np.where(matters, np.inf, loss))


@dataclass(frozen=True, eq=False)
class FlipSearch:
    """Solves for the best plan that flips an event of `x`.

    A bonus on the flip stands in for a row, so that the solver keeps the structure that it knows,
    and an oracle serves too. With a relaxed tree, only a core of variables is left free: those
    whose max-marginals, given the flip, are near enough to matter (Balas and Zemel, 1980).
    """

    model: Model
    x: Bytes
    tree: RelaxedTree | None = None
    chains: LongestChains | None = None  # of a schedule without added rows

    @classmethod
    def of(cls, problem: Problem, x: Bytes, run: Run) -> FlipSearch:
        model, stated = problem._model, problem._statement
        if stated.precedences is not None and len(stated.constraints.lower) == 0:
            return cls(model, x, chains=LongestChains(model, stated.precedences))
        return cls(model, x, RelaxedTree.of(model, run.step(run.remaining() / 4).muted()))

    @property
    def lot(self) -> int:
        if self.tree is not None:
            return self.tree.lot
        return LOT if self.chains is None else LOT_OF_CHAINS

    def ceilings(self, terms: NDArray[np.intp]) -> Floats:
        """Those that need no solve."""
        if self.chains is not None:
            activities = self.model.first[terms]
            return np.where(self.x[activities], np.inf, self.chains.through[activities])
        if self.tree is None:
            return np.full(len(terms), np.inf)
        return self.tree.ceilings(terms, 1 - self.model.events(self.x)[terms])

    def answer(self, questions: list[Question], run: Run) -> list[Answer]:
        terms = np.array([question.term for question in questions])
        given: list[Conditioned | None] = [None] * len(terms)
        if self.tree is not None:
            given = [*self.tree.given(terms, 1 - self.model.events(self.x)[terms])]
        found = []
        for question, relaxed in zip(questions, given, strict=True):
            if run.stopped():
                break
            part = run.step(question.seconds).muted().recording()
            if (chains := self.chains) is not None:
                i = int(self.model.first[question.term])
                ceiling, x = chains.without_activity(i) if self.x[i] else chains.with_activity(i)
            elif relaxed is None:
                ceiling, x = self._whole(question, part)
            else:
                ceiling, x = self._by_cores(question, relaxed, part)
            found.append(Answer(question.place, ceiling, x, not part.stopped()))
        return found

    def _whole(self, question: Question, run: Run) -> tuple[float, Bytes | None]:
        x, means = None, self.model.laws.mean()
        is_far = means @ self.model.events(self.x) - question.floor > FAR * np.abs(means).max()
        if is_far and not question.has_plan and self.model.oracle is None:
            _, x, value = self._solve(self.model, question, run, prove=False)
            question = question._replace(floor=max(question.floor, value))
        ceiling, better, _ = self._solve(self.model, question, run)
        return ceiling, x if better is None else better

    def _by_cores(
        self, question: Question, relaxed: Conditioned, run: Run
    ) -> tuple[float, Bytes | None]:
        order = np.argsort(relaxed.losses, kind="stable")
        outside = np.r_[relaxed.ceiling - relaxed.losses[order], -np.inf]  # of each size of core
        ceiling, best, size = relaxed.ceiling, None, FIRST_CORE
        while ceiling > question.floor and not run.stopped():
            size = min(size, needed := int(np.argmax(outside <= question.floor)))
            fixed = order[size:]
            core = _fixing(self.model, fixed, relaxed.x[fixed])
            inside, x, value = self._solve(core, question, run)
            ceiling = min(ceiling, max(inside, outside[size]))
            if x is not None:
                best, question = x, question._replace(floor=value)
            if size == needed or outside[size] <= question.floor:
                break
            size *= GROWTH
        return ceiling, best

    def _solve(
        self, model: Model, question: Question, run: Run, *, prove: bool = True
    ) -> tuple[float, Bytes | None, float]:
        """A ceiling, and a plan above the floor with its value, if one is found."""
        means, events, term = model.laws.mean(), model.events(self.x), question.term
        size, bottom = float(np.abs(means).sum()), float(np.minimum(means, 0).sum())
        floor = max(question.floor, bottom - (size or 1.0) / 1024)
        value = float(means @ events)
        # A power of two keeps whole numbers whole, which the solver exploits.
        bonus = 2.0 ** math.ceil(math.log2(2 * max(value - floor, np.abs(means).max()) or 1.0))
        pushed, shift = means.copy(), 0.0 if events[term] else bonus
        pushed[term] += -bonus if events[term] else bonus
        points, _, upper, _ = solver.maximize(
            model,
            pushed,
            0.0,
            run,
            prove=prove,
            floor=floor + shift,
            relative_gap=min(question.width / (size + bonus), 1e-12),
        )
        ceiling = upper - shift + 4 * EPSILON * (size + bonus)
        ceiling = ceiling if ceiling >= bottom else -math.inf
        for x in points[:1]:
            reached = float(means @ (own := model.events(x)))
            if own[term] != events[term] and reached > question.floor:
                return ceiling, x, reached
        return ceiling, None, -math.inf


def _fixing(model: Model, variables: NDArray[np.intp], values: Bytes) -> Model:
    rows, count = model.rows, len(variables)
    matrix = rows.matrix
    entries = (
        np.r_[matrix.data, np.ones(count)],
        np.r_[matrix.indices, variables],
        np.r_[matrix.indptr, matrix.nnz + 1 + np.arange(count)],
    )
    joined = sparse.csr_array(entries, shape=(len(rows) + count, model.n))
    return replace(model, rows=Rows(joined, np.r_[rows.lower, values], np.r_[rows.upper, values]))
