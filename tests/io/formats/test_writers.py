"""Files from the writers that people use hold the models that were given to them."""

import importlib.util
import subprocess
import sys
import warnings
from fractions import Fraction

import pytest

import pybqp
from tests.io.formats import writers
from tests.io.samples import objectives
from tests.support import ROOT, all_points, seeds


def feasible_values(stated):
    """By brute force, with the rows in exact tenths."""
    for x in all_points(len(stated.names)).tolist():
        sums = [(Fraction(round(10 * total), 10), *ends) for total, *ends in stated.sums(x)]
        if all(x[i] == value for i, value in stated.fixed.items()) and all(
            (low is None or Fraction(str(low)) <= total)
            and (high is None or total <= Fraction(str(high)))
            for total, low, high in sums
        ):
            yield stated.objective(x)


def values_of(problem):
    rows = problem._model.rows
    sums = all_points(problem.n) @ rows.matrix.T
    return objectives(problem)[((rows.lower <= sums) & (sums <= rows.upper)).all(axis=1)]


@pytest.mark.parametrize("writer", writers.WRITERS)
def test_every_feasible_point_keeps_its_value(writer, tmp_path):
    if importlib.util.find_spec(writer) is None:
        pytest.skip(f"{writer} is not installed")
    count = len(seeds(40))
    command = [sys.executable, "-m", "tests.io.formats.writers", writer, tmp_path, str(count)]
    subprocess.run(command, cwd=ROOT, check=True, capture_output=True)
    paths = sorted(tmp_path.iterdir())
    assert len(paths) >= count
    for path in paths:
        stated = writers.model(int(path.stem), quadratic=writer != "pulp")
        if writer == "pulp":  # it writes no constant
            stated = stated._replace(constant=0)
        # These two write a maximum as the minimum of its negative.
        negated = stated.maximise and f"{writer}{path.suffix}" in ("dimod.lp", "docplex.mps")
        if negated and writer == "docplex":  # CPLEX leaves the constant's sign as it was
            stated = stated._replace(constant=-stated.constant)
        with warnings.catch_warnings(action="ignore" if writer == "pyomo" else "error"):
            problem = pybqp.read(path)
        expected = sorted(-v if negated else v for v in feasible_values(stated))
        assert sorted(values_of(problem)) == pytest.approx(expected, abs=1e-9), path.name
        best = expected[-1] if stated.maximise and not negated else expected[0]
        assert pybqp.solve(problem).value == pytest.approx(best, abs=1e-9), path.name
