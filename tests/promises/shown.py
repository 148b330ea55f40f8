"""All that a marginal, problem or result shows through its public names, as plain data."""

from functools import partial

import numpy as np
from scipy import sparse

import pybqp

_ENCLOSURE = "value lower upper gap tol status seconds"
FIELDS = {
    "Solution": f"{_ENCLOSURE} method tail x",
    "Bound": f"{_ENCLOSURE} method tail history persistence scenarios R R_linear solutions "
    "probabilities",
    "Evpi": f"{_ENCLOSURE} bound plan sensitivity sensitivity_linear",
    "Simulation": "values samples mean stderr evpi plan copula note status seconds plan_values "
    "persistence",
    "Evppi": "names value lower upper status",
    "Frontier": "capacities results status",
}


def _or_refusal(show):
    try:
        return shown(show())
    except ValueError:
        return "refused"


def shown(value):
    if isinstance(value, pybqp.marginals.Marginal):
        part = "Q" if len(value.shape) == 2 else "linear"
        problem = pybqp.Problem(**{part: value})
        draws = pybqp.simulate(problem, samples=4).values
        return {"type": type(value).__name__, "problem": shown(problem), "draws": shown(draws)}
    if isinstance(value, pybqp.Problem | pybqp.Scenarios):
        bits = np.random.default_rng(0).integers(0, 2, (4, value.n))
        points = 2 * bits - 1 if value.kind == "ising" else bits
        about = {name: repr(getattr(value, name)) for name in ("n", "sense", "labels", "kind")}
        return about | {"values": [value.evaluate(x) for x in points]}
    if (kind := type(value).__name__) in FIELDS:
        fields = {name: _or_refusal(partial(getattr, value, name)) for name in FIELDS[kind].split()}
        if kind == "Bound" and value.persistence is not None:
            fields["sample"] = _or_refusal(partial(value.sample, 2, seed=1))
        return fields | {"problem": shown(value.problem)}
    if isinstance(value, list | tuple):
        return [shown(part) for part in value]
    if sparse.issparse(value):
        return {"stored": shown(value.tocsr().data)}
    return value.tolist() if isinstance(value, np.ndarray) else value
