"""The reader's rules, as data: each role, the words that name it, and what its cells may hold.

Phrases stand apart by commas, and ranks by "|". Of two columns that fit, the earlier rank wins.
"""

from __future__ import annotations

import re
from typing import Literal, NamedTuple


class Role(NamedTuple):
    """`words` also count within a longer heading, and `alone` only as the whole heading.

    A `statistic` describes a quantity that the rest of its heading names, as in `NPV low`.
    """

    meaning: str
    cells: Literal["label", "quantity", "statistic", "number", "share", "text", "rule"]
    alone: str
    words: str = ""
    needs: tuple[str, ...] = ()
    """It counts only beside one of these roles."""


ROLES = {
    "i": Role(
        "items",
        "label",
        "i | item | project, item name, project name, asset, variable, var, node | name | label"
        " | id",
        "activity, task, initiative, investment, proposal, option, alternative, candidate, "
        "opportunity, prospect, programme, program, product, feature, job, work package, project, "
        "item, asset, proj | name, title | id, code, key, ref, no, nr, number, wbs",
    ),
    "j": Role(
        "pairs",
        "label",
        "j | with | with item, with project, paired with, partner, other, other item"
        " | together with, combined with, synergy with, other project, second project",
    ),
    "value": Role(
        "value",
        "quantity",
        "value | coefficient, coef, coeff, profit, benefit, payoff, npv, bias | q",
        "npv, enpv, net present value, net benefit, net value, profit, profits | value, benefit, "
        "benefits, payoff, return, returns, gain, saving, savings, revenue, income, utility, "
        "synergy, emv, pv",
    ),
    "duration": Role(
        "duration", "quantity", "", "duration, durations, dur | time | days, weeks, months, hours"
    ),
    "weight": Role(
        "cost",
        "quantity",
        "weight | cost | weights, costs | size",
        "cost, costs, capex, budget, investment, outlay, spend, expenditure, capital, price, "
        "funding, weight, effort",
    ),
    "mean": Role(
        "mean",
        "statistic",
        "mean | average, avg, expected, expected value, expectation, mu, μ",
        "mean, average, avg, expected",
    ),
    "std": Role(
        "deviation",
        "statistic",
        "std | sd | stdev, stddev, standard deviation, st deviation, std deviation, sigma, σ",
        "std, sd, stdev, stddev, std dev, st dev, standard deviation, std deviation, sigma, σ",
    ),
    "low": Role(
        "low",
        "statistic",
        "low | min | minimum, lower, lowest, lo, lower bound | pessimistic, worst, worst case",
        "low, min, minimum, lower, lowest, lower bound | pessimistic, worst, downside",
    ),
    "mode": Role(
        "most likely",
        "statistic",
        "mode | likely | most likely, likeliest, peak, ml | best guess, base, base case",
        "mode, likely, most likely, likeliest, most probable, realistic | best guess, "
        "best estimate, base",
    ),
    "high": Role(
        "high",
        "statistic",
        "high | max | maximum, upper, highest, hi, upper bound | optimistic, best, best case",
        "high, max, maximum, upper, highest, upper bound | optimistic, best, upside",
    ),
    # These two stand for any symmetric pair of percentiles, which `PERCENTILE` finds.
    "p10": Role("lower percentile", "statistic", ""),
    "p50": Role("median", "statistic", "", "median"),
    "p90": Role("upper percentile", "statistic", ""),
    "scale": Role("scale", "number", "scale", needs=("distribution",)),
    "loc": Role("location", "number", "loc", needs=("distribution",)),
    "alpha": Role("alpha", "number", "alpha | α", needs=("distribution",)),
    "distribution": Role("law", "text", "distribution | dist", "distribution, dist"),
    "scenario": Role("scenario", "text", "scenario | sample, observation", "scenario"),
    "probability": Role(
        "probability", "share", "probability | prob | p", "probability, prob, likelihood"
    ),
    "chance": Role(
        "chance of success",
        "share",
        "pos, ptrs",
        "chance, success, win probability, probability of technical success",
    ),
    "mandatory": Role(
        "mandatory",
        "rule",
        "",
        "mandatory, must do, must have, must, compulsory, obligatory, required, committed, forced",
    ),
    "requires": Role(
        "requires",
        "rule",
        "",
        "requires, needs, depends, dependent, dependency, dependencies, prerequisite, "
        "prerequisites, prereq, contingent",
    ),
    "exclusive": Role(
        "either-or groups", "rule", "", "exclusive, exclusivity, exclusion, either or, mutex"
    ),
    "excludes": Role(
        "excludes", "rule", "", "excludes, exclusive with, conflicts, incompatible, not with"
    ),
    "predecessors": Role(
        "predecessors",
        "rule",
        "",
        "predecessors, predecessor, pred, preds, preceded, preceding, precedence, precedents",
    ),
    "successors": Role("successors", "rule", "", "successors, successor, followed"),
    "draw": Role(
        "draws", "text", "", "draw, iteration, iter, trial, simulation, sim, run, replication"
    ),
}
STATISTICS = tuple(name for name, role in ROLES.items() if role.cells == "statistic")
ESTIMATES = ("value", *STATISTICS, "scale", "loc", "alpha")
AMOUNTS = ESTIMATES[:-1]
"""The roles that add up in the objective, and so share one unit."""
SHARES = tuple(name for name, role in ROLES.items() if role.cells == "share")
PERCENTILES = ("p10", "p50", "p90")
ENDS: list[tuple[str, str]] = [("low", "high"), ("p10", "p90")]
SPREADS = ({"low", "high"}, {"p10", "p90"}, {"mean", "std"}, {"value", "std"})
"""The smallest sets of columns that describe an uncertain quantity."""


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


