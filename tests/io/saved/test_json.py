"""Saved problems and results come back as they were, and files of version 1 always will."""

import dataclasses
import datetime
import errno
import json
import os

import numpy as np
import pytest
from scipy import sparse, stats

import pybqp
from pybqp import Problem
from pybqp import marginals as m
from tests.io.samples import fingerprint, read
from tests.promises.problems import PROBLEMS, VERSION_1
from tests.support import CASES, case_problem


@pytest.fixture
def path(tmp_path):
    return tmp_path / "saved.json"


def assert_same(one, other):
    if isinstance(one, Problem):
        assert fingerprint(one) == fingerprint(other)
        assert_same(one._model.laws.tail(0.25, 0.75), other._model.laws.tail(0.25, 0.75))
        assert_same(
            one._terms.shaped(one._terms.multiplier), other._terms.shaped(one._terms.multiplier)
        )
    elif dataclasses.is_dataclass(one):
        assert type(one) is type(other)
        for field in dataclasses.fields(one):
            assert_same(getattr(one, field.name), getattr(other, field.name))
    elif isinstance(one, tuple):
        for pair in zip(one, other, strict=True):
            assert_same(*pair)
    elif sparse.issparse(one):
        assert_same(one.toarray(), other.toarray())
    else:
        np.testing.assert_array_equal(one, other, strict=True)


def edited(name, change):
    document = json.loads((VERSION_1 / f"{name}.json").read_text(encoding="utf-8"))
    change(document)
    return json.dumps(document)


@pytest.mark.parametrize("name", PROBLEMS)
def test_files_of_version_1_keep_their_meaning(name):
    problem, stored = PROBLEMS[name](), pybqp.read_result(VERSION_1 / f"{name}.json")
    assert fingerprint(pybqp.read(VERSION_1 / f"{name}.json")) == fingerprint(problem)
    assert fingerprint(stored.problem) == fingerprint(problem)
    if name == "max_cut":
        assert stored.mean == pytest.approx(stored.values.mean())
        stored = stored.plan
    pybqp.verify(problem, stored)
    compute = getattr(pybqp, type(stored).__name__.lower().replace("solution", "solve"))
    assert stored.value == pytest.approx(compute(problem).value, rel=1e-4)


def test_the_reference_problems_come_back_bit_for_bit(path):
    for case in CASES:
        if case["family"] != "gamma":
            pybqp.write(problem := case_problem(case), path)
            assert_same(problem, pybqp.read(path))


@pytest.mark.parametrize("name", PROBLEMS)
def test_every_result_comes_back_bit_for_bit(name, path, monkeypatch):
    monkeypatch.setattr("pybqp._certificates.blocks._MAX_ENTRIES_LISTED_AT_ONCE", 0)
    problem = PROBLEMS[name]()
    for result in pybqp.evpi(problem, threads=1), pybqp.simulate(problem, samples=3):
        pybqp.write(result, path)
        assert_same(result, pybqp.read_result(path))
        first = path.read_bytes()
        pybqp.write(pybqp.read_result(path), path)
        assert path.read_bytes() == first


@pytest.mark.parametrize(
    "problem",
    [
        Problem(np.zeros((0, 0))),
        Problem(m.Samples(np.zeros((2, 0, 0)))),
        Problem(sparse.coo_array((10**5, 10**5))),
        Problem([[5e-324, 1e100], [0.1 + 0.2, -1e-300]], offset=1 / 3),
        Problem(linear=m.Discrete([[1, 2], [3, 4]], [[0.5, 0.1], [0.5, 0.9]])),
        Problem(m.Normal(np.eye(2), 1) * np.array([[1, 2], [3, 0]])),
        Problem.knapsack(np.eye(2), [0, 0], np.inf),
        Problem.ising(None, [1, -2]),
        Problem.max_cut([[0, 2], [0, 0]]).with_noise("triangular", absolute=1),
    ],
    ids=repr,
)
def test_awkward_problems_come_back(problem, path):
    """A constant offset was lost in dimod's COO files, and so were digits."""
    pybqp.write(problem, path)
    back = pybqp.read(path)
    assert (back.n, fingerprint(back)) == (problem.n, fingerprint(problem))


def test_observations_keep_their_order(path):
    pybqp.write(Problem(linear=-m.Samples([[-5, 9], [1, -3]])), path)
    assert sorted(pybqp.simulate(pybqp.read(path), "observed").values) == [3, 5]


def test_labels_keep_their_types(path):
    labels = ["1", 1, 1.5, None, "inf", np.inf, b"\xff", (1, ("a",)), frozenset({1, "a"}), "\udc80"]
    labels += [datetime.date(2020, 1, 2), datetime.datetime(2020, 1, 2, 3), '"\n</script>', 10**30]
    pybqp.write(Problem(linear=np.ones(len(labels)), labels=labels), path)
    assert [(type(x), x) for x in pybqp.read(path).labels] == [(type(x), x) for x in labels]


