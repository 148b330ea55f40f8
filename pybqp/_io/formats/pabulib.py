"""Pabulib's participatory budgets: the projects with the most votes that a city can pay for.

The files are those of https://github.com/pabulib/pabulib_files.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from pybqp._io.draft import Draft, constraint
from pybqp._io.formats.pabulib_sections import Meta, Section, finite, listed, sections
from pybqp._io.options import option
from pybqp._io.phrases import quoted, some
from pybqp._io.source import Source
from pybqp._support.arrays import Floats
from pybqp._support.display import count, exact

if TYPE_CHECKING:
    from scipy.optimize import LinearConstraint

# The column of PROJECTS that ranks them, for each type of vote.
_MEASURES = {
    **dict.fromkeys(("approval", "choose-1"), "votes"),
    **dict.fromkeys(("cumulative", "scoring", "ordinal"), "score"),
}
_PER_GROUP = "budget_per_"


def read_pabulib(source: Source) -> Draft:
    found = sections(source)
    meta, projects = Meta(found["META"]), found["PROJECTS"]
    _check_count(source, meta, "num_projects", projects)
    places = _places(projects)
    costs = projects.numbers("cost", source)
    if (negative := costs < 0).any():
        raise meta.grid.error("a cost cannot be negative", int(projects.rows[negative.argmax()]))
    budget = meta.number("budget", source) if source.options.capacity is None else None
    if budget is None and source.options.capacity is None:
        raise ValueError(f"META states no budget. Give one with {option('capacity')}")

    measure = _measure(source, meta, projects)
    if projects.column(measure) is not None:
        values = projects.numbers(measure, source)
        source.notes.append(f"A project's value is its entry in the column {measure!r}.")
        if "VOTES" not in found:
            source.warn("There is no section VOTES, so the file may be cut off.")
    elif "VOTES" in found:
        _check_count(source, meta, "num_votes", found["VOTES"])
        values = _tally(source, meta, found["VOTES"], places, measure)
    else:
        raise ValueError(f"PROJECTS has no column {measure!r}, and there are no VOTES to count")

    rows = list(_group_budgets(source, meta, projects, costs))
    _warn_of_rules(source, meta, values, costs)
    labels = _labels(projects, list(places))
    return Draft(
        None, "max", labels, "knapsack", values, constraints=rows, weights=costs, capacity=budget
    )


def _check_count(source: Source, meta: Meta, key: str, section: Section) -> None:
    """A short section at the file's end was cut off. Any other was edited."""
    stated, present = meta.number(key, source), len(section.rows)
    if stated is None or stated == present:
        return
    message = f"META gives {key} as {exact(stated)}, but {section.title} lists {present:,}"
    if present < stated and (last := section.header + present) == len(meta.grid) - 1:
        raise meta.grid.error(f"{message}; is the file cut off?", last)
    source.warn(f"{message}. Those listed were read.")


def _places(projects: Section) -> dict[str, int]:
    """Each project's position, by its id."""
    places: dict[str, int] = {}
    for row, name in zip(projects.rows.tolist(), projects.texts("project_id"), strict=True):
        if not name:
            raise projects.grid.error("the project has no id", row)
        if name in places:
            first = projects.grid.line(int(projects.rows[places[name]]))
            raise projects.grid.error(f"the id {quoted(name)} is already used on {first}", row)
        places[name] = len(places)
    if not places:
        raise projects.grid.error("no project follows this header", projects.header)
    return places


def _labels(projects: Section, ids: list[str]) -> list[str]:
    if projects.column("name") is None:
        return ids
    labels = [name or own for name, own in zip(projects.texts("name"), ids, strict=True)]
    uses = Counter(labels)
    labels = [f"{a} ({own})" if uses[a] > 1 else a for a, own in zip(labels, ids, strict=True)]
    return labels if len(set(labels)) == len(labels) else ids


def _measure(source: Source, meta: Meta, projects: Section) -> str:
    kind, has_score = meta.text("vote_type").lower(), projects.column("score") is not None
    measure = _MEASURES.get(kind, "score" if has_score else "votes")
    if kind not in _MEASURES:
        fault = f"The vote_type {quoted(kind)} is not known" if kind else "META has no vote_type"
        source.warn(f"{fault}, so each project is valued by its {measure}.")
    elif has_score and measure == "votes":
        source.warn(f"The column 'score' was not used, since the vote_type is {kind}.")
    return measure


