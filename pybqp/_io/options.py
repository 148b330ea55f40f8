"""What a user can say about a file, and how messages ask for it."""

from __future__ import annotations

import numbers
import operator
import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields

_NAMED_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


@dataclass
class Options:
    """The keywords of `read`, checked and in one spelling. None means not given."""

    sense: str | None = None
    capacity: float | Mapping[str, float] | None = None
    choose: int | None = None
    instance: int | None = None
    vartype: str | None = None
    sheet: str | int | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    columns: Mapping[str, str] | None = None
    ignore: Sequence[str] | None = None
    distribution: str | None = None

    def __post_init__(self) -> None:
        for name in ("sense", "vartype", "delimiter", "decimal", "encoding", "distribution"):
            if not isinstance(getattr(self, name), str | None):
                raise TypeError(f"{name} must be a string, not {getattr(self, name)!r}")
        self._check_capacity()
        self._check_headings()
        if self.instance is not None:
            self.instance = operator.index(self.instance)
        if self.vartype is not None:
            self.vartype = self.vartype.lower()
        if self.delimiter is not None:
            self.delimiter = _NAMED_DELIMITERS.get(self.delimiter, self.delimiter)
            if len(self.delimiter) != 1 or self.delimiter not in "\t !#$%&*,/:;@^_|~":
                raise ValueError(
                    f"delimiter must be one sign such as ';', 'tab' or 'space', "
                    f"not {self.delimiter!r}"
                )
        self._check_choice("sense", "max", "min")
        self._check_choice("vartype", "binary", "spin")
        self._check_choice("decimal", ".", ",")

    def _check_capacity(self) -> None:
        limits = [self.capacity]
        if isinstance(self.capacity, Mapping):
            limits = list(self.capacity.values())
            self.capacity = {str(key): limit for key, limit in self.capacity.items()} or None
        if self.capacity is not None and not all(isinstance(c, numbers.Real) for c in limits):
            raise TypeError(
                f"capacity must be a number, or a number for each heading, not {self.capacity!r}"
            )

    def _check_headings(self) -> None:
        if not isinstance(self.columns, Mapping | None):
            raise TypeError(f"columns must map roles to headings, not {self.columns!r}")
        self.columns = {str(role): str(text) for role, text in (self.columns or {}).items()} or None
        if self.ignore is not None:
            ignored = [self.ignore] if isinstance(self.ignore, str) else self.ignore
            self.ignore = [str(heading) for heading in ignored] or None

    @property
    def budgets(self) -> Mapping[str, float]:
        """The capacities that were given by heading."""
        return self.capacity if isinstance(self.capacity, Mapping) else {}

    @property
    def sole_capacity(self) -> float | None:
        return None if isinstance(self.capacity, Mapping) else self.capacity

    def _check_choice(self, name: str, one: str, other: str) -> None:
        if (value := getattr(self, name)) not in (None, one, other):
            raise ValueError(f"{name} must be {one!r} or {other!r}, not {value!r}")

    def given(self) -> list[str]:
        return [field.name for field in fields(self) if getattr(self, field.name) is not None]


def option(name: str, value: object = ...) -> str:
    """An option as the library and the command spell it: `decimal=',' (--decimal ,)`."""
    if value is ...:
        return f"{name}= (--{name})"
    return f"{name}={value!r} (--{name} {value})"


def column_option(role: str, heading: str) -> str:
    return f"columns={{{role!r}: {heading!r}}} (--column {_for_shell(f'{role}={heading}')})"


def ignore_option(*headings: str) -> str:
    flags = " ".join(f"--ignore {_for_shell(heading)}" for heading in headings)
    return f"ignore={list(headings)!r} ({flags})"


def budget_option(heading: str) -> str:
    return f"capacity={{{heading!r}: LIMIT}} (--capacity {_for_shell(f'{heading}=LIMIT')})"


def _for_shell(text: str) -> str:
    """Double quotes where they are safe, since the shells of Windows know no others."""
    if re.fullmatch(r"[\w=.][\w=.-]*", text):
        return text
    return shlex.quote(text) if re.search(r'["$`\\!]', text) else f'"{text}"'
