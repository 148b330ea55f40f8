"""The envelope of our JSON format, and typed access to its fields. `docs/json.md` defines it."""

from __future__ import annotations

import gzip
import json
import math
import os
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from pybqp._io.atomic import write_atomically
from pybqp._io.options import option
from pybqp._io.phrases import quoted, some
from pybqp._io.source import Source, suffix_of
from pybqp._support import limits
from pybqp._support.arrays import Floats, Indices

VERSION = 2

_NOT_FINITE = {"inf": math.inf, "-inf": -math.inf, "nan": math.nan}
_STRING = re.compile(rb'"(?:[^"\\]++|\\.)*+"?', re.S)
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
_OTHER_FORMATS = (
    ".csv .tsv .xlsx .npy .npz .mtx .sparse .dat .qplib .lp .mps .qubo .coo .sm .rcp .upit .prec"
)


def write_document(content: dict[str, Any], path: str | os.PathLike[str], version: int) -> None:
    name = os.fsdecode(path)
    if (suffix := suffix_of(name)) in _OTHER_FORMATS.split():
        raise ValueError(
            f"{name}: {suffix} files are read but not written, since they cannot hold every "
            "problem. Use a name that ends in .json"
        )
    text = _laid_out({"format": "pybqp", "version": version, **content}, "") + "\n"
    data = text.encode(errors="backslashreplace")
    if len(data) > limits.MAX_BYTES or _values_in(data) > limits.MAX_CELLS:
        raise ValueError(f"{name}: the file would be too large to read back, so it is not written")
    write_atomically(
        path, gzip.compress(data, 6, mtime=0) if name.lower().endswith(".gz") else data
    )


def read_document(source: Source) -> Fields:
    _check_extent(source.text)
    if source.guessed:
        raise ValueError(f"JSON must be UTF-8. Save it so, or give {option('encoding')}")
    try:
        content = json.loads(source.text, parse_constant=_refuse, object_pairs_hook=_unique)
    except json.JSONDecodeError as error:
        cut = "; is the file cut off?" if not source.text.rstrip().endswith(b"\n}") else ""
        raise ValueError(
            f"line {error.lineno}: this is not valid JSON ({error.msg}){cut}"
        ) from None
    if not isinstance(content, dict) or content.get("format") != "pybqp":
        raise ValueError('this JSON is no saved problem or result: it lacks "format": "pybqp"')
    del content["format"]
    document = Fields(content, "")
    if (version := document.integer("version", least=1)) > VERSION:
        raise ValueError(
            f"the file has format version {version}, and this release reads up to {VERSION}. "
            "Upgrade pybqp"
        )
    return document


def encoded(values: Any) -> Any:
    """A number or an array of floats for JSON, which has no infinity and no NaN."""
    array = np.asarray(values, float)
    if (finite := np.isfinite(array)).all():
        return array.tolist()
    mixed = array.astype(object)
    mixed[~finite] = array[~finite].astype(str)
    return mixed.tolist()


