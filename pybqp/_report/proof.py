"""The end of the page: what was read, and how far each figure is proven."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from pybqp._report import charts, words
from pybqp._report.findings import Findings
from pybqp._report.lists import note
from pybqp._report.markup import Markup, join, section, table, tag
from pybqp._results import Bound
from pybqp._studies import Frontier
from pybqp._support.display import count, number, outward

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


def warned(warnings: Sequence[str]) -> Markup:
    return join(*(tag("p", tag("strong", "Warning: "), w, class_="warning") for w in warnings))


def what_was_read(reading: Sequence[str], warnings: Sequence[str]) -> Markup:
    lines = tag("ul", *(tag("li", line) for line in reading), class_="reading")
    return section("What was read", lines, warned(warnings))


def proof(found: Findings) -> Markup:
    entries = _GLOSSARY + _OF_A_SCHEDULE * words.is_schedule(found.problem)
    figures = list(_history_charts(bound)) if (bound := found.bound or found.reach) else []
    story = "The computation closes in on the exact bound from both sides." * bool(figures)
    return section(
        "The proof",
        table(["Figure", "How far it is proven", "Time"], _standings(found), class_="proof"),
        note(story, ""),
        tag("div", *figures, class_="charts"),
        table([], entries, class_="facts"),
    )


def _standings(found: Findings) -> Iterator[tuple[str, str, str]]:
    part, is_schedule = words.portion(found.tail), words.is_schedule(found.problem)
    enclosed = {
        "At the means": found.plan,
        f"The safest plan's worst {part}": found.safest,
        f"Bound on the {'latest' if is_schedule else 'best'} {part}": found.reach,
        "Bound (phi)": found.bound,
        words.gain(found.problem).capitalize(): found.worth,
    }
    for name, result in enclosed.items():
        if result:
            ends = dict.fromkeys(outward(result.lower, result.upper))
            is_finite = math.isfinite(result.upper - result.lower)
            sides = " to ".join(ends) if is_finite else words.figure(result)
            method = f"; method: {result.method}" if isinstance(result, Bound) else ""
            seconds = "" if result is found.worth else f"{result.seconds:.2f} s"
            yield name, f"{words.grouped(sides)}, {words.standing(result)}{method}", seconds
    if study := found.study:
        text = f"{count(len(study.names), 'figure')}, {words.standing(study)}"
        yield "One estimate or group at a time", text, f"{study.seconds:.2f} s"
    if draws := found.independent:
        text = f"an estimate from {count(draws.samples, 'draw')}, each solved exactly"
        yield "Under independence", text, f"{draws.seconds:.2f} s"
    if isinstance(whole := found.result, Frontier):
        yield "Every capacity", words.standing(whole), f"{whole.seconds:.2f} s"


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
