"""A program written against a release keeps working: names, arguments, flags, codes and keys."""

import json

import pytest

from tests.promises.problems import STORED

pytest.importorskip("dimod")

from tests.promises import interface

# Defaults that have changed without a break: a call that leaves them out gets what it did, or more.
WIDENED = {("pybqp.solve", "tol")}

each_release = pytest.mark.parametrize(
    "released", sorted(STORED.glob("release*/interface.json")), ids=lambda path: path.parent.name
)


@each_release
def test_names_and_arguments(released):
    now = interface.names()
    for name, before in json.loads(released.read_text(encoding="utf-8"))["names"].items():
        after = {parameter: (k, *rest) for k, (parameter, *rest) in enumerate(now[name])}
        for k, (parameter, kind, default) in enumerate(before):
            place, new_kind, new_default = after.pop(parameter)
            assert new_kind == kind, (name, parameter)
            assert place == k or kind in ("KEYWORD_ONLY", "VAR_KEYWORD"), (name, parameter)
            assert default in (None, new_default) or (name, parameter) in WIDENED, (name, parameter)
        assert all(default is not None for _, _, default in after.values()), name


@each_release
def test_flags_exit_codes_and_keys(released):
    now = interface.command()
    for name, before in json.loads(released.read_text(encoding="utf-8"))["command"].items():
        assert set(before) <= set(now[name]), name
