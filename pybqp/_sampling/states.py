"""Draws from `Scenarios`: first the state, and then its coefficients."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from pybqp._certificates.mixture import Mixture
from pybqp._problems.scenarios import AnyProblem, Scenarios
from pybqp._runtime.run import whole_number
from pybqp._sampling.copulas import Draw
from pybqp._sampling.extremal import generator, sample
from pybqp._support.arrays import Floats

# The number of a state, and the coefficients of its maximising model.
Drawn: TypeAlias = tuple[int, Floats]


def in_states(
    problem: AnyProblem, draws: Sequence[Draw | None], rng: np.random.Generator, size: int
) -> list[Drawn]:
    """`size` independent draws. `draws` has one for each state that can hold."""
    held = [0] * size
    if isinstance(problem, Scenarios):
        held = rng.choice(len(draws), size, p=problem.probabilities).tolist()
    rows = {k: iter(draw(rng, held.count(k))) for k in sorted({*held}) if (draw := draws[k])}
    return [(k, next(rows[k])) for k in held]


def sample_states(
    scenarios: Scenarios, mixtures: Sequence[Mixture | None], size: int, seed: int | None
) -> Any:
    """What `Bound.sample` returns, from each state's extremal mixture."""
    size, rng = whole_number("size", size, 0), generator(seed)
    terms = [problem._terms for problem in scenarios.problems]
    if len({(t.quadratic is None, t.has_linear, t.is_sparse) for t in terms}) > 1:
        raise ValueError(
            "the scenarios give their coefficients in different forms, so their draws do not "
            "stack: use bound.scenarios[k].sample"
        )
    held = rng.choice(len(terms), size, p=scenarios.probabilities)
    drawn = [
        sample(scenarios.problems[k], mixtures[k], int((held == k).sum()), int(rng.integers(2**63)))
        for k in np.flatnonzero(scenarios.probabilities).tolist()
    ]
    places = np.argsort(np.argsort(held, kind="stable"))
    if isinstance(drawn[0], tuple):
        return tuple(_shuffled(parts, places) for parts in zip(*drawn, strict=True))
    return _shuffled(drawn, places)


def _shuffled(parts: Sequence[Any], places: Any) -> Any:
    """The states' draws, arrays or lists, in the order in which the states were drawn."""
    if isinstance(parts[0], np.ndarray):
        return np.concatenate(parts)[places]
    joined = [matrix for part in parts for matrix in part]
    return [joined[k] for k in places]
