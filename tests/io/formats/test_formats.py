"""Every format is recognised, means what its definition says, and is refused when damaged."""

import gzip
import io

import numpy as np
import pytest

import pybqp
from pybqp import _io
from tests.io.samples import LP, MPS, QPLIB, SAMPLES, fingerprint, load, objectives, read
from tests.support import INSTANCES, all_points, needs_instances, published


@pytest.mark.parametrize("format", SAMPLES)
def test_content_alone_gives_format_sense_and_objective(format):
    text, sense, objective = SAMPLES[format]
    loaded = load(text)
    assert (loaded.format, loaded.problem.sense) == (format, sense)
    expected = [objective(*x) for x in all_points(loaded.problem.n).tolist()]
    assert objectives(loaded.problem) == pytest.approx(expected)


@pytest.mark.parametrize("format", SAMPLES)
@pytest.mark.filterwarnings("ignore::pybqp.ReadWarning")
def test_packing_encoding_and_line_ends_change_nothing(format):
    text = SAMPLES[format][0]
    forms = [gzip.compress(text.encode()), text.encode("utf-16"), text.encode("utf-8-sig")]
    forms += [text.replace("\n", "\r\n"), text.replace("\n", "\r"), text.rstrip(), f"\n{text}\n\n"]
    forms.append(text.replace("\n", " \n"))
    for form in forms:
        assert fingerprint(read(form)) == fingerprint(read(text))
    assert fingerprint(pybqp.read(io.StringIO(text))) == fingerprint(read(text))


