"""From what the core's loops around an oracle return to an enclosure."""

from __future__ import annotations

import math

from pybqp._certificates.blocks import Blocks
from pybqp._certificates.enclosure import Enclosure
from pybqp._certificates.mixture import Mixture
from pybqp._core import bound as core
from pybqp._problems.model import Model
from pybqp._support.errors import check_feasible


def enclosure_of(
    model: Model, outcome: core.Outcome, method: str, started: float, mixture: Mixture | None = None
) -> Enclosure:
    """`mixture` stands in for the outcome's blocks."""
    lower, upper, r, blocks, status, history = outcome
    check_feasible(upper)
    if mixture is None and lower > -math.inf:
        mixture = Blocks(model.n, *blocks).simplest()
    history = [(started + seconds, low, high) for seconds, low, high in history]
    return Enclosure(lower, upper, r, mixture, status, method, history)
