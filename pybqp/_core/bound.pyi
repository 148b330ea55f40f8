from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pybqp._problems.model import Model
from pybqp._runtime.run import Run, Status
from pybqp._support.arrays import Bytes, Flags, Floats, Indices

_Blocks: TypeAlias = tuple[NDArray[np.int64], NDArray[np.int64], Indices, Floats, Bytes]

Outcome: TypeAlias = tuple[float, float, Floats, _Blocks, Status, list[tuple[float, float, float]]]
"""Lower, upper (minus infinity if no point is feasible), r, the mixture, status and history."""

def exact(model: Model, run: Run, rounds: int, narrow: bool) -> Outcome:
    """Column generation, with the `Settings` of `csrc/bound/column_generation/exact.hpp`."""

def subgradient(model: Model, run: Run, iterations: int, steps: Floats) -> Outcome:
    """Algorithm 1, with a constant step for each term, or the scale-free rule if there are none."""

def constant_events(model: Model, run: Run) -> tuple[Flags, Flags]:
    """Which events never hold and which always do, as far as propagation of the rows shows it."""

class Formulation:
    """The model's compact hull, if it has one, ready to be factored."""

    def __init__(self, model: Model, run: Run) -> None: ...
    @property
    def words(self) -> str:
        """What was recognised, or else why nothing was."""
    @property
    def seconds(self) -> float:
        """About how long `enclose` takes; infinite without a hull."""
    def enclose(
        self, run: Run, rounds: int
    ) -> tuple[Outcome, tuple[str, dict[str, Any]] | None, Indices, Floats]:
        """An outcome; in place of its blocks perhaps the name of a mixture's class, with that one's
        fields; and the rows that hold only on average in the upper side, with their multipliers.
        """
