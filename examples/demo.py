"""Which projects should we fund, and what would better estimates be worth?

projects.xlsx is made-up data: thirty projects with costs, rules and ranges of value, and a sheet of
pairs that add to or take from each other's value. The page goes to the path given, or to
build/report.html.
"""

import sys
from pathlib import Path

import pybqp

page = Path(sys.argv[1] if len(sys.argv) > 1 else "build/report.html")
problem = pybqp.read(Path(__file__).with_name("projects.xlsx"))
worth, studies = pybqp.evpi(problem), pybqp.evppi(problem)
plan, first = worth.plan, studies.value.argmax()
funded = [label for label, chosen in zip(problem.labels, plan.x, strict=True) if chosen]
worst = problem.evaluate(plan.x, tail=0.1)

print(f"""\
{problem.n} projects compete for money and engineers (made-up data, examples/projects.xlsx).
Each value is only an estimate, and nobody knows how the estimates move together.

What should we fund? The best plan is worth {plan.value:,.0f} kEUR on average:""")
for k in range(0, len(funded), 5):
    print(f"  {', '.join(funded[k : k + 5])}")
print(f"""
How bad can it get? If the values go wrong together, its worst tenth averages {worst:,.0f} kEUR.
What can information be worth? At most {worth.value:,.2f} kEUR, under any dependence.
What should we study first? {studies.names[first]}, which alone can be worth \
{studies.value[first]:,.0f} kEUR.

From the command line (after `make demo` it is .venv/bin/pybqp):
  pybqp evpi examples/projects.xlsx --report report.html
""")

page.parent.mkdir(parents=True, exist_ok=True)
pybqp.report(worth, page)
print(f"Wrote the page to decide from: {page}")
