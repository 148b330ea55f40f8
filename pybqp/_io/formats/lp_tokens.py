"""The words of an LP file, as signs, numbers and names.

CPLEX ends a name at a sign, as in `a-b`. Gurobi ends it at a space, and writes `x[a-b]` and `1st`.
So a word is one name if the file declares it as one, and brackets that touch a name belong to it.
"""

from __future__ import annotations

import re
from typing import TypeAlias

Token: TypeAlias = str | float

SIGNS = {"+": 1.0, "-": -1.0}
RELATIONS = {
    "<": "<=",
    "<=": "<=",
    "=<": "<=",
    ">": ">=",
    ">=": ">=",
    "=>": ">=",
    "=": "=",
    "==": "=",
}
MARKS = {*SIGNS, *RELATIONS, "*", "^", "/", "[", "]", ":", "->", ""}

_LOOKAHEAD = 8
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_LETTER = r"[^-+*^<>=:;\[\]]"
_PART = re.compile(
    rf"({_NUMBER})|(->|[<>=]=|=[<>]|[-+*^/<>=:\[\]])|;|"
    rf"((?:{_LETTER}|\[(?:[^\[\]]|\[[^\[\]]*\])*\])+)"
)
_COMMENT = re.compile(r"\\.*|(?<!\S)/\*(?s:.*?)(?:\*/|\Z)")
_DECLARATIONS = re.compile(r"^[ \t]*(?:bin(?:ary|aries)?|gen(?:erals?)?|integers?)\b", re.I | re.M)
_NO_NAME = re.compile(rf"{_NUMBER}\Z|[-+*^/\[\]]|.*[<>=:]|.*;\Z")


class Tokens:
    """A cursor. `now` is the next token to be taken, and the empty text past the last."""

    def __init__(self, text: str) -> None:
        text = _COMMENT.sub(lambda found: "\n" * found[0].count("\n"), text)
        declared = _DECLARATIONS.search(text)
        words = set(text[declared.start() :].split()) if declared else set()
        self.declared = {word for word in words if not _NO_NAME.match(word)}
        parts: dict[str, list[Token]] = {word: [word] for word in self.declared}
        self._lines = text.split("\n")
        self._tokens: list[Token] = []
        self._line_of: list[int] = []
        for number, line in enumerate(self._lines, 1):
            for word in _label_apart(line.split()):
                self._tokens += parts.get(word) or parts.setdefault(word, _split(word))
            self._line_of += [number] * (len(self._tokens) - len(self._line_of))
        self._tokens += [""] * _LOOKAHEAD
        self._line_of += (self._line_of[-1:] or [1]) * _LOOKAHEAD
        self._at, self.now = 0, self._tokens[0]

    def take(self) -> Token:
        taken = self.now
        self._at += taken != ""
        self.now = self._tokens[self._at]
        return taken

    def peek(self, ahead: int = 1) -> Token:
        return self._tokens[self._at + ahead]

    def line(self, ahead: int = 0) -> int:
        return self._line_of[self._at + ahead]

    def indent(self, ahead: int = 0) -> int:
        text = self._lines[self.line(ahead) - 1]
        return len(text) - len(text.lstrip())

    def starts_line(self) -> bool:
        return self._at == 0 or self.line(-1) < self.line()

    def error(self, message: str) -> ValueError:
        return ValueError(f"line {self.line()}: {message}")


def _label_apart(words: list[str]) -> list[str]:
    """A row's label is not needed, and can hold any sign."""
    if words and words[0].endswith(":") and words[0].count(":") == 1 and len(words[0]) > 1:
        return ["label", ":", *words[1:]]
    return words


def _split(word: str) -> list[Token]:
    return [
        float(number) if number else mark or name
        for number, mark, name in _PART.findall(word)
        if number or mark or name
    ]
