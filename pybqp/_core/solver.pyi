from pybqp._problems.model import Model
from pybqp._runtime.run import Run, Status
from pybqp._support.arrays import Bytes, Floats

def maximize(
    model: Model,
    coefficients: Floats,
    constant: float,
    run: Run,
    *,
    prove: bool = True,
    floor: float = ...,
    relative_gap: float = 0.0,
    starts: Bytes | None = None,
    keep: int = 1,
    effort: float = 1.0,
    heuristics: bool = True,
    force: str = "any",
) -> tuple[Bytes, Floats, float, Status]:
    """Maximise `constant + Σ coefficients[t] e_t(x)` over the model's feasible set.

    Returns the best points as rows, their values, an upper bound (minus infinity if no point is
    feasible) and the status. The keywords are those of `Request` in `csrc/model/oracle.hpp`;
    `prove=False` runs the heuristic search alone.
    """
