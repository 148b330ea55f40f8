"""Finding a table's header, and the role of each column."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass

import numpy as np

from pybqp._io.phrases import quoted, some
from pybqp._io.tables.grid import Grid

SEARCHED_ROWS = 100
TOTAL = re.compile(r"(grand ?)?(totals?|sum|summe|gesamt|totale|totaal|somme|suma):?", re.I)

# Each role's headings, in ranks split by "|". Of two columns that fit, the earlier rank wins.
_HEADINGS = {
    "i": "i | item | project itemname projectname asset variable var node | name | label | id",
    "j": "j | with | withitem withproject pairedwith partner other otheritem",
    "value": "value | coefficient coef coeff profit benefit payoff npv bias | q",
    "mean": "mean | average avg expected expectedvalue expectation mu μ",
    "std": "std | sd | stdev stddev standarddeviation stdeviation stddeviation sigma σ",
    "low": "low | min | minimum lower lowest lo lowerbound | pessimistic worst worstcase",
    "mode": "mode | likely | mostlikely likeliest peak ml | bestguess base basecase",
    "high": "high | max | maximum upper highest hi upperbound | optimistic best bestcase",
    "weight": "weight | cost | weights costs | size",
    "scenario": "scenario | sample observation",
    "distribution": "distribution | dist",
    "scale": "scale",
    "loc": "loc",
    "alpha": "alpha | α",
    "probability": "probability | prob | p",
}
_RANKS = {
    heading: (role, rank)
    for role, ranks in _HEADINGS.items()
    for rank, headings in enumerate(ranks.split("|"))
    for heading in headings.split()
}
# Headings that name the two items only when both are there.
_COUPLES = (
    "source target, from to, row column, row col, u v, first second, item1 item2, itema itemb, "
    "itemi itemj, project1 project2, projecta projectb, node1 node2, var1 var2"
)
_NEED_DISTRIBUTION = ("scale", "loc", "alpha", "probability")
AMOUNTS = ("value", "mean", "std", "low", "mode", "high", "scale", "loc")
_UNIT = re.compile(r"[(\[]([^()\[\]]*)[)\]]$|(?<=[ _])(?:in )?(k?[$€£¥]|k?eur|k?usd|gbp|chf)$")


@dataclass
class Header:
    row: int
    headings: list[str]
    claims: dict[str, list[int]]
    """For each role, the columns whose headings fit it best."""

    def columns(self, grid: Grid) -> dict[str, int]:
        """The column of each role."""
        for role, (first, *others) in self.claims.items():
            if others:
                both = some([self.headings[first], self.headings[others[0]]])
                raise grid.error(f"two columns stand for {role!r}: {both}. Rename one", self.row)
        columns = {role: claims[0] for role, claims in self.claims.items()}
        self._check_units(grid, [columns[role] for role in AMOUNTS if role in columns])
        return columns

    def _check_units(self, grid: Grid, columns: list[int]) -> None:
        """Refuse `mean (k€)` beside `std (€)`, and `std (%)` beside `mean`."""
        headings = [self.headings[column] for column in columns]
        units = {_split(heading)[1]: heading for heading in headings}
        if "%" not in units:
            units = {
                unit: text for unit, text in units.items() if re.search("[$€£¥]|eur|usd", unit)
            }
        if len(units) > 1:
            first, second, *_ = map(quoted, units.values())
            raise grid.error(f"the columns {first} and {second} differ in unit", self.row)


def find_header(grid: Grid) -> Header | None:
    """The first row that names an item's column and a column of numbers."""
    for row in np.flatnonzero(grid.filled[:SEARCHED_ROWS] > 1).tolist():
        headings = grid.row(row)
        claims = _claims([_split(heading)[0] for heading in headings])
        if "i" in claims and not claims.keys().isdisjoint([*AMOUNTS, "alpha", "weight"]):
            return Header(row, headings, claims)
    return None


def _split(heading: str) -> tuple[str, str]:
    """The name and the unit in a heading such as `Std. dev. (k€)`."""
    text = unicodedata.normalize("NFKC", heading[:100]).casefold().strip()
    unit = _UNIT.search(text)
    name = re.sub(r"[\W_]", "", text[: unit.start()] if unit else text)
    return name, (unit[1] or unit[2] or "").replace(" ", "") if unit else ""


def _claims(names: list[str]) -> dict[str, list[int]]:
    ranks = _RANKS
    if {"i", "item", "project", "j", "with"}.isdisjoint(names):
        for first, second in map(str.split, _COUPLES.split(",")):
            if first in names and second in names:
                ranks = ranks | {first: ("i", 0), second: ("j", 0)}
    fits: dict[str, dict[int, list[int]]] = {}
    for column, name in enumerate(names):
        if name in ranks:
            role, rank = ranks[name]
            fits.setdefault(role, {}).setdefault(rank, []).append(column)
    unused = set() if "distribution" in fits else set(_NEED_DISTRIBUTION)
    if "scenario" in fits:
        unused.discard("probability")
    return {role: ranked[min(ranked)] for role, ranked in fits.items() if role not in unused}
