"""The parts of the page. Each shows a bounded number of items, so the page stays small."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from pybqp._problems.scenarios import AnyProblem, Scenarios
from pybqp._report import charts, items, words
from pybqp._report.markup import Markup, bar, join, section, table, tag
from pybqp._report.words import Result
from pybqp._results import Bound, Evpi, Simulation, Solution
from pybqp._support.arrays import Floats
from pybqp._support.display import count, number, share, visible

OPEN_NAMES, OPEN_ROWS, MAX_LISTED = 40, 10, 250
MAX_ESTIMATES = 10
LONGEST_LABEL = 80
QUICK_SECONDS = 0.1

_GLOSSARY = [
    ("at the means", "With each uncertain value replaced by its average."),
    (
        "dependence",
        "How the true values move together. The estimates describe each value alone, so they "
        "leave this open.",
    ),
    (
        "proven tight",
        "The limit holds under every dependence, and one of them reaches it. If it is not proven "
        "tight, it still holds, but a closer limit may exist.",
    ),
]
_OF_A_SCHEDULE = [
    ("critical path", "The longest chain of activities. A delay on it delays the whole project."),
    ("criticality", "How often an activity is on the critical path, as the durations vary."),
]


def summary(result: Solution | Evpi | Simulation) -> Markup:
    """The headline figures, and what they mean."""
    plan = result if isinstance(result, Solution) else result.plan
    if words.is_schedule(result.problem):
        return _schedule_summary(result, plan)
    cards = [_card("Plan at the means", plan, lead=plan is result)]
    sentences = [" ".join(words.explanation(result))]
    if isinstance(result, Evpi):
        cards.append(_card("Bound with full knowledge", result.bound))
        cards.append(_card("Information is worth", result, lead=True))
        sentences.append(" ".join(words.explanation(result.bound)))
    elif isinstance(result, Simulation):
        cards.append(_card("Average with full knowledge", result))
        cards.append(_tile("Information is worth", words.worth(result), "an estimate", "lead"))
    return _summary(cards, sentences)


def _schedule_summary(result: Solution | Evpi | Simulation, plan: Solution) -> Markup:
    cards = [_card("Length at the means", plan, lead=plan is result)]
    sentences = [" ".join(words.explanation(result))]
    if isinstance(result, Evpi):
        cards.append(_card("Latest expected finish", result.bound, lead=True))
        cards.append(_card("Expected delay", result))
        sentences.insert(0, " ".join(words.explanation(result.bound)))
    elif isinstance(result, Simulation):
        cards.append(_card("Expected length", result, lead=True))
        cards.append(_tile("Expected delay", words.worth(result), "an estimate", ""))
    return _summary(cards, sentences)


def _summary(cards: list[Markup], sentences: list[str]) -> Markup:
    return tag("section", tag("div", *cards, class_="cards"), *(tag("p", s) for s in sentences))


def plan(solution: Solution) -> Markup:
    if solution.x is None:
        return Markup()
    chosen = items.chosen(solution)
    names = items.names(solution.problem, chosen[:MAX_LISTED], LONGEST_LABEL)
    found = "" if solution.status == "optimal" else " found"
    title = "The plan at the means"
    lead = f"This is the best choice{found} if you must decide now, on the mean of each estimate:"
    if words.is_schedule(solution.problem):
        title, lead = "The critical path at the means", "With every duration at its mean,"
    return section(
        title,
        tag("p", f"{lead} {words.selection(solution)}."),
        _chips(names[:OPEN_NAMES]),
        _folded(_chips(names[OPEN_NAMES:]), len(chosen), OPEN_NAMES),
    )


def scenarios(result: Solution | Evpi | Simulation) -> Markup:
    """How the one plan fares in each state, beside the bound there."""
    if not isinstance(problem := result.problem, Scenarios):
        return Markup()
    x = (result if isinstance(result, Solution) else result.plan).x
    is_schedule, weights = words.is_schedule(problem), problem.probabilities
    listed = np.sort(np.argsort(-weights, kind="stable")[:MAX_LISTED]).tolist()
    columns: dict[str, Sequence[str]] = {
        "Scenario": [tag("bdi", visible(problem._titles[k], LONGEST_LABEL)) for k in listed],
        "Probability": [f"{number(100 * weights[k], 4)}%" for k in listed],
    }
    if x is not None:
        heading = "That path at its means" if is_schedule else "The plan at its means"
        columns[heading] = [number(problem.problems[k].evaluate(x)) for k in listed]
    if isinstance(result, Evpi) and (bounds := result.bound.scenarios):
        heading = "Latest expected finish" if is_schedule else "Bound with full knowledge"
        columns[heading] = [words.figure(bounds[k]) for k in listed]
    return section(
        "The scenarios",
        tag("p", "One of these holds. The figures above weigh each by its probability."),
        table(list(columns), list(zip(*columns.values(), strict=True))),
        _rest(len(weights) - len(listed), "no more likely than these"),
    )


def choices(bound: Bound, solution: Solution) -> Markup:
    """Which of the plan's decisions full knowledge would keep."""
    problem, title = bound.problem, "Safe choices and doubtful ones"
    if bound.persistence is None or solution.x is None or not problem.n:
        return Markup()
    if not items.tells_items_apart(problem):
        reason = "Swapping the two sides changes nothing here, so no item has a side of its own."
        return section(title, tag("p", reason))
    found, state = items.groups(bound.persistence, solution.x), words.chosen(problem)
    groups = [
        (f"Safely {state}", found.safe_in, "blue"),
        ("In doubt", found.in_doubt, "amber"),
        (f"Safely {words.left_out(problem)}", found.safe_out, "grey"),
    ]
    parts = (tag("span", class_=c, style=f"flex:{len(g)}") for _, g, c in groups if len(g))
    return section(
        title,
        tag(
            "p",
            "Would someone who knew the true values decide as the plan does? A decision counts as "
            f"safe if they would at least {items.SAFE_SHARE:.0%} of the time. The shares are those "
            f"of {words.case(bound)}; under another dependence they can differ.",
        ),
        tag("div", *parts, class_="split"),
        charts.legend((f"{name}: {len(group):,}", colour) for name, group, colour in groups),
        *(
            _group(name, group, colour, problem, bound.persistence, solution.x)
            for name, group, colour in groups
            if len(group)
        ),
    )


