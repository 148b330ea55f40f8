"""Stores what this release writes: `python -m tests.promises.store NAME`, once for each format.

The folder `stored/NAME` gets a pickle of every kind of marginal, problem, result and mixture, its
JSON where there is one, and `shown.json.gz` with all that each showed when it was stored.
"""

import functools
import gzip
import json
import pickle
import sys

import numpy as np
from scipy import sparse, stats
from scipy.optimize import LinearConstraint

import pybqp
from pybqp import Problem
from pybqp import marginals as m
from tests.promises.problems import PROBLEMS, STORED, W
from tests.promises.shown import shown
from tests.reference import structured

VECTOR = np.array([1.0, -2, 0.5])


def marginals():
    return {
        "moments": m.Moments(W, 1, low=-4),
        "uniform": m.Uniform(sparse.csr_array(W), 3),
        "normal": m.Normal(VECTOR, 1),
        "triangular": m.Triangular(-1, 0, 2, shape=(3, 3)),
        "exponential": m.Exponential(VECTOR, -1),
        "pareto": m.Pareto(3, VECTOR),
        "lognormal": m.Lognormal(VECTOR, 1),
        "discrete": m.Discrete([W, -W], [0.25, 0.75]),
        "samples": m.Samples([W, -W, 2 * W]),
        "distribution": m.Distribution(stats.gamma(2, loc=-VECTOR)),
        "pert": m.Pert(VECTOR - 1, VECTOR, 4),
        "percentiles": m.Percentiles(VECTOR - 1, VECTOR, 4, tail=0.05),
        "chance": m.Normal(VECTOR, 1).with_chance([0.9, 0.5, 1], otherwise=-1),
        "sum": 2 * m.Normal(W, 1) - m.Uniform(0, 1) + W,
    }


def problems():
    either = LinearConstraint(sparse.kron(sparse.eye_array(2000), [[1, 1]]), ub=1)
    return {name: build() for name, build in PROBLEMS.items()} | {
        "linear": Problem(
            linear=m.Normal(VECTOR, 1), constraints=LinearConstraint([1, 1, 1], 1, 2)
        ),
        "counted": Problem(linear=m.Distribution(stats.binom(4, 0.5, loc=[-1, -2, -3]))),
        "tabulated": Problem(m.Distribution(stats.gamma(2, loc=W - 2))),
        "oracle": Problem(linear=m.Normal(VECTOR, 1), oracle=functools.partial(np.less, 0)),
        "schedule": Problem.schedule(m.Pert([2, 4, 1], [3, 5, 2], 9), [[], [], [0, 1]]),
        "linear_assignment": Problem.linear_assignment(m.Uniform(W[:2] - 1, W[:2] + 1)),
        "named_rules": Problem(
            linear=m.Percentiles(0, None, VECTOR + 3).with_chance(0.8), labels="abc"
        )
        .subject_to(pybqp.Constraint({"a": 2, "b": 3, "c": 2}, high=4, name="Cost"))
        .fix({"c": 1}),
        "flow": structured.assignment(7, 0),
        "junction": structured.strip(2, 10, 0),
        "flipped": structured.rivals(5, 0),
        "budget": structured.budget(45, 0),
        "many_parts": Problem(linear=m.Uniform(1, np.tile([2, 3], 2000)), constraints=either),
    }


def results(problem):
    yield "solution", pybqp.solve(problem, threads=1)
    yield "bound", pybqp.bound(problem, threads=1)
    if problem.n < 100:
        yield "evpi", pybqp.evpi(problem, threads=1)
        yield "simulation", pybqp.simulate(problem, samples=5)


def questions():
    problem = problems()["named_rules"]
    yield "tail.solution", pybqp.solve(problem, tail=0.2)
    yield "evppi.study", pybqp.evppi(problem)
    yield "frontier.study", pybqp.frontier(problem, [1, 4, 7], constraint="Cost")
    yield "tail.bound", pybqp.bound(problem, tail=0.2)
    yield "cycles.bound", pybqp.bound(structured.planar_cut(14, 0), tol=0.02)
    states = [Problem(linear=m.Normal(sign * VECTOR, 1)) for sign in (1, -1)]
    scenarios = pybqp.Scenarios(states, [0.3, 0.7], names=["boom", "bust"])
    yield "scenarios.problem", scenarios
    yield from ((f"scenarios.{kind}", result) for kind, result in results(scenarios))


def unfinished():
    knapsack, rng = PROBLEMS["knapsack"](), np.random.default_rng(0)
    for method in ("subgradient", "lp", "sdp"):
        yield f"knapsack.{method}", pybqp.bound(knapsack, method, iterations=3)
    weights = rng.integers(1, 10**6, (3, 30))
    totals = weights @ rng.integers(0, 2, 30)
    hidden = LinearConstraint(weights, totals, totals)
    hard = Problem(linear=m.Normal(np.ones(30), 1), constraints=hidden)
    for task in (pybqp.solve, pybqp.bound, pybqp.evpi):
        yield f"no_point.{task.__name__}", task(hard, time_limit=0)


def everything():
    yield from ((f"marginal.{name}", marginal) for name, marginal in marginals().items())
    for name, problem in problems().items():
        yield f"{name}.problem", problem
        yield from ((f"{name}.{kind}", result) for kind, result in results(problem))
    yield from questions()
    yield from unfinished()


def store(folder):
    folder.mkdir()
    seen = {}
    for name, value in everything():
        untouched = pickle.dumps(value)
        seen[name] = shown(value)
        # A result that has been looked at also holds the arrays that are built on demand.
        used = pickle.dumps(value) if name.endswith("evpi") else untouched
        (folder / f"{name}.pickle.gz").write_bytes(gzip.compress(used, mtime=0))
        if not name.startswith(("marginal", "oracle", "tabulated")):
            pybqp.write(value, folder / f"{name}.json.gz")
    (folder / "shown.json.gz").write_bytes(gzip.compress(json.dumps(seen).encode(), mtime=0))


if __name__ == "__main__":
    store(STORED / sys.argv[1])
