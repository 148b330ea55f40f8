"""One problem in many layouts. Each gives the problem that is built by hand, or names its fault."""

import csv
import io

import numpy as np
import pytest

import pybqp
from pybqp import marginals
from tests.io.samples import load
from tests.support import all_points

NAMES = ["Depot, north", "Total quality", "Low-code tools", "Zürich hub", "Budget app", "CRM"]
ENDS = {
    "Triangular": [
        ("Low", "Likely", "High"),
        ("NPV min", "NPV most likely", "NPV max"),
        ("worst_case", "base_case", "best_case"),
        ("PessimisticBenefit", "LikelyBenefit", "OptimisticBenefit"),
    ],
    "Percentiles": [
        ("P10", "P50", "P90"),
        ("Low (P10)", "Likely (P50)", "High (P90)"),
        ("NPV P90", "NPV P50", "NPV P10"),
        ("10th percentile", "Median", "90th percentile"),
    ],
}
HEADINGS = {
    "name": ["Project", "Project name", "Initiative", "ITEM"],
    "cost": ["Cost", "Capex", "Budget_USD", "Investment"],
    "staff": ["FTE", "Engineers"],
    "chance": ["Chance", "Probability of success", "PoS"],
    "must": ["Mandatory", "Must do", "Compulsory?"],
    "needs": ["Requires", "Depends on", "Prerequisites"],
    "group": ["Exclusive group", "Either-or", "Mutually exclusive set"],
    "owner": ["Owner", "Notes", "Cost centre"],
}


def behaviour(problem):
    """The feasible points, and some tails of each term."""
    model, points = problem._model, all_points(problem.n)
    sums = points @ model.rows.matrix.T
    feasible = ((sums >= model.rows.lower) & (sums <= model.rows.upper)).all(axis=1)
    tails = np.array([model.laws.tail(p, 1 - p) for p in (0.1, 0.5, 0.8, 1.0)])
    return np.r_[feasible, (model.events(points) @ tails.T).ravel()]


def portfolio(rng):
    """The rows of a table, its limits, its law, and the problem that they stand for."""
    n, family = len(NAMES), str(rng.choice(list(ENDS)))
    ends = np.cumsum(rng.integers(1, 900, (3, n + 1)), axis=0) - 300.5
    chance, (cost, staff) = rng.choice([0.25, 0.8, 1], n), rng.integers(1, 50, (2, n))
    must, needy, needed, also, one, other = rng.permutation(n).tolist()
    rows = [
        {"name": name, "ends": ends[:, k], "chance": chance[k], "cost": cost[k], "staff": staff[k]}
        | {"owner": "Kim", "must": k == must, "group": "site" * (k in (one, other))}
        | {"needs": f"{NAMES[needed]}; {NAMES[also]}" * (k == needy)}
        for k, name in enumerate(NAMES)
    ]
    limits = {"cost": int(cost.sum() * 0.7), "staff": int(staff.sum() * 0.8)}
    law, pair = getattr(marginals, family), np.zeros((n, n))
    pair[0, 3] = 1
    rules = [
        pybqp.Constraint(cost, high=limits["cost"]),
        pybqp.Constraint(staff, high=limits["staff"]),
        pybqp.Constraint({NAMES[must]: 1}, low=1),
        pybqp.Constraint({NAMES[one]: 1, NAMES[other]: 1}, high=1),
        *(pybqp.Constraint({NAMES[needy]: 1, NAMES[k]: -1}, high=0) for k in (needed, also)),
    ]
    problem = pybqp.Problem(
        law(*(end * pair for end in ends[:, n])),
        linear=law(*ends[:, :n]).with_chance(chance),
        constraints=rules,
        labels=NAMES,
    )
    return rows, {"name": NAMES[3], "with": NAMES[0], "ends": ends[:, n]}, limits, family, problem


def laid_out(rng, rows, headings, number):
    """Lists of cells, with the columns in any order, below titles and among empty rows."""
    keys = [list(headings)[k] for k in rng.permutation(len(headings))]
    yes, no = [("yes", "no"), ("x", ""), (True, False), (1, 0)][rng.integers(4)]

    def cell(row, key):
        if isinstance(key, int):
            return number(row["ends"][key]) if "ends" in row else ""
        if key not in row:
            return ""
        if key == "chance":
            return f"{row[key]:.0%}"
        return (no, yes)[row[key]] if key == "must" else row[key]

    lines = [["Project portfolio, best case"], [], ["Prepared by", "Finance"]][: rng.integers(4)]
    lines.append([headings[key] for key in keys])
    for row in rows:
        lines += [[]] * (rng.random() < 0.2) + [[cell(row, key) for key in keys]]
    margin = [""] * rng.integers(2)
    return [margin + line + [""] * (len(keys) - len(line)) for line in lines]


def summed(name, rows):
    return {"name": name} | {key: sum(row[key] for row in rows) for key in ("ends", "cost")}


def saved(rng, is_workbook, fault=None):
    """A file, its options, and its problem."""
    rows, pair, limits, family, problem = portfolio(rng)
    unit = str(rng.choice(["", " (k€)", " [$]"]))
    ends = dict(enumerate(end + unit for end in ENDS[family][rng.integers(4)]))
    headings = {key: str(rng.choice(words)) for key, words in HEADINGS.items()} | ends
    if fault:
        rows[4] = rows[4] | fault
    if rng.random() < 0.5:
        parts = [*rows[:3], summed("Subtotal IT", rows[:3]), {"name": "Operations"}, *rows[3:]]
        rows = [*parts, summed("Operations total", rows[3:]), summed("Grand total", rows)]
    options = {"capacity": {headings[key]: limit for key, limit in limits.items()}}
    if rng.random() < 0.5:
        rows, options = [*rows, {"name": str(rng.choice(["Budget", "Limit"]))} | limits], {}
    if is_workbook:
        book, file = pytest.importorskip("openpyxl").Workbook(), io.BytesIO()
        pairs = {"name": "Project", "with": "With"} | ends
        for sheet, part in (book.create_sheet(), ([pair], pairs)), (book.active, (rows, headings)):
            for line in laid_out(rng, *part, float):
                sheet.append(line)
        book.save(file)
        return file.getvalue(), options, problem
    number = [str, lambda v: f"{v:.2f} €".replace(".", ","), "{:,.2f}".format][rng.integers(3)]
    text = io.StringIO()
    lines = laid_out(rng, [*rows, pair], headings | {"with": "With"}, number)
    csv.writer(text, delimiter=str(rng.choice([",", ";", "\t"]))).writerows(lines)
    return (
        text.getvalue().encode(str(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))),
        options,
        problem,
    )


@pytest.mark.parametrize("is_workbook", [False, True])
def test_every_layout_gives_the_same_problem(is_workbook):
    for seed in range(30 if is_workbook else 120):
        content, options, problem = saved(np.random.default_rng(seed), is_workbook)
        loaded = load(content, **options)
        assert list(loaded.problem.labels) == NAMES, seed
        assert behaviour(loaded.problem) == pytest.approx(behaviour(problem)), seed


@pytest.mark.parametrize("is_workbook", [False, True])
@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"needs": "Nobody"}, "'Nobody' is no item"),
        ({"ends": np.array([9.5, 5.5, 1.5])}, "other order|must lie from low to high"),
        ({"chance": -0.5}, "a probability must be from 0 to 1"),
    ],
)
def test_a_fault_is_named_in_every_layout(is_workbook, fault, message):
    for seed in range(5):
        content, options, _ = saved(np.random.default_rng(seed), is_workbook, fault)
        with pytest.raises(ValueError, match=message):
            load(content, **options)
