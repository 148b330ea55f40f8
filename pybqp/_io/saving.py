"""`write` and `read_result`: problems and results as JSON files."""

from __future__ import annotations

import os

from pybqp._io.options import Options
from pybqp._io.reading import opened
from pybqp._io.saved.document import VERSION, read_document, write_document
from pybqp._io.saved.problem import version_of
from pybqp._io.saved.result import Result, decode_result, encode_result
from pybqp._io.saved.scenarios import decode_any, encode_any
from pybqp._io.saved.studies import STUDIES, Study, decode_study, encode_study
from pybqp._io.source import Origin
from pybqp._problems.scenarios import AnyProblem


def write(problem: AnyProblem | Result | Study, path: str | os.PathLike[str]) -> None:
    """Save a problem, or a result with its problem and certificate, as JSON.

    A name that ends in `.gz` is compressed. If writing fails, an existing file stays as it was.

    Raises
    ------
    ValueError
        If the problem has an oracle or a continuous `Distribution`, which are code, or a label
        that JSON cannot hold.
    """
    if isinstance(problem, AnyProblem):
        content = {"problem": encode_any(problem)}
    elif isinstance(problem, Result):
        content = {"result": encode_result(problem), "problem": encode_any(problem.problem)}
    elif isinstance(problem, Study):
        content = {"result": encode_study(problem), "problem": encode_any(problem.problem)}
    else:
        raise TypeError(f"write takes a problem or a result first, not {type(problem).__name__}")
    write_document(
        content, path, VERSION if "result" in content else version_of(content["problem"])
    )


def read_result(path: Origin) -> Result | Study:
    """Read a result that `write` or `--save` stored. Its problem is `result.problem`.

    The numbers are taken as they stand; `verify` checks them.
    """
    with opened(path, Options()) as source:
        document = read_document(source)
        problem = decode_any(document.object("problem"), source.options)
        if not document.has("result"):
            raise ValueError("this is a problem without a result. Save one with --save or write")
        fields = document.object("result")
        is_study = fields.text("type") in STUDIES
        result = decode_study(fields, problem) if is_study else decode_result(fields, problem)
        document.finish()
    return result
