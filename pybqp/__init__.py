"""Proven bounds and exact solutions for binary quadratic programs with uncertain coefficients."""

import importlib
import pkgutil

# Python started in a checkout finds this folder first; the compiled modules are in the installed one.
__path__ = pkgutil.extend_path(__path__, __name__)

__version__ = "0.1.0"

_HOMES = {
    "Problem": "_problem",
    "solve": "_solve",
    "bound": "_bound",
    "evpi": "_evpi",
    "simulate": "_simulation",
    "verify": "_verify",
    "batch": "_batch",
    "read": "_io",
    "read_result": "_io",
    "write": "_io",
    "Solution": "_results",
    "Bound": "_results",
    "Evpi": "_results",
    "Simulation": "_results",
    "InfeasibleError": "_errors",
    "VerificationError": "_errors",
}


def __getattr__(name: str) -> object:
    if name in _HOMES:
        return getattr(importlib.import_module(f"pybqp.{_HOMES[name]}"), name)
    if name in ("marginals", "closed_form", "dimod"):
        return importlib.import_module(f"pybqp.{name}")
    raise AttributeError(f"module 'pybqp' has no attribute {name!r}")
