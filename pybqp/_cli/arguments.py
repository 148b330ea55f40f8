"""The command's flags and its help."""

from __future__ import annotations

import argparse
import math
import sys
import textwrap
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple, NoReturn

from pybqp import __version__
from pybqp._cli.terminal import Exit, complain

# Spelled out so that --help need not load the library. A test holds them to the library's lists.
FORMATS = (
    *("table", "matrix", "json", "biqmac", "orlib", "rudy", "qkp", "qaplib", "kcluster"),
    *("qplib", "lp", "mps", "qbsolv", "coo", "psplib", "patterson", "minelib", "pabulib"),
)
METHODS = ("auto", "mincut", "compact", "exact", "subgradient", "lp", "sdp", "sdp+")
COPULAS = ("independent", "comonotone", "rowwise", "extremal", "observed")
MAX_STEPS = 10_000
NOISE_SIZES = {
    "normal": "standard deviation",
    "lognormal": "standard deviation",
    "moments": "standard deviation",
    "uniform": "half-width",
    "triangular": "half-width",
}

_PURPOSES = {
    "bound": "find phi, the best that the expected optimum can be under any dependence",
    "solve": "find the best choice with every coefficient at its mean",
    "evpi": "find the most that perfect information can be worth",
    "evppi": "find what it can be worth to study one estimate, or one group, alone",
    "frontier": "find what each of a range of budgets buys",
    "simulate": "estimate the expected optimum under one dependence",
    "verify": "check the proof in a saved result",
}
_EXAMPLES = {
    "bound": [
        "portfolio.csv --capacity 300",
        "bqp50-1.sparse --noise normal:20% --save result.json",
        "G1.txt --noise moments:10% --method sdp --json",
        "project.sm --noise uniform:50%",
    ],
    "solve": [
        "graph.rudy --time-limit 10",
        "portfolio.csv --capacity 300 --tail 10% --output items.csv",
        "- --format qbsolv --maximize < model.qubo",
    ],
    "evpi": ["portfolio.csv --capacity 300 --report report.html"],
    "evppi": ["projects.xlsx --by Department"],
    "frontier": ["portfolio.csv --from 200 --to 400 --steps 5"],
    "simulate": ["portfolio.csv --choose 4 --copula 0.3 --samples 5000"],
    "verify": ["result.json"],
}
_TAILS = {
    "solve": "find the safest plan, the best over that worst share of its outcomes",
    "bound": "bound that top share of the optimum, such as a schedule's latest finishes",
    "evpi": "also set that worst share of the plan beside the safest plan's",
}
_EXIT_CODES = """\
exit codes:
  0 a result, also at a time limit    2 bad input
  1 infeasible, or not verified       130 Ctrl-C"""


class Noise(NamedTuple):
    kind: str
    size: float
    is_percent: bool


class _Once(argparse.Action):
    """Stores a value, or `const` for a flag that takes none, and refuses a second one."""

    def __call__(self, parser: Any, namespace: Any, value: Any, flag: str | None = None) -> None:
        if getattr(namespace, self.dest) is not self.default:
            raise argparse.ArgumentError(self, "is given twice, and cannot repeat")
        setattr(namespace, self.dest, self.const if self.nargs == 0 else value)


class _ByName(argparse.Action):
    """Gathers pairs of a name and a value in a mapping. A value without a name stands alone."""

    def __call__(self, parser: Any, namespace: Any, value: Any, flag: str | None = None) -> None:
        before, is_named = getattr(namespace, self.dest), isinstance(value, tuple)
        if before is not None and not (is_named and isinstance(before, dict)):
            raise argparse.ArgumentError(self, "is given twice, and repeats only as HEADING=LIMIT")
        if is_named and value[0] in (before or ()):
            raise argparse.ArgumentError(self, f"is given twice for {value[0]!r}")
        setattr(namespace, self.dest, (before or {}) | dict([value]) if is_named else value)


