"""φ as one concave program, where the hull of the events has a short description."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from pybqp._certificates.chain import FlippedChain
from pybqp._certificates.enclosure import Enclosure
from pybqp._certificates.flow import Flow
from pybqp._certificates.junction import Junction
from pybqp._certificates.mixture import Mixture
from pybqp._certificates.multipliers import Multipliers
from pybqp._core import bound as core
from pybqp._core import solver
from pybqp._methods import column_generation, cycles
from pybqp._methods.outcome import enclosure_of
from pybqp._methods.settings import Settings
from pybqp._problems.model import Model
from pybqp._runtime.run import Run
from pybqp._support.errors import check_feasible

MIXTURES: dict[str, Callable[..., Mixture]] = {
    "FlippedChain": FlippedChain,
    "Flow": Flow,
    "Junction": Junction,
}

# Column generation proves this many terms at once, and its few points are easier to read.
FEW_TERMS = 40
# It needs about a point for each term, and its master is dense: seconds over terms³.
SECONDS_OF_COLUMNS = 2e-9
# The interior point says little until its last steps. If it needs more seconds than this, odd
# cycles go first, and if it may not end in time they go alone. A wide tree takes more steps.
SLOW, UNDERESTIMATE = 1.0, 3

# What `obstacle` found, until `enclose` takes it.
_found: WeakKeyDictionary[Model, core.Formulation] = WeakKeyDictionary()


def obstacle(model: Model, run: Run, settings: Settings) -> str | None:
    is_chosen, terms = settings.method == "auto", len(model.laws)
    if model.oracle is not None:
        return "the feasible set is given by an oracle"
    if is_chosen and terms <= FEW_TERMS:
        return f"{terms} terms are few enough for a list of points"
    found = core.Formulation(model, run)
    if found.seconds == math.inf:
        if not is_chosen:
            check_feasible(solver.maximize(model, np.zeros(terms), 0.0, run.step(1).muted())[2])
        return found.words if is_chosen or not run.stopped() else None
    if is_chosen and found.seconds > min(2 * run.remaining(), 1e-3 + SECONDS_OF_COLUMNS * terms**3):
        return f"{found.words}, but it would take about {found.seconds:.2g} s"
    if (
        is_chosen
        and UNDERESTIMATE * found.seconds > run.remaining()
        and _has_cycles(model, run, settings)
    ):
        return f"{found.words}, but odd cycles enclose it sooner"
    _found[model] = found
    return None


def enclose(model: Model, run: Run, settings: Settings) -> Enclosure:
    found = _found.pop(model, None) or core.Formulation(model, run)
    if found.seconds == math.inf:
        return replace(column_generation.enclose(model, run, settings), method="compact")
    if settings.method != "auto" or found.seconds < SLOW or not _has_cycles(model, run, settings):
        return _by_interior_point(model, found, run, settings)
    first = cycles.enclose(model, run.step(SLOW, quiet=False), settings)
    if first.status in ("optimal", "interrupted"):
        return first
    return _by_interior_point(
        model, found, run.knowing(first.lower, first.upper), settings
    ).merged_with(first)


def _has_cycles(model: Model, run: Run, settings: Settings) -> bool:
    return cycles.obstacle(model, run, settings) is None


def _by_interior_point(
    model: Model, found: core.Formulation, run: Run, settings: Settings
) -> Enclosure:
    started = run.elapsed()
    run.log(f"recognised {found.words}")
    outcome, described, rows, multipliers = found.enclose(run, settings.iterations_or())
    mixture = None if described is None else MIXTURES[described[0]](**described[1])
    enclosure = enclosure_of(model, outcome, "compact", started, mixture)
    if len(rows):
        enclosure = replace(enclosure, multipliers=Multipliers(rows, multipliers))
    if enclosure.status != "iteration_limit" or described is None:
        return enclosure
    run.log("the interior point came no closer, so column generation goes on")
    return column_generation.resume(model, run, settings, enclosure)
