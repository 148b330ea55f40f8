"""Reproduce Tables 1 to 6 and Figure 1 of the paper on seeded instances."""

from __future__ import annotations

import argparse
import sys
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

from bench.paper import closed_forms, figure, moments
from bench.paper.frame import Size

PARTS = {
    "1": closed_forms.table_1,
    "2": closed_forms.table_2,
    "figure": figure.figure_1,
    **{str(number): partial(moments.table, number) for number in moments.SHAPES},
}
QUICK = Size(instances=1, samples=10, every=6, limit=3.0)


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m bench.paper", description=__doc__)
    add = parser.add_argument
    add("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}; all by default")
    add("--quick", action="store_true", help="one instance, 10 draws, every sixth k, 3 s limits")
    add("--instances", type=int, metavar="N", help="for each of Tables 3 to 6; 10 by default")
    add("--samples", type=int, metavar="N", help="draws for each simulated point; 100 by default")
    add("--every", type=int, metavar="N", help="simulate every N-th k; 1 by default")
    add("--limit", type=float, metavar="S", help="the time limit of each bound; 60 by default")
    add("--seed", type=int, metavar="N", help="the first seed; 0 by default")
    add("--threads", type=int, metavar="N", help="all usable cores by default")
    add("--out", type=Path, metavar="DIR", help=f"for report.md and figure-1.png; {Size.out}")
    given = {name: v for name, v in vars(parser.parse_args(arguments)).items() if v is not None}
    parts, base = given.pop("parts") or list(PARTS), QUICK if given.pop("quick") else Size()
    for name in set(parts) - set(PARTS):
        parser.error(f"no part is called {name!r}; choose from {', '.join(PARTS)}")
    for name in ("instances", "samples", "every", "limit", "threads"):
        if not given.get(name, 1) > 0:
            parser.error(f"--{name} must be above zero")
    if given.get("seed", 0) < 0:
        parser.error("--seed must be zero or more")
    size = replace(base, **given)

    size.out.mkdir(parents=True, exist_ok=True)
    text, faults = "", []
    for name in parts:
        section = PARTS[name](size)
        print(section, flush=True)
        text, faults = f"{text}{section}\n", faults + section.faults
        (size.out / "report.md").write_text(text, encoding="utf-8")
    print(f"Wrote {size.out}, in {time.process_time():.0f} s of processor time.")
    for fault in faults:
        print(fault, file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
