"""Constants turned into random variables of the same mean."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from pybqp._support import inputs
from pybqp.marginals._block import Block
from pybqp.marginals._marginal import Marginal, from_blocks
from pybqp.marginals._rules import FAMILIES, parametric

_KINDS = {name: family.as_noise for name, family in FAMILIES.items() if family.as_noise}


@dataclass(frozen=True)
class Noise:
    kind: str
    size: float
    relative: bool

    @classmethod
    def of(cls, kind: Any, relative: Any, absolute: Any) -> Noise:
        if not isinstance(kind, str) or kind not in _KINDS:
            raise ValueError(f"the kind of noise must be one of {', '.join(_KINDS)}, not {kind!r}")
        if (relative is None) == (absolute is None):
            raise ValueError("give the size of the noise as either relative= or absolute=")
        name, given = ("relative", relative) if absolute is None else ("absolute", absolute)
        size = inputs.number(given, name)
        if not 0 <= size < np.inf:
            raise ValueError(f"{name} must be finite and not negative, not {size}")
        return cls(kind, size, absolute is None)

    def added_to(self, marginal: Marginal) -> Marginal:
        """Nonzero constants become random. Entries that are random already keep their laws."""
        return from_blocks(part for block in marginal._blocks for part in self._split(block))

    def _split(self, block: Block) -> Iterator[Block]:
        constant, mean = block.laws.is_constant(), block.laws.mean()
        if not constant.all():
            yield block.take(~constant)
        chosen = constant & (mean != 0)
        if chosen.any() or constant.all():
            q = mean[chosen]
            size = self.size * (np.abs(q) if self.relative else np.ones(len(q)))
            yield parametric(self.kind, block.layout.take(chosen), _KINDS[self.kind](q, size))
