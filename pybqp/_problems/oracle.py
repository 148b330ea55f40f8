"""The user's exact solver, as the maximising model calls it."""

from __future__ import annotations

import reprlib
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pybqp._problems.terms import Terms, plus_diagonal
from pybqp._support import inputs
from pybqp._support.arrays import Bytes, Floats


@dataclass(frozen=True, eq=False)
class Oracle:
    """Turns one coefficient a term into the user's shape and sense, and checks the answer."""

    solver: Callable[[Any], Any]
    terms: Terms
    names: Sequence[Hashable]

    def __call__(self, coefficients: Floats) -> Bytes:
        matrix, vector = self.terms.shaped(coefficients / self.terms.multiplier + 0.0)
        if matrix is not None and vector is not None:
            matrix = plus_diagonal(matrix, vector)
        try:
            answer = self.solver(vector if matrix is None else matrix)
        except Exception as error:
            error.add_note("This was raised by the function given to pybqp.Problem as oracle=.")
            raise
        return self._checked(answer)

    def _checked(self, answer: Any) -> Bytes:
        rule = f"the oracle must return a vector of {self.terms.n} zeros and ones"
        try:
            x = inputs.floats(inputs.by_label(answer, self.names), "x")
        except (TypeError, ValueError) as error:
            raise type(error)(f"{rule}, not {reprlib.repr(answer)}") from None
        if x.shape != (self.terms.n,):
            raise ValueError(f"{rule}, not an array of shape {x.shape}")
        # Solvers of integer programs return whole numbers only to about this tolerance.
        ones = x > 0.5
        if (off := ~(np.abs(x - ones) <= 1e-5)).any():
            raise ValueError(f"{rule}, but x[{off.argmax()}] is {x[off][0]}")
        return ones.astype(np.uint8)
