from pybqp._problems.model import Model
from pybqp._runtime.run import Run, Status
from pybqp._support.arrays import Bytes, Floats, Indices

def enclose(
    model: Model, run: Run
) -> tuple[
    float,
    float,
    Floats,
    tuple[Bytes, Floats],
    Status,
    list[tuple[float, float, float]],
    tuple[Indices, Indices, Bytes, Floats],
]:
    """Lower, upper, r, the fields of `Listed`, status, history, and the fields of `Cycles`."""
