"""The sentences that set one finding beside another, for the page and the terminal."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pybqp._report import words
from pybqp._report.findings import FEWEST_DRAWS, Findings
from pybqp._results import Simulation, Solution
from pybqp._studies import Evppi
from pybqp._support.arrays import Floats
from pybqp._support.display import at_least, at_most, count, number, visible

# A study below this share of the best one is not listed.
NEGLIGIBLE = 1e-4


class Study(NamedTuple):
    name: str
    most: float
    figure: str


def is_safer(found: Findings) -> bool:
    """Whether a plan was found whose worst share is better than that of the plan at the means."""
    if found.safest is None or found.safest.x is None or found.worst is None:
        return False
    margin = found.problem._sign * (found.safest.value - found.worst)
    return margin > 1e-9 * abs(found.worst)


def risk(found: Findings) -> list[str]:
    """The plan's worst share, and what the safest plan does about it."""
    plan, safest, worst = found.plan, found.safest, found.worst
    if plan is None or worst is None:
        return []
    part, sign = words.portion(found.tail), found.problem._sign
    sentences = [
        f"In its worst {part} of outcomes the plan averages {number(worst)}, if the values go "
        "wrong together. No dependence makes it worse."
    ]
    if safest is None or safest.x is None:
        return sentences
    is_proven = safest.status == "optimal"
    if is_safer(found):
        price = sign * (plan.value - found.problem.evaluate(safest.x))
        cost = f"is worse by {number(price, 3)}" if price > 0 else "is no worse"
        sentences.append(
            f"The safest plan{'' if is_proven else ' found'} improves that by "
            f"{number(abs(safest.value - worst), 3)}, to {number(safest.value)}, and {cost} "
            "on average."
        )
    else:
        sentences.append("No plan is safer." if is_proven else "No safer plan was found.")
    if not is_proven:
        limit = words.safe_side(safest)
        known = "" if limit == "unknown" else f": its worst {part} averages {limit}"
        sentences.append(f"A safer one may exist{known} ({words.reason(safest)}).")
    return sentences


def gain_of(draws: Simulation) -> str:
    """The simulated value of information, with two standard errors."""
    if draws.plan_values is None or draws.samples < 2:
        return words.worth(draws)
    error = float(np.std(draws.values - draws.plan_values, ddof=1)) / math.sqrt(draws.samples)
    margin = (
        f", give or take {words.estimate(2 * error, 2 * error)}"
        if error > 1e-9 * abs(draws.mean)
        else ""
    )
    return f"about {words.estimate(draws.evpi, error)}{margin}"


def independence(found: Findings) -> str:
    if (draws := found.draws) is None:
        if found.independent is None:
            return lacking(found, "independent", "The figure under independence")
        return (
            f"There is no figure under independence: it needs {FEWEST_DRAWS} draws, and the run "
            f"ended after {found.independent.samples}."
        )
    if words.is_schedule(found.problem):
        claim = f"durations are independent, the project ends after {words.figure(draws)}"
        claim += " on average"
    else:
        claim = f"values are independent, full knowledge is worth {gain_of(draws)}"
    basis = f"That is an estimate from {count(draws.samples, 'draw')}, not a bound."
    return f"If the {claim}. {basis} {draws.note}".strip()


def ranking(study: Evppi) -> NDArray[np.intp]:
    """Those that can be worth something: by what they are known to reach, then by their limit."""
    order: NDArray[np.intp] = np.lexsort((-study.upper, -study.lower))
    return np.extract(study.upper[order] > NEGLIGIBLE * study.lower.max(initial=0), order)


def studies(study: Evppi, most: int, longest: int) -> list[Study]:
    def title(name: object) -> str:
        is_number = isinstance(name, int) and study._groups is None and not study.problem.labels
        return f"item {name}" if is_number else visible(name, longest)

    return [
        Study(title(study.names[k]), float(study.upper[k]), _range(study, k))
        for k in ranking(study)[:most].tolist()
    ]


def unsettled(study: Evppi) -> str:
    """What a stop has left open."""
    if study.status == "optimal":
        return ""
    wide = np.count_nonzero(study.lower < 0.99 * study.upper)
    if not wide:
        return ""
    return (
        f"Of {len(study.names):,} figures, {wide:,} {'is' if wide == 1 else 'are'} known only as a "
        f"range ({words.reason(study)}), so the order may change."
    )


def changes(before: Solution, after: Solution) -> tuple[list[int], list[int]]:
    """The items that `after` adds and drops."""
    if before.x is None or after.x is None:
        return [], []
    return np.flatnonzero(after.x > before.x).tolist(), np.flatnonzero(after.x < before.x).tolist()


def moves(before: Solution, after: Solution) -> list[tuple[str, list[int]]]:
    """Those changes that there are, each with its verb."""
    problem, verbs = before.problem, ("adds", "drops")
    if words.sides(problem) != ("in", "out"):
        verbs = f"puts these {words.chosen(problem)}", f"puts these {words.left_out(problem)}"
    return [move for move in zip(verbs, changes(before, after), strict=True) if move[1]]


def shares(found: Findings) -> list[Floats]:
    """Persistence at the bound, and then under independence if the draws give it."""
    if found.bound is None or found.bound.persistence is None:
        return []
    drawn = found.draws.persistence if found.draws else None
    return [found.bound.persistence] + ([] if drawn is None else [drawn])


def cases(found: Findings) -> str:
    """The joint distributions that `shares` describes."""
    assert found.bound is not None
    return words.case(found.bound) + " and under independence" * (len(shares(found)) > 1)


def lacking(found: Findings, part: str, subject: str) -> str:
    """Why a part that was tried is not there."""
    if part not in found.missing:
        return ""
    return f"{subject} was not computed: {found.missing[part].rstrip('.')}."


def _range(study: Evppi, k: int) -> str:
    lower, upper = float(study.lower[k]), float(study.upper[k])
    if math.isinf(upper):
        return f"{at_least(lower, 3)} or more" if lower else "unknown"
    most = at_most(upper, 3)
    return most if lower >= 0.99 * upper else f"{at_least(lower, 3)} to {most}"
