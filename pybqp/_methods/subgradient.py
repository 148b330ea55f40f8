"""Algorithm 1 of Natarajan, Shi and Toh, with a scale-free step or with theirs."""

from __future__ import annotations

import math

import numpy as np

from pybqp._certificates.enclosure import Enclosure
from pybqp._core import bound as core
from pybqp._methods.outcome import enclosure_of
from pybqp._methods.settings import Settings
from pybqp._problems.model import Model
from pybqp._runtime.run import Run

ITERATIONS = 1000


def obstacle(model: Model, run: Run, settings: Settings) -> None:
    return None


def enclose(model: Model, run: Run, settings: Settings) -> Enclosure:
    iterations, steps = settings.iterations_or(ITERATIONS), np.empty(0)
    if settings.steps is not None:
        steps = 1 / (max(model.n, 1) * math.sqrt(iterations)) * settings.steps
    started = run.elapsed()
    outcome = core.subgradient(model, run, iterations, steps)
    return enclosure_of(model, outcome, "subgradient", started)
