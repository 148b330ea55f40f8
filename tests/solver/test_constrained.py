"""Proofs under linear constraints, against brute force."""

import numpy as np
import pytest

from tests.solver import constrained_cases as cases
from tests.support import seeds

RULES = [
    *[("planes", kind) for kind in cases.KINDS[:4]],
    ("assignment", cases.assignment),
    *[(rule, kind) for rule in ("simplex", "first_order") for kind in cases.KINDS],
]


def draw(seed, kind, n):
    rng = np.random.default_rng(seed)
    case = kind(rng, n)
    density = rng.choice([0, 0.3, 1])
    return cases.coefficients(rng, case.points.shape[1], cases.DATA[seed % 8], density), case


@pytest.mark.parametrize(("rule", "kind"), RULES)
def test_each_bound_alone_proves_the_optimum(rule, kind):
    """With no heuristic, the tree itself must reach the optimum: a wrong prune loses it."""
    for seed in seeds(48):
        Q, case = draw(seed, kind, 12 if rule in ("planes", "assignment") else 10)
        cases.check(Q, case, force=rule, heuristics=False)


@pytest.mark.parametrize(("rule", "kind"), RULES)
def test_each_bound_keeps_a_point_just_above_the_floor(rule, kind):
    """The floor is as tight as it can be, so every fixing and prune works at its margin."""
    for seed in seeds(32):
        Q, case = draw(1000 + seed, kind, 10)
        if len(case.points):
            every = cases.values(Q, case.points)
            size = cases.values(abs(Q), case.points[[every.argmax()]])[0]
            floor = every.max() - 1e-13 * size - 1e-300
            cases.check(Q, case, force=rule, heuristics=False, floor=floor)


@pytest.mark.parametrize("kind", cases.KINDS)
@pytest.mark.parametrize("heuristics", [True, False])
def test_the_automatic_choice_proves_the_optimum(kind, heuristics):
    for seed in seeds(48):
        cases.check(*draw(2000 + seed, kind, 4 + seed % 9), heuristics=heuristics)
