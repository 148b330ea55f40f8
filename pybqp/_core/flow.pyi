from pybqp._arrays import Floats, Indices
from pybqp._run import Run

def preflow(gain: Floats, tail: Indices, head: Indices, capacity: Floats, run: Run) -> Floats:
    """The flow on each arc that carries as much of the positive gains as it can to the negative."""
