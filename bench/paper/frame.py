"""The size of a run, and the form of its report."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Size:
    """The defaults are the paper's."""

    instances: int = 10
    samples: int = 100
    every: int = 1
    limit: float = 60.0
    seed: int = 0
    threads: int | None = None
    out: Path = Path("bench/out/paper")


@dataclass
class Section:
    """Markdown, and whatever in it contradicts the paper or the theory."""

    title: str
    parts: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)

    def table(self, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        lines = [header, ["---"] * len(header), *rows]
        self.parts.append("\n".join(f"| {' | '.join(map(str, line))} |" for line in lines))

    def check(self, holds: bool, otherwise: str) -> None:
        if not holds:
            self.faults.append(f"{self.title}: {otherwise}")

    def __str__(self) -> str:
        return "\n\n".join([f"## {self.title}", *self.parts]) + "\n"
