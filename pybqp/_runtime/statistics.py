"""What a computation has to say for itself: counts, phase times, and a log."""

from __future__ import annotations

import logging
from collections import Counter

LOGGER = logging.getLogger("pybqp")


class Statistics:
    """The record of one call. The core adds to it whenever it returns."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._seconds: dict[str, float] = {}
        self._notes: dict[str, str] = {}

    def count(self, name: str, amount: float = 1) -> None:
        self._counts[name] += round(amount)

    def time(self, phase: str, seconds: float) -> None:
        self._seconds[phase] = self._seconds.get(phase, 0.0) + seconds

    def note(self, name: str, text: str) -> None:
        self._notes[name] = text

    def as_dict(self) -> dict[str, float | str]:
        phases = {f"seconds in {phase}": seconds for phase, seconds in self._longest_first()}
        return {**self._notes, **self._counts, **phases}

    def summary(self) -> list[str]:
        """The log's last lines."""
        lines = [
            [f"{name} {text}" for name, text in self._notes.items()],
            [f"{name} {count:,}" for name, count in self._counts.items()],
            [f"{seconds:.3f} s in {phase}" for phase, seconds in self._longest_first()],
        ]
        return ["; ".join(parts) for parts in lines if parts]

    def _longest_first(self) -> list[tuple[str, float]]:
        return sorted(self._seconds.items(), key=lambda item: -item[1])
