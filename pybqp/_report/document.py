"""A result as HTML: a whole page that needs no network, or a notebook cell."""

from __future__ import annotations

from collections.abc import Sequence
from importlib import resources

from pybqp import __version__
from pybqp._report import sections, words
from pybqp._report.markup import Markup, join, section, table, tag
from pybqp._report.words import Result
from pybqp._results import Evpi, Simulation, Solution

_HEAD = Markup(
    '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    '<meta http-equiv="Content-Security-Policy" '
    "content=\"default-src 'none'; style-src 'unsafe-inline'\">"
)
_TITLES = {
    Solution: "The best plan at the mean estimates",
    Evpi: "What better information can be worth",
    Simulation: "What information is worth under one dependence",
}
_OF_A_SCHEDULE = {
    Solution: "The project's length at the mean durations",
    Evpi: "How late the project can be expected to end",
    Simulation: "The project's length under one dependence",
}


def page(
    result: Solution | Evpi | Simulation,
    name: str,
    reading: Sequence[str],
    warnings: Sequence[str] = (),
) -> str:
    """The report on the problem called `name`; `reading` says how its file was read."""
    title = (_OF_A_SCHEDULE if words.is_schedule(result.problem) else _TITLES)[type(result)]
    style = resources.files(__package__).joinpath("style.css").read_text(encoding="utf-8")
    body = tag(
        "main",
        tag("header", tag("p", name, class_="source"), tag("h1", title)),
        sections.summary(result),
        *(tag("p", tag("strong", "Warning: "), warning, class_="warning") for warning in warnings),
        *_findings(result),
        section(
            "How this was computed",
            *(tag("p", line, class_="note") for line in reading),
            table([], words.facts(result), class_="facts"),
        ),
        tag("footer", f"Made by pybqp {__version__}. Every figure rests on the estimates given."),
    )
    head = tag("head", _HEAD, tag("title", f"{name}: {title}"), tag("style", Markup(style)))
    return f"<!DOCTYPE html>\n{tag('html', head, tag('body', body), lang='en')}\n"


def notebook_html(result: Result) -> str:
    """A short view that takes its look from the notebook. Dollar signs are not typeset."""
    cell = join(
        tag("p", tag("strong", words.headline(result))),
        tag("p", " ".join(words.explanation(result)), style="max-width:48em"),
        table([], [("problem", words.describe(result.problem)), *words.facts(result)]),
    )
    return str(tag("div", cell, class_="tex2jax_ignore mathjax_ignore"))


def _findings(result: Solution | Evpi | Simulation) -> list[Markup]:
    if isinstance(result, Solution):
        return [sections.plan(result), sections.scenarios(result)]
    if isinstance(result, Simulation):
        return [sections.draws(result), sections.plan(result.plan), sections.scenarios(result)]
    per_item = sections.criticality if words.is_schedule(result.problem) else sections.choices
    return [
        sections.plan(result.plan),
        sections.scenarios(result),
        per_item(result.bound, result.plan),
        sections.estimates(result.bound),
        sections.convergence(result.bound),
        sections.glossary(result.problem),
    ]