class Fields:
    """A JSON object whose getters check the type, and name the field if it is wrong."""

    def __init__(self, content: dict[str, Any], path: str) -> None:
        self._content, self._path = content, path
        self._unread = set(content)

    def error(self, key: str, message: str) -> ValueError:
        return ValueError(f"the field {quoted(self._path + key)} {message}")

    def has(self, key: str) -> bool:
        """Whether a field is there and not null."""
        self._unread.discard(key)
        return self._content.get(key) is not None

    def get(self, key: str, kinds: tuple[type, ...], what: str) -> Any:
        if not self.has(key):
            raise self.error(key, "is missing")
        if type(self._content[key]) not in kinds:
            raise self.error(key, f"must be {what}")
        return self._content[key]

    def object(self, key: str) -> Fields:
        return Fields(self.get(key, (dict,), "an object"), f"{self._path}{key}.")

    def objects(self, key: str) -> list[Fields]:
        parts = self._list(key, {dict}, "objects")
        return [Fields(part, f"{self._path}{key}[{k}].") for k, part in enumerate(parts)]

    def text(self, key: str, choices: Collection[str] = ()) -> str:
        text: str = self.get(key, (str,), "a string")
        if choices and text not in choices:
            raise self.error(key, f"must be one of {some(list(choices), 20)}, not {quoted(text)}")
        return text

    def integer(self, key: str, least: int = 0) -> int:
        value: int = self.get(key, (int,), "a whole number")
        if value < least:
            raise self.error(key, f"must be at least {least}")
        return value

    def number(self, key: str) -> float:
        return float(self._floats(key, [self.get(key, (int, float, str), "a number")])[0])

    def numbers(self, key: str, size: int | None = None) -> Floats:
        values = self._floats(key, self.get(key, (list,), "a list of numbers"))
        self._check_size(key, len(values), size)
        return values

    def rows(self, key: str, width: int) -> Floats:
        if ((sizes := self.flatten(key)) != width).any():
            raise self.error(key, f"must have {width:,} entries in each row")
        return self.numbers(key).reshape(len(sizes), width)

    def flatten(self, key: str) -> NDArray[np.int64]:
        """Join a list of lists into one list, for the other getters, and return their sizes."""
        parts = self._list(key, {list}, "lists")
        self._content[key] = [value for part in parts for value in part]
        return np.array([len(part) for part in parts], np.int64)

    def column(self, key: str, size: int) -> Floats:
        """A number for each of `size` entries, or one for them all."""
        given = self.get(key, (int, float, str, list), "a number or a list of numbers")
        return self._column(key, given, size)

    def columns(self, key: str, count: int, size: int) -> Floats:
        """A list of `count` such columns, as rows."""
        parts = self.get(key, (list,), "a list")
        self._check_size(key, len(parts), count)
        return np.array(np.broadcast_arrays(*(self._column(key, part, size) for part in parts)))

    def indices(self, key: str, end: int, size: int | None = None) -> Indices:
        """Whole numbers from 0 and below `end`."""
        values = self._list(key, {int}, "whole numbers")
        self._check_size(key, len(values), size)
        if values and not 0 <= min(values) <= max(values) < end:
            raise self.error(key, f"must have entries from 0 to {end - 1}")
        return np.array(values, np.int32)

    def finish(self) -> None:
        """Refuse a field that nothing asked for, which may be a misspelt one."""
        if self._unread:
            raise self.error(min(self._unread), "is unknown")

    @contextmanager
    def naming(self) -> Iterator[None]:
        """Say that a complaint is about this object."""
        try:
            yield
        except ValueError as error:
            raise ValueError(f"in {self._path.removesuffix('.')}: {error}") from None

    def _column(self, key: str, given: Any, size: int) -> Floats:
        if not isinstance(given, list):
            return self._floats(key, [given])
        self._check_size(key, len(given), size)
        return self._floats(key, given)

    def _list(self, key: str, kinds: set[type], what: str) -> list[Any]:
        values: list[Any] = self.get(key, (list,), f"a list of {what}")
        if not set(map(type, values)) <= kinds:
            raise self.error(key, f"must be a list of {what}")
        return values

    def _floats(self, key: str, values: list[Any]) -> Floats:
        if not set(map(type, values)) <= {int, float}:
            values = [_NOT_FINITE.get(v) if isinstance(v, str) else v for v in values]
            if not set(map(type, values)) <= {int, float}:
                raise self.error(key, "must hold numbers only")
        try:
            return np.array(values, float)
        except OverflowError:
            raise self.error(key, "holds a number that is too large") from None

    def _check_size(self, key: str, found: int, size: int | None) -> None:
        if size is not None and found != size:
            raise self.error(key, f"must have {size:,} entries, not {found:,}")


def _laid_out(value: Any, indent: str) -> str:
    """One field a line, and each array on the line of its field."""
    inner = indent + " "
    if isinstance(value, dict):
        fields = (f'{inner}"{key}": {_laid_out(part, inner)}' for key, part in value.items())
        return "{\n" + ",\n".join(fields) + f"\n{indent}}}"
    if isinstance(value, list) and value and all(isinstance(part, dict) for part in value):
        return "[" + ", ".join(_laid_out(part, indent) for part in value) + "]"
    return json.dumps(value, ensure_ascii=False, allow_nan=False, separators=(",", ":"))


def _values_in(text: bytes) -> int:
    return text.count(b",") + text.count(b"[") + text.count(b"{")


def _check_extent(text: bytes) -> None:
    """Keep to the limits before the parser recurses or allocates."""
    if _values_in(text) > limits.MAX_CELLS:
        raise limits.too_many_cells()
    brackets = _STRING.sub(b"", text).translate(None, _NOT_BRACKETS)
    steps = np.frombuffer(brackets.translate(bytes.maketrans(b"[{]}", b"\1\1\xff\xff")), np.int8)
    # The first depth past the limit comes long before eight bits overflow.
    if steps.cumsum(dtype=np.int8).max(initial=0) > limits.MAX_NESTING:
        raise ValueError(f"the JSON nests deeper than the limit of {limits.MAX_NESTING} levels")


def _refuse(constant: str) -> NoReturn:
    raise ValueError(f'{constant} is not JSON; write "inf", "-inf" or "nan" in quotes')


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    content: dict[str, Any] = {}
    for key, value in pairs:
        if key in content:
            raise ValueError(f"the field {quoted(key)} is given twice")
        content[key] = value
    return content