def _tally(
    source: Source, meta: Meta, votes: Section, places: dict[str, int], measure: str
) -> Floats:
    """The sum over the ballots: of ones, of the points given, or of Borda's points for a rank."""
    is_ranked = meta.text("vote_type").lower() == "ordinal" and votes.column("points") is None
    points = votes.texts("points") if measure == "score" and not is_ranked else None
    totals, repeating = [0.0] * len(places), []
    for k, ballot in enumerate(map(listed, votes.texts("vote"))):
        row = int(votes.rows[k])
        if unknown := [name for name in ballot if name not in places]:
            raise votes.grid.error(f"the ballot names {some(unknown)}, not among PROJECTS", row)
        if len(set(ballot)) < len(ballot):
            repeating.append(votes.grid.line(row))
        given: list[float] = [len(ballot) - rank if is_ranked else 1 for rank in range(len(ballot))]
        if points is not None:
            given = [p for p in map(finite, listed(points[k])) if p is not None]
            if not len(given) == len(listed(points[k])) == len(ballot):
                message = f"the points {quoted(points[k])} are not a number for each project named"
                raise votes.grid.error(message, row)
        for name, amount in zip(ballot, given, strict=True):
            totals[places[name]] += amount
    ballots = count(len(votes.rows), "ballot")
    source.notes.append(f"A project's value is its {measure}, counted from {ballots}.")
    if repeating:
        source.warn(
            f"A project is named twice in {count(len(repeating), 'ballot')}, as on {repeating[0]}. "
            "Each mention was counted."
        )
    if is_ranked:
        source.warn(
            "The file gives no scores, so a ballot that ranks k projects was taken to give k "
            "points to its first and 1 to its last."
        )
    return np.array(totals)


def _group_budgets(
    source: Source, meta: Meta, projects: Section, costs: Floats
) -> Iterator[LinearConstraint]:
    """`budget_per_category` goes with META's list `categories` and the column `category`."""
    for key in [key for key in meta.rows if key.startswith(_PER_GROUP) and meta.text(key)]:
        kind = key.removeprefix(_PER_GROUP)
        plural = f"{kind[:-1]}ies" if kind.endswith("y") else f"{kind}s"
        groups = {name: k for k, name in enumerate(listed(" ".join(meta.text(plural).split())))}
        entries = listed(meta.text(key))
        amounts = [amount for amount in map(finite, entries) if amount is not None]
        if not len(amounts) == len(entries) == len(groups) == len(listed(meta.text(plural))):
            source.warn(f"{key} was left out: it is not one amount for each of META's {plural}.")
            continue
        if projects.column(kind) is None:
            source.warn(f"{key} was left out: PROJECTS has no column {kind!r}.")
            continue
        own = projects.texts(kind)
        if strays := sorted(set(own) - groups.keys()):
            source.warn(f"{key} was left out: META's {plural} do not include {some(strays)}.")
            continue
        where = [groups[name] for name in own], np.arange(len(own))
        matrix = sparse.csr_array((costs, where), shape=(len(groups), len(own)))
        yield constraint(matrix, -np.inf, np.array(amounts))
        source.notes.append(f"Each {kind} keeps within its own budget.")
        if source.options.capacity is not None:
            source.warn(f"The capacity replaces the total budget only, and {key} still holds.")
        if meta.text("leftover_budget"):
            source.warn(
                f"The city has a rule for leftover money, which may let a {kind} exceed its "
                "budget. Here none does."
            )


def _warn_of_rules(source: Source, meta: Meta, values: Floats, costs: Floats) -> None:
    """What barred some projects in the city's own count. Limits on a ballot bar none."""
    for key, amounts in (
        ("min_project_score_threshold", values),
        ("min_project_cost", costs),
        ("max_project_cost", costs),
    ):
        if (limit := meta.number(key, source)) is None:
            continue
        if barred := int((amounts < limit if key.startswith("min") else amounts > limit).sum()):
            source.warn(
                f"The {key} of {exact(limit)} was not applied. It would bar "
                f"{count(barred, 'project')}."
            )
    if "exclusive" in (rule := meta.text("rule")).lower():
        source.warn(
            f"Under the rule {quoted(rule)} some projects exclude each other, which the file says "
            "only in its comment. Here any can be chosen together."
        )
