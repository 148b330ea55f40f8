"""One minimum cut, against PyMaxflow and OR-Tools.

The data are whole numbers, which OR-Tools needs. Every solver starts from its own form of the
input, and its time covers building the network, the cut and reading it back.
"""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

import pybqp
from bench.frame import (
    OURS,
    Case,
    Options,
    Outcome,
    Solver,
    Suite,
    enclosed,
    timed,
)
from bench.peers.flows import ORTOOLS, PYMAXFLOW, Graph

UNIT = 1000


def _graph(n: int, first: Any, second: Any, pull: float, rng: np.random.Generator) -> Graph:
    """Gains centred on zero, with a deviation of `pull` times the weight at an average node."""
    weight = rng.integers(1, 2 * UNIT, len(first))
    gain = rng.normal(0, pull * 2 * weight.sum() / n, n).round().astype(np.int64)
    return Graph(gain, first, second, weight)


def lattice(n: int, axes: int, pull: float, seed: int) -> Graph:
    side = round(n ** (1 / axes))
    node = np.arange(side**axes).reshape((side,) * axes)
    first = np.concatenate([np.delete(node, -1, axis).ravel() for axis in range(axes)])
    second = np.concatenate([np.delete(node, 0, axis).ravel() for axis in range(axes)])
    return _graph(node.size, first, second, pull, np.random.default_rng(seed))


def random_graph(n: int, edges: int, pull: float, seed: int) -> Graph:
    rng = np.random.default_rng(seed)
    ends = np.sort(rng.integers(n, size=(2, edges)), axis=0)
    first, second = np.divmod(np.unique((ends[0] * n + ends[1])[ends[0] < ends[1]]), n)
    return _graph(n, first, second, pull, rng)


def team(path: Path, price: float) -> Graph:
    """A team's Jaccard similarities, less `price` times the average person's for each member."""
    from openpyxl import load_workbook

    rows = list(load_workbook(path).worksheets[0].values)
    index = {row[0]: k for k, row in enumerate(rows)}
    edges = [
        (k, other, round(UNIT * joint / (row[1] + rows[other][1] - joint)))
        for k, row in enumerate(rows)
        for name, joint in zip(row[2::2], row[3::2], strict=False)
        if (other := index.get(name, -1)) > k
    ]
    first, second, weight = np.array(edges).T
    degree = np.bincount(np.r_[first, second], np.r_[weight, weight], len(rows)).astype(np.int64)
    return Graph(degree - round(price * degree.mean()), first, second, weight)


def with_pybqp(graph: Graph, options: Options) -> Outcome:
    gain, first, second, weight = graph
    n = len(gain)
    pairs = sparse.csr_array((2.0 * weight, (first, second)), shape=(n, n))
    degree = np.bincount(np.r_[first, second], np.r_[weight, weight], n)
    problem, solve = pybqp.Problem(pairs, linear=gain - degree), pybqp.solve
    return enclosed(*timed(lambda: solve(problem, threads=1, time_limit=options.limit)))


def _cases(options: Options) -> list[Case]:
    n, seed = 10**5 if options.quick else 10**6, options.seed
    dense = round(2 * n**0.5)
    families = {
        "2-D grids": partial(lattice, n, 2),
        "3-D grids": partial(lattice, n, 3),
        "sparse graphs": partial(random_graph, n // 4, n),
        "dense graphs": partial(random_graph, dense, n),
        "chains": partial(lattice, n, 1),
    }
    cases = [
        Case(f"{family}, size {n:,}, pull {pull}, seed {seed}", family, partial(make, pull, seed))
        for family, make in families.items()
        for pull in options.some([0.5, 1.0, 0.25])
    ]
    paths = sorted(options.instances.glob("teams/*.xlsx")) if options.instances else []
    return cases + [
        Case(f"{path.stem}, price {price}", "collaboration graphs", partial(team, path, price))
        for path in paths
        for price in options.some([1.0, 2.0])
    ]


SUITES = [
    Suite(
        "mincut",
        "One minimum cut",
        _cases,
        [Solver(OURS, with_pybqp), PYMAXFLOW, ORTOOLS],
        tolerance=2e-9,
        profiled=True,
    )
]
