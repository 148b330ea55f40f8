"""Mutated files give a problem or a ValueError, and nothing else.

`PYBQP_FUZZ_SECONDS=600 pytest tests/io/test_fuzz.py` runs each parser for ten minutes.
"""

import gzip
import io
import itertools
import json
import os
import random
import re
import time
import traceback
import zipfile
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from scipy import sparse

from pybqp import _io
from tests.io.samples import PABULIB, PATTERSON, PORTFOLIO, PSPLIB, SAMPLES, load, written
from tests.promises.problems import VERSION_1
from tests.support import INPUTS, seeds

SECONDS = float(os.environ.get("PYBQP_FUZZ_SECONDS", "0"))

Q = np.array([[1.5, -2, 0], [-2, 0, 7], [0, 7, -1]])
FAMILIES = """item;with;distribution;scenario;value;probability;alpha;scale;mean;std;cost
a;;discrete;;1,5 €;25%;;;;;1
a;;discrete;;(2);75%;;;;;1
b;;pareto;;;;3;2;;;2
a;b;;x;1.200,5;;;;;;
a;b;;y;−7;;;;;;
"c; d";NA;lognormal;;;;;;4;1;3
"""
CORPUS = {
    **{name: [text.encode()] for name, (text, *_) in SAMPLES.items()},
    "table": [PORTFOLIO.encode(), FAMILIES.encode(), FAMILIES.encode("utf-16")],
    "matrix": [
        SAMPLES["matrix"][0].encode(),
        written(np.savetxt, Q, "%g"),
        written(np.save, Q),
        written(scipy.io.mmwrite, Q),
        written(scipy.io.mmwrite, sparse.coo_array(Q)),
        *(written(sparse.save_npz, sparse.coo_array(Q).asformat(f)) for f in ("coo", "csr", "dia")),
    ],
    "lp": [SAMPLES["lp"][0].encode(), *map(Path.read_bytes, sorted(INPUTS.glob("*.lp")))],
    "mps": [SAMPLES["mps"][0].encode(), *map(Path.read_bytes, sorted(INPUTS.glob("*.mps")))],
    "psplib": [PSPLIB.encode()],
    "patterson": [PATTERSON.encode()],
    "pabulib": [
        PABULIB.encode(),
        PABULIB.replace(";score;", ";other;").encode(),
        PABULIB.replace("rule;greedy", "budget_per_category;500,400").encode(),
    ],
    "xlsx": [*map(Path.read_bytes, sorted(INPUTS.glob("*.xlsx")))],
    "json": [path.read_bytes() for path in sorted(VERSION_1.glob("*.json"))],
}
WORDS = (
    '0 1 2 -1 7 0.5 1e308 -1e308 1e-320 1e999 1e12 4294967297 99999999999999999999 nan inf -inf " '
    ", ; # % - () 1,234 1.234 € é NA total value weight i j "
    "end bin st free <= = / * ^ + : RHS RANGES FX MI A1:B3 [ ] { } \\ \ufeff"
)
TOKENS = [*WORDS.encode().split(), b"", b" ", b"\n", b"\t", b"\r", b"\0", b"\xff"]
VALUES = [
    None,
    True,
    0,
    1,
    2,
    -1,
    0.5,
    1e308,
    10**12,
    10**400,
    "inf",
    "nan",
    "x",
    [],
    [[]],
    [0],
    {},
]


def mutate_bytes(data, rng):
    pieces = re.split(rng.choice([rb"([\s,;]+)", rb"([\s,;<>\"]+)", rb"(\n)", rb"(?s)(.)"]), data)
    a, b = rng.randrange(len(pieces)), rng.randrange(len(pieces))
    match rng.randrange(8):
        case 0:
            del pieces[a:]
        case 1:
            del pieces[a : a + 2]
        case 2:
            pieces[a:a] = pieces[b : b + 2]
        case 3:
            pieces[a], pieces[b] = pieces[b], pieces[a]
        case 4:
            pieces[a] = rng.randbytes(1)
        case _:
            pieces[a] = rng.choice(TOKENS)
    return b"".join(pieces)


def mutate_json(value, rng):
    """Change one value somewhere inside, so that the mutation gets past the JSON parser."""
    if not isinstance(value, dict | list) or not value or rng.random() < 0.08:
        return rng.choice(VALUES)
    keys = list(value) if isinstance(value, dict) else range(len(value))
    key = rng.choices(keys, [len(str(value[key])) ** 0.5 for key in keys])[0]
    value = value.copy()
    if rng.random() < 0.05:
        del value[key]
    else:
        value[key] = mutate_json(value[key], rng)
    return value


def mutate_member(data, rng):
    """Change one file of an archive, so that the mutation gets past the checksums."""
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as before, zipfile.ZipFile(file, "w") as after:
        chosen = rng.choice(before.namelist())
        for name in before.namelist():
            part = before.read(name)
            after.writestr(name, mutate_bytes(part, rng) if name == chosen else part)
    return file.getvalue()


def mutant(format, rng):
    data = rng.choice(CORPUS[format])
    if format == "json" and rng.random() < 0.8:
        return json.dumps(mutate_json(json.loads(data), rng)).encode()
    if data.startswith(b"PK") and rng.random() < 0.7:
        return mutate_member(data, rng)
    if rng.random() < 0.02:
        data = gzip.compress(data, mtime=0)
    for _ in range(rng.choice([1, 1, 1, 2, 3, 8])):
        data = mutate_bytes(data, rng)
    return data


def cases():
    end = time.monotonic() + SECONDS
    timed = itertools.takewhile(lambda _: time.monotonic() < end, itertools.count())
    return timed if SECONDS else seeds(120)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("format", CORPUS)
def test_only_value_errors_come_out(format):
    if format == "xlsx":
        pytest.importorskip("openpyxl")
    refused = accepted = 0
    faults = {}
    start = time.process_time()
    for seed in cases():
        rng = random.Random(seed)
        data = mutant(format, rng)
        options = {"capacity": 3} if format == "table" and rng.random() < 0.5 else {}
        try:
            if format == "json" and rng.random() < 0.7:
                problem = _io.read_result(io.BytesIO(data)).problem
            else:
                problem = load(
                    data, format=rng.choice([format, None]) if format != "xlsx" else None, **options
                ).problem
            means = problem._model.laws.mean()
        except ValueError:
            refused += 1
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            faults.setdefault(f"{place.filename}:{place.lineno}", (error, seed, data))
        else:
            assert np.isfinite(means).all(), f"seed {seed}: {data!r}"
            accepted += 1
    spent = time.process_time() - start
    print(f"{format}: {accepted} mutants read and {refused} refused in {spent:.1f} s of CPU time")
    assert not faults, "\n".join(map(repr, faults.items()))
    assert refused > 0


def test_a_truth_value_in_a_shape_is_refused():
    file = io.BytesIO()
    np.save(file, Q)
    with pytest.raises(ValueError, match="shape"):
        load(file.getvalue().replace(b"(3, 3), }   ", b"(True, 3), }"))


@pytest.mark.filterwarnings("error")
def test_a_header_of_python_2_is_read_in_silence():
    data = written(np.save, Q).replace(b"(3, 3), }  ", b"(3L, 3L), }")
    assert load(data).problem.evaluate([1, 1, 1]) == Q.sum()
