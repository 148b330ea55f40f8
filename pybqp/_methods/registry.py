"""The methods, in the order in which `auto` tries them."""

from __future__ import annotations

import importlib
from typing import NamedTuple, Protocol, cast

from pybqp._certificates.enclosure import Enclosure
from pybqp._methods.settings import Settings
from pybqp._problems.model import Model
from pybqp._runtime.run import Run


class Implementation(Protocol):
    """The shape of a method's module."""

    def obstacle(self, model: Model, run: Run, settings: Settings) -> str | None:
        """Why the method does not apply, or `None` if it does."""

    def enclose(self, model: Model, run: Run, settings: Settings) -> Enclosure:
        """Enclose φ of a model that has no obstacle."""


class Method(NamedTuple):
    name: str
    module: str
    is_automatic: bool = False
    can_be_named: bool = True
    joins: bool = False
    """Whether it applies to any union of components to which it applies one by one."""

    @property
    def code(self) -> Implementation:
        return cast(Implementation, importlib.import_module(f"pybqp._methods.{self.module}"))


METHODS = (
    Method("closed_form", "closed_form", is_automatic=True, can_be_named=False),
    Method("mincut", "mincut", is_automatic=True, joins=True),
    Method("compact", "compact", is_automatic=True),
    Method("cycles", "cycles", is_automatic=True, can_be_named=False),
    Method("exact", "column_generation", is_automatic=True, joins=True),
    Method("subgradient", "subgradient"),
    Method("lp", "relaxations"),
    Method("sdp", "relaxations"),
    Method("sdp+", "relaxations"),
)
NAMED = {method.name: method for method in METHODS if method.can_be_named}
*SPECIAL, GENERAL = (method for method in METHODS if method.is_automatic)
