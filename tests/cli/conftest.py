"""Ways to run the command, and small files to run it on."""

import json
import shutil
from typing import NamedTuple

import pytest

from pybqp._cli import main
from tests.support import REFERENCE


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def prose(self):
        return " ".join(self.out.split())

    @property
    def json(self):
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture
def command(capfd):
    """Run the command in this process."""

    def run(line, *more):
        try:
            code = main([*line.split(), *more])
        except SystemExit as stop:
            code = stop.code
        return Outcome(code, *capfd.readouterr())

    return run


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(REFERENCE / "portfolio.csv", tmp_path)
    (tmp_path / "path.rudy").write_text("3 2\n1 2 4\n2 3 1\n")
    (tmp_path / "one.csv").write_text("i,low,high\nA,-1,1\n")
