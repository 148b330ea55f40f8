"""Seeded binary models, and their LP and MPS files as other programs write them.

`python -m tests.io.formats.writers NAME FOLDER COUNT` writes one program's files.
Each runs in a process of its own, since their libraries do not all load side by side.
"""

import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np

NAMES = [
    "name",
    "end",
    "bin",
    "st",
    "free",
    "max",
    "inf",
    "RHS",
    "e1",
    "x[0]",
    "x[1,2]",
    "y(3)",
    "a.b",
    "a_b",
    "BOUNDS",
    "obj",
    "gen",
    "Rg1",
]


class Model(NamedTuple):
    names: list
    maximise: bool
    constant: float
    linear: list
    pairs: list  # (i, j, weight)
    rows: list  # (weights, low, high); an open side is None
    fixed: dict

    def objective(self, x):
        own = sum(c * v for c, v in zip(self.linear, x, strict=True))
        return own + sum(w * x[i] * x[j] for i, j, w in self.pairs) + self.constant

    def sums(self, x):
        for weights, low, high in self.rows:
            yield sum(w * v for w, v in zip(weights, x, strict=True) if w), low, high

    def sides(self, x):
        """Each row as one or two comparisons."""
        for total, low, high in self.sums(x):
            if low == high:
                yield total == low
            else:
                yield from [total >= low] if low is not None else []
                yield from [total <= high] if high is not None else []


def model(seed, *, quadratic=True):
    """Coefficients in tenths, rows that a hidden point keeps, and ranges among them."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(3, 8))
    x = rng.integers(0, 2, n)
    tenths = rng.integers(1, 60, (5, n)) * rng.choice([-1, 1], (5, n))
    rows = []
    for weights in tenths[1 : 1 + rng.integers(1, 5)]:
        low, high = ((int(weights @ x) + k * int(rng.integers(0, 50))) / 10 for k in (-1, 1))
        exact = int(weights @ x) / 10
        ends = [(low, high), (low, high), (None, high), (low, None), (exact, exact)]
        rows.append(((weights / 10).tolist(), *ends[rng.integers(5)]))
    places = {tuple(sorted(rng.integers(0, n, 2).tolist())) for _ in range(n * quadratic)}
    return Model(
        names=rng.choice(NAMES, n, replace=False).tolist(),
        maximise=bool(seed % 2),
        constant=int(rng.integers(-50, 50)) / 10 * (seed % 3 > 0),
        linear=(tenths[0] / 10).tolist(),
        pairs=[(i, j, int(rng.integers(1, 80)) / 10 - 4.05) for i, j in sorted(places)],
        rows=rows,
        fixed={i: int(x[i]) for i in range(n) if rng.random() < 0.15 and i > 1},
    )


def with_gurobipy(stated, stem):
    import gurobipy

    with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.Model(env=env) as m:
        x = [m.addVar(vtype="B", name=name) for name in stated.names]
        m.setObjective(stated.objective(x), -1 if stated.maximise else 1)
        for total, low, high in stated.sums(x):
            m.addRange(total, -np.inf if low is None else low, np.inf if high is None else high)
        for i, value in stated.fixed.items():
            x[i].lb = x[i].ub = value
        for suffix in ("lp", "mps"):
            m.write(f"{stem}.{suffix}")


def with_pyomo(stated, stem):
    from pyomo import environ

    m = environ.ConcreteModel()
    m.x = environ.Var(range(len(stated.names)), domain=environ.Binary)
    x = list(m.x.values())
    sense = environ.maximize if stated.maximise else environ.minimize
    m.objective = environ.Objective(expr=stated.objective(x), sense=sense)
    m.rows = environ.ConstraintList()
    for total, low, high in stated.sums(x):
        m.rows.add((low, total, high))
    for i, value in stated.fixed.items():
        x[i].fix(value)
    for suffix in ("lp", "mps"):
        m.write(f"{stem}.{suffix}", io_options={"symbolic_solver_labels": True})


def with_pulp(stated, stem):
    import pulp

    m = pulp.LpProblem("model", pulp.LpMaximize if stated.maximise else pulp.LpMinimize)
    x = [pulp.LpVariable(name, cat="Binary") for name in stated.names]
    m += stated.objective(x)
    for side in stated.sides(x):
        m += side
    for i, value in stated.fixed.items():
        x[i].lowBound = x[i].upBound = value
    m.writeLP(f"{stem}.lp")
    m.writeMPS(f"{stem}.mps")


def with_docplex(stated, stem):
    from docplex.mp import model

    m = model.Model()
    x = [m.binary_var(name=name) for name in stated.names]
    m.set_objective("max" if stated.maximise else "min", stated.objective(x))
    for total, low, high in stated.sums(x):
        if None in (low, high):
            m.add(total <= high if low is None else total >= low)
        else:
            m.add_range(low, total, high)
    for i, value in stated.fixed.items():
        x[i].lb = x[i].ub = value
    m.export_as_lp(f"{stem}.lp")
    if m.has_cplex():
        m.export_as_mps(f"{stem}.mps")


def with_dimod(stated, stem):
    import dimod

    m, names = dimod.ConstrainedQuadraticModel(), [f"v({k})" for k in range(len(stated.names))]
    x = list(dimod.Binaries(names))
    m.set_objective(stated.objective(x) * (-1 if stated.maximise else 1))
    for side in stated.sides(x):
        m.add_constraint(side, label=f"row{len(m.constraints)}")
    m.fix_variables({names[i]: value for i, value in stated.fixed.items()})
    Path(f"{stem}.lp").write_text(dimod.lp.dumps(m), encoding="utf-8")


def with_highspy(stated, stem):
    import highspy
    from scipy import sparse

    m, n = highspy.Highs(), len(stated.names)
    m.silent()
    for i, (name, cost) in enumerate(zip(stated.names, stated.linear, strict=True)):
        ends = [stated.fixed[i]] * 2 if i in stated.fixed else [0, 1]
        m.addVariable(*ends, cost, highspy.HighsVarType.kInteger, name)
    for weights, low, high in stated.rows:
        ends = -np.inf if low is None else low, np.inf if high is None else high
        m.addRow(*ends, n, np.arange(n), np.array(weights))
    lower = np.zeros((n, n))
    for i, j, weight in stated.pairs:
        lower[j, i] = weight * (1 + (i == j))
    H = sparse.csc_array(lower)
    m.passHessian(n, H.nnz, highspy.HessianFormat.kTriangular, H.indptr, H.indices, H.data)
    m.changeObjectiveOffset(stated.constant)
    m.changeObjectiveSense(highspy.ObjSense(-1 if stated.maximise else 1))
    for suffix in ("lp", "mps"):
        m.writeModel(f"{stem}.{suffix}")


WRITERS = {
    "gurobipy": with_gurobipy,
    "pyomo": with_pyomo,
    "pulp": with_pulp,
    "docplex": with_docplex,
    "dimod": with_dimod,
    "highspy": with_highspy,
}

if __name__ == "__main__":
    writer, folder, count = sys.argv[1:]
    for seed in range(int(count)):
        WRITERS[writer](model(seed, quadratic=writer != "pulp"), f"{folder}/{seed}")
