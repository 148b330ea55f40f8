from pybqp._problems.model import Model
from pybqp._runtime.run import Run
from pybqp._support.arrays import Bytes, Floats

# A `mixture` has the fields of `pybqp._certificates.flow.Flow`.

def draw(mixture: object, size: int, seed: int) -> Bytes:
    """Independent points whose mean is the flow, as rows."""

def stratified(mixture: object, count: int, seed: int) -> Bytes:
    """Points whose sum is `count` times the flow, rounded down or up."""

def decompose(mixture: object) -> tuple[Bytes, Floats]:
    """Points and their probabilities, whose mean is exactly the flow."""

def multipliers(model: Model, linear: Floats, run: Run) -> Floats:
    """The best dual values of the rows for `max linear'x`. Empty if they are no feasible network.

    The rows have coefficients of ±1, the first positive, and whole sides within their extent.
    """
