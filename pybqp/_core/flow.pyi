from pybqp._runtime.run import Run
from pybqp._support.arrays import Floats, Indices

def preflow(gain: Floats, tail: Indices, head: Indices, capacity: Floats, run: Run) -> Floats:
    """The flow on each arc that carries as much of the positive gains as it can to the negative."""