class _Parser(argparse.ArgumentParser):
    """Refuses abbreviations, which a later flag could make ambiguous, and fails briefly."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(
            allow_abbrev=False, formatter_class=argparse.RawDescriptionHelpFormatter, **settings
        )
        self.register("action", None, _Once)
        self.register("action", "store_const", partial(_Once, nargs=0))
        self.register("action", "store_true", partial(_Once, nargs=0, const=True, default=False))

    def error(self, message: str) -> NoReturn:
        complain(f"error: {message} (see {self.prog} --help)")
        sys.exit(Exit.BAD_INPUT)


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = _Parser(
        prog="pybqp",
        description="Proven bounds and exact solutions for binary quadratic programs whose\n"
        "coefficients are uncertain, and depend on each other in an unknown way.",
        epilog=f"{_examples(*_PURPOSES)}\n\n{_EXIT_CODES}\n\n`pybqp COMMAND --help` lists options.",
    )
    parser.add_argument("--version", action="version", version=f"pybqp {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", title="commands")
    for name, purpose in _PURPOSES.items():
        command = commands.add_parser(
            name,
            help=purpose,
            usage=f"%(prog)s FILE {'--from A --to B ' * (name == 'frontier')}[options]",
            description=textwrap.fill(f"{purpose.capitalize()}.", 78),
            epilog=_examples(name),
        )
        _add_flags(command, name)

    arguments, unknown = parser.parse_known_args(argv)
    if unknown:
        at_fault = commands.choices.get(arguments.command, parser)
        at_fault.error(f"{at_fault.prog} does not take {' '.join(unknown)}")
    if arguments.command is None:
        parser.print_help(sys.stderr)
        sys.exit(Exit.BAD_INPUT)
    arguments.sense = vars(arguments).pop("max", None) or vars(arguments).pop("min", None)
    return arguments


def _examples(*commands: str) -> str:
    lines = (f"  pybqp {name} {rest}" for name in commands for rest in _EXAMPLES[name])
    return "\n".join(["examples:", *lines])


def _add_flags(parser: argparse.ArgumentParser, command: str) -> None:
    computes = command != "verify"
    what = "the problem" if computes else "a result that --save wrote"
    parser.add_argument("file", metavar="FILE", help=f"{what}; - for standard input")
    if computes:
        _add_question_flags(parser, command)
        _add_problem_flags(parser)
        _add_reading_flags(parser)
    _add_computing_flags(parser, command)
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print one JSON object in place of the text")
    add("--verbose", action="store_true", help="log what the solver does, on standard error")
    if computes:
        add("--save", metavar="PATH", help="write the problem, the result and its proof as JSON")
        add("--report", metavar="PATH", help="write a self-contained HTML page")
        add("--output", type=_table, metavar="PATH", help="write a row an item, as .csv or .xlsx")


def _add_question_flags(parser: argparse.ArgumentParser, command: str) -> None:
    add = parser.add_argument_group("the question").add_argument
    if command in _TAILS:
        add("--tail", type=_share, metavar="SHARE", help=f"such as 10%%: {_TAILS[command]}")
    if command == "evppi":
        add("--by", metavar="COLUMN", help="study the items in groups, by this column of the table")
    if command == "frontier":
        amount: dict[str, Any] = {"type": _real(-math.inf), "required": True}
        add("--from", dest="start", metavar="A", help="the first capacity", **amount)
        add("--to", dest="stop", metavar="B", help="the last capacity", **amount)
        explained = "how many capacities, with both ends (default: 10)"
        add("--steps", type=_whole(2, MAX_STEPS), metavar="N", help=explained)
        add("--vary", metavar="HEADING", help="the budget to vary, if there are several")


def _add_problem_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the problem")
    group.add_argument(
        "--noise",
        type=_noise,
        metavar="KIND:SIZE",
        help="make each nonzero coefficient random. KIND is normal, lognormal or moments (SIZE is "
        "the standard deviation), or uniform or triangular (the half-width). SIZE is relative, "
        "as 20%%, or absolute, as 1.5",
    )
    senses = group.add_mutually_exclusive_group()
    for flag, sense in (("--maximize", "max"), ("--minimize", "min")):
        explained = f"{flag[2:]}, whatever the format's own sense"
        senses.add_argument(flag, dest=sense, action="store_const", const=sense, help=explained)
    group.add_argument(
        "--capacity",
        action=_ByName,
        type=_capacity,
        metavar="C",
        help='keep the total weight within C. As "HEADING=LIMIT", which may repeat, keep the total '
        "of that column within LIMIT",
    )
    group.add_argument("--choose", type=_whole(0), metavar="K", help="choose exactly K items")
    for flag, name, verb in (("--with", "taken", "choose"), ("--without", "left", "leave out")):
        explained = f"{verb} this item; may repeat"
        group.add_argument(
            flag, dest=name, action="append", default=[], metavar="ITEM", help=explained
        )


def _add_reading_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading the file (detected, if not given)").add_argument
    add("--format", choices=FORMATS, metavar="F", help=", ".join(FORMATS))
    add("--instance", type=_whole(1), metavar="K", help="which one of an OR-Library file, from 1")
    add("--vartype", type=str.lower, choices=("binary", "spin"), help="the variables of a coo file")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,")
    add("--delimiter", metavar="CHAR", help="between cells: a character, tab or space")
    add("--encoding", metavar="NAME", help="of the text, such as cp1252")
    add("--sheet", metavar="NAME", help="of a workbook: its name, or its number from 1")
    add(
        "--column",
        dest="columns",
        action=_ByName,
        type=_column,
        metavar="ROLE=HEADING",
        help="the role of a table's column, such as mean=NPV; may repeat",
    )
    add("--ignore", action="append", metavar="HEADING", help="set a column aside; may repeat")
    add("--distribution", metavar="NAME", help="of a table's rows that name none, such as pert")


def _add_computing_flags(parser: argparse.ArgumentParser, command: str) -> None:
    add = parser.add_argument_group("computing").add_argument
    bounds = ("bound", "evpi", "evppi", "frontier")
    if command in bounds:
        add("--method", choices=METHODS, metavar="M", help=f"{', '.join(METHODS)} (default: auto)")
        add("--iterations", type=_whole(1), metavar="N", help="stop after N iterations")
    if command in (*bounds, "solve"):
        default = "0 for whole numbers, else 1e-9" if command == "solve" else "1e-6"
        if command in ("evpi", "frontier"):
            default += ", or 1e-4 once more time stops paying"
        add("--tol", type=_real(0), metavar="T", help=f"relative gap to reach (default: {default})")
    if command == "simulate":
        explained = f"{', '.join(COPULAS)}, or a correlation such as 0.3 (default: the first)"
        add("--copula", type=_copula, metavar="C", help=explained)
        add("--samples", type=_whole(1), metavar="N", help="how many draws (default: 1000)")
    default = "none" if command == "simulate" else "60"
    add("--time-limit", type=_seconds, metavar="S", help=f"seconds, or none (default: {default})")
    add("--threads", type=_whole(1), metavar="N", help="how many (default: all usable cores)")
    if command != "verify":
        add("--seed", type=_whole(0), metavar="N", help="fixes the random choices (default: 0)")


def _whole(least: int, most: float = math.inf) -> Callable[[str], int]:
    def convert(text: str) -> int:
        if not text.isdecimal() or not least <= int(text) <= most:
            span = f"from {least}" + (f" to {most}" if most < math.inf else "")
            raise argparse.ArgumentTypeError(f"needs a whole number {span}, not {text!r}")
        return int(text)

    return convert


def _real(least: float) -> Callable[[str], float]:
    def convert(text: str) -> float:
        value = _float(text)
        if not (math.isfinite(value) and value >= least):
            wanted = "a number" if math.isinf(least) else f"a number from {least}"
            raise argparse.ArgumentTypeError(f"needs {wanted}, not {text!r}")
        return value

    return convert


def _float(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _share(text: str) -> float:
    share = _float(f"{text[:-1].strip()}e-2" if text.endswith("%") else text)
    if not 0 < share <= 1:
        raise argparse.ArgumentTypeError(
            f"needs a share above 0 and up to 100%, such as 10% or 0.1, not {text!r}"
        )
    return share


def _copula(text: str) -> str | float:
    if text not in COPULAS and not -1 <= _float(text) <= 1:
        raise argparse.ArgumentTypeError(
            f"needs one of {', '.join(COPULAS)}, or a correlation from -1 to 1, not {text!r}"
        )
    return text if text in COPULAS else float(text)


def _table(path: str) -> str:
    if not path.lower().endswith((".csv", ".xlsx")):
        raise argparse.ArgumentTypeError(f"needs a name that ends in .csv or .xlsx, not {path!r}")
    return path


def _capacity(text: str) -> float | tuple[str, float]:
    heading, sign, limit = (part.strip() for part in text.rpartition("="))
    if sign and not heading:
        raise argparse.ArgumentTypeError(f"needs a number or HEADING=LIMIT, not {text!r}")
    number = _real(-math.inf)(limit)
    return (heading, number) if sign else number


def _column(text: str) -> tuple[str, str]:
    role, _, heading = (part.strip() for part in text.partition("="))
    if not (role and heading):
        raise argparse.ArgumentTypeError(f"needs ROLE=HEADING, such as mean=NPV, not {text!r}")
    return role, heading


def _seconds(text: str) -> float:
    return math.inf if text.lower() in ("none", "inf") else _real(0)(text)


def _noise(text: str) -> Noise:
    kind, _, size = (part.strip() for part in text.lower().partition(":"))
    if kind not in NOISE_SIZES or not size:
        raise argparse.ArgumentTypeError(
            f"needs a kind and a size, such as normal:20% or uniform:1.5, not {text!r}. "
            f"The kinds are {', '.join(NOISE_SIZES)}"
        )
    return Noise(kind, _real(0)(size.removesuffix("%")), size.endswith("%"))
