"""The LP format of CPLEX, as Gurobi, Pyomo, PuLP, DOcplex, dimod and HiGHS write it.

Those writers let a variable be called `end` or `bin`, so a word opens a section only where the
grammar and the layout leave no room for a variable of that name.
"""

from __future__ import annotations

import math

from pybqp._io.draft import Draft
from pybqp._io.formats.lp_tokens import MARKS, RELATIONS, SIGNS, Tokens
from pybqp._io.formats.program import Builder
from pybqp._io.phrases import quoted
from pybqp._io.source import Source
from pybqp._problems.constraints import decimal_sum

_SPELLINGS = {
    "max": "max maximize maximise maximum",
    "min": "min minimize minimise minimum",
    "rows": "subject_to such_that st s.t. st. s.t",
    "bounds": "bounds bound",
    "binary": "binary binaries bin",
    "general": "general generals gen integer integers",
    "semi": "semi semis",
    "end": "end",
    "other": "sos lazy_constraints user_cuts general_constraints pwlobj pwl scenario",
}
_SECTIONS = {
    spelling.replace("_", " "): section
    for section, spellings in _SPELLINGS.items()
    for spelling in spellings.split()
}
_FIRST_WORDS = {spelling.split()[0] for spelling in _SECTIONS}
_INFINITY = ("inf", "infinity")
_MIRRORED = {"<=": ">=", ">=": "<=", "=": "="}


def read_lp(source: Source) -> Draft:
    return _Parser(source).program().draft(source)


