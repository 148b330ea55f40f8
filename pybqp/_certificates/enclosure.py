"""What a method returns: two bounds on φ of the maximising model, and what proves them."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from pybqp._certificates.mixture import Mixture
from pybqp._certificates.multipliers import Multipliers
from pybqp._runtime.run import Status
from pybqp._support.arrays import Floats


@dataclass(frozen=True, eq=False)
class Enclosure:
    """`lower <= φ <= upper`, with the model's offset included.

    `upper` is at least `offset + β(r) + Σ H_t(r_t)`, with `r` finite, and `lower` is at most
    `offset + Σ G_t(p_t)` at the event probabilities of `mixture`. The mixture is `None`, and
    `lower` minus infinity, only if a stop came before any feasible point was found.
    """

    lower: float
    upper: float
    r: Floats
    mixture: Mixture | None
    status: Status
    method: str
    history: list[tuple[float, float, float]] = field(default_factory=list)
    """Seconds on the run's clock, lower and upper."""
    multipliers: Multipliers | None = None
    """What makes `β(r)` easy to bound, if anything."""

    def merged_with(self, earlier: Enclosure) -> Enclosure:
        """The better of each side, with this one's status and method."""
        merged = self
        if earlier.lower > self.lower:
            merged = replace(merged, lower=earlier.lower, mixture=earlier.mixture)
        if earlier.upper < self.upper:
            merged = replace(
                merged, upper=earlier.upper, r=earlier.r, multipliers=earlier.multipliers
            )
        later = [(at, max(a, earlier.lower), min(b, earlier.upper)) for at, a, b in self.history]
        return replace(merged, history=earlier.history + later)