# Headings that name the two items only when both are there.
COUPLES = [
    tuple(couple.split())
    for couple in (
        "source target, from to, row column, row col, u v, first second, item1 item2, itema itemb, "
        "itemi itemj, project1 project2, projecta projectb, node1 node2, var1 var2, "
        "firstproject secondproject"
    ).split(",")
]
# The three estimates of PERT, as textbooks abbreviate them: optimistic, likely, pessimistic.
TRIPLES = (("a", "m", "b"), ("o", "m", "p"), ("to", "tm", "tp"))
# These may as well name a firm, or anything else.
LOOSE_PARTNERS = _words("partner other")
# These ends are the bad and the good one, whichever is lower.
JUDGED = _words("pessimistic worst downside optimistic best upside")
# These may be the values of edges, and so say nothing of the sense.
PLAIN_WEIGHTS = _words("weight weights size")
# A value by these names may have the chance of success in it.
RISKED = _words("expected risked adjusted weighted enpv emv")
ACTIVITIES = _words("activity task job wbs")
# Words that change nothing in a heading.
FILLERS = _words(
    "the of in on by is a an to estimate estimated est case immediate mutually group set type flag "
    "y n yes list ids names activities tasks projects items k m mm bn thousand thousands million "
    "millions usd eur gbp chf keur kusd meur musd"
)
# With one of these, a heading measures something else: `Dependency count`, `Cost per unit`.
MEASURES = _words(
    "count score level rate ratio index rank ranking rating per factor roi irr variance start "
    "finish end failure cumulative payback slack float crash"
)
PERCENT = _words("percent percentage pct")
# Columns that describe an item, and cannot change the answer.
REMARKS = _words("note notes comment comments remark remarks description desc details source")
DESCRIPTIONS = REMARKS | _words(
    "summary owner sponsor manager lead contact author responsible assignee assigned department "
    "dept division team category region country city location centre center url date updated "
    "created colour color phase theme area sector unnamed"
)

PERCENTILE = re.compile(
    r"(?<![a-z0-9])(?:p[ _]?(\d\d?(?:\.\d)?)(?![a-z0-9])"
    r"|(\d\d?(?:\.\d)?)(?:st|nd|rd|th|%)?[ _]?(?:percentile|pctl|perc\b|%?ile))"
)
YES = _words("yes y x true 1 1.0 ✓ ✔ ☑ mandatory must required ja oui sí si wahr vrai")
NO = _words("no n false 0 0.0 ☐ optional discretionary nein non falsch faux")
LAWS = {
    "fixed": "constant",
    "gaussian": "normal",
    "lognorm": "lognormal",
    "expon": "exponential",
    "betapert": "pert",
    **dict.fromkeys(("triangle", "triang", "tri"), "triangular"),
}

# The labels of rows that are no items.
TOTALS = _words("total totals subtotal subtotals sum summe zwischensumme gesamt totale totaal "
                "somme suma")  # fmt: skip
TOTAL = re.compile(rf"(grand ?)?({'|'.join(sorted(TOTALS))}):?", re.I)
AVERAGES = _words("average mean")
BALANCES = _words("used spent remaining left unused slack")
LIMITS = _words(
    "budget budgets limit limits capacity available availability cap ceiling rhs max maximum"
)
LIMIT_FILLERS = _words("total annual yearly capital overall resource resources funds")