def criticality(bound: Bound, solution: Solution) -> Markup:
    """Which activities of a schedule can come to set its end."""
    if bound.persistence is None or solution.x is None:
        return Markup()
    problem, shares = bound.problem, bound.persistence
    if not len(watched := items.to_watch(problem, shares)):
        return Markup()
    header, states = ["Activity", "At the means", "Criticality"], ("critical", "off the path")
    return section(
        "Activities to watch",
        tag(
            "p",
            "An activity's criticality is how often it is on the critical path. One that is off "
            "the path at the means can still come to delay the project. The shares are those of "
            f"{words.case(bound)}; under another dependence they can differ.",
        ),
        _shares(header, states, watched, "amber", problem, shares, solution.x),
        _rest(problem.n - len(watched), "rarely critical or taking no time"),
    )


def estimates(bound: Bound) -> Markup:
    found = items.estimates(bound, MAX_ESTIMATES, LONGEST_LABEL)
    if not found:
        return Markup()
    rows = [(tag("bdi", name), bar(v / found[0][1], number(v, 3), "blue")) for name, v in found]
    others = 0 if bound.scenarios else words.uncertain_terms(bound.problem) - len(found)
    scope = " within every scenario" if bound.scenarios else ""
    return section(
        "Estimates most worth refining",
        tag(
            "p",
            f"These uncertainties add most to the {words.gain(bound.problem)}. Narrowing one by 1%"
            f"{scope} lowers that value by about 1% of the amount shown.",
        ),
        table(["Estimate", "Its part in the value"], rows, class_="bars"),
        _rest(others, "with a smaller part"),
    )


def convergence(bound: Bound) -> Markup:
    figures = list(_history_charts(bound))
    if figures:
        story = "The computation closes in on the exact bound from both sides."
    else:
        story = f"The method ({bound.method}) gave both sides in one step."
    return section(
        "How sure the bound is",
        tag("p", f"{story} The bound is {words.figure(bound)}, {words.standing(bound)}."),
        tag("div", *figures, class_="charts"),
    )


def glossary(problem: AnyProblem) -> Markup:
    entries = _GLOSSARY + _OF_A_SCHEDULE * words.is_schedule(problem)
    return section("Words used here", table([], entries, class_="facts"))


