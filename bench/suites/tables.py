"""Reading a table of estimates, against pandas."""

from __future__ import annotations

import tempfile
from functools import partial
from pathlib import Path
from typing import IO

import numpy as np

import pybqp
from bench.frame import OURS, Case, Options, Outcome, Solver, Suite, timed

PAIRS_PER_ITEM = 9


def table(rows: int, seed: int) -> IO[str]:
    """A temporary file in which each named item has a row of its own and nine with others."""
    rng = np.random.default_rng(seed)
    items = rows // (PAIRS_PER_ITEM + 1)
    steps = np.r_[0, 1 + rng.choice(items // 2 - 1, PAIRS_PER_ITEM, replace=False)]
    file = tempfile.NamedTemporaryFile("w", suffix=".csv")  # noqa: SIM115  (the caller owns it)
    file.write("i,j,mean,std\n")
    for step in steps.tolist():
        numbers = zip(rng.normal(0, 100, items).tolist(), rng.random(items).tolist(), strict=True)
        for i, (mean, std) in enumerate(numbers):
            other = f"item {(i + step) % items}" if step else ""
            file.write(f"item {i},{other},{mean:.4f},{std:.4f}\n")
    file.flush()
    return file


def with_pybqp(file: IO[str], options: Options) -> Outcome:
    read = pybqp.read
    seconds, problem = timed(lambda: read(Path(file.name)))
    total = problem.evaluate(np.ones(problem.n, int))
    return Outcome(seconds, total, total)


def with_pandas(file: IO[str], options: Options) -> Outcome:
    import pandas

    seconds, frame = timed(lambda: pandas.read_csv(file.name))
    total = float(frame["mean"].sum())
    return Outcome(seconds, total, total)


def _cases(options: Options) -> list[Case]:
    rows = 10**5 if options.quick else 10**6
    name = f"{rows:,} rows"
    return [Case(f"{name}, seed {options.seed}", name, partial(table, rows, options.seed))]


SUITES = [
    Suite(
        "tables",
        "Reading a CSV table",
        _cases,
        [Solver(OURS, with_pybqp), Solver("pandas", with_pandas, ("pandas",))],
    )
]
