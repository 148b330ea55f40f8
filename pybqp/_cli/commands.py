"""What each command does: read, compute, write."""

from __future__ import annotations

import contextlib
import io
import logging
import os
import sys
from argparse import Namespace
from collections.abc import Iterator
from typing import Any, BinaryIO, cast

import pybqp
from pybqp import _io, _report
from pybqp._cli import as_json, as_table, as_text, questions
from pybqp._cli.arguments import NOISE_SIZES, Noise
from pybqp._cli.choices import describe_choices, with_choices
from pybqp._cli.terminal import Exit, complain, say, write
from pybqp._io.targets import check_targets
from pybqp._problems.scenarios import AnyProblem
from pybqp._report import words
from pybqp._report.findings import Findings, gather, spare_seconds
from pybqp._report.words import Result
from pybqp._results import Evpi, Simulation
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
_TARGETS = ("save", "report", "output")
_TIME_LIMIT = 60.0  # the library's default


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
    targets = {f"--{name}": path for name, path in _given(arguments, *_TARGETS).items()}
    check_targets(arguments.file, targets)
    try:
        return _answer(source, arguments)
    except InfeasibleError as error:
        return _refute(arguments, "infeasible", error, status="infeasible")
    except TimeoutError as error:
        return _refute(arguments, "no result", error, status="time_limit")


def _answer(source: str | BinaryIO, arguments: Namespace) -> Exit:
    loaded = _load(source, arguments)
    problem, notes = _adjusted(loaded, arguments)
    # A saved problem remembers how its table was read.
    remembered, warned = words.told(problem) if loaded.format == "json" else ([], [])
    understood, warnings = loaded.understood or remembered, [*warned, *loaded.warnings]
    question = _question(loaded, problem, arguments)
    if "groups" in question:
        warnings = questions.without_mention(warnings, loaded, arguments.by)
    if arguments.output:
        as_table.check(arguments.output, problem)
    name = "standard input" if arguments.file == "-" else os.path.basename(arguments.file)
    first = f"Read {name} as {loaded.format}: {words.describe(problem)}."
    reading = [*understood, *notes]
    if arguments.json:
        for note in notes:
            complain(f"note: {note}")
        for warning in warnings:
            complain(f"warning: {warning}")
    else:
        say([first, *as_text.what_was_read(reading)])

    try:
        found = _compute(problem, question, arguments)
    except (InfeasibleError, TimeoutError):
        if not arguments.json:
            for warning in warnings:
                complain(f"warning: {warning}")
        raise
    result = found.result
    if arguments.command == "bound" and isinstance(result, Evpi):
        result = result.bound
    try:
        if arguments.save:
            _io.write(result, arguments.save)
        _complete(found, arguments)
        if arguments.report:
            page = _report.page(found, name, [first, *reading], warnings)
            _io.write_atomically(arguments.report, page.encode())
        if arguments.output:
            content = as_table.encode(arguments.output, found, question.get("groups"))
            _io.write_atomically(arguments.output, content)
    finally:  # a full disk must not cost the user the answer
        if arguments.json:
            about = as_json.about(problem, loaded.format, understood, warnings)
            risk = as_json.risk(found) if arguments.command == "evpi" and arguments.tail else {}
            write(as_json.dumps(as_json.record(result) | risk | about))
        else:
            say(["", *as_text.lines(result, warnings, found)])
    if not arguments.json and (written := _given(arguments, *_TARGETS)):
        say(["", f"Wrote {' and '.join(written.values())}."])
    return Exit.INTERRUPTED if found.is_interrupted else Exit.RESULT


def _load(source: str | BinaryIO, arguments: Namespace) -> _io.Loaded:
    options = _given(arguments, *_READING)
    if arguments.command != "frontier":
        return _io.load(source, **options)
    if not isinstance(source, str):
        source = io.BytesIO(source.read())
    loaded = _io.load(source, **options)
    if (capacity := questions.missing_capacity(loaded, arguments)) is None:
        return loaded
    if not isinstance(source, str):
        source.seek(0)
    return _io.load(source, **(options | {"capacity": capacity}))


def _adjusted(loaded: _io.Loaded, arguments: Namespace) -> tuple[AnyProblem, list[str]]:
    """The problem with the user's choices and noise, and the notes on it."""
    problem: AnyProblem = loaded.problem
    notes = list(loaded.notes)
    if arguments.taken or arguments.left:
        problem = with_choices(problem, arguments.taken, arguments.left)
        notes += describe_choices(problem, arguments.taken, arguments.left)
    if arguments.noise:
        problem = _with_noise(problem, arguments.noise)
        noun = "duration" if words.is_schedule(problem) else "coefficient"
        notes.append(_describe_noise(arguments.noise, noun))
    needs_spread = arguments.command not in ("solve", "frontier") or _given(arguments, "tail")
    if needs_spread and not words.uncertain_terms(problem):
        notes.append("Nothing in this problem is uncertain. Try --noise normal:20%.")
    return problem, notes


def _question(loaded: _io.Loaded, problem: AnyProblem, arguments: Namespace) -> dict[str, Any]:
    """The arguments that only this command's function takes."""
    if arguments.command == "frontier":
        constraint = questions.varied(problem, arguments.vary)
        return {"capacities": questions.capacities(arguments), "constraint": constraint}
    if arguments.command == "evppi" and arguments.by is not None:
        return {"groups": questions.groups(loaded, arguments.by)}
    return _given(arguments, "tail") if arguments.command != "evpi" else {}


def _compute(problem: AnyProblem, question: dict[str, Any], arguments: Namespace) -> Findings:
    # The page sets a bound beside the plan at the means, and `evpi` computes both.
    needs_plan = arguments.command == "bound" and arguments.report and not question
    task = getattr(pybqp, "evpi" if needs_plan else arguments.command)
    options, is_interrupted = _given(arguments, *_COMPUTING), False
    try:
        with contextlib.redirect_stdout(sys.stderr):  # SCS prints on Ctrl-C
            result = task(problem, progress=_shows_progress(arguments), **question, **options)
    except Interrupted as stop:
        result, is_interrupted = cast(Result, stop.result), True
    found = Findings.of(result, getattr(arguments, "tail", None))
    found.is_interrupted = is_interrupted
    return found


def _complete(found: Findings, arguments: Namespace) -> None:
    """Only a page, or `evpi --tail`, costs more than the one result."""
    if arguments.report or (arguments.command == "evpi" and arguments.tail):
        limit = _TIME_LIMIT if arguments.time_limit is None else arguments.time_limit
        options = _given(arguments, "threads", "seed") | {"progress": _shows_progress(arguments)}
        with contextlib.redirect_stdout(sys.stderr):
            seconds = spare_seconds(limit, found.result.seconds)
            gather(found, seconds, only_risk=not arguments.report, **options)


def _shows_progress(arguments: Namespace) -> bool:
    return is_terminal(sys.stderr) and not arguments.verbose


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
