"""A mixed-integer program, as QPLIB, LP and MPS files hold it, narrowed to a binary one."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from pybqp._arrays import Flags, Floats
from pybqp._errors import InfeasibleError
from pybqp._io.draft import Draft, constraint
from pybqp._io.phrases import quoted, some


@dataclass
class Program:
    """`x'Qx + linear'x + offset` with `left <= matrix @ x <= right` and `low <= x <= high`."""

    sense: str
    labels: Sequence[Hashable]
    Q: sparse.coo_array
    linear: Floats
    offset: float
    matrix: sparse.coo_array
    left: Floats
    right: Floats
    low: Floats
    high: Floats
    integer: Flags

    def draft(self) -> Draft:
        """A variable that its bounds fix at 0 or 1 is kept, with a constraint that fixes it."""
        low = np.where(self.integer, np.ceil(self.low), self.low)
        high = np.where(self.integer, np.floor(self.high), self.high)
        if (low > high).any():
            name = quoted(self.labels[int((low > high).argmax())])
            raise InfeasibleError(f"the bounds of variable {name} leave it no value")
        binary = np.isin(low, (0, 1)) & np.isin(high, (0, 1)) & (self.integer | (low == high))
        self._refuse(~binary & ~self.integer, "continuous variables")
        self._refuse(~binary, "integer variables with bounds beyond 0 and 1")
        rows = [constraint(self.matrix, self.left, self.right)] if len(self.left) else []
        if len(fixed := np.flatnonzero(low == high)):
            picks = sparse.eye_array(len(low), format="csr")[fixed]
            rows.append(constraint(picks, low[fixed], low[fixed]))
        return Draft(
            self.Q if self.Q.nnz else None,
            self.sense,
            self.labels,
            linear=self.linear,
            offset=self.offset,
            constraints=rows,
        )

    def _refuse(self, which: Flags, what: str) -> None:
        if which.any():
            names = some([self.labels[k] for k in np.flatnonzero(which).tolist()])
            raise ValueError(f"only binary variables are supported, and it has {what}: {names}")
