"""The package's own exceptions."""

import importlib
import math
from types import ModuleType


class InfeasibleError(ValueError):
    """No binary point keeps all the constraints."""

    _is_explained = False  # whether the message says which of them conflict


class VerificationError(Exception):
    """A result's certificate does not support its bounds."""


class ReadWarning(UserWarning):
    """A reader has left out or assumed something that could change the answer."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a computation; `result` holds its enclosure so far."""

    def __init__(self, result: object) -> None:
        super().__init__()
        self.result = result


def check_feasible(upper: float) -> None:
    """An upper bound of minus infinity is how the core says that no point is feasible."""
    if upper == -math.inf:
        raise InfeasibleError("no choice of the variables keeps all the constraints")


def crossed(lower: float, upper: float, *, has_oracle: bool) -> Exception:
    """The error for sides that cross by more than rounding, which no proof can do."""
    crossing = f"the two sides of the bound cross by {lower - upper:.3g}"
    if has_oracle:
        return ValueError(
            f"{crossing}, so the oracle is not exact: for some coefficients it has missed a better "
            "point. It must return a best point for any coefficients, of either sign"
        )
    return ArithmeticError(
        f"{crossing}, which is more than rounding. The likely cause is coefficients whose sizes "
        "lie too far apart for double precision; if they do not, it is a fault in pybqp"
    )


def optional(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"this needs {module}. Install it with: pip install 'pybqp[{extra}]' "
            f"(in a clone of pybqp: pip install '.[{extra}]')"
        ) from error