def test_infinity_is_written_as_strict_json(path):
    pybqp.write(PROBLEMS["every_family"](), path)
    document = json.loads(path.read_bytes(), parse_constant=pytest.fail)
    assert document["problem"]["constraints"]["lower"] == [1, "-inf"]


def test_a_name_with_gz_is_compressed(tmp_path):
    pybqp.write(problem := PROBLEMS["ising"](), path := tmp_path / "saved.json.gz")
    assert path.read_bytes().startswith(b"\x1f\x8b")
    assert_same(problem, pybqp.read(path))


def test_options_apply_to_a_saved_problem(path):
    pybqp.write(Problem.knapsack(np.diag([1, 2, 4]), [1, 1, 1], 1), path)
    options = [{}, {"capacity": 2}, {"sense": "min"}, {"sense": "min", "choose": 1}]
    assert [pybqp.solve(pybqp.read(path, **given)).value for given in options] == [4, 6, 0, 1]


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Problem([[1]], oracle=lambda Q: [1]), "oracle cannot be saved"),
        (
            lambda: Problem(linear=m.Distribution(stats.gamma([2.0]))),
            "Distribution cannot be saved",
        ),
        (lambda: Problem([[1]], labels=[object()]), "of type object cannot be stored"),
    ],
)
def test_what_a_file_cannot_hold_is_refused_and_the_old_file_stays(build, message, path):
    path.write_text("old")
    with pytest.raises(ValueError, match=message):
        pybqp.write(build(), path)
    assert path.read_text() == "old"


def test_other_formats_are_not_overwritten_with_json(tmp_path):
    with pytest.raises(ValueError, match=r"\.lp files are read but not written"):
        pybqp.write(Problem([[1]]), tmp_path / "model.lp")
    with pytest.raises(TypeError, match="a problem or a result first, not str"):
        pybqp.write("model.json", Problem([[1]]))


def test_a_full_disk_leaves_the_old_file_and_nothing_else(path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    path.write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"No space.*saved\.json"):
        pybqp.write(Problem([[1]]), path)
    assert [file.read_text() for file in path.parent.iterdir()] == ["old"]


def test_a_link_and_its_target_mode_survive(path):
    path.touch(0o600)
    (link := path.with_name("link.json")).symlink_to(path)
    pybqp.write(Problem([[1]]), link)
    assert (link.is_symlink(), path.stat().st_mode & 0o777, pybqp.read(path).n) == (True, 0o600, 1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: d.update(version=3), "format version 3.*Upgrade"),
        (lambda d: d.pop("format"), "no saved problem or result"),
        (lambda d: d["problem"].update(ofset=1), "'problem.ofset' is unknown"),
        (lambda d: d["problem"].update(kind="max_cut"), "'problem.linear' is unknown"),
        (lambda d: d["problem"].update(labels=[1, 1, 2, 3]), "occurs twice"),
        (lambda d: d["problem"]["Q"][0].update(family="os.system"), "must be one of"),
        (lambda d: d["problem"]["Q"][0].update(i=[4]), r"Q\[0\].i' must have entries from 0 to 3"),
        (lambda d: d["problem"]["Q"][0].update(i=[0, 0], j=[1, 1]), r"entry \[0, 1\] twice"),
        (lambda d: d["problem"]["Q"][0].update(value=float("nan")), "NaN is not JSON"),
        (lambda d: d["problem"]["Q"][1].update(std=-1), r"in problem.Q\[1\]: std cannot be neg"),
        (lambda d: d["problem"]["Q"][1].update(i=[2]), "below i in a symmetric group"),
        (lambda d: d["problem"]["Q"][2].update(low=[1, 2]), "must have 1 entries, not 2"),
    ],
)
def test_a_faulty_field_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        read(edited("every_family", change))


def test_a_code_page_is_not_guessed():
    text = (VERSION_1 / "every_family.json").read_text(encoding="utf-8")
    with pytest.raises(ValueError, match="must be UTF-8"):
        read(text.encode("cp1252"))
    assert read(text.encode("utf-16")).labels[0] == "Zürich"


def test_a_cut_off_file_and_a_missing_result_are_named(path):
    pybqp.write(Problem([[1]]), path)
    with pytest.raises(ValueError, match=r"saved\.json: this is a problem without a result"):
        pybqp.read_result(path)
    with pytest.raises(ValueError, match=r"line \d+: .*cut off"):
        read(path.read_bytes()[:-20])


@pytest.mark.parametrize(
    "change",
    [
        lambda bound: bound.update(lower=bound["lower"] + 1, value=bound["value"] + 1),
        lambda bound: bound["R"][1].__setitem__(0, 50),
        lambda bound: bound["mixture"]["probabilities"].__setitem__(0, 2),
        lambda bound: bound["mixture"]["solutions"].__setitem__(0, [1, 1, 1, 1]),
    ],
)
def test_a_changed_certificate_is_read_and_then_refuted(change, path):
    path.write_text(edited("every_family", lambda document: change(document["result"])))
    result = pybqp.read_result(path)
    with pytest.raises(pybqp.VerificationError):
        pybqp.verify(result.problem, result)
