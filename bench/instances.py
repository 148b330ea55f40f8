"""The families of deterministic problems: public files, or instances drawn like them."""

from __future__ import annotations

import csv
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from scipy import sparse

import pybqp
from bench.frame import Case, Options
from pybqp._support.arrays import Floats


def _upper(rng: np.random.Generator, n: int, density: float, low: int, high: int) -> Floats:
    entries = rng.integers(low, high + 1, (n, n)) * (rng.random((n, n)) < density)
    return np.triu(entries, 1).astype(float)


def qubo(n: int, density: float, most: int, seed: int) -> pybqp.Problem:
    rng = np.random.default_rng(seed)
    q = 2 * _upper(rng, n, density, -most, most) + np.diag(rng.integers(-100, 101, n))
    return pybqp.Problem(sparse.csr_array(q), sense="min")


def graph(n: int, density: float, signed: bool, seed: int) -> pybqp.Problem:
    rng = np.random.default_rng(seed)
    signs = rng.choice([-1, 1], (n, n)) if signed else 1
    return pybqp.Problem.max_cut(sparse.csr_array(signs * _upper(rng, n, density, 1, 1)))


def knapsack(n: int, density: float, seed: int) -> pybqp.Problem:
    rng = np.random.default_rng([seed, round(100 * density)])
    q, weights = _upper(rng, n + 1, density, 1, 100), rng.integers(1, 51, n)
    capacity = int(rng.integers(50, weights.sum()))
    return pybqp.Problem.knapsack(
        sparse.csr_array(q[1:, 1:] + np.diag(q[0, 1:])), weights, capacity
    )


def cluster(n: int, density: float, k: int, seed: int) -> pybqp.Problem:
    edges = _upper(np.random.default_rng(seed), n, density, 1, 1)
    return pybqp.Problem.k_cluster(sparse.csr_array(edges), k)


def assignment(n: int, seed: int) -> pybqp.Problem:
    rng = np.random.default_rng(seed)
    flow, distance = (_upper(rng, n, 1, 0, 99) for _ in range(2))
    return pybqp.Problem.assignment(np.kron(flow + flow.T, distance + distance.T), sense="min")


Drawn = dict[str, Callable[[int], pybqp.Problem]]

_GRAPHS: Drawn = {
    "g05_60": partial(graph, 60, 0.5, False),
    "g05_80": partial(graph, 80, 0.5, False),
    "pm1d_80": partial(graph, 80, 0.99, True),
    "pm1s_80": partial(graph, 80, 0.1, True),
}

# For each family, the pattern of its files' paths and the instances that stand in for them.
FAMILIES: dict[str, tuple[str, Drawn]] = {
    "biqmac": (
        r"biqmac/(bqp50|bqp100|gka\d+[a-d]|be100|be120)\b",
        {
            "bqp50": partial(qubo, 50, 0.1, 100),
            "bqp100": partial(qubo, 100, 0.1, 100),
            "be100": partial(qubo, 100, 1, 50),
            "be120.3": partial(qubo, 120, 0.3, 50),
        },
    ),
    "rudy": (r"rudy/\w+_[68]0\.", _GRAPHS),
    "rudy100": (
        r"rudy/\w+_100\.",
        {"g05_100": partial(graph, 100, 0.5, False), "pm1d_100": partial(graph, 100, 0.99, True)},
    ),
    "bqp250": (r"biqmac/bqp250\b", {"bqp250": partial(qubo, 250, 0.1, 100)}),
    "jeu_100": (
        r"qkp/jeu_100_",
        {f"jeu_100_{d}": partial(knapsack, 100, d / 100) for d in (25, 50, 75, 100)},
    ),
    "kcluster40": (
        r"kcluster/kcluster40_",
        {
            f"kcluster40_{d}_{k}": partial(cluster, 40, d / 100, k)
            for d, k in ((25, 10), (50, 20), (75, 30))
        },
    ),
    "qaplib": (
        r"qaplib/[a-z]+(\d|1[0-2])[a-z]?\.dat",
        {f"tai{n}a": partial(assignment, n) for n in (10, 12)},
    ),
}


def cases(family: str, options: Options, solvers: tuple[str, ...] | None = None) -> list[Case]:
    pattern, drawn = FAMILIES[family]
    if options.instances is None:
        found = [
            Case(
                f"like {name}, seed {options.seed}",
                family,
                partial(draw, options.seed),
                None,
                solvers,
            )
            for name, draw in drawn.items()
        ]
    else:
        optima = _optima(options.instances)
        paths = sorted(
            p.relative_to(options.instances).as_posix() for p in options.instances.glob("*/*")
        )
        found = [
            Case(
                path,
                family,
                partial(pybqp.read, options.instances / path),
                optima.get(path),
                solvers,
            )
            for path in paths
            if re.match(pattern, path)
        ]
    return options.some(found)


def _optima(folder: Path) -> dict[str, float]:
    """The proven optima in the folder's `index.tsv`, if it has one."""
    if not (folder / "index.tsv").exists():
        return {}
    with (folder / "index.tsv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    return {row["path"]: float(row["optimum"]) for row in rows if row["optimum_status"] == "proven"}
