"""Which column plays which role. Where two could, the user is asked."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from pybqp._io.options import column_option, ignore_option
from pybqp._io.phrases import quoted, some
from pybqp._io.source import Source
from pybqp._io.tables import roles
from pybqp._io.tables.grid import Grid
from pybqp._io.tables.header import Header, holds_numbers, sample
from pybqp._io.tables.headings import BY_WORDS, is_description, is_percent, split, words_of
from pybqp._io.tables.objective import Objective
from pybqp._io.tables.roles import ROLES, STATISTICS

_SETTLED_APART = ("i", "value", "duration", "weight", "draw", *STATISTICS)
_QUANTITIES = ("value", "duration", *STATISTICS)
_SCALES = re.compile(r"\b(?:(k|thousands?|000s?)|(m|mm|millions?)|(bn|billions?))(?:eur|usd)?\b")
SENSES = "sense='min' (--minimize) or sense='max' (--maximize)"


@dataclass
class Columns:
    """The column of each role, in a grid with a header."""

    grid: Grid
    header: Header
    of: dict[str, int] = field(default_factory=dict)
    costs: list[int] = field(default_factory=list)
    """The columns that fit the role of the weight best."""
    limited: list[int] = field(default_factory=list)
    """The columns that have a budget."""
    percentile: float = 10.0

    def heading(self, role: str) -> str:
        return self.header.headings[self.of[role]]

    def is_stated(self, role: str) -> bool:
        return self.rank(role) < 0

    def rank(self, role: str) -> int:
        one = self.header.meanings.get(self.of[role])
        return one.rank if one else BY_WORDS

    def error(self, message: str) -> ValueError:
        return self.grid.error(message, self.header.row)

    def doubt(self, role: str, columns: list[int]) -> ValueError:
        headings = [self.header.headings[k] for k in columns]
        advice = " or ".join(column_option(role, heading) for heading in headings[:3])
        advice = "Rename one" if headings[0] == headings[1] else f"Give {advice}"
        return self.error(f"two columns stand for {role!r}: {some(headings)}. {advice}")

    def best(self, columns: list[int]) -> list[int]:
        ranks = {k: self.header.meanings[k].rank for k in columns}
        return [k for k in columns if ranks[k] == min(ranks.values())]

    def claim(self, role: str, columns: list[int]) -> None:
        if len(best := self.best(columns)) > 1:
            raise self.doubt(role, best)
        if best:
            self.of[role] = best[0]

    @property
    def is_schedule(self) -> bool:
        return "predecessors" in self.of or "successors" in self.of


def assign(source: Source, grid: Grid, header: Header) -> Columns:
    columns = Columns(grid, header)
    grid.names = dict(enumerate(header.headings))
    for role in ROLES:
        if role not in _SETTLED_APART:
            columns.claim(role, header.having(role))
    _claim_items(columns)
    _tell_order_from_need(source, columns)
    _claim_estimates(source, columns)
    _check_percentiles(columns)
    _check_units(columns)
    taken = columns.of.values()
    means = [k for k in header.having("mean") if header.meanings[k].kind == "weight"]
    for fitting in header.having("weight"), means:
        columns.costs = columns.costs or columns.best([k for k in fitting if k not in taken])
    return columns


def _claim_items(columns: Columns) -> None:
    """Without a heading that names items, they are the first column of text."""
    grid, header = columns.grid, columns.header
    if named := [k for k in header.having("i") if sample(grid, header, k)] or header.having("i"):
        names = [k for k in named if split(header.headings[k])[0] != "id"]
        if columns.is_schedule or "requires" in columns.of:  # where `ID` is there to be referred to
            named = [k for k in named if header.meanings[k].rank < 0] or names or named
        return columns.claim("i", named)
    free = [k for k in range(len(header.headings)) if k not in header.meanings]
    texts = [k for k in free if sample(grid, header, k) and not holds_numbers(grid, header, k)]
    if not texts:
        example = header.headings[free[0]] if free else "HEADING"
        raise columns.error(f"no column names the items. Give {column_option('i', example)}")
    columns.of["i"] = min(texts, key=lambda k: is_description(header.headings[k]))
    return None


def _tell_order_from_need(source: Source, columns: Columns) -> None:
    """Activities wait for each other, and projects need each other, in much the same words."""
    header, options = columns.header, source.options
    kinds = {one.kind for one in header.meanings.values() if one.subject != "value"}
    selects = options.capacity is not None or options.choose is not None
    role = "predecessors" if "predecessors" in columns.of else "requires"
    if role not in columns.of or columns.is_stated(role):
        return
    if role == "predecessors":
        if not selects and "value" not in kinds:
            return
    elif selects or "value" in kinds or "successors" in columns.of:
        return
    elif {header.meanings[k].kind for k in header.having(*_QUANTITIES)} == {"duration"}:
        columns.of["predecessors"] = columns.of.pop(role)
        return
    elif "duration" not in kinds and roles.ACTIVITIES.isdisjoint(words_of(columns.heading("i"))):
        return
    heading = columns.heading(role)
    raise columns.error(
        f"{quoted(heading)} can be read in two ways. For the length of a schedule, give "
        f"{column_option('predecessors', heading)}. For items that are chosen only with others, "
        f"give {column_option('requires', heading)}"
    )


def _claim_estimates(source: Source, columns: Columns) -> None:
    chosen = Objective(columns.header, source.options, is_schedule=columns.is_schedule)
    if len(rivals := chosen.candidates()) > 1:
        raise _rivals(columns, rivals)
    places = list(dict.fromkeys(chosen.bare + [k for group in rivals for k in group]))
    columns.claim("value", [k for k in places if k in chosen.plain])
    places = _one_pair_of_percentiles(columns, places)
    for role in STATISTICS:
        columns.claim(role, [k for k in places if columns.header.meanings[k].role == role])
    if columns.of.keys().isdisjoint(roles.ESTIMATES):
        _take_cost_for_value(source, columns)
    _check_sense(source, columns)


def _rivals(columns: Columns, groups: list[list[int]]) -> ValueError:
    if all(len(group) == 1 for group in groups):
        return columns.doubt("value", [group[0] for group in groups])
    header = columns.header
    firsts = [(header.meanings[group[0]].role, header.headings[group[0]]) for group in groups]
    advice = " or ".join(column_option(*first) for first in firsts[:3])
    return columns.error(
        f"{some([heading for _, heading in firsts])} estimate different quantities, and only one "
        f"can be the objective. Give {advice}"
    )


def _take_cost_for_value(source: Source, columns: Columns) -> None:
    """The weights of a list of edges are its values, and so are costs that are to be minimised."""
    grid, header = columns.grid, columns.header
    costs = [] if columns.is_schedule else header.having("weight") or header.having("duration")
    taken = {*columns.of.values(), *header.having("i")}
    numeric = [k for k in range(len(header.headings)) if holds_numbers(grid, header, k)]
    others = [k for k in numeric if k not in taken and k not in costs[:1]]
    is_meant = source.options.sense is not None or "j" in columns.of
    if not costs or (others and not is_meant):
        candidates = [header.headings[k] for k in [*others[:3], *costs[:1]]] or ["HEADING"]
        advice = " or ".join(column_option("value", heading) for heading in candidates)
        what = "durations" if columns.is_schedule else "values"
        raise columns.error(f"no heading says which column holds the {what}. Give {advice}")
    columns.claim("value", costs)
    source.warn(f"Column {quoted(columns.heading('value'))} was taken for the values.")


def _check_sense(source: Source, columns: Columns) -> None:
    is_edge_list = "j" in columns.of and "value" in columns.of and columns.rank("value") < BY_WORDS
    if columns.is_schedule or source.options.sense or is_edge_list:
        return
    for role in (role for role in roles.AMOUNTS if role in columns.of):
        one = columns.header.meanings[columns.of[role]]
        if one.kind in ("weight", "duration") and one.subject not in roles.PLAIN_WEIGHTS:
            raise columns.error(
                f"the objective would be {quoted(columns.heading(role))}, and tables maximise. "
                f"Give {SENSES}"
            )


def _one_pair_of_percentiles(columns: Columns, chosen: list[int]) -> list[int]:
    """Of several pairs, the user names one; one end is enough for that."""
    meanings = columns.header.meanings
    ends = [k for k in chosen if meanings[k].role in ("p10", "p90")]
    tails = {k: round(50 - abs((meanings[k].percentile or 10) - 50), 6) for k in ends}
    stated = {tails[k] for k in ends if meanings[k].rank < 0}
    sides = [{tails[k] for k in ends if meanings[k].role == role} for role in ("p10", "p90")]
    if not (wanted := stated or sides[0] & sides[1]):  # no pair, which is told later
        firsts = {meanings[k].role: k for k in reversed(ends)}
        return [k for k in chosen if k not in tails or k in firsts.values()]
    chosen = [k for k in chosen if k not in tails or tails[k] in wanted]
    lows = [k for k in ends if k in chosen and meanings[k].role == "p10"]
    if len({tails[k] for k in lows}) > 1:
        headings = columns.header.headings
        advice = " or ".join(column_option(f"p{tails[k]:g}", headings[k]) for k in lows[:3])
        raise columns.error(f"one pair of percentiles sets the law. Give {advice}")
    return chosen


def _check_percentiles(columns: Columns) -> None:
    ends = [role for role in ("p10", "p90") if role in columns.of]
    if not ends:
        return
    levels = [columns.header.meanings[columns.of[role]].percentile or 0 for role in ends]
    headings = [columns.heading(role) for role in ends]
    if abs(sum(levels) - 100) > 1e-6:
        others = columns.of.keys() - ends
        has_law = "value" in others or any(needed <= others for needed in roles.SPREADS)
        if has_law and {"low", "high", "min", "max"}.isdisjoint(words_of(" ".join(headings))):
            columns.of = {role: k for role, k in columns.of.items() if role in others}
            return
        raise columns.error(
            f"percentiles come in a symmetric pair, such as P10 and P90, but here are "
            f"{some(headings)}. Name the other end, as in "
            f"{column_option(f'p{100 - levels[0]:g}', 'HEADING')}"
        )
    columns.percentile = levels[0]


def _check_units(columns: Columns) -> None:
    """Refuse `mean (k€)` beside `std (€)`, and `std (%)` beside `mean`."""
    headings = [columns.heading(role) for role in roles.AMOUNTS if role in columns.of]
    if clash := different_units(headings):
        raise columns.error(f"the columns {quoted(clash[0])} and {quoted(clash[1])} differ in unit")


def different_units(headings: list[str]) -> list[str]:
    """Two of the headings whose units clash, if there are such."""

    def money(heading: str) -> object:
        text = " ".join(words_of(heading))
        text = text.replace("eur", "€").replace("usd", "$").replace("gbp", "£")
        signs = frozenset(re.findall("[$€£¥]|chf", heading.casefold() + text))
        scale = _SCALES.search(re.sub("[$€£]", " ", text))
        return (signs, scale and scale.lastindex) if signs else None

    def time(heading: str) -> object:
        found = re.search(r"hour|day|week|month", split(heading)[1] or heading.casefold())
        return found and found[0]

    def size(heading: str) -> object:
        found = _SCALES.fullmatch(split(heading)[1])
        return found and found.lastindex

    for unit in is_percent, money, size, time:
        units = {unit(heading): heading for heading in headings}
        units.pop(None, None)
        if len(units) > 1:
            return list(units.values())[:2]
    return []


def warn_of_unused(source: Source, columns: Columns, used: set[int]) -> None:
    """Name the columns that played no part, unless they are empty or only describe the items."""
    grid, header = columns.grid, columns.header
    used = used | {k for heading in source.options.ignore or () for k in header.find(heading)}
    idle = [k for k in columns.costs if k not in used and grid.has_content(header.row + 1, k)]
    if idle and not columns.is_schedule and source.options.capacity is None:
        names = some([header.headings[k] for k in idle])
        subject = f"Column {names} has" if len(idle) == 1 else f"Columns {names} have"
        source.warn(f"{subject} no effect without capacity= (--capacity).")
    used |= set(idle) if source.options.capacity is None or columns.is_schedule else set()
    unused = [
        heading
        for k, heading in enumerate(header.headings)
        if heading and k not in used and not _only_describes(grid, header, k)
        if grid.has_content(header.row + 1, k)
    ]
    if unused:
        source.warn(
            f"Ignored columns: {some(unused, 20)}. Give a column its role with columns= (--column "
            f"ROLE=HEADING), or set it aside, as in {ignore_option(unused[0])}."
        )


def _only_describes(grid: Grid, header: Header, column: int) -> bool:
    """`Team` does, and so does `Team name`, but `Team size` is a number that might be limited."""
    heading = header.headings[column]
    if not is_description(heading):
        return False
    last = [word for word in words_of(heading) if not word.isdigit()][-1:]
    return is_description("".join(last) or heading) or not holds_numbers(grid, header, column)
