"""Under a limit that puts its proof in doubt, the semidefinite tree probes, and loses no node."""

import numpy as np
import pytest

import pybqp
from pybqp._core import solver
from pybqp._runtime.run import Run
from tests.solver.rules import request


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("seed", [0, 1])
def test_any_limit_encloses_the_optimum(seed, threads):
    edges = np.triu(np.random.default_rng(seed).random((90, 90)) < 0.5, 1)
    weights = 1.0 * (edges + edges.T)
    model = pybqp.Problem(np.diag(weights.sum(1)) - weights)._model

    def sides(limit):
        run = Run(time_limit=limit, threads=threads)
        keywords = request("tree", heuristics=limit is None)
        _, found, upper, _ = solver.maximize(model, model.laws.mean(), 0, run, **keywords)
        return found[0], upper

    best, upper = sides(None)
    assert best == upper
    for limit in [0.03, 0.1, 0.3]:
        found, upper = sides(limit)
        assert found <= best <= upper
