"""From what the core's loops around an oracle return to an enclosure."""

from __future__ import annotations

import math

from pybqp._certificates.blocks import Blocks
from pybqp._certificates.enclosure import Enclosure
from pybqp._core import bound as core
from pybqp._problems.model import Model
from pybqp._support.errors import check_feasible


def enclosure_of(model: Model, outcome: core.Outcome, method: str, started: float) -> Enclosure:
    lower, upper, r, blocks, status, history = outcome
    check_feasible(upper)
    mixture = None if lower == -math.inf else Blocks(model.n, *blocks).simplest()
    history = [(started + seconds, low, high) for seconds, low, high in history]
    return Enclosure(lower, upper, r, mixture, status, method, history)