def draws(simulation: Simulation) -> Markup:
    average, measure = "average with full knowledge", "their best value"
    if words.is_schedule(simulation.problem):
        average, measure = "average", "the project's length"
    marks = [
        (simulation.plan.value, "plan at the means", "amber"),
        (simulation.mean, average, "blue"),
    ]
    title = f"Number of draws, out of {simulation.samples:,}, by {measure}"
    known = [mark for mark in marks if math.isfinite(mark[0])]
    return section("The draws", charts.histogram(simulation.values, known, title))


def _history_charts(bound: Bound) -> Iterator[Markup]:
    times, lower, upper, gaps = np.array([(*step, step.gap) for step in bound.history]).T
    if len({step[1:] for step in bound.history if math.isfinite(step.gap)}) < 2:
        return
    ends = np.r_[lower, upper][np.isfinite(np.r_[lower, upper])]
    # A quick computation is mostly its start-up, which would squeeze every step into a corner.
    quick = times[-1] < 3 * times[0] or times[-1] < QUICK_SECONDS
    unit, times = ("step", np.arange(len(times), dtype=float)) if quick else ("seconds", times)
    x = charts.Axis.around(0, times.max(), least_step=float(quick))
    y = charts.Axis.around(ends.min(), ends.max())
    sides = [("upper side", upper, "blue"), ("lower side", lower, "amber")]
    lines = [charts.steps(x, y, times, values, colour) for _, values, colour in sides]
    keys = [(name, colour) for name, _, colour in sides]
    yield charts.chart(f"Both sides, by {unit}", x, y, lines, keys)

    powers = np.log10(np.maximum(gaps, words.NARROW_GAP))
    known = powers[np.isfinite(powers)]
    ticks = charts.Axis.around(known.min(), known.max(), least_step=1).ticks
    y = charts.Axis(ticks, lambda power: f"{number(100 * 10**power)}%")
    line = charts.steps(x, y, times, powers, "grey")
    yield charts.chart(f"The gap between them, by {unit}", x, y, [line])


def _group(
    title: str,
    group: NDArray[np.intp],
    colour: str,
    problem: AnyProblem,
    shares: Floats,
    x: NDArray[np.int64],
) -> Markup:
    states = words.chosen(problem), words.left_out(problem)
    header = [title, "In the plan", f"How often {states[0]}"]
    return _shares(header, states, group, colour, problem, shares, x)


def _shares(
    header: list[str],
    states: tuple[str, str],
    group: NDArray[np.intp],
    colour: str,
    problem: AnyProblem,
    shares: Floats,
    x: NDArray[np.int64],
) -> Markup:
    """Each item's state in the plan, and its persistence."""
    listed, (state, other) = group[:MAX_LISTED], states
    rows = [
        (tag("bdi", name), state if x[i] == 1 else other, bar(shares[i], share(shares[i]), colour))
        for name, i in zip(items.names(problem, listed, LONGEST_LABEL), listed, strict=True)
    ]
    return join(
        table(header, rows[:OPEN_ROWS], class_="bars"),
        _folded(table([], rows[OPEN_ROWS:], class_="bars"), len(group), OPEN_ROWS),
    )


def _chips(names: Sequence[str]) -> Markup:
    return tag("ul", *(tag("li", tag("bdi", name)) for name in names), class_="chips")


def _folded(content: Markup, total: int, shown: int) -> Markup:
    """The items past the first few, which open on a click."""
    if total <= shown:
        return Markup()
    unlisted = total - MAX_LISTED
    title = f"And {count(total - shown, 'other')}"
    if unlisted > 0:
        title += f"; show the next {MAX_LISTED - shown}"
    rest = _rest(unlisted, "which the command's --json option lists")
    return tag("details", tag("summary", title), content, rest)


def _card(title: str, result: Result, lead: bool = False) -> Markup:
    unproven = not isinstance(result, Simulation) and result.status != "optimal"
    style = ("lead " if lead else "") + ("unproven" if unproven else "")
    return _tile(title, words.figure(result), words.accuracy(result), style)


def _tile(title: str, figure: str, standing: str, style: str) -> Markup:
    qualifier, _, amount = figure.rpartition(" ")
    amount = re.sub(r"(?<![.\d])\d{5,}", lambda whole: f"{int(whole[0]):,}", amount)
    shown = tag("strong", tag("small", f"{qualifier} ") if qualifier else "", amount)
    return tag("div", tag("h2", title), shown, tag("p", standing), class_=f"card {style}")


def _rest(left_out: int, remark: str) -> Markup:
    if left_out <= 0:
        return Markup()
    return tag("p", f"And {count(left_out, 'other')}, {remark}.", class_="note")
