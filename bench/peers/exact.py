"""Gurobi, SCIP and BiqBin on a deterministic problem, on one thread and to a zero gap.

Building a peer's model is off its clock. Its point is checked and valued here.
"""

from __future__ import annotations

import math
import re
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

import pybqp
from bench.frame import Options, Outcome, timed


def checked(
    problem: pybqp.Problem, seconds: float, point: Any, ceiling: float, finished: bool
) -> Outcome:
    """The outcome of a point, or `None`, and a bound on the maximising model less its offset."""
    model, value = problem._model, -math.inf
    if point is not None:
        x = np.round(point).astype(np.uint8)
        activity = model.rows.matrix @ x
        if (activity < model.rows.lower).any() or (activity > model.rows.upper).any():
            raise ValueError("its point breaks a constraint")
        value = float(model.laws.mean() @ model.events(x))
    if finished and not math.isclose(value, ceiling, rel_tol=1e-6, abs_tol=1e-6):
        raise ValueError(f"it reports an optimum of {ceiling}, and its point is worth {value}")
    lower, upper = sorted(problem._sign * (end + model.offset) for end in (value, ceiling))
    return Outcome(seconds, lower, upper, finished)


def _objective(problem: pybqp.Problem) -> tuple[sparse.coo_array, Any]:
    """The strict upper triangle and the linear part of the maximising objective."""
    model = problem._model
    c, i, j = model.laws.mean(), model.first, model.second
    apart = c * model.differ
    entries = (c - 3 * apart, (np.minimum(i, j), np.maximum(i, j)))
    q = sparse.csr_array(entries, shape=(model.n, model.n))
    q.eliminate_zeros()
    linear = q.diagonal() + np.bincount(i, apart, model.n) + np.bincount(j, apart, model.n)
    return sparse.coo_array(sparse.triu(q, 1)), linear


def with_gurobi(problem: pybqp.Problem, options: Options) -> Outcome:
    """The better of `PreQLinearize=1` and the defaults. The second needs only the first's time."""
    first = _gurobi(problem, options.peer_limit, PreQLinearize=1)
    second = _gurobi(problem, min(first.seconds, options.peer_limit))
    return min(first, second, key=lambda outcome: (not outcome.finished, outcome.seconds))


def _gurobi(problem: pybqp.Problem, limit: float, **settings: int) -> Outcome:
    import gurobipy as gp

    q, linear = _objective(problem)
    rows = problem._model.rows
    parameters = {"OutputFlag": 0, "Threads": 1, "MIPGap": 1e-9, "TimeLimit": limit, **settings}
    with gp.Env(params=parameters) as environment, gp.Model(env=environment) as model:
        x = model.addMVar(problem.n, vtype=gp.GRB.BINARY)
        model.setMObjective(q.tocsr(), linear, 0.0, sense=gp.GRB.MAXIMIZE)
        equal = rows.lower == rows.upper
        for sense, limits, kept in (
            ("=", rows.upper, equal),
            ("<", rows.upper, ~equal),
            (">", rows.lower, ~equal),
        ):
            if len(which := np.flatnonzero(kept & np.isfinite(limits))):
                model.addMConstr(rows.matrix[which], x, sense, limits[which])
        model.update()
        seconds, _ = timed(model.optimize)
        point = x.X if model.SolCount else None
        return checked(problem, seconds, point, model.ObjBound, model.Status == gp.GRB.OPTIMAL)


def with_scip(problem: pybqp.Problem, options: Options) -> Outcome:
    from pyscipopt import Model, quicksum

    q, linear = _objective(problem)
    rows, model = problem._model.rows, Model()
    model.hideOutput()
    model.setParam("limits/time", options.peer_limit)
    x, gain = [model.addVar(vtype="B") for _ in range(problem.n)], model.addVar(lb=None)
    pairs = zip(q.row.tolist(), q.col.tolist(), q.data.tolist(), strict=True)
    model.addCons(gain <= quicksum(c * x[i] * x[j] for i, j, c in pairs))
    model.setObjective(gain + quicksum(c * x[i] for i, c in enumerate(linear)), "maximize")
    for row, lower, upper in zip(rows.matrix.toarray(), rows.lower, rows.upper, strict=True):
        activity = quicksum(row[i] * x[i] for i in np.flatnonzero(row))
        model.addCons(max(lower, -model.infinity()) <= (activity <= min(upper, model.infinity())))
    seconds, _ = timed(model.optimize)
    point = [model.getVal(variable) for variable in x] if model.getNSols() else None
    return checked(problem, seconds, point, model.getDualbound(), model.getStatus() == "optimal")


def with_biqbin(problem: pybqp.Problem, options: Options) -> Outcome:
    """Max-cut with whole weights, under the `params` file that lies beside the executable."""
    assert options.biqbin is not None
    model = problem._model
    edges = zip(model.first + 1, model.second + 1, model.laws.mean(), strict=True)
    lines = [f"{model.n} {len(model.first)}", *(f"{i} {j} {w:.0f}" for i, j, w in edges)]
    command = [str(options.biqbin), "graph", str(options.biqbin.with_name("params"))]
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "graph").write_text("\n".join(lines) + "\n")
        try:
            seconds, done = timed(
                lambda: subprocess.run(
                    command, cwd=folder, capture_output=True, text=True, timeout=options.limit
                )
            )
        except subprocess.TimeoutExpired:
            return Outcome(options.limit, finished=False)
    answer = re.search(r"Maximum value = (\S+)\s+Solution = \(([\d ]*)\)", done.stdout)
    if answer is None:
        raise ValueError(f"it gave no optimum: {(done.stdout + done.stderr)[-200:]}")
    point = np.isin(np.arange(model.n) + 1, [int(node) for node in answer[2].split()])
    return checked(problem, seconds, point.astype(float), float(answer[1]), finished=True)
