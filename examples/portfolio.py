"""A project portfolio from a table: what is information worth, at each budget?

The table, portfolio.csv, is made-up data.
"""

from pathlib import Path

import pybqp

TABLE = Path(__file__).with_name("portfolio.csv")

print("budget   plan at the means   bound   information: if independent    at most")
for budget in (150, 300, 450, 600):
    problem = pybqp.read(TABLE, capacity=budget)
    worth = pybqp.evpi(problem)
    pybqp.verify(problem, worth.bound)

    # Independence is one dependence among many, so its average falls short of the bound.
    independent = pybqp.simulate(problem, copula="independent", samples=500, seed=0)
    print(
        f"{budget:6} {worth.plan.value:19.1f} {worth.bound.value:7.1f}"
        f" {independent.evpi:22.1f} +- {independent.stderr:3.1f} {worth.value:10.1f}"
    )
