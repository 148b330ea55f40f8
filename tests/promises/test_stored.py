"""What a release has stored opens whole: it shows the same, verifies, samples and plots."""

import functools
import gzip
import json
import pickle

import numpy as np
import pytest

import pybqp
from tests.promises.problems import STORED
from tests.promises.shown import shown

FILES = [path for path in sorted(STORED.glob("release*/*.gz")) if path.name != "shown.json.gz"]

each_file = pytest.mark.parametrize("path", FILES, ids=lambda p: f"{p.parent.name}/{p.name}")


@functools.cache
def shown_when_stored(folder):
    return json.loads(gzip.decompress((folder / "shown.json.gz").read_bytes()))


def opened(path):
    if path.name.endswith(".pickle.gz"):
        return pickle.loads(gzip.decompress(path.read_bytes()))
    return pybqp.read(path) if ".problem." in path.name else pybqp.read_result(path)


def assert_shows(now, then, where=""):
    if isinstance(then, dict):
        for name, part in then.items():
            assert_shows(now[name], part, f"{where}.{name}")
    elif isinstance(then, str | None):
        assert now == then, where
    elif (
        isinstance(then, list)
        and then
        and any(isinstance(part, dict | list | str) for part in then)
    ):
        for pair in zip(now, then, strict=True):
            assert_shows(*pair, where)
    else:
        np.testing.assert_allclose(now, then, rtol=1e-11, atol=1e-13, err_msg=where)


@each_file
def test_it_shows_what_it_did(path, tmp_path):
    value, then = opened(path), shown_when_stored(path.parent)[path.name.rsplit(".", 2)[0]]
    assert_shows(shown(value), then)
    assert_shows(shown(pickle.loads(pickle.dumps(value))), then)
    if path.name.endswith(".json.gz"):
        pybqp.write(value, tmp_path / path.name)
        assert_shows(shown(opened(tmp_path / path.name)), then)


@each_file
def test_it_verifies_and_plots(path):
    figure = pytest.importorskip("matplotlib.figure").Figure()
    value = opened(path)
    if isinstance(value, pybqp.marginals.Marginal):
        value = pybqp.Problem(value) if len(value.shape) == 2 else pybqp.Problem(linear=value)
    if isinstance(value, pybqp.Problem | pybqp.Scenarios):
        value = pybqp.bound(value)
    assert pybqp.verify(value.problem, value.plan if hasattr(value, "samples") else value)
    assert value.plot(figure.subplots()).get_title()
    lengths = [len(getattr(value, name, ())) for name in ("values", "names", "capacities")]
    assert 0 < len(value.to_frame()) in (value.problem.n, *lengths)
    assert isinstance(value, pybqp.Evppi | pybqp.Frontier) or "<table" in value._repr_html_()


def test_every_kind_of_mixture_is_stored():
    texts = [gzip.decompress(path.read_bytes()) for path in FILES if ".bound.json" in path.name]
    mixtures = [json.loads(text)["result"].get("mixture") for text in texts]
    kinds = {mixture and mixture["type"] for mixture in mixtures}
    assert kinds >= {None, "listed", "parts", "nested", "subsets", "permutations"}
    assert kinds >= {"flow", "junction", "flipped"}
