"""Finding a table's header among titles and notes."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from pybqp._io.options import Options
from pybqp._io.tables import roles
from pybqp._io.tables.grid import Grid
from pybqp._io.tables.headings import BY_WORDS, Meaning, meaning, split
from pybqp._io.tables.spelling import PLACEHOLDERS, is_number

SEARCHED_ROWS = 100
_SAMPLED_ROWS = 30
_NUMERIC = (*roles.ESTIMATES, "weight", "duration")
_MAY_SPEAK = re.compile(r"[^\W\d_eE]|[%#]")


@dataclass
class Header:
    """`meanings` holds the columns that may have a role, whether by their words or by an option."""

    row: int
    headings: list[str]
    meanings: dict[int, Meaning]
    is_draws: bool = False

    def having(self, *names: str) -> list[int]:
        """The columns that fit any of these roles, best first."""
        found = [k for k, one in self.meanings.items() if one.role in names]
        return sorted(found, key=lambda k: self.meanings[k].rank)

    def find(self, heading: str) -> list[int]:
        """The columns that a user may mean by a heading: as spelt, or else more loosely."""
        for key in str.strip, _plain, lambda text: split(text)[0]:
            if found := [k for k, h in enumerate(self.headings) if h and key(h) == key(heading)]:
                return found
        return []


def find_header(grid: Grid, options: Options) -> Header | None:
    """The last row that names items and numbers, before any numbers stand below such a row."""
    best: Header | None = None
    for row in np.flatnonzero(grid.filled[:SEARCHED_ROWS] > 1).tolist():
        if best and any(is_number(grid.cells.cell(row, k)) for k in _numeric(best)):
            lower = _header_at(grid, row, options)
            if row > best.row + 1 or not lower or lower.headings == grid.row(row):
                break
        found = _header_at(grid, row, options)
        if found and (not best or len(found.meanings) >= len(best.meanings)):
            best = found
    return best


def find_turned(grid: Grid, options: Options) -> tuple[Grid, Header] | None:
    """A table with a column an item and its headings down the side, as models for Solver have."""
    if grid.delimiter == " " or (turned := grid.turned()) is None:
        return None
    header = find_header(turned, options)
    if not header or header.row or header.is_draws or _is_matrix(turned, header):
        return None
    return turned, header


def sample(grid: Grid, header: Header, column: int) -> list[str]:
    """The first cells of a column that are not empty."""
    rows = range(header.row + 1, min(header.row + 1 + _SAMPLED_ROWS, len(grid)))
    cells = (grid.cells.cell(row, column) for row in rows)
    return [cell for cell in cells if cell and cell.casefold() not in PLACEHOLDERS]


def holds_numbers(grid: Grid, header: Header, column: int) -> bool:
    return any(map(is_number, sample(grid, header, column)))


def _plain(text: str) -> str:
    return re.sub(r"[\s_]", "", text.casefold())


def _numeric(header: Header) -> list[int]:
    return list(range(1, len(header.headings))) if header.is_draws else header.having(*_NUMERIC)


def _header_at(grid: Grid, row: int, options: Options) -> Header | None:
    cells = grid.row(row)
    if not _MAY_SPEAK.search("".join(cells)) and not (row and _groups(grid, row)):
        return None
    header = Header(row, _with_groups(grid, row, cells), {})
    header.meanings = _meanings(header, options)
    _drop_unfit(grid, header, options)
    numeric = _numeric(header)
    is_exact = all(
        any(header.meanings[k].rank < BY_WORDS for k in columns)
        for columns in (header.having("i"), numeric)
    )
    if is_exact:
        return header
    if _is_matrix(grid, header) or (grid.delimiter == " " and cells[0].startswith(("#", "%"))):
        return None
    if _is_draws(grid, header):
        return header
    if header.having("i"):
        is_network = header.having("predecessors", "successors")
        return (
            header if is_network or any(holds_numbers(grid, header, k) for k in numeric) else None
        )
    estimates = [k for k in header.having(*roles.ESTIMATES) if holds_numbers(grid, header, k)]
    has_numbers = sum(is_number(cell) for cell in header.headings) > len(header.meanings)
    return header if estimates and grid.delimiter != " " and not has_numbers else None


def _meanings(header: Header, options: Options) -> dict[int, Meaning]:
    ignored = {k for heading in options.ignore or () for k in header.find(heading)}
    texts = {k: text for k, text in enumerate(header.headings) if k not in ignored}
    found = {k: meaning(text) for k, text in texts.items() if _MAY_SPEAK.search(text)}
    names = {split(texts[k])[0]: k for k in reversed(found)}
    if {"i", "item", "project", "j", "with"}.isdisjoint(names):
        for first, second in roles.COUPLES:
            if first in names and second in names:
                found[names[first]], found[names[second]] = Meaning("i", 0), Meaning("j", 0)
    if any(one.role in ("predecessors", "successors") for one in found.values()):
        for triple in (triple for triple in roles.TRIPLES if set(triple) <= set(names)):
            for name, role in zip(triple, ("low", "mode", "high"), strict=True):
                found[names[name]] = Meaning(role)
    for role, heading in (options.columns or {}).items():
        for k in header.find(heading)[:1]:
            own, stated = meaning(header.headings[k]), meaning(role)
            name = role if role in roles.ROLES and not stated.percentile else stated.role
            found[k] = Meaning(name, -1, own.subject, own.kind, stated.percentile)
    return {k: one for k, one in found.items() if one.role}


def _drop_unfit(grid: Grid, header: Header, options: Options) -> None:
    """Forget the roles that lack their company, and guesses that a column's text belies."""
    present = {one.role for one in header.meanings.values()}
    present |= {"distribution"} if options.distribution else set()
    for k, one in list(header.meanings.items()):
        needs = roles.ROLES[one.role].needs
        if one.rank >= 0 and needs and present.isdisjoint(needs):
            del header.meanings[k]
        elif one.rank >= BY_WORDS and one.role in (*_NUMERIC, *roles.SHARES):
            cells = sample(grid, header, k)
            if cells and not any(char.isdigit() or char == "=" for char in "".join(cells)):
                del header.meanings[k]


