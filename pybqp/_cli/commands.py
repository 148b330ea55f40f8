"""What each command does: read, compute, write."""

from __future__ import annotations

import contextlib
import logging
import os
import sys
from argparse import Namespace
from collections.abc import Iterator
from typing import Any, BinaryIO, cast

import pybqp
from pybqp import _io, _report
from pybqp._cli import as_json, as_text
from pybqp._cli.arguments import NOISE_SIZES, Noise
from pybqp._cli.choices import describe_choices, with_choices
from pybqp._cli.targets import check_targets
from pybqp._cli.terminal import Exit, complain, say, write
from pybqp._problems.scenarios import AnyProblem
from pybqp._report import words
from pybqp._report.words import Result
from pybqp._results import Bound, Evpi, Simulation
from pybqp._runtime.progress import is_terminal
from pybqp._runtime.statistics import LOGGER
from pybqp._support.display import number
from pybqp._support.errors import InfeasibleError, Interrupted, VerificationError

_READING = (
    *("format", "instance", "sense", "capacity", "choose"),
    *("decimal", "delimiter", "encoding", "sheet", "vartype"),
    *("columns", "ignore", "distribution"),
)
_COMPUTING = ("method", "iterations", "tol", "copula", "samples", "time_limit", "threads", "seed")


def run(arguments: Namespace) -> Exit:
    with _logging() if arguments.verbose else contextlib.nullcontext():
        return _run(arguments)


@contextlib.contextmanager
def _logging() -> Iterator[None]:
    handler, level = logging.StreamHandler(sys.stderr), LOGGER.level
    LOGGER.addHandler(handler)
    LOGGER.setLevel(logging.INFO)
    try:
        yield
    finally:
        LOGGER.setLevel(level)
        LOGGER.removeHandler(handler)


def _run(arguments: Namespace) -> Exit:
    source = _source(arguments.file)
    if arguments.command == "verify":
        return _verify(source, arguments)
    targets = {f"--{name}": path for name, path in _given(arguments, "save", "report").items()}
    check_targets(arguments.file, targets)
    try:
        return _answer(source, arguments)
    except InfeasibleError as error:
        return _refute(arguments, "infeasible", error, status="infeasible")
    except TimeoutError as error:
        return _refute(arguments, "no result", error, status="time_limit")


def _answer(source: str | BinaryIO, arguments: Namespace) -> Exit:
    loaded = _io.load(source, **_given(arguments, *_READING))
    problem: AnyProblem = loaded.problem
    notes = list(loaded.notes)
    # A saved problem remembers how its table was read.
    understood = loaded.understood or (problem._reading if loaded.format == "json" else ())
    if arguments.taken or arguments.left:
        problem = with_choices(problem, arguments.taken, arguments.left)
        notes += describe_choices(problem, arguments.taken, arguments.left)
    if arguments.noise:
        problem = _with_noise(problem, arguments.noise)
        noun = "duration" if words.is_schedule(problem) else "coefficient"
        notes.append(_describe_noise(arguments.noise, noun))
    if arguments.command != "solve" and not words.uncertain_terms(problem):
        notes.append("Nothing in this problem is uncertain. Try --noise normal:20%.")
    name = "standard input" if arguments.file == "-" else os.path.basename(arguments.file)
    reading = [f"Read {name} as {loaded.format}: {words.describe(problem)}."]
    reading += [*understood, *notes]
    if arguments.json:
        for note in notes:
            complain(f"note: {note}")
        for warning in loaded.warnings:
            complain(f"warning: {warning}")
    else:
        say([*as_text.preamble(reading), ""])

    try:
        full, code = _compute(problem, arguments)
    except InfeasibleError:
        for warning in () if arguments.json else loaded.warnings:
            complain(f"warning: {warning}")
        raise
    result = full.bound if arguments.command == "bound" and isinstance(full, Evpi) else full
    try:
        if arguments.save:
            _io.write(result, arguments.save)
        if arguments.report:
            assert not isinstance(full, Bound)
            page = _report.page(full, name, reading, loaded.warnings)
            _io.write_atomically(arguments.report, page.encode())
    finally:  # a full disk must not cost the user the answer
        if arguments.json:
            about = as_json.about(problem, loaded.format, understood, loaded.warnings)
            write(as_json.dumps(as_json.record(result) | about))
        else:
            say(as_text.lines(result, loaded.warnings))
    if not arguments.json and (written := _given(arguments, "save", "report")):
        say(["", f"Wrote {' and '.join(written.values())}."])
    return code


def _compute(problem: AnyProblem, arguments: Namespace) -> tuple[Result, Exit]:
    # The page sets a bound beside the plan at the means, and `evpi` computes both.
    name = "evpi" if arguments.command == "bound" and arguments.report else arguments.command
    options = _given(arguments, *_COMPUTING)
    shows_progress = is_terminal(sys.stderr) and not arguments.verbose
    try:
        with contextlib.redirect_stdout(sys.stderr):  # SCS prints on Ctrl-C
            result = getattr(pybqp, name)(problem, progress=shows_progress, **options)
    except Interrupted as stop:
        return cast(Result, stop.result), Exit.INTERRUPTED
    return result, Exit.RESULT


def _verify(source: str | BinaryIO, arguments: Namespace) -> Exit:
    try:
        result = _io.read_result(source)
        if isinstance(result, Simulation):
            raise ValueError(f"{arguments.file} holds a simulation, which has no proof to verify")
        pybqp.verify(result.problem, result, **_given(arguments, *_COMPUTING))
    except VerificationError as error:
        return _refute(arguments, "not verified", error, verified=False)
    if arguments.json:
        write(as_json.dumps({"verified": True} | as_json.record(result)))
    else:
        say([f"Verified: both bounds hold ({words.describe(result.problem)}).", ""])
        say(as_text.lines(result))
    return Exit.RESULT


def _refute(arguments: Namespace, verdict: str, error: Exception, **fields: object) -> Exit:
    complain(f"{verdict}: {error}")
    if arguments.json:
        write(as_json.dumps(fields | {"reason": str(error)}))
    return Exit.REFUTED


def _source(file: str) -> str | BinaryIO:
    if file != "-":
        return file
    if sys.stdin is None:
        raise ValueError("standard input is closed")
    return sys.stdin.buffer


def _given(arguments: Namespace, *names: str) -> dict[str, Any]:
    """The flags among `names` that the user gave. The library holds the defaults."""
    values = {name: getattr(arguments, name, None) for name in names}
    return {name: value for name, value in values.items() if value is not None}


def _with_noise(problem: AnyProblem, noise: Noise) -> AnyProblem:
    if noise.is_percent:
        return problem.with_noise(noise.kind, relative=noise.size / 100)
    return problem.with_noise(noise.kind, absolute=noise.size)


def _describe_noise(noise: Noise, noun: str) -> str:
    unit = f"% of each {noun}" if noise.is_percent else f" (absolute) on each {noun}"
    return f"Noise: {noise.kind}, with {NOISE_SIZES[noise.kind]} {number(noise.size)}{unit}."
