"""Comments that hold a part of the problem, since its format has no place for it."""

from __future__ import annotations

import re

from pybqp._io.draft import Draft
from pybqp._io.phrases import quoted
from pybqp._io.source import Source, line_at

_MARKS = {
    **dict.fromkeys(("biqmac", "orlib", "rudy", "kcluster", "qkp", "qaplib", "coo"), rb"#"),
    **{"matrix": rb"[#%]", "qbsolv": rb"[c#]", "lp": rb"\\", "mps": rb"\*"},
}
_STATE_THEIR_SENSE = ("lp", "mps")
_NUMBER = rb"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
_QOBLIB_OFFSET = re.compile(rb"#\s*ObjectiveOffset[\s:=]+(%b)\s*" % _NUMBER, re.I)
_OFFSET = re.compile(rb"(?:offset|constant)\b[^\d\n]{0,20}?(%b)" % _NUMBER, re.I)
_SENSE = re.compile(rb"\b(max|min)imi[sz]", re.I)


def heed(source: Source, format: str, draft: Draft) -> None:
    """Apply QOBLIB's constant, and warn of any other constant or sense that a comment states."""
    if format not in _MARKS or source.data.startswith((b"PK", b"\x93")):
        return
    text, mark = source.text, _MARKS[format]
    if len(text) > 2 * len(source.head):  # the comments of a long file are at its ends
        text = source.head + b"\n" * text.count(b"\n", len(source.head), -4096) + text[-4096:]
    for comment in re.finditer(rb"^[ \t]*(%b.*)" % mark, text, re.M):
        remark, offset, sense = comment[1], _OFFSET.search(comment[1]), _SENSE.search(comment[1])
        if (stated := _QOBLIB_OFFSET.fullmatch(remark)) and draft.kind in ("quadratic", "ising"):
            draft.offset += float(stated[1])
            source.notes.append(f"The constant {stated[1].decode()} comes from a comment.")
        elif offset and float(offset[1]) not in (0, draft.offset):
            source.warn(f"{_cite(text, comment)} names a constant, which was not added.")
        word = sense[1].decode().lower() if sense else draft.sense
        if word != draft.sense and format not in _STATE_THEIR_SENSE and not source.options.sense:
            source.warn(
                f"{_cite(text, comment)} speaks against this format's sense, {draft.sense!r}. "
                f"To follow it, give sense={word!r} (--{word}imize)."
            )


def _cite(text: bytes, comment: re.Match[bytes]) -> str:
    words = quoted(comment[1].decode(errors="replace").strip())
    return f"The comment {words} on line {line_at(text, comment.start())}"
