"""The polynomial-time bounds `lp`, `sdp` and `sdp+`.

`lifting` builds the relaxed set and `program` the objective and the certificate. `simplex` (HiGHS)
and `splitting` (SCS) yield certified iterates, and `rounding` turns the last into a mixture.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from pybqp._certificates.enclosure import Enclosure
from pybqp._methods.relaxations.program import EPSILON, Iterate, Program
from pybqp._methods.relaxations.rounding import Lower
from pybqp._methods.settings import Settings
from pybqp._problems.model import Model
from pybqp._runtime.run import Run, Status, relative_gap
from pybqp._runtime.solver_thread import watched

# A relaxation is solved to this relative accuracy, or to `tol` if that is looser.
ACCURACY = 5e-5
MAX_SEMIDEFINITE_VARIABLES = 2000
MAX_ENTRIES = 2 * 10**7
# The products of constraints can fill a dense block of the factorisation, up to this order.
MAX_PRODUCTS = 20_000
# The shares of the time left that the first point and the solver may take.
FIRST_SHARE, SOLVER_SHARE = 0.25, 0.9


def obstacle(model: Model, run: Run, settings: Settings) -> None:
    _check(model, settings.method)


def enclose(model: Model, run: Run, settings: Settings) -> Enclosure:
    """Bound φ from above by a relaxation, and from below by a mixture of rounded points."""
    method = settings.method
    # With r = 0, each term counts only when its coefficient is positive.
    r = np.zeros(len(model.laws))
    gains = float(model.laws.penalty(r).sum())
    upper = model.offset + gains * (1 + 32 * EPSILON)
    lower = Lower(model, run.step(FIRST_SHARE * run.remaining()))
    history = [(run.elapsed(), lower.value, upper)]

    solving, last = run.step(SOLVER_SHARE * run.remaining()), None
    late = solving.stopped()
    try:
        if not late and relative_gap(lower.value, upper) > run.tol:
            for last in watched(_iterates(model, solving, method, lower.value), solving):
                run.statistics.count("rounds")
                if last.upper < upper:
                    run.log(f"the relaxation proves {run.sign * last.upper:.10g}")
                    upper, r = last.upper, last.r
                    history.append((run.elapsed(), lower.value, upper))
                    run.report(lower.value, upper)
            late = solving.stopped()
        if not run.interrupted and relative_gap(lower.value, upper) > run.tol:
            with run.phase("rounding"):
                lower.improve(last, run, semidefinite=method != "lp")
        if lower.mixture is None:
            lower.begin(run)
            late = late or lower.mixture is None
    except KeyboardInterrupt:
        run.interrupt()
    finally:
        solving.time_limit = 0.0  # ends the solver's thread, whatever ended this one
    status: Status = "interrupted" if run.interrupted else "time_limit" if late else "relaxation"
    return Enclosure(lower.value, upper, r, lower.mixture, status, method, history)


def _iterates(model: Model, run: Run, method: str, lower: float) -> Iterator[Iterate]:
    """The solver's iterates, up to the first that meets the `lower` side."""
    accuracy = max(ACCURACY, run.tol / 2)
    program = Program(model, run, semidefinite=method != "lp")
    laws = program.laws
    if method == "lp" and laws.is_discrete().all():
        from pybqp._methods.relaxations import simplex

        iterates = simplex.iterates(program, run, accuracy)
    else:
        from pybqp._methods.relaxations import splitting

        iterates = splitting.iterates(program, run, accuracy, cuts=method == "sdp+")
    for iterate in iterates:
        yield iterate
        if relative_gap(lower, iterate.upper) <= run.tol:
            return


def _check(model: Model, method: str) -> None:
    """Refuse what cannot be relaxed, or would not fit, before anything is built."""
    if model.oracle is not None:
        raise ValueError(
            f"method={method!r} relaxes linear constraints, and this problem's feasible set is "
            "known only to its oracle. Use method='auto', or state the set as constraints"
        )
    n, rows = model.n, model.rows
    if method != "lp" and n > MAX_SEMIDEFINITE_VARIABLES:
        raise ValueError(
            f"method={method!r} takes at most {MAX_SEMIDEFINITE_VARIABLES:,} variables, and this "
            f"problem has {n:,}. Use method='auto'"
        )
    if method == "lp":
        pairs = min(len(model.laws) + n * len(np.unique(rows.matrix.indices)), n * (n - 1) // 2)
        entries = 12 * pairs + n
    else:
        entries = pairs = n * (n + 1) // 2
    entries += 12 * len(model.laws) + 4 * (n + 1) * (rows.matrix.nnz + len(rows))
    if entries > MAX_ENTRIES:
        raise ValueError(
            f"method={method!r} would build a program of about {entries:,} entries for this "
            f"problem, and its limit is {MAX_ENTRIES:,}. Use method='auto'"
        )
    sides = np.isfinite(rows.lower).sum() + np.isfinite(rows.upper).sum()
    products = int(n * (2 * sides - 3 * (rows.lower == rows.upper).sum()))
    if min(products, pairs) > MAX_PRODUCTS:
        raise ValueError(
            f"method={method!r} multiplies each constraint by each variable, which gives "
            f"{products:,} rows here, and its limit is {MAX_PRODUCTS:,}. Use method='auto'"
        )
