"""What a method is told beside the model and the run."""

from __future__ import annotations

from dataclasses import dataclass

from pybqp._support.arrays import Floats

ENDLESS = 2**62


@dataclass(frozen=True, eq=False)
class Settings:
    method: str = "auto"
    """As the user named it. With `auto`, a method does not insist on a proof out of reach."""

    iterations: int | None = None
    steps: Floats | None = None
    """For the subgradient method: each term's constant step, in units of 1 / (n √iterations)."""

    def iterations_or(self, default: int = ENDLESS) -> int:
        return min(self.iterations or default, ENDLESS)
