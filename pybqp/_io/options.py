"""What a user can say about a file, and how messages ask for it."""

from __future__ import annotations

import numbers
import operator
from dataclasses import dataclass, fields

_NAMED_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


@dataclass
class Options:
    """The keywords of `read`, checked and in one spelling. None means not given."""

    sense: str | None = None
    capacity: float | None = None
    choose: int | None = None
    instance: int | None = None
    vartype: str | None = None
    sheet: str | int | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        for name in ("sense", "vartype", "delimiter", "decimal", "encoding"):
            if not isinstance(getattr(self, name), str | None):
                raise TypeError(f"{name} must be a string, not {getattr(self, name)!r}")
        if not isinstance(self.capacity, numbers.Real | None):
            raise TypeError(f"capacity must be a number, not {self.capacity!r}")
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
