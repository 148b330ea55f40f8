"""The top of the page: a card for each answer, in the order of the sections."""

from __future__ import annotations

import math
from collections.abc import Iterator

from pybqp._report import answers, items, words
from pybqp._report.findings import Findings
from pybqp._report.lists import LONGEST_LABEL
from pybqp._report.markup import Markup, tag
from pybqp._results import Bound, Evpi, Solution
from pybqp._runtime.run import relative_gap
from pybqp._support.display import at_most, number


def cards(found: Findings) -> Markup:
    of_kind = _of_a_schedule if words.is_schedule(found.problem) else _of_a_choice
    return tag("div", *of_kind(found), class_="cards")


def _of_a_choice(found: Findings) -> Iterator[Markup]:
    if found.plan:
        yield _proven("The plan, on average", found.plan, "lead")
    if found.worst is not None:
        remark = "under the worst dependence"
        if found.safest and found.safest.status == "optimal":
            remark = "no plan is safer"
        if found.safest and answers.is_safer(found):
            remark = f"a safer plan: {words.grouped(number(found.safest.value))}"
        yield _card(f"In its worst {words.portion(found.tail)}", number(found.worst), remark)
    if found.worth:
        yield _proven("Information is worth", found.worth)
    yield from _first_study(found)


def _of_a_schedule(found: Findings) -> Iterator[Markup]:
    if found.plan:
        yield _proven("Length at the means", found.plan, "lead")
    if (date := found.reach) and math.isfinite(date.upper):
        is_loose = date.status != "optimal"
        remark = "under any dependence" + "; a longer run may prove an earlier one" * is_loose
        title = f"Ends {words.confidence(found.tail)} by"
        yield _card(title, at_most(date.upper), remark, "unproven" * is_loose)
    if found.bound:
        yield _proven("Latest expected finish", found.bound)
    for name, part in items.margins(date, 1, LONGEST_LABEL // 2) if date else ():
        remark = f"adds about {words.grouped(number(part, 3))} to that date"
        yield _frame("Pin down first", _name(name), remark, "")


def _first_study(found: Findings) -> Iterator[Markup]:
    if found.study and (ranked := answers.studies(found.study, 1, LONGEST_LABEL // 2)):
        best, is_open = ranked[0], bool(answers.unsettled(found.study))
        amount = words.grouped(best.figure)
        remark = f"worth {amount}, the best so far" if is_open else f"worth at most {amount}"
        yield _frame("Study first", _name(best.name), remark, "unproven" * is_open)


def _name(name: str) -> Markup:
    return tag("strong", tag("bdi", name), class_="name")


def _proven(title: str, result: Solution | Bound | Evpi, style: str = "") -> Markup:
    style += " unproven" * (result.status != "optimal")
    standing = words.accuracy(result)
    if result.status == "optimal" and _is_narrow(result):  # the proof has the last digits
        standing = words.standing(result).partition(" to within")[0]
    return _card(title, words.figure(result), words.grouped(standing), style)


def _is_narrow(result: Solution | Bound | Evpi) -> bool:
    if isinstance(result, Solution):
        return words.is_exact_enough(result)
    return relative_gap(result.lower, result.upper) <= words.NARROW_GAP


def _card(title: str, figure: str, remark: str, style: str = "") -> Markup:
    qualifier, _, amount = words.grouped(figure).rpartition(" ")
    if not qualifier.startswith("at "):
        qualifier, amount = "", words.grouped(figure)
    shown = tag("strong", amount, class_="long" * (len(amount) > 10))
    return _frame(f"{title} {qualifier}".strip(), shown, remark, style)


def _frame(title: str, content: Markup, remark: str, style: str) -> Markup:
    return tag("div", tag("h2", title), content, tag("p", remark), class_=f"card {style}")