@pytest.mark.parametrize("format", [name for name in SAMPLES if name not in ("coo", "table")])
def test_a_file_cut_off_at_any_line_names_that_line(format):
    lines = SAMPLES[format][0].partition("\nComments")[0].strip().splitlines(keepends=True)
    lines = [line for line in lines if line != "c pairs\n"]
    for kept in range(2, len(lines) - (format in ("qplib", "matrix"))):
        last = len("".join(lines[:kept]).strip().splitlines())
        with pytest.raises(ValueError, match=rf"^cut, line {last}: "):
            read("".join(lines[:kept]), "cut", format=format)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("3 2\n1 2 5\n2 3", "line 3: expected 'i j value', found '2 3'; is the file cut off"),
        ("3 3\n1 2 5\n2 3 1\n", "line 3: the file ends after 2 of its 3 lines"),
        ("3 1\n1 2 5\n2 3 1\n", "line 3: '2' comes after all that was announced"),
        ("3 2\n1 2 5\n2 4 1\n", "line 3: the index '4' must be a whole number from 1 to 3"),
        ("3 2\n0 2 5\n2 3 1\n", "line 2: the index '0'"),
        ("3 2\n1 2 nan\n2 3 1\n", "line 2: 'nan' .* not a finite number"),
        ("3 2\n1 2 1e999\n2 3 1\n", "line 2: '1e999' .* not a finite number"),
        ("3 2\n1 2 5\n2 1 5\n", "line 3: this pair is already given on line 2"),
        ("5 2 3\n1 2 0.5\n", "line 2: the file ends after 1 of its 3"),
        ("0 1 2\n1 2 3\n2 2 1\n", "as coo and as matrix.*--format coo.*--format matrix"),
        ("# vartype: INTEGER\n0 1 2\n", "line 1: the vartype is 'integer'"),
        ("", "empty"),
        ("Dear reader\nthis is a letter\n", "not recognised.*--format"),
        (b"1 2\n\0\0\0\0", "line 2: a zero byte"),
        (gzip.compress(b"3 2\n1 2 5\n2 3 1\n", mtime=0)[:-9], "gzip file is damaged or cut off"),
        (QPLIB.replace("QBL", "QBQ"), "line 2: type QBQ has quadratic constraints"),
        (LP.replace(" a b c\n", " a b\n"), "continuous variables: 'c'"),
        (LP.replace("Binary", "General"), "integer variables with bounds beyond.*'a', 'b', 'c'"),
        (LP.replace("room: a", "room: [ a*b ] + a"), "quadratic constraints"),
        (LP.replace("End", "SOS\n s: S1:: a:1 b:2\nEnd"), "SOS"),
        (LP.replace(" a b c\n", " a b\nBounds\n c <= 1\nSemi\n c\n"), "semi-continuous.*'c'"),
        (LP.replace("<= 2", "<= 2 + c"), "line 5: expected the end of the row"),
        (LP.replace("+ 7", "+ 1e308 + 1e308"), "too large for floating point"),
        (LP.replace("- b", "b"), "line 3: expected a sign or a new section, found 'b'"),
        (LP.replace("c^2", "c^3"), r"line 3: expected '\*' or '\^ 2'"),
        (LP.replace(" a b c\n", " a b c 2\n"), "line 7: the name 2 cannot be told from a number"),
        (LP + "Bounds\n a = 0\n", "line 9: 'Bounds' comes after the end"),
        (MPS.replace("c obj 1.5 room", "c obj 1.5 rom"), "line 10: expected a column, a known row"),
        (MPS.replace(" c c 4", " b a 3"), "lists 'a', 'b' in both orders"),
        (MPS.replace("BV bound c", "SC bound c 4"), "line 16: semi-continuous"),
        (LP.replace("room: a", "room: a = 1 -> a"), "indicator constraints"),
        (LP.replace("Binary", "Lazy Constraints\n a <= 0\nBinary"), "line 6: .*'Lazy Constraints'"),
        (LP.replace("Maximize", "Maximize multi-objectives"), "line 2: .*'multi-objectives'"),
        (MPS.replace("COLUMNS", "LAZYCONS\n L late\nCOLUMNS"), "line 7: .*'LAZYCONS'"),
        (MPS.replace(" L room", " N other\n L room"), "line 6: several objectives.*'other'"),
        (MPS.replace("QUADOBJ", "QSECTION room"), "line 17: quadratic constraints"),
        (MPS.replace(" b obj -1", " a obj 4\n b obj -1"), "duplicate"),
    ],
)
def test_faults_are_named(text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("old", "new", "change"),
    [
        ("+ [ 8 a*b + 4 c^2 ]/2", "- [ 8 a*b ]/2", lambda a, b, c: -8 * a * b - 2 * c),
        ("+ [", "+ 3 [", lambda a, b, c: 8 * a * b + 4 * c),
        ("]/2", "]", lambda a, b, c: 4 * a * b + 2 * c),
        ("8 a*b", "2e22 a*b", lambda a, b, c: 1e22 * a * b),
        ("8 a*b", "8 a*b + 2e-11 a*c", lambda a, b, c: 1e-11 * a * c),
        ("1.5 a", "1e21 a", lambda a, b, c: 1e21 * a),
    ],
)
def test_lp_signs_and_extreme_coefficients_survive(old, new, change):
    expected = objectives(read(LP)) + [change(*x) for x in all_points(3).tolist()]
    assert objectives(read(LP.replace(old, new))) == pytest.approx(expected, rel=1e-14, abs=0)


@pytest.mark.parametrize("sense", ["OBJSENSE MAXIMIZE\n", "OBJSENSE MAX\n", "*SENSE:Maximize\n"])
def test_every_spelling_of_an_mps_maximum_is_read(sense):
    assert read(MPS.replace("OBJSENSE\n MAX\n", sense)).sense == "max"


def test_bounds_that_fix_a_variable_become_a_constraint():
    assert list(pybqp.solve(read(LP)).x) == [1, 0, 1]
    assert list(pybqp.solve(read(LP.replace("Binary", "Bounds\n c = 0\nBinary"))).x) == [1, 1, 0]


def test_qplib_integer_variables_between_zero_and_one_are_binary():
    text = "t\nQIN\nminimize\n2\n1\n2 1 -6\n1\n0\n0\n1e30\n0\n0\n1\n0\n0\n0\n0\n0\n0\n0\n"
    assert list(objectives(read(text))) == [0, 1, 1, -1]
    with pytest.raises(ValueError, match="continuous variables: 1, 2"):
        read(text.replace("QIN", "QCN"))


def test_labels_are_those_of_the_file():
    labels = {format: read(SAMPLES[format][0]).labels for format in SAMPLES}
    assert (labels["rudy"], labels["qbsolv"], labels["coo"]) == ([1, 2, 3], [0, 1, 2], [0, 5, 9])
    assert (labels["qplib"], labels["lp"]) == ([1, "middle", 3], ["a", "b", "c"])