class _Parser(Builder):
    def __init__(self, source: Source) -> None:
        super().__init__()
        self._source, self._tokens = source, Tokens(source.text.decode())
        self._margin = self._tokens.indent()
        self._listed: set[str] = set()
        self._read_sections()

    def _read_sections(self) -> None:
        tokens = self._tokens
        if (section := self._open_section()) not in ("max", "min"):
            raise tokens.error("an LP file starts with 'Maximize' or 'Minimize'")
        self.sense = section
        self._objective()
        while (section := self._open_section()) != "end":
            if section in ("max", "min"):
                raise tokens.error("several objectives are not supported")
            if section == "rows":
                while not self._at_section():
                    self._row()
            elif section == "bounds":
                while not self._at_section():
                    self._bound()
            else:
                self._declarations(section)
        rest = tokens.line() if tokens.now != "" else None
        while tokens.now != "":
            if self._keyword()[0] not in ("", "end"):
                raise tokens.error(f"{quoted(tokens.now)} comes after the end of the model")
            tokens.take()
        if rest is not None:
            self._source.warn(f"The text after 'End', from line {rest} on, was not read.")

    def _keyword(self) -> tuple[str, int]:
        """The section that the next words name, and how many they are."""
        first, second = self._tokens.now, self._tokens.peek()
        if isinstance(first, str) and (word := first.lower()) in _FIRST_WORDS:
            if section := _SECTIONS.get(f"{word} {second}".lower()):
                return section, 2
            if word == "semi" and (second, str(self._tokens.peek(2)).lower()) == (
                "-",
                "continuous",
            ):
                return "semi", 3
            if word in _SECTIONS and second != ":":
                return _SECTIONS[word], 1
        return "", 0

    def _open_section(self) -> str:
        tokens, (section, length) = self._tokens, self._keyword()
        if not section:
            raise self._expected("a sign or a new section")
        line = tokens.line()
        words = " ".join(str(tokens.take()) for _ in range(length))
        if f"{tokens.now}{tokens.peek()}{tokens.peek(2)}".lower() == "multi-objectives":
            section, words = "other", "multi-objectives"
        if section == "other" and (words.lower() != "sos" or not self._keyword()[0]):
            raise ValueError(f"line {line}: the section {words!r} is not supported")
        return section

    def _at_section(self) -> bool:
        """At the start of a statement, a variable has a sign or a relation behind it."""
        tokens, (section, length) = self._tokens, self._keyword()
        if length != 1 or tokens.line(1) != tokens.line():
            return bool(section)
        follows = tokens.peek()
        if follows in SIGNS:
            return tokens.now not in self.columns and tokens.indent() <= self._margin
        return follows not in RELATIONS and str(follows).lower() != "free"

    def _expected(self, what: str) -> ValueError:
        if (found := self._tokens.now) == "":
            return self._tokens.error("the file ends without 'End'; is it cut off?")
        shown = quoted(found) if isinstance(found, str) else f"the number {found:g}"
        return self._tokens.error(f"expected {what}, found {shown}")

    def _skip_label(self) -> None:
        tokens = self._tokens
        if tokens.peek() == ":" and tokens.now not in MARKS:
            tokens.take()
            tokens.take()

    def _objective(self) -> None:
        tokens = self._tokens
        self._skip_label()
        alone = tokens.indent() > self._margin and tokens.line(1) > tokens.line()
        if self._at_section() and not (alone and self._keyword()[1] == 1 and self._is_declared()):
            return
        terms, constants = self._expression(in_objective=True)
        for column, weight in terms:
            self.linear[column] += weight
        self.offset = decimal_sum([0.0, *constants])

    def _is_declared(self) -> bool:
        return self._tokens.now in self._tokens.declared and self._keyword()[0] != "binary"

    def _expression(self, *, in_objective: bool) -> tuple[list[tuple[int, float]], list[float]]:
        tokens, terms, constants = self._tokens, list[tuple[int, float]](), list[float]()
        while True:
            weight = self._sign()
            if isinstance(number := tokens.now, float):
                weight *= number
                tokens.take()
                if tokens.now == "*":
                    tokens.take()
                elif tokens.now != "[" and not self._variable_follows():
                    constants.append(weight)
                    if tokens.now in SIGNS:
                        continue
                    return terms, constants
            if tokens.now == "[" and in_objective:
                self._products(weight)
            elif tokens.now == "[":
                raise tokens.error("quadratic constraints are not supported")
            else:
                terms.append((self._variable(), weight))
            if tokens.now not in SIGNS:
                return terms, constants

    def _variable_follows(self) -> bool:
        """After a number, which is a constant if none does."""
        tokens = self._tokens
        if isinstance(tokens.now, float) or tokens.now in MARKS or tokens.peek() == ":":
            return False
        section, length = self._keyword()
        return not (section and (length > 1 or tokens.starts_line()))

    def _sign(self) -> float:
        tokens, sign = self._tokens, 1.0
        while isinstance(tokens.now, str) and tokens.now in SIGNS:
            sign *= SIGNS[tokens.now]
            tokens.take()
        return sign

    def _variable(self) -> int:
        name = self._tokens.now
        if isinstance(name, float) or name in MARKS:
            raise self._expected("a variable")
        self._tokens.take()
        return self.column(name)

    def _products(self, factor: float) -> None:
        """`[ 4 a * b + 6 a ^ 2 ] / 2`."""
        tokens = self._tokens
        tokens.take()
        products: list[tuple[int, int, float]] = []
        while tokens.now != "]":
            if products and tokens.now not in SIGNS:
                raise self._expected("a sign or ']'")
            weight = self._sign()
            if isinstance(number := tokens.now, float):
                weight *= number
                tokens.take()
            first = self._variable()
            if tokens.now != "*" and (tokens.now, tokens.peek()) != ("^", 2.0):
                raise self._expected("'*' or '^ 2'")
            if tokens.take() == "*":
                products.append((first, self._variable(), weight))
            else:
                tokens.take()
                products.append((first, first, weight))
        tokens.take()
        if tokens.now == "/":
            tokens.take()
            if tokens.peek(0) != 2.0:
                raise self._expected("2 after '] /'")
            tokens.take()
            factor /= 2
        self.products += [(i, j, factor * weight) for i, j, weight in products]

    def _row(self) -> None:
        """`terms <= 2`, `1 <= terms`, or `1 <= terms <= 2`."""
        tokens = self._tokens
        self._skip_label()
        terms: list[tuple[int, float]] = []
        sides, constants = [], list[float]()
        if self._number_then_relation() and not self._compares_numbers():
            number = self._number()
            sides.append((_MIRRORED[self._relation()], number))
        if tokens.now not in RELATIONS:
            terms, constants = self._expression(in_objective=False)
        if not sides or tokens.now in RELATIONS:
            sides.append((self._relation(), self._number()))
        if tokens.now == "->":
            raise tokens.error("indicator constraints are not supported")
        if not (tokens.starts_line() or tokens.peek() == ":" or self._at_section()):
            raise self._expected("the end of the row, which has one number on its right")
        if constants:
            sides = [(way, decimal_sum([side, *(-c for c in constants)])) for way, side in sides]
        row = self.row(*self._interval(sides, -math.inf, math.inf))
        self.entries += [(row, column, weight) for column, weight in terms]

    def _bound(self) -> None:
        """`x free`, `x <= 1`, `0 <= x`, or `0 <= x <= 1`."""
        tokens, sides = self._tokens, []
        if self._number_then_relation():
            number = self._number()
            sides.append((_MIRRORED[self._relation()], number))
        column = self._variable()
        if not sides and str(tokens.now).lower() == "free":
            tokens.take()
            sides = [(">=", -math.inf), ("<=", math.inf)]
        elif not sides or tokens.now in RELATIONS:
            sides.append((self._relation(), self._number()))
        ends = self._interval(sides, self.low[column], self.high[column])
        self.low[column], self.high[column] = ends

    def _interval(
        self, sides: list[tuple[str, float]], low: float, high: float
    ) -> tuple[float, float]:
        if len(sides) == 2 and {way for way, _ in sides} != {"<=", ">="}:
            raise ValueError(f"line {self._tokens.line(-1)}: the two relations point apart")
        for way, side in sides:
            low, high = low if way == "<=" else side, high if way == ">=" else side
        return low, high

    def _number_then_relation(self, ahead: int = 0) -> bool:
        tokens = self._tokens
        signed = tokens.peek(ahead) in SIGNS
        first = tokens.peek(ahead + signed)
        infinite = str(first).lower() in _INFINITY and first not in self.columns
        if isinstance(first, float) or infinite:
            return tokens.peek(ahead + signed + 1) in RELATIONS
        return signed and str(first).lower() in _INFINITY and tokens.peek(4) in RELATIONS

    def _compares_numbers(self) -> bool:
        """`0 <= 1`, which is how a row without terms is written."""
        tokens = self._tokens
        at = 2 + (tokens.now in SIGNS)
        at += tokens.peek(at) in SIGNS
        ends = tokens.line(at + 1) > tokens.line(at) or tokens.peek(at + 1) == ""
        return isinstance(tokens.peek(at), float) and ends

    def _relation(self) -> str:
        if (relation := RELATIONS.get(str(self._tokens.now))) is None:
            raise self._expected("a sign, or one of <=, >= and =")
        self._tokens.take()
        return relation

    def _number(self) -> float:
        sign, number = self._sign(), self._tokens.now
        if not isinstance(number, float) and number.lower() not in _INFINITY:
            raise self._expected("a number")
        self._tokens.take()
        return sign * float(number)

    def _declarations(self, section: str) -> None:
        tokens = self._tokens
        while not (self._keyword()[0] and not self._lists_a_keyword()):
            if isinstance(tokens.now, float):
                raise tokens.error(
                    f"the name {tokens.now:g} cannot be told from a number; rename it"
                )
            if section == "semi" and tokens.now != "":
                raise tokens.error(f"semi-continuous variables are not supported: {tokens.now!r}")
            self._listed.add(tokens.now)
            column = self._variable()
            self.integer.add(column)
            if section == "binary":
                self.binary.add(column)

    def _lists_a_keyword(self) -> bool:
        """Whether the next word, which could open a section, is a variable in a list of them."""
        tokens = self._tokens
        if tokens.now not in self.columns or tokens.peek() == "" or self._keyword()[1] > 1:
            return False
        if not tokens.starts_line() or tokens.indent() > self._margin:
            return True
        if max(tokens.indent(-1), tokens.indent(1)) > self._margin:
            return False
        if tokens.now in self._listed:
            raise tokens.error(
                f"{tokens.now!r} can be a variable or a section; rename the variable"
            )
        return True
