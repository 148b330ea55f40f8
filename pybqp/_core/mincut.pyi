import numpy as np
from numpy.typing import NDArray

from pybqp._problems.model import Model
from pybqp._runtime.run import Run, Status
from pybqp._support.arrays import Floats

def obstacles(model: Model, /) -> tuple[int | None, int | None]:
    """A term and a row that rule out the polynomial case, if there are any."""

def parametric(model: Model, run: Run, /) -> tuple[float, float, Status, Floats, Floats, Floats]:
    """Lower, upper, the status, the persistences, their complements and `r`.

    Both bounds are minus infinity if no point is feasible.
    """

def roof(model: Model, run: Run, /) -> tuple[float, NDArray[np.int8]]:
    """The roof dual at the means, without the rows, and each variable's fixed value or -1."""
