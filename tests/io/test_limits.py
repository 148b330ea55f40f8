"""A file cannot make the reader allocate more than the limits allow."""

import gzip
import io
import json
import os
import subprocess
import sys
import zipfile

import numpy as np
import pytest

import pybqp
from pybqp._support import limits
from tests.io.samples import QPLIB, read

HUGE = 10**12

CAPPED = """
import json, resource, sys
resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))
import pybqp
for path, format in json.load(sys.stdin):
    try:
        pybqp.read(path, format)
    except ValueError as error:
        print(error)
"""


def claimed_array(shape):
    file = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        file, {"descr": "<f8", "fortran_order": False, "shape": shape}
    )
    return file.getvalue()


def zipped(name, data, method=zipfile.ZIP_DEFLATED):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", method) as archive:
        archive.writestr(name, data)
    return file.getvalue()


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on the address space")
@pytest.mark.skipif("san" in os.environ.get("LD_PRELOAD", ""), reason="sanitizers map terabytes")
def test_huge_claims_are_refused_under_a_memory_cap(tmp_path):
    sparse_file = io.BytesIO()
    np.savez(sparse_file, format="coo", shape=[HUGE, HUGE], data=[1.0], row=[0], col=[0])
    pybqp.write(pybqp.Problem([[1]]), tmp_path / "small.json")
    claims = [
        (f"{HUGE} 1\n1 1 1\n", None),
        (f"{HUGE} 1\n1 2 1\n", None),
        (f"3 {HUGE}\n1 2 1\n", None),
        (f"1\n{HUGE} 1\n1 2 1\n", None),
        (f"{HUGE}\n1 1\n1 1 1\n", None),
        (f"{HUGE} 2 1\n1 2 1\n", None),
        (f"name\n{HUGE}\n1 2\n", "qkp"),
        ("name\n100000\n" + "1 " * 100000, None),
        (f"{HUGE}\n1 2 3 4\n", None),
        ("300\n" + ("1 " * 300 + "\n") * 600, None),
        (f"p qubo 0 {HUGE} 0 0\n", None),
        (f"0 {HUGE} 1\n", "coo"),
        (QPLIB.replace("3 # variables", str(HUGE)), None),
        (QPLIB.replace("1 # constraints", str(HUGE)), None),
        (f"%%MatrixMarket matrix coordinate real general\n{HUGE} {HUGE} 1\n1 1 1\n", None),
        ("%%MatrixMarket matrix array real general\n1000000 1000000\n1\n", None),
        ((tmp_path / "small.json").read_text().replace('"n": 1', f'"n": {HUGE}'), None),
        ('{"a":' + "[" * 100000, None),
        (claimed_array((10**6, 10**6)), None),
        (zipped("Q.npy", claimed_array((10**6, 10**6))), None),
        (sparse_file.getvalue(), None),
    ]
    cases = []
    for k, (content, format) in enumerate(claims):
        path = tmp_path / str(k)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        cases.append((str(path), format))
    run = subprocess.run(
        [sys.executable, "-c", CAPPED], input=json.dumps(cases), capture_output=True, text=True
    )
    assert run.stderr == ""
    assert len(run.stdout.splitlines()) == len(claims)
    assert "not recognised" not in run.stdout


def test_an_archive_whose_members_could_outgrow_their_sizes_is_refused():
    pytest.importorskip("bz2")
    with pytest.raises(ValueError, match="another method than deflate"):
        read(zipped("Q.npy", claimed_array((0, 0)), zipfile.ZIP_BZIP2))


def test_a_large_file_is_refused_before_it_is_read(tmp_path):
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(limits.MAX_BYTES + 1)
    with pytest.raises(ValueError, match=r"large\.csv: the file is larger than the limit"):
        pybqp.read(tmp_path / "large.csv")


@pytest.mark.parametrize(
    "content",
    [
        b" " * 2000,
        gzip.compress(b" " * 2000),
        zipped("Q.npy", b" " * 2000),
        zipped("xl/workbook.xml", b" " * 2000),
    ],
    ids=["stream", "gzip", "npz", "xlsx"],
)
def test_the_limit_on_size_holds_after_unpacking(content, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 1000)
    with pytest.raises(ValueError, match="larger than the limit of 1,000 bytes"):
        read(content)


@pytest.mark.parametrize(
    "text", ["i,value\n" + "a,1\n" * 9, "9 9\n" + "1 2 3\n" * 9, '{"a":[' + "1," * 20]
)
def test_the_limit_on_cells(text, monkeypatch):
    monkeypatch.setattr(limits, "MAX_CELLS", 10)
    with pytest.raises(ValueError, match="limit of 10 cells"):
        read(text)