def test_spins_make_an_ising_problem():
    text = "0 0 3\n0 1 2\n"
    for problem in read(f"# vartype: SPIN\n{text}"), read(text, vartype="spin"):
        assert (problem.kind, problem.evaluate([-1, 1])) == ("ising", -5)
    with pytest.raises(ValueError, match="against vartype='binary'"):
        read(f"# vartype: SPIN\n{text}", vartype="binary")


def test_the_name_tells_biqmac_from_rudy():
    text = SAMPLES["rudy"][0]
    assert load(gzip.compress(text.encode()), "G.SPARSE.gz").format == "biqmac"
    assert load(text, "g.sparse", format="rudy").problem.kind == "max_cut"


def test_options_override_the_file():
    assert list(objectives(read(SAMPLES["orlib"][0], instance=2))) == [0, 0, 0, 14]
    assert pybqp.solve(read(SAMPLES["qkp"][0])).value == 7
    assert pybqp.solve(read(SAMPLES["qkp"][0], capacity=7)).value == 11
    assert pybqp.solve(read(SAMPLES["qkp"][0], capacity=7, choose=1)).value == 3
    assert pybqp.solve(read(SAMPLES["biqmac"][0], sense="max", choose=3)).value == 4
    assert pybqp.solve(read(LP, choose=1)).value == 10.5


@pytest.mark.parametrize(
    ("format", "options", "message"),
    [
        ("orlib", {"instance": 3}, "no instance 3"),
        ("rudy", {"instance": 1}, "--instance.* does not apply to the format rudy"),
        ("rudy", {"choose": 1}, "--choose.* does not apply"),
        ("biqmac", {"capacity": 1}, "--capacity.* needs weights"),
        ("table", {"sheet": 1}, "xlsx files only"),
        ("table", {"encoding": "klingon"}, "unknown encoding"),
        ("table", {"decimal": ";"}, "decimal must be"),
        ("table", {"format": "csv"}, "unknown format 'csv'; the formats are table"),
    ],
)
def test_an_option_that_cannot_be_honoured_is_refused(format, options, message):
    with pytest.raises(ValueError, match=message):
        read(SAMPLES[format][0], **options)


@needs_instances
def test_public_instances_are_recognised_without_their_names():
    rows = [row for row in published() if row["format"] in _io.FORMATS]
    assert len(rows) > 100
    for row in rows:
        loaded = load((INSTANCES / row["path"]).read_bytes())
        assert loaded.format == row["format"], row["path"]
        assert loaded.problem.sense == row["sense"] or loaded.format == "qbsolv"


@needs_instances
def test_published_permutations_cost_what_is_published():
    for path in (INSTANCES / "qaplib").glob("*.sln"):
        n, cost, *places = map(int, path.read_text().split())
        x = np.eye(n, dtype=int)[np.array(places) - 1].ravel()
        assert pybqp.read(path.with_suffix(".dat")).evaluate(x) == cost


@needs_instances
@pytest.mark.filterwarnings("ignore::pybqp.ReadWarning")
def test_one_instance_in_two_formats_has_one_objective():
    pairs = [(path, path.with_suffix(".lp"), 1) for path in (INSTANCES / "qplib").glob("*.qplib")]
    for other in "orlib/bqp50.txt", "qbsolv/bqp50_1.qubo":
        pairs.append((INSTANCES / "biqmac/bqp50-1.sparse", INSTANCES / other, -1))
    for first, second, sign in pairs:
        one, other = pybqp.read(first), pybqp.read(second)
        x = np.random.default_rng(0).integers(2, size=one.n)
        if second.suffix == ".lp":
            order = [int(label[1:]) - 2 for label in other.labels]
            assert one.evaluate(x) == pytest.approx(other.evaluate(x[order]), rel=1e-9)
        else:
            assert one.evaluate(x) == sign * other.evaluate(x)


@needs_instances
def test_a_listed_pair_is_one_random_variable():
    problem = pybqp.read(INSTANCES / "biqmac/bqp50-1.sparse").with_noise("normal", relative=0.2)
    assert len(problem._model.laws) == 111
    assert (problem._terms.pair == (problem._model.first != problem._model.second)).all()
