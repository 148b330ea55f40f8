"""All that a marginal, problem or result shows through its public names, as plain data."""

import numpy as np
from scipy import sparse

import pybqp

_ENCLOSURE = "value lower upper gap tol status seconds"
FIELDS = {
    "Solution": f"{_ENCLOSURE} method x",
    "Bound": f"{_ENCLOSURE} method history persistence R R_linear solutions probabilities",
    "Evpi": f"{_ENCLOSURE} bound plan sensitivity sensitivity_linear",
    "Simulation": "values samples mean stderr evpi plan copula note status seconds",
}


def shown(value):
    if isinstance(value, pybqp.marginals.Marginal):
        part = "Q" if len(value.shape) == 2 else "linear"
        problem = pybqp.Problem(**{part: value})
        draws = pybqp.simulate(problem, samples=4).values
        return {"type": type(value).__name__, "problem": shown(problem), "draws": shown(draws)}
    if isinstance(value, pybqp.Problem):
        bits = np.random.default_rng(0).integers(0, 2, (4, value.n))
        points = 2 * bits - 1 if value.kind == "ising" else bits
        about = {name: repr(getattr(value, name)) for name in ("n", "sense", "labels", "kind")}
        return about | {"values": [value.evaluate(x) for x in points]}
    if (kind := type(value).__name__) in FIELDS:
        fields = {name: shown(getattr(value, name)) for name in FIELDS[kind].split()}
        if kind == "Bound" and value.persistence is not None:
            fields["sample"] = shown(value.sample(2, seed=1))
        return fields | {"problem": shown(value.problem)}
    if isinstance(value, list | tuple):
        return [shown(part) for part in value]
    if sparse.issparse(value):
        return {"stored": shown(value.tocsr().data)}
    return value.tolist() if isinstance(value, np.ndarray) else value
