"""What proves the worth of single estimates: the best plans that flip each one's event."""

from __future__ import annotations

from dataclasses import dataclass

from pybqp._support.arrays import Floats, Indices


@dataclass(frozen=True, eq=False)
class Flips:
    """For each estimate, the plans in which its event is not as in the plan at the means.

    None of them earns more than `ceilings`, at the means of the maximising model and without its
    offset. One of them differs from `base` in the variables `changes`, unless that is `None`.
    """

    base: Indices  # the model's variables that are 1 in the plan
    ceilings: Floats
    changes: tuple[Indices | None, ...]
