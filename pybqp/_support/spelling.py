"""What a user may have meant by a name that does not exist."""

from __future__ import annotations

import difflib
import reprlib
from collections.abc import Hashable, Iterable
from itertools import islice

MOST_COMPARED, MOST_SUGGESTED, LONGEST_COMPARED = 20_000, 3, 100


def suggestion(wanted: object, known: Iterable[Hashable]) -> str:
    """A sentence with the nearest names, to follow an error's message; empty if none is near."""
    text = _plain(wanted)
    spelled = {_plain(name): name for name in islice(known, MOST_COMPARED)}
    near = difflib.get_close_matches(text, spelled, MOST_SUGGESTED)
    near += [name for name in spelled if len(text) > 2 and text in name and name not in near]
    brief = reprlib.Repr()
    brief.maxstring = LONGEST_COMPARED
    shown = [brief.repr(spelled[name]) for name in near[:MOST_SUGGESTED]]
    return f". Did you mean {' or '.join(shown)}?" if shown else ""


def _plain(name: object) -> str:
    return str(name)[:LONGEST_COMPARED].casefold()
