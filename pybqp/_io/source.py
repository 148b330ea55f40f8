"""The bytes of a file or stream: unpacked, held to the size limit, and decoded."""

from __future__ import annotations

import codecs
import gzip
import io
import os
import re
import zipfile
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path, PurePath
from typing import IO, Any, TypeAlias

from pybqp._io.options import Options, option
from pybqp._support import limits

Origin: TypeAlias = str | os.PathLike[str] | IO[Any]

_CHUNK = 2**24
_HEAD = 2**18
_BOUNDED_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)  # others unpack without a limit
_NOT_LATIN = re.compile(rb"[\xa1-\xff]{5}")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def name_of(origin: Origin) -> str:
    """What messages call a path or an open file."""
    if isinstance(origin, str | os.PathLike):
        return os.fsdecode(origin)
    if not hasattr(origin, "read"):
        raise TypeError(f"expected a path or an open file, not {type(origin).__name__}")
    name = getattr(origin, "name", None)
    return name.replace("<stdin>", "standard input") if isinstance(name, str) else "the input"


@dataclass
class Source:
    """A file being read, and what its reader has to say about it.

    `notes` tell how it was read. `warnings` tell what was left out or assumed that could change
    the answer.
    """

    data: bytes
    suffix: str
    options: Options
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    understood: list[str] = field(default_factory=list)
    """Which column of a table played which role, under which law, with which rules."""
    columns: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """The text of a table's columns by heading, one entry for each variable."""
    set_aside: set[str] = field(default_factory=set)
    """The names in `options.ignore` that were found as the labels of rows."""
    guessed: bool = False
    """Whether `text` had to guess the code page."""
    path: Path | None = None
    """Where it is, unless it is a stream without a file."""

    @classmethod
    def open(cls, origin: Origin, options: Options) -> Source:
        if isinstance(origin, str | os.PathLike):
            with open(origin, "rb") as file:
                limits.check_bytes(size := os.fstat(file.fileno()).st_size, "the file")
                data = _drain(file, "the file", size)
        else:
            data = _drain(origin, "the input")
        if data.startswith(b"\x1f\x8b"):
            data = _gunzip(data)
        name = name_of(origin)
        is_file = isinstance(origin, str | os.PathLike) or getattr(origin, "name", None) == name
        return cls(data, suffix_of(name), options, path=Path(name) if is_file else None)

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    @cached_property
    def text(self) -> bytes:
        """The content as UTF-8 without a mark, with newlines for line ends."""
        encoding = _marked_encoding(self.data) or self.options.encoding or _wide_encoding(self.data)
        if encoding is not None:
            text = _recode(self.data, encoding)
        elif b"\0" in self.data or self.data.isascii() or _is_utf8(self.data):
            text = self.data
        else:
            text = self._from_code_page()
        limits.check_bytes(len(text), "the decoded text")
        if b"\r" in text:
            text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if b"\0" in text:
            line = line_at(text, text.index(b"\0"))
            raise ValueError(f"line {line}: a zero byte; this is not a text file, or it is damaged")
        return text.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")

    @cached_property
    def head(self) -> bytes:
        """The first lines of `text`, enough to recognise a format."""
        start = re.search(rb"[^\n]|\Z", self.text)
        end = (start.start() if start else 0) + _HEAD
        return self.text[:end].decode(errors="ignore").encode()

    def archive(self) -> zipfile.ZipFile:
        """The content as a zip archive. Its members cannot outgrow the sizes that it lists."""
        try:
            archive = zipfile.ZipFile(io.BytesIO(self.data))
        except (zipfile.BadZipFile, NotImplementedError) as error:
            raise ValueError(f"the archive is damaged or cut off ({error})") from error
        if any(part.compress_type not in _BOUNDED_METHODS for part in archive.infolist()):
            raise ValueError("the archive is packed by another method than deflate")
        limits.check_bytes(sum(part.file_size for part in archive.infolist()), "the unpacked file")
        return archive

    def _from_code_page(self) -> bytes:
        lines = enumerate(io.BytesIO(self.data), 1)
        kinds = {_is_utf8(line): number for number, line in lines if not line.isascii()}
        if True in kinds:
            raise ValueError(
                f"line {kinds[False]} is not UTF-8, although line {kinds[True]} is. Save the file "
                f"in one encoding, or name it with {option('encoding')}"
            )
        if foreign := _NOT_LATIN.search(self.data):
            raise ValueError(
                f"line {line_at(self.data, foreign.start())} is neither UTF-8 nor Western European "
                f"text. Name its code page, as in {option('encoding', 'cp1251')}"
            )
        self.notes.append(
            "The text is not UTF-8 and was read as Windows-1252. If labels look wrong, name its "
            f"code page, as in {option('encoding', 'cp1250')}."
        )
        self.guessed = True
        return _recode(self.data, "cp1252")


def suffix_of(name: str) -> str:
    """The extension in lower case, looking past `.gz`."""
    return PurePath(name.lower().removesuffix(".gz")).suffix


def line_at(text: bytes, position: int) -> int:
    return text.count(b"\n", 0, position) + 1


def _drain(file: IO[Any] | gzip.GzipFile, what: str, expected: int = 0) -> bytes:
    chunks, size = list[bytes](), 0
    while chunk := file.read(max(expected - size, _CHUNK)):
        if isinstance(chunk, str):  # already decoded, which the mark records
            chunk = chunk.removeprefix("\ufeff").encode("utf-8" if chunks else "utf-8-sig")
        limits.check_bytes(size := size + len(chunk), what)
        chunks.append(chunk)
    return b"".join(chunks)


def _gunzip(data: bytes) -> bytes:
    try:
        return _drain(gzip.GzipFile(fileobj=io.BytesIO(data)), "the unpacked file")
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise ValueError(f"the gzip file is damaged or cut off ({error})") from error


def _marked_encoding(data: bytes) -> str | None:
    return next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 without a mark, which shows in a zero byte beside each Latin letter or digit."""
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if 8 * abs(even - odd) <= min(len(data), 4096):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _recode(data: bytes, encoding: str) -> bytes:
    try:
        return data.decode(encoding).encode()
    except LookupError:
        raise ValueError(f"unknown encoding {encoding!r}") from None
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise ValueError(
            f"line {line}: the text is not valid {encoding}. Save it as UTF-8, or name its "
            f"encoding with {option('encoding')}"
        ) from None