def _groups(grid: Grid, row: int) -> list[str]:
    """The row above, if it heads groups of columns: `NPV` over `Low` and `High`."""
    if grid.lines[row - 1] + 1 != grid.lines[row] or any(map(is_number, grid.row(row - 1)[:50])):
        return []
    above = grid.row(row - 1)
    return above if any(meaning(cell).kind for cell in above[1:50]) else []


def _with_groups(grid: Grid, row: int, cells: list[str]) -> list[str]:
    if not (above := _groups(grid, row) if row else []):
        return cells
    width, group, joined = max(len(above), len(cells)), "", []
    for k in range(width):
        top, cell = grid.cells.cell(row - 1, k), grid.cells.cell(row, k)
        is_part = meaning(cell).role in roles.STATISTICS and not meaning(cell).subject
        is_part |= bool(re.fullmatch(r"(?:FY ?)?(?:19|20)\d\d|(?:Y|Year ?|Q)\d\d?", cell))
        if is_number(cell) and not is_part:
            return cells
        group = (top or group) if is_part and top != cell else ""
        joined.append(f"{group} {cell}" if group else cell or top)
    spans = any(
        not grid.cells.cell(row - 1, k) and joined[k] != cell for k, cell in enumerate(cells)
    )
    return joined if spans else cells


def _is_matrix(grid: Grid, header: Header) -> bool:
    """Whether the headings come again down the side."""
    across = {_plain(heading) for heading in header.headings if heading}
    if header.row + 1 < len(grid):  # the labels may be a row lower
        below = [cell for cell in grid.row(header.row + 1) if cell]
        across |= set() if any(map(is_number, below)) else set(map(_plain, below))
    for k, own in enumerate(header.headings[:3]):
        down = [_plain(cell) for cell in sample(grid, header, k)]
        if len(across.intersection(down) - {_plain(own)}) >= max(2, len(down) / 2):
            return True
    return False


def _is_draws(grid: Grid, header: Header) -> bool:
    """A column an item and a row a draw, which one column counts."""
    first = next(k for k, heading in enumerate([*header.headings, "end"]) if heading)
    counts = header.having("draw", "scenario")[:1]
    is_stated = bool(counts) and header.meanings[counts[0]][:2] == ("draw", -1)
    is_counted = counts == [first] or bool(header.having("draw"))
    if not is_stated and (not is_counted or header.having("i")):
        return False
    others = [k for k, heading in enumerate(header.headings) if heading and k != counts[0]]
    items = [k for k in others if header.meanings.get(k, Meaning()).rank >= BY_WORDS]
    header.is_draws = any(holds_numbers(grid, header, k) for k in items[:SEARCHED_ROWS])
    return header.is_draws
