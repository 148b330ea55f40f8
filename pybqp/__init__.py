"""Proven bounds and exact solutions for binary quadratic programs with uncertain coefficients."""

import importlib as _importlib
import pkgutil as _pkgutil
import typing as _typing

from pybqp import _released

# Python started in a checkout finds this folder first, and the compiled modules are in the
# installed one.
__path__ = _pkgutil.extend_path(__path__, __name__)

__version__ = "0.1.0"

_released.keep_old_names()

# Each name is imported on first use, so that the command starts quickly.
_HOMES = {
    "Problem": "_problems.problem",
    "Constraint": "_problems.rules",
    "Scenarios": "_problems.scenarios",
    "solve": "_tasks.solve",
    "bound": "_tasks.bound",
    "evpi": "_tasks.evpi",
    "evppi": "_tasks.evppi",
    "frontier": "_tasks.frontier",
    "simulate": "_tasks.simulate",
    "verify": "_verify",
    "report": "_report",
    "batch": "_tasks.batch",
    "read": "_io",
    "read_result": "_io",
    "write": "_io",
    "Solution": "_results",
    "Bound": "_results",
    "Evpi": "_results",
    "Evppi": "_studies",
    "Frontier": "_studies",
    "Simulation": "_results",
    "InfeasibleError": "_support.errors",
    "VerificationError": "_support.errors",
    "ReadWarning": "_support.errors",
}

if _typing.TYPE_CHECKING:
    from pybqp import closed_form as closed_form
    from pybqp import marginals as marginals
    from pybqp._io import read as read
    from pybqp._io import read_result as read_result
    from pybqp._io import write as write
    from pybqp._problems.problem import Problem as Problem
    from pybqp._problems.rules import Constraint as Constraint
    from pybqp._problems.scenarios import Scenarios as Scenarios
    from pybqp._report import report as report
    from pybqp._results import Bound as Bound
    from pybqp._results import Evpi as Evpi
    from pybqp._results import Simulation as Simulation
    from pybqp._results import Solution as Solution
    from pybqp._studies import Evppi as Evppi
    from pybqp._studies import Frontier as Frontier
    from pybqp._support.errors import InfeasibleError as InfeasibleError
    from pybqp._support.errors import ReadWarning as ReadWarning
    from pybqp._support.errors import VerificationError as VerificationError
    from pybqp._tasks.batch import batch as batch
    from pybqp._tasks.bound import bound as bound
    from pybqp._tasks.evpi import evpi as evpi
    from pybqp._tasks.evppi import evppi as evppi
    from pybqp._tasks.frontier import frontier as frontier
    from pybqp._tasks.simulate import simulate as simulate
    from pybqp._tasks.solve import solve as solve
    from pybqp._verify import verify as verify
else:
    # `dimod` is left out, since it needs an extra.
    __all__ = [*_HOMES, "closed_form", "marginals"]

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]

    def __getattr__(name: str) -> object:
        if name in ("closed_form", "dimod", "marginals"):
            return _importlib.import_module(f"pybqp.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'pybqp' has no attribute {name!r}")
        value = globals()[name] = getattr(_importlib.import_module(f"pybqp.{_HOMES[name]}"), name)
        return value
