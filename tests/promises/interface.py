"""The public interface as plain data: `python -m tests.promises.interface NAME` stores it."""

import contextlib
import dataclasses
import inspect
import io
import json
import re
import sys
import tempfile
from pathlib import Path

import pybqp
import pybqp.dimod
from pybqp._cli import main
from tests.promises.problems import STORED
from tests.support import REFERENCE

TABLE = f"{REFERENCE / 'portfolio.csv'} --capacity 300"
RUNS = {
    "bound": f"bound {TABLE} --save result.json",
    "solve": f"solve {TABLE}",
    "evpi": f"evpi {TABLE}",
    "simulate": f"simulate {TABLE} --samples 5",
    "evppi": f"evppi {TABLE}",
    "frontier": f"frontier {TABLE} --from 200 --to 300 --steps 2",
    "verify": "verify result.json",
    "not verified": "verify forged.json",
    "infeasible": f"solve {TABLE} --choose 12",
    "no draw": f"simulate {TABLE} --time-limit 0",
    "no file": "solve absent.csv",
    "no flag": f"solve {TABLE} --absent",
}


def parameters(function):
    """Each parameter's name, how it is passed and its default."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def names():
    found = {}
    for module in (pybqp, pybqp.marginals, pybqp.closed_form, pybqp.dimod):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            raised = inspect.isclass(value) and issubclass(value, BaseException)
            found[path] = parameters(value) if callable(value) and not raised else []
            if raised:
                found |= {f"{path} is {base.__name__}": [] for base in value.__mro__}
            elif inspect.isclass(value):
                found |= members(value, path)
    return found


def members(cls, path):
    fields = [f.name for f in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    public = {name: getattr(cls, name, None) for name in [*dir(cls), *fields] if name[0] != "_"}
    return {
        f"{path}.{name}": parameters(value) if callable(value) else []
        for name, value in public.items()
        if getattr(value, "__module__", "pybqp").split(".")[0] != "dimod"
    }


def run(line):
    out = io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(io.StringIO()):
        try:
            code = main(line.split())
        except SystemExit as stop:
            code = stop.code
    return int(code), out.getvalue()


def keys(content, prefix=""):
    for key, value in content.items():
        yield f"{prefix}{key}: {type(value).__name__}"
        if isinstance(value, dict) and key not in ("x", "persistence"):
            yield from keys(value, f"{prefix}{key}.")


def command():
    """Each command's flags and the words that they take, and the exit code and keys of each run."""
    found = {}
    for name in re.findall(r"^    (\w+)\s", run("--help")[1], re.MULTILINE):
        text = run(f"{name} --help")[1]
        found[f"flags of {name}"] = sorted(set(re.findall(r"^  (--[a-z-]+)", text, re.MULTILINE)))
        for flag in {"--format", "--method", "--copula"} & set(found[f"flags of {name}"]):
            listed = re.search(rf"^  {flag} \w\s+((?:[\w+]+,\s+)+[\w+]+)", text, re.MULTILINE)[1]
            found[f"words of {name} {flag}"] = re.split(r",\s+", listed)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name, line in RUNS.items():
            if name == "not verified":
                saved = json.loads(Path("result.json").read_text(encoding="utf-8"))
                saved["result"]["value"] -= 1
                Path("forged.json").write_text(json.dumps(saved), encoding="utf-8")
            code, out = run(f"{line} --json")
            found[f"run {name}"] = [f"exit code {code}", *keys(json.loads(out or "{}"))]
    return found


if __name__ == "__main__":
    parts = {"names": names(), "command": command()}
    text = ",\n".join(
        f'"{part}": {{\n'
        + ",\n".join(f" {json.dumps(k)}: {json.dumps(v)}" for k, v in sorted(entries.items()))
        + "\n}"
        for part, entries in parts.items()
    )
    (STORED / sys.argv[1] / "interface.json").write_text(f"{{\n{text}\n}}\n", encoding="utf-8")
