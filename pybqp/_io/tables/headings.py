"""What one heading says, by its words: `Annual_Benefit_USD`, `NPV low`, `Low (P10)`."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from pybqp._io.tables import roles
from pybqp._io.tables.roles import ROLES

BY_WORDS = 10
"""The ranks from here on are those of headings that were understood by their words."""

_UNIT = re.compile(r"[(\[]([^()\[\]]*)[)\]]$|(?<=[ _])(?:in )?(k?[$€£¥]|k?eur|k?usd|gbp|chf)$")
_BARE_PERCENT = re.compile(r"(?<![\d.])(\d\d?(?:\.\d)?) ?%")
_LONGEST_PHRASE = 4


def _ranked(field: str) -> list[tuple[str, str, int]]:
    return [
        (phrase.strip(), name, rank)
        for name, role in ROLES.items()
        for rank, phrases in enumerate(getattr(role, field).split("|"))
        for phrase in phrases.split(",")
        if phrase.strip()
    ]


_ALONE = {phrase.replace(" ", ""): (role, rank) for phrase, role, rank in _ranked("alone")}
_PHRASES = {phrase: (role, rank) for phrase, role, rank in _ranked("words")}
_ITEM_WORDS = {phrase: rank for phrase, role, rank in _ranked("words") if role == "i"}


class Meaning(NamedTuple):
    """A heading's role, if any. A statistic is one of `subject`, a quantity of some `kind`."""

    role: str = ""
    rank: int = BY_WORDS
    subject: str = ""
    kind: str = ""
    percentile: float | None = None


def words_of(text: str) -> list[str]:
    spaced = re.sub(
        r"(?<=[a-z])(?=[A-Z][a-z]|[A-Z]{2})|(?<=[A-Z]{2})(?=[A-Z][a-z])", " ", text[:100]
    )
    return re.findall(r"[^\W\d_]+|\d+", _folded(spaced))


def split(heading: str) -> tuple[str, str]:
    """The name and the unit in a heading such as `Std. dev. (k€)`."""
    text = _folded(heading)
    unit = _UNIT.search(text)
    name = re.sub(r"[\W_]", "", text[: unit.start()] if unit else text)
    return name, (unit[1] or unit[2] or "").replace(" ", "") if unit else ""


def is_percent(heading: str) -> bool:
    text = _BARE_PERCENT.sub("", roles.PERCENTILE.sub("", _folded(heading)))
    return "%" in text or not roles.PERCENT.isdisjoint(words_of(text))


def is_description(heading: str) -> bool:
    return meaning(heading).role == "i" or not roles.DESCRIPTIONS.isdisjoint(words_of(heading))


@lru_cache(maxsize=4096)
def meaning(heading: str) -> Meaning:
    text, (name, unit) = _folded(heading), split(heading)
    if found := roles.PERCENTILE.search(text):
        return _percentile(float(found[1] or found[2]), text.replace(found[0], " "))
    if found := _BARE_PERCENT.search(text):  # beside `NPV`, it would be a discount rate
        rest = text.replace(found[0], " ")
        if not words_of(rest) or _by_words(words_of(rest)).role in ("low", "mode", "high"):
            return _percentile(float(found[1]), rest)
    if heading.strip() == "#":
        return Meaning("i", BY_WORDS + 9)
    spoken = _by_words(words_of(heading))
    qualified = spoken.role in roles.STATISTICS and name in _ALONE and unit
    if name in _ALONE and not (qualified and ROLES[_ALONE[name][0]].cells == "quantity"):
        role, rank = _ALONE[name]
        if ROLES[role].cells == "quantity":
            return Meaning(role, rank, spoken.subject, role)
        return spoken if qualified and spoken.kind in ("value", "weight") else Meaning(role, rank)
    if not spoken.role and unit:
        return _by_words(words_of(text[: max(text.rfind("("), text.rfind("["), 0)]))
    return spoken


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text[:100]).casefold().strip()


def _percentile(level: float, rest: str) -> Meaning:
    words = words_of(rest)
    if not 0 < level < 100:
        return Meaning()
    others = [phrase for phrase in _phrases(words) if _cells(phrase) != "statistic"]
    role = "p50" if level == 50 else "p10" if level < 50 else "p90"
    return Meaning(role, BY_WORDS, *_quantity(others), level)


def _phrases(words: list[str]) -> list[str]:
    """The words, joined where they make a known phrase, and without fillers."""
    phrases, k = [], 0
    while k < len(words):
        sizes = range(min(_LONGEST_PHRASE, len(words) - k), 1, -1)
        size = next((n for n in sizes if " ".join(words[k : k + n]) in _PHRASES), 1)
        phrases.append(" ".join(words[k : k + size]))
        k += size
    return [phrase for phrase in phrases if phrase not in roles.FILLERS]


def _cells(phrase: str) -> str:
    return ROLES[_PHRASES[phrase][0]].cells if phrase in _PHRASES else ""


def _quantity(phrases: list[str]) -> tuple[str, str]:
    """The subject that some phrases name, and its kind: `cost savings` are a value."""
    known = [_PHRASES[phrase] for phrase in phrases if _cells(phrase) == "quantity"]
    kinds = [role for role, _ in known if role != "duration"] or [role for role, _ in known]
    plain = [phrase for phrase in phrases if _PHRASES.get(phrase) != ("duration", 2)]
    return " ".join(plain), kinds[-1] if kinds else ""


def _by_words(words: list[str]) -> Meaning:
    phrases = [phrase for phrase in _phrases(words) if phrase not in roles.PERCENT]
    if not phrases or phrases[-1] in roles.DESCRIPTIONS or words[0] in roles.REMARKS:
        return Meaning()
    known = {phrase: _PHRASES[phrase] for phrase in phrases if phrase in _PHRASES}
    found = {role for role, _ in known.values()}
    if (
        "chance" in found
        and set(phrases) - set(known) <= {"rate"}
        and found <= {*roles.SHARES, "i"}
    ):
        return Meaning("chance")
    if not roles.MEASURES.isdisjoint(words):
        return Meaning()
    if all(phrase in _ITEM_WORDS for phrase in phrases) and phrases != ["investment"]:
        ranks = [_ITEM_WORDS[phrase] for phrase in phrases]
        return Meaning("i", BY_WORDS + 2 * max(ranks) + (min(ranks) > 0))
    if statistics := [phrase for phrase in known if _cells(phrase) == "statistic"]:
        named = {known[phrase][0] for phrase in statistics}
        named -= {"mean"} if len(named) > 1 else set()
        if len(named) > 1:
            return Meaning()
        rank = BY_WORDS + min(known[phrase][1] for phrase in statistics)
        return Meaning(named.pop(), rank, *_quantity([p for p in phrases if p not in statistics]))
    subject, kind = _quantity(phrases)
    if kind and found.isdisjoint(roles.SHARES):
        rank = min(rank for role, rank in known.values() if role == kind)
        return Meaning(kind, BY_WORDS + rank, subject, kind)
    found -= {"i"}
    if "probability" in found:
        found -= {"scenario"}
    is_plain = all(phrase in known or phrase in _ITEM_WORDS for phrase in phrases)
    return Meaning(found.pop()) if len(found) == 1 and is_plain else Meaning()
