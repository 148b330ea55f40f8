"""Column generation around an oracle: the method `exact`, which applies to every problem."""

from __future__ import annotations

from dataclasses import replace

from pybqp._certificates.enclosure import Enclosure
from pybqp._core import bound as core
from pybqp._methods.outcome import enclosure_of
from pybqp._methods.settings import Settings
from pybqp._problems.model import Model
from pybqp._runtime.run import Run, relative_gap


def obstacle(model: Model, run: Run, settings: Settings) -> None:
    return None


def enclose(model: Model, run: Run, settings: Settings) -> Enclosure:
    started = run.elapsed()
    outcome = core.exact(model, run, settings.iterations_or(), settings.method == "auto")
    return enclosure_of(model, outcome, "exact", started)


def resume(model: Model, run: Run, settings: Settings, earlier: Enclosure) -> Enclosure:
    """Narrow what another method has left open. The result keeps that method's name."""
    run = run.knowing(earlier.lower, earlier.upper)
    run.report(earlier.lower, earlier.upper)
    merged = enclose(model, run, settings).merged_with(earlier)
    is_closed = relative_gap(merged.lower, merged.upper) <= run.tol
    return replace(merged, method=earlier.method, status="optimal" if is_closed else merged.status)
