"""Sparse problems without constraints: odd cycles above, and many points of equal weight below."""

from __future__ import annotations

import numpy as np

from pybqp._certificates.enclosure import Enclosure
from pybqp._certificates.mixture import Listed
from pybqp._certificates.multipliers import Cycles, Multipliers
from pybqp._core import cycles as core
from pybqp._methods.settings import Settings
from pybqp._problems.components import Components
from pybqp._problems.model import Model
from pybqp._runtime.run import Run
from pybqp.marginals._laws import Family

FEW_TERMS = 100  # random ones; column generation proves as many at once
MAX_TERMS = 10**6
MAX_DEGREE = 6  # on average; beyond it the subgraphs are small and the cycles weak
MAIN_SHARE = 0.9  # of the terms, in one component; others are better taken apart
SECONDS_A_TERM = 1e-5  # until both sides have begun


def obstacle(model: Model, run: Run, settings: Settings) -> str | None:
    terms = len(model.laws)
    if model.oracle is not None or len(model.rows) > 0:
        return "there are constraints"
    if settings.iterations is not None:
        return "iterations= counts the rounds of column generation"
    if np.count_nonzero(model.laws.family != Family.CONSTANT) <= FEW_TERMS:
        return "few terms are random"
    if terms > min(MAX_TERMS, run.remaining() / SECONDS_A_TERM):
        return f"{terms:,} terms are too many for the time"
    is_pair = model.first != model.second
    degrees = np.bincount(np.r_[model.first[is_pair], model.second[is_pair]])
    if degrees.sum() > MAX_DEGREE * np.count_nonzero(degrees):
        return f"a variable is in more than {MAX_DEGREE} pairs on average"
    if Components(model).terms.max() <= MAIN_SHARE * terms:
        return "no component has nearly all of the terms"
    return None


def enclose(model: Model, run: Run, settings: Settings) -> Enclosure:
    started = run.elapsed()
    lower, upper, r, mixture, status, history, cycles = core.enclose(model, run)
    history = [(started + seconds, low, high) for seconds, low, high in history]
    no_rows = np.zeros(0, np.int32), np.zeros(0)
    multipliers = Multipliers(*no_rows, Cycles(*cycles)) if len(cycles[0]) else None
    return Enclosure(lower, upper, r, Listed(*mixture), status, "exact", history, multipliers)
