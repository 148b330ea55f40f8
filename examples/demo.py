"""Which projects should we fund, and what would better estimates be worth?

portfolio.csv is made-up data: eight projects with a cost and a three-point estimate of their
value, and seven pairs that add to or take from each other's value.
"""

from pathlib import Path

import pybqp

BUDGET = 300

problem = pybqp.read(Path(__file__).with_name("portfolio.csv"), capacity=BUDGET)
worth = pybqp.evpi(problem)
plan, best_case = worth.plan, worth.bound
funded = [label for label, chosen in zip(problem.labels, plan.x, strict=True) if chosen]

print(f"""\
{problem.n} projects compete for a budget of {BUDGET} (made-up data, examples/portfolio.csv).
Each value is only an estimate, and nobody knows how the estimates move together.

The best plan at the mean estimates is worth {plan.value:.2f} on average:
  {", ".join(funded)}

Suppose that you could learn every true value first, and then choose. However the
values depend on each other, your average cannot beat the bound phi = {best_case.value:.3f}.
Its status is "{best_case.status}": that is proven, and some dependence does reach it.

So no study or forecast can be worth more than the difference, {worth.value:.2f}.

How often each project is funded under the dependence that reaches the bound:""")
for share, label in sorted(zip(best_case.persistence, problem.labels, strict=True), reverse=True):
    print(f"  {label:<16} {share:4.0%}  {'#' * round(30 * share)}")

print(f"""
The same from the command line (after `make demo` it is .venv/bin/pybqp), with a page to share:
  pybqp evpi examples/portfolio.csv --capacity {BUDGET} --report report.html""")
