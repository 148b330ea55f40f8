"""The API reference names all that is public, with its true signature, and nothing else."""

import dataclasses
import inspect
import pkgutil
import re
from pathlib import Path

import pytest

import pybqp

TEXT = (Path(__file__).resolve().parents[2] / "docs" / "api.md").read_text(encoding="utf-8")
STATEMENTS = [pybqp.Problem, pybqp.Constraint, pybqp.Scenarios]
RESULTS = [pybqp.Solution, pybqp.Bound, pybqp.Evpi, pybqp.Simulation, pybqp.Evppi, pybqp.Frontier]


def entries(text):
    """The code in the first column of each table."""
    cells = re.findall(r"^\| (`.*?) \|(?!\n\|-)", text, re.MULTILINE)
    return {entry for cell in cells for entry in re.findall(r"`([^`]+)`", cell)}


def section(title):
    return re.search(rf"^#+ `?{title}`?\n(.*?)(?=^#|\Z)", TEXT, re.MULTILINE | re.DOTALL)[1]


def spelled(name, value):
    """A function or constructor with its parameters, and anything else by name."""
    if not callable(value) or value is pybqp.marginals.Marginal:
        return name
    parameters = inspect.signature(value).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    return name + str(inspect.Signature(bare)).replace("'", '"')


def exported(module, prefix=""):
    return {spelled(prefix + name, getattr(module, name)) for name in module.__all__}


def members(cls):
    fields = [field.name for field in dataclasses.fields(cls)] if cls in RESULTS else []
    found = {name: getattr(cls, name, None) for name in [*dir(cls), *fields] if name[0] != "_"}
    return {
        spelled(f"{cls.__name__}.{name}" if inspect.ismethod(value) else name, value)
        for name, value in found.items()
    }


def test_the_public_modules():
    modules = {module.name for module in pkgutil.iter_modules(pybqp.__path__)}
    assert {name for name in modules if name[0] != "_"} == {"closed_form", "dimod", "marginals"}


def test_marginals():
    assert entries(section("Coefficients")) == exported(pybqp.marginals)


def test_problems():
    public = members(pybqp.Problem) | {spelled(cls.__name__, cls) for cls in STATEMENTS}
    assert entries(section("Problems")) == public


def test_functions_and_exceptions():
    public = {name: getattr(pybqp, name) for name in pybqp._HOMES}
    functions = {spelled(name, f) for name, f in public.items() if inspect.isfunction(f)}
    calls = {entry for entry in entries(section("Files") + section("Computing")) if "(" in entry}
    assert calls == functions | exported(pybqp.closed_form, "closed_form.")
    classes = {value for value in public.values() if inspect.isclass(value)}
    errors = {cls.__name__ for cls in classes - {*STATEMENTS, *RESULTS}}
    assert errors <= entries(section("Errors"))


@pytest.mark.parametrize("cls", RESULTS)
def test_results(cls):
    assert entries(section("Results") + section(cls.__name__)) == members(cls)


def test_dimod():
    pytest.importorskip("dimod")
    assert entries(section("dimod")) == exported(pybqp.dimod)
