"""`auto`: each connected component gets the first method that applies to it.

φ is the sum of the components', and any coupling of their mixtures is a mixture of the whole. So
that many tiny components cost few calls, they are tried in lots, and a lot is halved only if no
special method takes it whole.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pybqp._certificates.enclosure import Enclosure
from pybqp._certificates.multipliers import joined
from pybqp._certificates.product import Factor, Product
from pybqp._methods.registry import GENERAL, METHODS, SPECIAL, Method
from pybqp._methods.settings import Settings
from pybqp._problems.components import Components, Submodel
from pybqp._problems.model import Model
from pybqp._runtime.run import Run, Status, relative_gap

# A lot is not worth a call of its own below this many terms, or this share of all.
MIN_TERMS, MIN_SHARE = 100, 1 / 128
_WORST_LAST: tuple[Status, ...] = ("optimal", "iteration_limit", "time_limit", "interrupted")


class _Lot(NamedTuple):
    method: Method
    components: NDArray[np.intp]


def enclose(model: Model, run: Run, settings: Settings) -> Enclosure:
    method = _first_method(model, run, settings)
    if method is GENERAL and model.oracle is None and len(model.laws) >= MIN_TERMS:
        components = Components(model)
        lots = _lots(components, run.muted(), settings) if components.count > 1 else []
        if len(lots) > 1:
            run.log(f"{components.count:,} components, in {len(lots)} lots")
            parts = [(lot.method, components.submodel(lot.components)) for lot in lots]
            return _enclose_sum(model, parts, run, settings)
    run.log(f"method: {method.name}")
    return method.code.enclose(model, run, settings)


def _first_method(model: Model, run: Run, settings: Settings) -> Method:
    for method in SPECIAL:
        if (obstacle := method.code.obstacle(model, run, settings)) is None:
            return method
        run.log(f"not {method.name}: {obstacle}")
    return GENERAL


def _lots(components: Components, run: Run, settings: Settings) -> list[_Lot]:
    terms = components.terms
    least = max(MIN_TERMS, MIN_SHARE * terms.sum())
    found: list[_Lot] = []

    def halve(lot: NDArray[np.intp]) -> None:
        sizes = terms[lot].cumsum()
        middle = int(np.clip(np.searchsorted(sizes, sizes[-1] / 2), 1, len(lot) - 1))
        for half in np.split(lot, [middle]):
            method, is_large = GENERAL, terms[half].sum() >= least and not run.stopped()
            if is_large:
                method = _first_method(components.submodel(half).model, run, settings)
            if is_large and method is GENERAL and len(half) > 1:
                halve(half)
            else:
                found.append(_Lot(method, half))

    halve(np.argsort(terms, kind="stable"))
    lots: list[_Lot] = []
    for method in METHODS:
        own = [lot.components for lot in found if lot.method is method]
        lots += [_Lot(method, c) for c in ([np.concatenate(own)] if own and method.joins else own)]
    return lots


def _enclose_sum(
    model: Model, parts: list[tuple[Method, Submodel]], run: Run, settings: Settings
) -> Enclosure:
    """The parts in turn, and once more where they cancel and so need a finer tolerance."""
    found: dict[int, Enclosure] = {}
    history: list[tuple[float, float, float]] = []

    def total(without: int = -1) -> tuple[float, float]:
        others = [one for k, one in found.items() if k != without]
        return (
            model.offset + math.fsum(one.lower for one in others),
            model.offset + math.fsum(one.upper for one in others),
        )

    def sweep(which: list[int], tol: float) -> None:
        sizes = np.array([len(parts[k][1].terms) + 1.0 for k in which])
        for place, k in enumerate(which):
            (method, part), (low, high) = parts[k], total(without=k)
            is_whole = len(found.keys() | {k}) == len(parts)
            share = max(sizes[place] / sizes[place:].sum(), 0.25)
            step = run.step(share * run.remaining(), quiet=not is_whole).shifted(low, high)
            step.tol = tol
            run.log(f"method: {method.name}, for {len(part.terms):,} terms")
            one = method.code.enclose(part.model, step, settings)
            found[k] = one.merged_with(found[k]) if k in found else one
            if is_whole:
                history.extend((at, a + low, b + high) for at, a, b in found[k].history[-1:])

    sweep(list(range(len(parts))), run.tol)
    if relative_gap(*total()) > run.tol and not run.stopped():
        size = math.fsum(abs(one.upper) for one in found.values())
        tol = run.tol * min(min(map(abs, total())) / size, 1) / 2 if size else 0.0
        sweep([k for k, one in found.items() if relative_gap(one.lower, one.upper) > tol], tol)

    largest = max(found, key=lambda k: len(parts[k][1].terms))
    r, factors = np.empty(len(model.laws)), []
    for k, one in found.items():
        r[parts[k][1].terms] = one.r
        if one.mixture is not None:
            factors.append(Factor(parts[k][1].variables, one.mixture))
    lower, upper = total()
    return replace(
        found[largest],
        lower=lower,
        upper=upper,
        r=r,
        mixture=Product(model.n, tuple(factors)) if len(factors) == len(parts) else None,
        status=max((one.status for one in found.values()), key=_WORST_LAST.index),
        history=history,
        multipliers=joined([(parts[k][1], one.multipliers) for k, one in found.items()]),
    )
