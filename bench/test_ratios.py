"""The headline ratios in one run of pytest-benchmark: `pytest bench`.

Each group is one case of a suite, so its table shows pybqp's time as a multiple of the peer's.
"""

from __future__ import annotations

from typing import Any

import pytest

from bench import runner
from bench.frame import OURS, Options, Outcome, Record, Results, suites

pytest.importorskip("pytest_benchmark")

OPTIONS = Options(files=1)
# The suite, the family of its case, and the peer.
GROUPS = [
    ("grid", "1000 × 1000", "pymaxflow"),
    ("dense", "n = 50", "scs"),
    ("sdp", "n = 50", "scs"),
    ("sdp", "n = 200", "scs"),
    ("tables", "1,000,000 rows", "pandas"),
]


class SolverClock:
    """Advances only by the seconds that solvers report, which leave out set-up and checks."""

    def __init__(self) -> None:
        self.seconds = 0.0

    def read(self) -> float:
        return self.seconds


CLOCK = SolverClock()
RECORDS: dict[tuple[str, str], list[Record]] = {}


@pytest.mark.benchmark(timer=CLOCK.read)
@pytest.mark.parametrize(
    ("name", "family", "who"),
    [(name, family, who) for name, family, peer in GROUPS for who in (OURS, peer)],
)
def test_time(benchmark: Any, name: str, family: str, who: str) -> None:
    suite = suites()[name]
    solver = next(solver for solver in suite.solvers if solver.name == who)
    if reason := solver.lacks(OPTIONS):
        pytest.skip(reason)
    case = next(case for case in suite.cases(OPTIONS) if case.family == family)
    instance = case.load()

    def run() -> Outcome:
        outcome = solver.run(instance, OPTIONS)
        CLOCK.seconds += outcome.seconds
        return outcome

    benchmark.group, benchmark.name = f"{name}, {family}", who
    outcome = benchmark.pedantic(run, rounds=3)
    records = RECORDS.setdefault((name, family), [])
    records.append(Record(case.name, family, who, case.known, outcome))
    assert outcome.finished
    assert not list(runner.disagreements(suite, Results(records)))
    assert outcome.extra.get("bytes", 0) <= 1.5e9
