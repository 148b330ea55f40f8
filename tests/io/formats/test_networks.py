"""Projects in PSPLIB's and Patterson's formats, and MineLib's pits."""

import gzip
import random

import pytest

import pybqp
from tests.io.samples import PATTERSON, PSPLIB, fingerprint, load, read
from tests.support import INSTANCES, all_points

HARDER = INSTANCES.parent / "harder"
PROJECTS = {"a.sm": PSPLIB, "a.rcp": PATTERSON}
UPIT = "% a\nNAME: tiny\nTYPE: UPIT\nNBLOCKS: 4\nOBJECTIVE_FUNCTION:\n0 -1\n1 -2\n3 1.5\n2 4\nEOF\n"
PREC = "% above each block\n0 0\n1 0\n3 1 1\n2 2 1 0\n"


def pit(folder, upit=UPIT, prec=PREC):
    (folder / "a.prec").write_text(prec)
    (folder / "a.upit").write_text(upit)
    return folder / "a.upit"


@pytest.mark.parametrize("name", PROJECTS)
def test_a_project_is_read_however_it_is_saved(name):
    text = PROJECTS[name]
    lists = [[], [0], [0], [1], [2, 3]]
    stated = pybqp.Problem.schedule([0, 4, 8, 5, 0], lists, labels=range(1, 6))
    forms = [text, gzip.compress(text.encode()), text.encode("utf-16"), text.rstrip()]
    forms += [text.replace("\n", end) for end in ("\r\n", " \n", "\n\n")]
    for form in [*forms, text.replace(" ", "\t")]:
        loaded = load(form, name)
        assert fingerprint(loaded.problem) == fingerprint(stated)
        assert "resources are ignored" in loaded.warnings[0]


def test_only_what_is_left_out_is_warned_of():
    assert not load("2 0\n3 1 2\n4 0\n", "a.rcp").warnings
    late = load(PSPLIB.replace("3      0        9", "3      2        9"))
    assert (late.format, "release date" in late.warnings[1]) == ("psplib", True)


@pytest.mark.parametrize("name", PROJECTS)
def test_a_project_that_is_cut_off_is_refused(name):
    text = PROJECTS[name]
    for end in range(len(text.partition("\n" + "*" * 40 + "\nRESOURCEAV")[0].rstrip())):
        with pytest.raises(ValueError, match=name):
            read(text[:end], name)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("a.sm", "2           2   3", "2           2", "line 13: the count .* '2', but 1 follow"),
        ("a.sm", "1           4", "1           6", "line 14: the successor '6' .* from 1 to 5"),
        ("a.sm", "   2        1 ", "   2        3 ", "line 14: only one mode"),
        ("a.sm", "   3        1 ", "   2        1 ", "line 15: job 2 is already on line 14"),
        ("a.sm", "  3      1     8       2    1\n", "", "4 of its 5 jobs, and without job 3"),
        ("a.sm", "1     8", "1", "line 24: this line has another number"),
        ("a.sm", "1     8", "1     -8", "line 24: a duration cannot be negative"),
        ("a.sm", "1     8", "1     8,5", "line 24: '8,5'"),
        ("a.sm", "1          0", "1          1  2", "cycle.*2 before 4 before 5 before 2"),
        ("a.sm", "RESOURCEAV", PSPLIB, "a second table"),
        ("a.rcp", "1 4\n", "1 0\n", "line 5: the successor '0'"),
        ("a.rcp", "3 0 1 4", "3 0 2 4", "line 6: activity 3 would begin within this line"),
        ("a.rcp", "0 0 0 0\n", "0 0 0 0\n7\n", "line 9: '7' comes after all"),
    ],
)
def test_a_damaged_project(name, old, new, message):
    assert old in PROJECTS[name]
    with pytest.raises(ValueError, match=message):
        read(PROJECTS[name].replace(old, new), name)


def test_options_that_a_schedule_cannot_take():
    for option in {"sense": "min"}, {"choose": 2}, {"capacity": 2}:
        with pytest.raises(ValueError, match=next(iter(option))):
            read(PSPLIB, **option)


def test_a_pit_from_either_file(tmp_path):
    path = pit(tmp_path)
    problem = pybqp.read(path)
    rows = problem._model.rows
    for x in all_points(4):
        a, b, c, d = x.tolist()
        assert problem.evaluate(x) == -a - 2 * b + 4 * c + 1.5 * d
        assert (rows.matrix @ x <= rows.upper).all() == (c <= min(a, b) and d <= b)
    assert fingerprint(pybqp.read(tmp_path / "a.prec")) == fingerprint(problem)
    (tmp_path / "a.prec").unlink()
    with pytest.raises(ValueError, match=r"a\.prec is not beside"):
        pybqp.read(path)
    (tmp_path / "a.prec.gz").write_bytes(gzip.compress(PREC.encode()))
    with path.open("rb") as file:
        assert fingerprint(pybqp.read(file)) == fingerprint(problem)
    with pytest.raises(ValueError, match="needs the path"):
        read(UPIT)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("UPIT", "CPIT", "only UPIT"),
        ("NBLOCKS: 4\n", "", "'NBLOCKS:' is missing"),
        ("1 -2\n", "", "without block 1"),
        ("1 -2\n", "1 -2 3\n", "line 7: expected 'block value'"),
        ("1 -2\n", "0 -2\n", "line 7: block 0 is already on line 6"),
        ("2 2 1 0", "2 2 1", r"in a\.prec, line 5: the count of predecessors"),
        ("2 2 1 0", "2 2 1 4", r"in a\.prec, line 5: the predecessor '4'"),
        ("2 2 1 0\n", "", r"in a\.prec.* without block 2"),
    ],
)
def test_a_damaged_pit(old, new, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        pybqp.read(pit(tmp_path, UPIT.replace(old, new), PREC.replace(old, new)))


def test_a_mutated_pit_gives_a_problem_or_a_value_error(tmp_path):
    rng, refused = random.Random(0), 0
    for _ in range(200):
        texts, k = [UPIT, PREC], rng.randrange(2)
        at, word = rng.randrange(len(texts[k])), rng.choice(["", "\n", " ", "-1", "1e99", "x", "%"])
        texts[k] = texts[k][:at] + word + texts[k][at + rng.choice([0, 1, 5, 99]) :]
        try:
            assert pybqp.read(pit(tmp_path, *texts)).n == 4
        except ValueError:
            refused += 1
    assert 50 < refused < 200


@pytest.mark.skipif(not HARDER.is_dir(), reason="no public instances here")
def test_published_optima():
    for path in HARDER.glob("psplib/*.sm"):
        stated = int(path.read_text().partition("MPM-Time")[2].split()[5])
        with pytest.warns(pybqp.ReadWarning, match="resources"):
            assert pybqp.solve(pybqp.read(path)).value == stated
    assert round(pybqp.solve(pybqp.read(HARDER / "pits" / "newman1.upit")).value) == 26086899
