"""Tables 1 and 2: the paper's formulas, `closed_form`, and the general method at a small size."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

import pybqp
from bench.paper.frame import Section, Size
from pybqp import closed_form
from pybqp.marginals import Exponential, Marginal, Pareto, Uniform


class Law(NamedTuple):
    marginal: Marginal
    mean: float
    assignment: Callable[[int], float]
    k_cluster: Callable[[int, int], float]


LAWS = {
    "Uniform(0, 1)": Law(
        Uniform(0, 1),
        0.5,
        lambda n: n**2 - 1,
        lambda n, k: k**2 * (1 - 1 / (2 * n) - (k - 1) ** 2 / (2 * n * (n - 1))),
    ),
    "Exponential(1)": Law(
        Exponential(1),
        1,
        lambda n: n**2 * math.log(n * (n - 1)) + n**2 - n * math.log(n - 1),
        lambda n, k: (
            k**2 * math.log(n * (n - 1) / (k * (k - 1))) + k**2 - k * math.log((n - 1) / (k - 1))
        ),
    ),
    "Pareto(2)": Law(
        Pareto(2),
        2,
        lambda n: 2 * n**1.5 * ((n - 1) ** 1.5 + 1),
        lambda n, k: 2 * math.sqrt(n * k) * (1 + math.sqrt((n - 1) * (k - 1))),
    ),
}


def table_1(size: Size) -> Section:
    return _compare(
        Section("Table 1: assignment"),
        "assignment",
        [(4,), (25,)],
        lambda marginal, n: pybqp.Problem.assignment(marginal + np.zeros((n * n, n * n))),
        size,
    )


def table_2(size: Size) -> Section:
    return _compare(
        Section("Table 2: k-cluster"),
        "k_cluster",
        [(8, 3), (25, 10)],
        lambda marginal, n, k: pybqp.Problem.k_cluster(marginal + np.zeros((n, n)), k),
        size,
    )


def _compare(
    section: Section,
    kind: str,
    shapes: list[tuple[int, ...]],
    build: Callable[..., pybqp.Problem],
    size: Size,
) -> Section:
    exact, rows = partial(pybqp.bound, method="exact", threads=size.threads), []
    for name, law in LAWS.items():
        for shape in shapes:
            paper = getattr(law, kind)(*shape)
            ours = getattr(closed_form, kind)(*shape, law.marginal)
            section.check(math.isclose(ours, paper), f"{name} at {shape} gives {ours}, not {paper}")
            general = ""
            if shape == shapes[0]:
                value = exact(build(law.marginal, *shape), tol=1e-8).value
                section.check(math.isclose(value, paper, rel_tol=1e-6), f"exact gives {value}")
                general = f"{value:.4f}"
            rows.append([name, ", ".join(map(str, shape)), f"{paper:.4f}", f"{ours:.4f}", general])
    sizes = ", ".join("nk"[: len(shapes[0])])
    section.table(["Marginal", sizes, "Paper's formula", "`closed_form`", '`method="exact"`'], rows)
    return section
