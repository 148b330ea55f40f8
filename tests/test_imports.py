"""What loads when, and what a missing extra says."""

import subprocess
import sys

import pytest

import pybqp
from tests.support import REFERENCE

OPTIONAL = {"dask", "dimod", "distributed", "matplotlib", "networkx", "openpyxl", "pandas"}


def loaded_by(code):
    script = f"import atexit, sys\natexit.register(lambda: print(*sys.modules))\n{code}"
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=REFERENCE.parents[1], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return set(done.stdout.splitlines()[-1].split())


def test_the_main_job_loads_no_optional_dependency(tmp_path):
    line = ["evpi", str(REFERENCE / "portfolio.csv"), "--report", str(tmp_path / "page.html")]
    loaded = loaded_by(f"from pybqp import *\nfrom pybqp._cli import main\nexit(main({line}))")
    assert "pybqp._core" in loaded
    assert not loaded & OPTIONAL


def test_help_does_not_wait_for_numpy():
    assert "numpy" not in loaded_by("from pybqp._cli import main\nmain(['--help'])")


@pytest.mark.parametrize(
    ("module", "extra", "use"),
    [
        ("pandas", "pandas", lambda result: result.to_frame()),
        ("matplotlib.pyplot", "plot", lambda result: result.plot()),
        ("dimod", "dimod", lambda _: __import__("pybqp.dimod")),
    ],
)
def test_a_missing_extra_gives_the_command_that_installs_it(monkeypatch, module, extra, use):
    result = pybqp.solve(pybqp.Problem([[1.0]]))
    monkeypatch.setitem(sys.modules, module, None)
    monkeypatch.delitem(sys.modules, "pybqp.dimod", raising=False)
    with pytest.raises(ImportError, match=rf"pip install 'pybqp\[{extra}\]'"):
        use(result)
