"""Time pybqp beside its peers, check every answer, and report the ratios."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from bench import report, runner
from bench.frame import Options, suites

QUICK_LIMIT = 5.0


def _parser() -> argparse.ArgumentParser:
    listed = "\n".join(
        f"  {name:12} {suite.about} ({', '.join(solver.name for solver in suite.solvers)})"
        for name, suite in suites().items()
    )
    parser = argparse.ArgumentParser(
        prog="python -m bench",
        description=__doc__,
        epilog=f"suites, with their solvers:\n{listed}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("suites", nargs="*", metavar="SUITE", help="the suites to run; all by default")
    add("--quick", action="store_true", help="one instance a family, smaller sizes, 5 s limits")
    add("--solvers", nargs="+", metavar="NAME", help="run only these solvers")
    add("--instances", type=Path, metavar="DIR", help="public files; without it, they are drawn")
    add("--files", type=int, metavar="N", help="the most instances of each family")
    add("--seed", type=int, default=0, help="the first seed of the instances that are drawn")
    add("--limit", type=float, metavar="S", help="pybqp's time limit; 60 by default")
    add("--peer-limit", type=float, metavar="S", help="the peers' time limit; 30 by default")
    add("--biqbin", type=Path, metavar="PATH", help="a serial BiqBin executable")
    add("--out", type=Path, default=Path("bench/out"), metavar="DIR", help="where results gather")
    add(
        "--merge", type=Path, nargs="+", default=[], metavar="DIR", help="also report these results"
    )
    add("--report", action="store_true", help="run nothing, and report the saved results")
    return parser


def main(arguments: list[str] | None = None) -> int:
    parser, known = _parser(), suites()
    given = parser.parse_args(arguments)
    solvers = {solver.name for suite in known.values() for solver in suite.solvers}
    for kind, names, choices in ("suite", given.suites, known), ("solver", given.solvers, solvers):
        for name in set(names or ()) - set(choices):
            parser.error(f"no {kind} is called {name!r}; choose from {', '.join(sorted(choices))}")
    for path in (given.instances, given.biqbin, *given.merge):
        if path is not None and not path.exists():
            parser.error(f"{path} does not exist")
    for name in ("files", "limit", "peer_limit"):
        if getattr(given, name) is not None and not getattr(given, name) > 0:
            parser.error(f"--{name.replace('_', '-')} must be above zero")
    options = Options(
        quick=given.quick,
        seed=given.seed,
        instances=given.instances,
        files=given.files,
        limit=given.limit or (QUICK_LIMIT if given.quick else Options.limit),
        peer_limit=given.peer_limit or (QUICK_LIMIT if given.quick else Options.peer_limit),
        biqbin=given.biqbin and given.biqbin.resolve(),
    )
    given.out.mkdir(parents=True, exist_ok=True)
    for suite in [] if given.report else [known[name] for name in given.suites or known]:
        for solver in suite.solvers:
            if given.solvers is None or solver.name in given.solvers:
                runner.run(suite, solver, options, given.out)
    text, faults = report.write([*given.merge, given.out])
    print(text, end="")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
