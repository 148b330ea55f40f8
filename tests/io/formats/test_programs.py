"""LP and MPS files as people and programs write them, with their values worked out by hand."""

import re

import pytest

import pybqp
from tests.io.samples import LP, MPS, QPLIB, SAMPLES, fingerprint, load, read
from tests.support import INPUTS

pytestmark = pytest.mark.filterwarnings("error")


def text_of(name):
    return (INPUTS / name).read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "value", "labels"),
    [
        ("column_called_name.mps", 7, ["age", "name", "city"]),
        ("bracket_names.lp", 3, ["x[0]", "x[1]"]),
        ("constant_column.mps", 8, ["a"]),
        ("range_slack.lp", 5, ["a", "b", "c"]),
        ("offset_comment.qs", 0, [1, 2]),
    ],
)
def test_files_that_were_misread_or_refused(name, value, labels):
    problem = pybqp.read(INPUTS / name)
    assert (pybqp.solve(problem).value, problem.labels) == (value, labels)


def test_both_triangles_are_one_product_and_say_so():
    with pytest.warns(pybqp.ReadWarning, match="both_triangles.mps: QUADOBJ .* 'a', 'b'"):
        assert pybqp.solve(pybqp.read(INPUTS / "both_triangles.mps")).value == 4


@pytest.mark.parametrize("word", "NAME name RHS ROWS BOUNDS RANGES OBJSENSE ENDATA MAX 7".split())
@pytest.mark.parametrize("old", ["b", "room", "rhs", "bound"])
def test_anything_in_an_mps_file_may_be_called_like_a_section(old, word):
    problem = read(re.sub(rf"(?<= ){old}\b", word, MPS), format="mps")
    assert fingerprint(problem)[3:] == fingerprint(read(MPS))[3:]


@pytest.mark.parametrize(
    "word",
    [
        "end",
        "bin",
        "st",
        "free",
        "max",
        "inf",
        "bounds",
        "General",
        "sos",
        "e1",
        "1st",
        "a-b",
        "x[a-b]",
    ],
)
@pytest.mark.parametrize("old", "abc")
@pytest.mark.parametrize("listed", [" a b c\n", " a\n b\n c\n", "a\nb\nc\n"])
def test_a_variable_of_an_lp_file_may_be_called_like_a_section(old, word, listed):
    text = LP.replace(" a b c\n", listed).replace("*", " * ").replace("^", " ^")
    text = text.replace("room:", "").replace("Binary", "Bounds\n a <= 1\n 0 <= b\n c free\nBinary")
    problem = read(re.sub(rf"(?<=\s){old}\b", word, text), format="lp")
    assert fingerprint(problem)[3:] == fingerprint(read(LP))[3:]
    assert word in problem.labels


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("Binary", "Bounds\n a free\n b <= 5\n -inf <= c <= +Infinity\nBinary"),
        ("c <= 2", "c + 0.1 =< 2.1"),
        ("a + b + c <= 2", "2 >= a + b + c"),
        ("a + b + c <= 2", "-1e30 <= a+b+c<=2"),
        ("1.5 a - b", "a + 0.5a + -1 b"),
        ("\n room", "\n nothing: 0 <= 1e30\n room"),
        ("\\ a remark", "/* two\nlines */"),
        ("\n", " "),
    ],
)
def test_other_spellings_of_one_lp_file(old, new):
    text = LP.replace("\\ a remark\n", "") if old == "\n" else LP
    assert fingerprint(read(text.replace(old, new), format="lp")) == fingerprint(read(LP))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("OBJSENSE\n", "OBJSENS\n"),
        ("RHS\n", "RANGES\n set room 1e30\nRHS\n"),
        (" rhs room", " room"),
        (" bound ", " "),
        ("BV bound a", "BV bound a 1"),
        ("obj -7", "obj -0.7D1 $ a remark"),
        ("QUADOBJ\n a b 4", "QMATRIX\n a b 4\n b a 4"),
        ("QUADOBJ", "QSECTION obj"),
        ("ROWS\n", "OBJNAME obj\nROWS\n N unused\n"),
        ("\n ", "\n"),
        ("\n", "\n  "),
    ],
)
def test_other_spellings_of_one_mps_file(old, new):
    assert fingerprint(read(MPS.replace(old, new), format="mps")) == fingerprint(read(MPS))


