from pybqp._certificates.blocks import Counts
from pybqp._problems.model import Model
from pybqp._runtime.run import Run, Status
from pybqp._support.arrays import Bytes, Floats, Indices

def components(model: Model, /) -> Indices:
    """The number of each variable's connected component."""

def assignment(model: Model, /) -> Indices | None:
    """The variables of a square table by rows, if the constraints ask for an assignment of it."""

def messages(
    model: Model, coefficients: Floats, max_states: float, run: Run, /
) -> tuple[tuple[Indices, Counts, Counts, Indices, Bytes], Floats, Indices, Indices] | None:
    """Dynamic programming on a junction tree, if there is a small one and a feasible point.

    Returns the fields of a `Bags` with one state for each value of a separator that its subtree can
    follow; the message there; and each bag with each row that was held against its states.
    """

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
    options: dict[str, str | int] = ...,
) -> tuple[Bytes, Floats, float, Status]:
    """Maximise `constant + Σ coefficients[t] e_t(x)` over the model's feasible set.

    Returns the best points as rows, their values, an upper bound (minus infinity if no point is
    feasible) and the status. The keywords are those of `Request` in `csrc/model/oracle.hpp`;
    `prove=False` runs the heuristic search alone.
    """
