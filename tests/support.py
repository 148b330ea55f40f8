"""What the test modules share: reference cases, public instances and independent answers."""

import csv
import json
import math
import os
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import LinearConstraint

import pybqp

ROOT = Path(__file__).resolve().parents[1]
REFERENCE = Path(__file__).parent / "reference"
INPUTS = REFERENCE / "inputs"
CASES = json.loads((REFERENCE / "cases.json").read_text())
INSTANCES = ROOT.parent / "shared" / "instances"

needs_instances = pytest.mark.skipif(not INSTANCES.is_dir(), reason="no public instances here")


def seeds(count):
    """Seeds for a property test. PYBQP_TEST_SCALE multiplies their number for a long run."""
    return range(math.ceil(count * float(os.environ.get("PYBQP_TEST_SCALE", "1"))))


def published(prefix=""):
    """The index rows of the public instances whose path starts with `prefix`."""
    if not INSTANCES.is_dir():
        return []
    with (INSTANCES / "index.tsv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    return [row for row in rows if row["path"].startswith(prefix)]


def all_points(n):
    """Every binary vector of length n, as rows."""
    return (np.arange(2**n)[:, None] >> np.arange(n) & 1).astype(np.uint8)


def case_problem(case):
    """The problem of one reference case."""
    if case["family"] == "gamma":
        parameters = {name: np.array(value) for name, value in case["parameters"].items()}
        law = pybqp.marginals.Distribution(stats.gamma(**parameters))
    else:
        law = getattr(pybqp.marginals, case["family"])(**case["parameters"])
    kind, sense = case["kind"], case["sense"]
    if kind == "knapsack":
        return pybqp.Problem.knapsack(law, case["weights"], case["capacity"], sense=sense)
    if kind == "k_cluster":
        return pybqp.Problem.k_cluster(law, case["k"], sense=sense)
    if kind in ("max_cut", "assignment"):
        return getattr(pybqp.Problem, kind)(law, sense=sense)
    rows = [LinearConstraint(case["A"], case["lb"], case["ub"])] if "A" in case else []
    if kind == "linear":
        return pybqp.Problem(linear=law, constraints=rows, sense=sense)
    return pybqp.Problem(law, constraints=rows, sense=sense)
