"""Project networks: PSPLIB's single-mode files, and Patterson's format. Resources are left out."""

from __future__ import annotations

import re

import numpy as np

from pybqp._io.draft import Draft
from pybqp._io.formats.words import Words
from pybqp._io.source import Source, line_at
from pybqp._support import limits
from pybqp._support.arrays import Floats, Indices

_NO_RESOURCES = (
    "The limits on resources are ignored: each activity starts once its predecessors have ended. "
    "With the limits, the project can take longer."
)
_JOBS = re.compile(rb"^[ \t]*jobs\b[^:\n]*:[ \t]*(\d{1,18})\s", re.I | re.M)
# A title, the headings, and a rule under them; then the rows, up to the next rule or title.
_TABLE = rb"^[ \t]*%b[ \t]*:?\s*\n[ \t]*(?:job|pro)nr.*\n(?:\s*-{3,}[ \t]*\n)?"
_TABLE_END = re.compile(rb"^[ \t]*(?:\*|(?:PRECEDENCE|REQUESTS|RESOURCE))", re.I | re.M)


def read_psplib(source: Source) -> Draft:
    """A table of `job modes count successors...`, and one of `job mode duration demands...`."""
    text = source.text.replace("\N{NO-BREAK SPACE}".encode(), b" ")
    if (stated := _JOBS.search(text)) is None:
        raise ValueError("the line 'jobs (incl. supersource/sink ): N' is missing")
    limits.check_variables(n := int(stated[1]))

    words = _table(text, "PRECEDENCE RELATIONS")
    rows, jobs = words.numbered_lines(n, "job", base=1, least=3)
    if (modes := words.values[rows + 1] != 1).any():
        message = "only one mode a job can be read, since the duration would depend on a choice"
        raise words.error(message, int(rows[modes.argmax()]))
    before, after = words.lists(jobs, 2, "successor", n, base=1)

    words = _table(text, "REQUESTS/DURATIONS")
    rows, jobs = words.numbered_lines(n, "job", base=1, least=3)
    if n and (uneven := words.widths != np.median(words.widths).astype(int)).any():
        message = "this line has another number of entries than the others"
        raise words.error(message, int(rows[uneven.argmax()]))
    durations = np.empty(n)
    durations[jobs] = _durations(words, rows + 2)
    if words.values.reshape(n, -1 if n else 0)[:, 3:].any():
        source.warn(_NO_RESOURCES)
    if re.search(_title("PROJECT INFORMATION"), text, re.I | re.M):
        projects = _table(text, "PROJECT INFORMATION")
        if projects.values[projects.starts[:-1][projects.widths > 2] + 2].any():
            source.warn("The release date is ignored: the project starts at time 0.")
    return _schedule(durations, before, after)


def read_patterson(source: Source) -> Draft:
    """`n r` and `r` capacities; then each activity's duration, demands, count and successors."""
    words = Words(source.text)
    n = words.count("the number of activities", limits.check_variables)
    resources = words.count("the number of resources")
    words.numbers(resources, "the capacities")
    starts, counts = [], []
    for activity in range(1, n + 1):
        starts.append(words.at)
        # Lists run over several lines, so only this shows that a count was wrong.
        if n > 1 and words.left and not words.begins_line() and words.widths[0] == 2:
            raise words.error(
                f"activity {activity} would begin within this line, so a number is missing or "
                "extra here or above",
                words.at,
            )
        words.numbers(1 + resources, f"the duration and demands of activity {activity}")
        counts.append(words.count(f"the number of successors of activity {activity}"))
        words.numbers(counts[-1], f"the successors of activity {activity}")
    words.finish()
    first, sizes = np.array(starts, np.int32), np.array(counts, np.int32)
    after = words.runs(first + (2 + resources), sizes, "successor", n, base=1)
    if n and words.values[first[:, None] + np.arange(1, 1 + resources)].any():
        source.warn(_NO_RESOURCES)
    return _schedule(_durations(words, first), np.arange(n, dtype=np.int32).repeat(sizes), after)


def _title(title: str) -> bytes:
    return _TABLE % title.encode().replace(b" ", rb"[ \t]+")


def _table(text: bytes, title: str) -> Words:
    """The rows under a title, with their own line numbers."""
    found = list(re.finditer(_title(title), text, re.I | re.M))
    if not found:
        raise ValueError(f"the table {title} is missing, or its headings are; is the file cut off?")
    if len(found) > 1:
        line = line_at(text, found[1].start())
        raise ValueError(f"line {line}: a second table {title}; a file must hold one project")
    start = found[0].end()
    if (end := _TABLE_END.search(text, start)) is None:
        raise ValueError(f"no line of stars ends the table {title}; is the file cut off?")
    return Words(b"\n" * text.count(b"\n", 0, start) + text[start : end.start()])


def _durations(words: Words, places: Indices) -> Floats:
    durations = words.values[places]
    if (negative := durations < 0).any():
        raise words.error("a duration cannot be negative", int(places[negative.argmax()]))
    return durations


def _schedule(durations: Floats, before: Indices, after: Indices) -> Draft:
    labels = range(1, len(durations) + 1)
    return Draft(None, "max", labels, "schedule", durations, precedences=(before, after))
