"""The private modules that pickles of earlier releases name, and where their classes are now."""

from __future__ import annotations

import importlib
import sys
from types import ModuleType

_MOVED = {
    "pybqp._blocks": "pybqp._certificates.blocks",
    "pybqp._constraints": "pybqp._problems.constraints",
    "pybqp._errors": "pybqp._support.errors",
    "pybqp._inputs": "pybqp._support.inputs",
    "pybqp._laws": "pybqp.marginals._laws",
    "pybqp._mixture": "pybqp._certificates.mixture",
    "pybqp._mixture.Chain": "pybqp._certificates.chain",
    "pybqp._problem": "pybqp._problems.problem",
    "pybqp._run": "pybqp._runtime.run",
    "pybqp._uniform": "pybqp._certificates.uniform",
    # A pickled function, such as the task of an executor, names its module too.
    "pybqp._batch": "pybqp._tasks.batch",
    "pybqp._bound": "pybqp._tasks.bound",
    "pybqp._evpi": "pybqp._tasks.evpi",
    "pybqp._simulation": "pybqp._tasks.simulate",
    "pybqp._solve": "pybqp._tasks.solve",
}


class _Moved(ModuleType):
    def __getattr__(self, name: str) -> object:
        if name.startswith("__"):
            raise AttributeError(name)
        home = _MOVED.get(f"{self.__name__}.{name}", _MOVED[self.__name__])
        return getattr(importlib.import_module(home), name)


def keep_old_names() -> None:
    sys.modules.update({name: _Moved(name) for name in _MOVED if name.count(".") == 1})
