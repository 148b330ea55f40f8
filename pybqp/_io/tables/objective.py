"""Which columns estimate the objective: one quantity, whose statistics may repeat its name."""

from __future__ import annotations

from pybqp._io.options import Options
from pybqp._io.tables.header import Header
from pybqp._io.tables.headings import BY_WORDS
from pybqp._io.tables.roles import SPREADS, STATISTICS


class Objective:
    """The columns that are `bare` (`Low`), `plain` (`NPV`), or in the `groups` (`NPV low`)."""

    def __init__(self, header: Header, options: Options, *, is_schedule: bool) -> None:
        self._meanings = meanings = header.meanings
        self._kind = "duration" if is_schedule else "value"
        budgets = {k for heading in options.budgets for k in header.find(heading)}
        fitting = [k for k in header.having("value", "duration", *STATISTICS) if k not in budgets]
        statistics = [k for k in fitting if meanings[k].role in STATISTICS]
        self._stated = [k for k in fitting if meanings[k].rank < 0]
        self.bare = [k for k in statistics if not meanings[k].subject]
        self.plain = [k for k in self._stated if k not in statistics]
        for role in self._kind, "value":
            self.plain = self.plain or [k for k in fitting if meanings[k].role == role]
        self._drop_strays()
        self.groups: dict[str, list[int]] = {}
        for k in statistics:
            if meanings[k].subject:
                self.groups.setdefault(meanings[k].subject, []).append(k)
        for k in self.plain:
            self.groups.get(meanings[k].subject, []).append(k)

    def candidates(self) -> list[list[int]]:
        """Each set of columns that could be the objective, together with the bare ones."""
        if self._stated:
            return [self._with_stated()]
        if self._is_spread([]):
            return [self._with_bare()]
        meanings = self._meanings
        named = [group for group in self.groups.values() if meanings[group[0]].kind == self._kind]
        best = min((meanings[k].rank for k in self.plain), default=BY_WORDS)
        lone = [[k] for k in self.plain if meanings[k].rank == best]
        if spread := [group for group in named if self._is_spread(group)]:
            apart = [one for one in lone if not any(one[0] in group for group in spread)]
            return spread + (apart if best < BY_WORDS else [])
        if best < BY_WORDS:
            return lone
        partial = [group for group in named if set(group).isdisjoint(self.plain)]
        centres = [[k] for group in partial for k in self._among(group, "mean", "mode", "p50")]
        return centres + lone or [group for group in self.groups.values() if self._is_spread(group)]

    def _drop_strays(self) -> None:
        """A lone `Median` or `Upside` is no part of a law that plainer headings complete."""
        exact = [k for k in self.bare + self.plain if self._meanings[k].rank < BY_WORDS]
        found = {self._meanings[k].role for k in exact}
        loose = [k for k in self.bare if k not in exact]
        is_whole = (
            found == {"value"} or found >= {"mean", "std"} or found >= {"low", "mode", "high"}
        )
        if is_whole and len(loose) == 1 and self._among(loose, "p50", "low", "high"):
            self.bare.remove(loose[0])

    def _with_stated(self) -> list[int]:
        subjects = {self._meanings[k].subject for k in self._stated}
        grouped = [k for subject in subjects for k in self.groups.get(subject, ())]
        plain = [k for k in self.plain if "" in subjects or self._meanings[k].subject in subjects]
        return self._stated + grouped + plain

    def _with_bare(self) -> list[int]:
        """Beside `Low` and `High` without a middle, `Likely NPV` or `Duration` may be one."""
        chosen = [k for k in self.plain if self._meanings[k].rank < BY_WORDS]
        if self._among(self.bare, "mode", "mean", "p50"):
            return chosen
        lone = [group[0] for group in self.groups.values() if len(group) == 1]
        lone = [k for k in lone if self._meanings[k].kind == self._kind]
        middles = self._among(lone, "mode", "p50")
        return chosen + (middles or self._among(lone, "mean") or self.plain)

    def _among(self, columns: list[int], *roles: str) -> list[int]:
        return [k for k in columns if self._meanings[k].role in roles]

    def _is_spread(self, group: list[int]) -> bool:
        found = {"value" if k in self.plain else self._meanings[k].role for k in group + self.bare}
        return any(needed <= found for needed in SPREADS)
