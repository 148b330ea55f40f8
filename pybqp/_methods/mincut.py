"""φ in the polynomial case, exactly, by parametric minimum cuts."""

from __future__ import annotations

from pybqp._certificates.chain import Chain
from pybqp._certificates.enclosure import Enclosure
from pybqp._core import mincut as core
from pybqp._methods.settings import Settings
from pybqp._problems.model import Model
from pybqp._runtime.run import Run
from pybqp._support.errors import check_feasible


def obstacle(model: Model, run: Run, settings: Settings) -> str | None:
    if model.oracle is not None:
        return "the feasible set is given by an oracle"
    term, row = core.obstacles(model)
    if row is not None:
        return f"constraint row {row} is neither a precedence x[i] <= x[j] nor a fixed variable"
    if term is None:
        return None
    i, j = sorted((model.first[term], model.second[term]))
    if model.differ[term] and not model.laws.take(slice(term, term + 1)).is_constant()[0]:
        return f"variables {i} and {j} share a random cut or spin term"
    return (
        f"the coefficient of the pair ({i}, {j}) can penalise the two for agreeing; a pair's "
        "coefficient must never be negative when maximising, or positive when minimising"
    )


def enclose(model: Model, run: Run, settings: Settings) -> Enclosure:
    with run.phase("minimum cuts"):
        lower, upper, status, on, off, r = core.parametric(model, run)
    check_feasible(upper)
    run.report(lower, upper)
    history = [(run.elapsed(), lower, upper)]
    return Enclosure(lower, upper, r, Chain(on, off), status, "mincut", history)
