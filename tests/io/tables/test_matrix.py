"""Matrices as text, NumPy and SciPy files, Matrix Market and worksheets."""

import numpy as np
import pytest
import scipy.io
from scipy import sparse

import pybqp
from tests.io.samples import load, objectives, read, written
from tests.support import INPUTS

Q = np.array([[1.5, -2, 0, 3], [4, 0, 7, 0], [0, 0.25, -1, 2], [1, 0, 0, 6]])


def assert_is(content, matrix=Q, **options):
    loaded = load(content, **options)
    assert loaded.format == "matrix"
    assert list(objectives(loaded.problem)) == list(objectives(pybqp.Problem(matrix)))
    return loaded.problem


@pytest.mark.parametrize("delimiter", [",", ";", "\t", " ", ", "])
def test_plain_text(delimiter):
    assert_is(written(np.savetxt, Q, delimiter=delimiter, header="made by NumPy"))


@pytest.mark.parametrize("labels", [list("abcd"), [0, 1, 2, 3]])
@pytest.mark.parametrize("style", [{}, {"index": False}, {"sep": ";", "decimal": ","}])
def test_frames_keep_their_labels(labels, style):
    frame = pytest.importorskip("pandas").DataFrame(Q, labels, labels)
    assert list(assert_is(frame.to_csv(**style)).labels) == list(map(str, labels))


@pytest.mark.parametrize(
    "text",
    [
        "a,1,2\nb,0,4\n",
        ",a,b\na,1,2\nb,NA,4\n",
        "a,b\na,1,2\nb,0,4\n",
        "Synergies\n\nitem,a,b\na,1,2\nb,,4\n",
        ",a,b\nB,0,4\nA,1,2\n",
        ",,a,b\n,a,1,2\n,b,0,4\n",
        "a,b,name\n1,2,a\n0,4,b\n",
    ],
)
def test_layouts_of_labels(text):
    assert list(assert_is(text, [[1, 2], [0, 4]]).labels) == ["a", "b"]


@pytest.mark.parametrize(
    "change",
    [
        lambda lines: [*lines, "Total,-1194.5,1.75,297.75"],
        lambda lines: [
            f"{line},{end}" for line, end in zip(lines, ["Remarks", "ok", "", "ok"], strict=True)
        ],
        lambda lines: [
            f"{line},{end}"
            for line, end in zip([*lines, "Sum,1,2,3"], ["Sum", *"1236"], strict=True)
        ],
        lambda lines: [lines[0], ",k€,k€,k€", *lines[1:]],
        lambda lines: ["Item,Gain with,Gain with,Gain with", *lines],
        lambda lines: [",IT,,Operations", *lines],
    ],
)
def test_totals_remarks_units_and_second_headers_are_no_variables(change):
    lines = (INPUTS / "matrix_total_row.csv").read_text(encoding="utf-8").splitlines()[:4]
    loaded = load("\n".join(change(lines)), "matrix.csv")
    assert (loaded.problem.labels, loaded.warnings) == (["Alpha", "Beta", "Gamma"], ())
    assert pybqp.solve(loaded.problem).value == 1500


def test_a_column_of_other_numbers_is_left_out_with_a_warning():
    (warning,) = load(",a,b,Cost\na,1,2,5\nb,0,4,6\n", "matrix.csv").warnings
    assert "'Cost'" in warning


def test_numpy_and_scipy_files():
    assert_is(written(np.save, Q))
    assert_is(written(np.save, np.asfortranarray(np.triu(Q), ">f4")), np.triu(Q))
    assert_is(written(np.savez_compressed, anything=Q))
    for layout in "coo", "csr", "csc", "dia", "bsr":
        assert_is(written(sparse.save_npz, sparse.coo_array(Q).asformat(layout)))


@pytest.mark.parametrize(
    "matrix", [Q, Q + Q.T, Q - Q.T, (Q > 0).astype(int), (Q > 0).astype(np.uint32)]
)
@pytest.mark.parametrize("store", [np.array, sparse.coo_array])
def test_matrix_market(matrix, store):
    assert_is(written(scipy.io.mmwrite, store(matrix)), matrix)


def test_matrix_market_pattern():
    assert_is("%%MatrixMarket matrix coordinate pattern symmetric\n2 2 1\n2 1\n", [[0, 1], [1, 0]])


def sparse_parts(**changes):
    parts = {"format": "csr", "shape": [2, 2], "data": [1.0], "indices": [0], "indptr": [0, 1, 1]}
    return written(np.savez, **parts | changes)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1,2\n3,x\n", "line 2, column 2: 'x' is not a number"),
        ("1,2\n3,nan\n", "line 2, column 2: 'nan' is not a number"),
        ("1,2,3\nn/a,4,5\n6,7,8\n", "line 2, column 1: 'n/a' is not a number. Write 0"),
        ("1,2\n3,inf\n", "line 2, column 2: 'inf' is not finite"),
        ("1,2\n3\n", "line 2: the row has fewer than 2 entries"),
        ("1,2,3\n4,5,6\n", "line 2: a matrix must be square"),
        (",a,b\na,1,2\nc,3,4\n", "line 3: no column has this row's label, 'c'"),
        (",a,A\na,1,2\nA,3,4\n", "line 1: the label 'A' comes twice"),
        (written(np.save, np.array([[{}]])), "holds object"),
        (written(np.save, Q * 1j), "holds complex"),
        (written(np.save, Q[0]), "square matrix"),
        (written(np.save, Q)[:-1], "cut off"),
        (written(np.savez, mean=Q, std=Q), "one array, found 'mean', 'std'"),
        (written(np.savez, Q)[:-30], "damaged or cut off"),
        (sparse_parts(indices=[10**9]), "indices"),
        (sparse_parts(indptr=[0, 10**9, 0]), "damaged"),
        ("%%MatrixMarket matrix array complex general\n1 1\n1 1\n", "line 1: expected a real"),
        ("%%MatrixMarket matrix array real general\n2 2\n1\n1\n", "line 4: .*cut off"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "binary",
)
def test_faults_are_named(content, message):
    with pytest.raises(ValueError, match=message):
        read(content, format="matrix")