def test_fixed_mps_names_may_hold_spaces():
    lines = [
        *("ROWS", " N  COST", " G  AT LEAST", "COLUMNS"),
        "    NEW YORK  COST      2              AT LEAST  1",
        "    OSLO      COST      3              AT LEAST  1",
        *("RHS", "    B         AT LEAST  1", "BOUNDS", " BV B         NEW YORK"),
        *(" BV B         OSLO", "ENDATA"),
    ]
    problem = read("\n".join(lines))
    assert (problem.labels, list(pybqp.solve(problem).x)) == (["NEW YORK", "OSLO"], [1, 0])


@pytest.mark.parametrize(
    ("row", "bounds", "value"),
    [
        ("a + b + c + s = 2", "s <= 1", 5),
        ("a + b + c - 2 s = 0", "s <= 0.5", 3),
        ("0.1 a + 0.2 b + 0.4 c + s = 1000.3", "1000.1 <= s <= 1000.2", 3),
        ("a + b + c + 0.5 s <= 3", "s = 4", 3),
        ("0.1 a + 0.2 b + c <= 0.29999999999999716", "", 5),
        ("a + b + c + s = 2", "s <= 7\nGeneral\n s", 5),
    ],
)
def test_slacks_and_constants_are_taken_out_exactly(row, bounds, value):
    text = f"max\n 3 a + 2 b + c\nst\n {row}\nbounds\n {bounds}\nbinary\n a b c\nend\n"
    assert (pybqp.solve(read(text)).value, read(text).n) == (value, 3)


@pytest.mark.parametrize(
    ("objective", "rows", "kind"),
    [
        ("a + s", "a + s <= 1", ""),
        ("a", "a + s <= 1\n a - s <= 0", ""),
        ("a + [ a * s ]", "a + s <= 1", ""),
        ("a", "a + 2 s = 3", "general s"),
        ("a", "0.5 a + s = 3", "general s"),
    ],
)
def test_a_column_that_only_looks_like_a_slack_is_refused(objective, rows, kind):
    with pytest.raises(ValueError, match=r"only binary variables.*'s'"):
        read(f"max\n {objective}\nst\n {rows}\nbinary a\n{kind}\nend\n")


def test_a_constant_column_is_neither_an_item_nor_random():
    problem = read("max\n a + 2 b + 5 Constant\nbounds\n Constant = 1\nbinary a b\nend", choose=1)
    assert pybqp.solve(problem).value == 7


def test_qplib_lines_may_end_in_free_text():
    text = "".join(
        f"{line}   2 lines follow |\n" for line in re.sub(" #.*", "", QPLIB).splitlines()
    )
    assert fingerprint(read(text)) == fingerprint(read(QPLIB))


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (LP + "Checked on Monday\n", "after 'End', from line 9"),
        (MPS + "IMPORTANCES\n", "after 'ENDATA', from line 21"),
        (MPS.replace("QUADOBJ", "QMATRIX"), "not symmetric at 'a', 'b'"),
        (MPS.replace("BV bound c", "BV other c"), "sets of BOUNDS.*'other'"),
        (MPS.replace("QUADOBJ", " BV bound d\nQUADOBJ"), "'d' first appears under BOUNDS"),
        (
            MPS.replace(" BV bound c\n", "").replace(" c obj", " m 'MARKER' 'INTORG'\n c obj"),
            "taken as 0 or 1.*'c'",
        ),
        ("\\ Objective constant: 4\n" + LP, "line 1 names a constant"),
        ("# offset = -2.5\n" + SAMPLES["coo"][0], "line 1 names a constant"),
        ("# ObjectiveOffset 3\n" + SAMPLES["rudy"][0], "line 1 names a constant"),
        ("# to maximize\n" + SAMPLES["biqmac"][0], "line 1 speaks against.*--maximize"),
        (SAMPLES["qbsolv"][0], "states no sense"),
        (SAMPLES["orlib"][0], "instance 1 of 2"),
        ("0 0 1\n0 7 2\n", "names no vartype"),
    ],
)
def test_what_is_left_out_or_assumed_is_said(text, warning):
    (said,) = load(text).warnings
    assert re.search(warning, said)


@pytest.mark.parametrize("format", sorted(SAMPLES.keys() - {"qbsolv", "orlib"}))
def test_a_plain_file_has_no_warning(format):
    assert load(SAMPLES[format][0], format=format).warnings == ()
