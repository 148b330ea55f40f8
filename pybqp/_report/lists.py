"""Lists that show their first entries and fold the rest, so that a page stays small."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from pybqp._problems.scenarios import AnyProblem
from pybqp._report import items
from pybqp._report.markup import Markup, join, table, tag
from pybqp._support.display import count

OPEN_NAMES, MAX_NAMES = 40, 1000
OPEN_ROWS, MAX_ROWS = 8, 250
LONGEST_LABEL, SHORT_FIGURE = 80, 8


def chips(
    problem: AnyProblem,
    indices: Any,
    style: str = "",
    shown: int = OPEN_NAMES,
    most: int = MAX_NAMES,
) -> Markup:
    """Items by name."""
    entries = [tag("li", name) for name in labels(problem, indices[:most])]
    first, more = (
        tag("ul", *e, class_=f"chips {style}") for e in (entries[:shown], entries[shown:])
    )
    return join(first, _folded(more, len(indices), shown, len(entries)))


def labels(problem: AnyProblem, indices: Any) -> list[Markup]:
    return [tag("bdi", name) for name in items.names(problem, indices, LONGEST_LABEL)]


def rows(
    header: Sequence[str], listed: Sequence[Sequence[str]], total: int, figures: Iterable[str] = ()
) -> Markup:
    """The first rows of `total`. Their bars are equally long, beside the longest of `figures`."""
    width = max(map(len, figures), default=4)
    shown = len(listed) if total <= OPEN_ROWS + 4 else OPEN_ROWS
    return tag(
        "div",
        table(header, listed[:shown], class_="bars"),
        _folded(table([], listed[shown:], class_="bars"), total, shown, len(listed)),
        class_="wide" * (width > SHORT_FIGURE),
        style=f"--figure:{width + 1}ch",
    )


def rest(left_out: int, remark: str) -> Markup:
    return note(f"And {count(left_out, 'other')}, {remark}." if left_out > 0 else "")


def note(text: str, style: str = "note") -> Markup:
    return tag("p", text, class_=style) if text else Markup()


def _folded(content: Markup, total: int, shown: int, listed: int) -> Markup:
    """The entries past the first few, which open on a click."""
    if total <= shown:
        return Markup()
    title = f"And {count(total - shown, 'other')}"
    if total > listed:
        title += f"; show the next {listed - shown}"
    unlisted = rest(total - listed, "which the command's --json option lists")
    return tag("details", tag("summary", title), content, unlisted)
