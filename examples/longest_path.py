"""A custom oracle: how long can a project take on average, whatever delays what?

Tasks are the arcs of a network (made-up data), and the project lasts as long as its longest path.
The oracle finds that path by dynamic programming. The same network written as flow constraints
must give the same bound.
"""

import numpy as np
from scipy.optimize import LinearConstraint

import pybqp
from pybqp.marginals import Triangular

# Milestones are numbered so that each task leads to a later one, and tasks are in order of start.
TASKS = {
    # name: (from, to, shortest, likeliest, longest), in days
    "design": (0, 1, 4, 6, 12),
    "permits": (0, 2, 5, 10, 25),
    "order parts": (1, 2, 2, 4, 9),
    "write software": (1, 3, 8, 12, 24),
    "build": (2, 3, 6, 8, 13),
    "hire staff": (2, 4, 5, 9, 20),
    "test": (3, 4, 2, 3, 8),
    "certify": (3, 5, 3, 5, 11),
    "train staff": (4, 5, 1, 2, 4),
}
start, end, shortest, likeliest, longest = np.array(list(TASKS.values())).T
FINISH = end.max()


def critical_path(days: np.ndarray) -> np.ndarray:
    """The longest path from milestone 0 to the last, as one 0 or 1 a task."""
    reached = np.r_[0.0, np.full(FINISH, -np.inf)]
    last_task = np.zeros(FINISH + 1, dtype=int)
    for task, (a, b) in enumerate(zip(start, end, strict=True)):
        if reached[a] + days[task] > reached[b]:
            reached[b], last_task[b] = reached[a] + days[task], task
    path, milestone = np.zeros(len(days), dtype=int), FINISH
    while milestone != 0:
        path[last_task[milestone]] = 1
        milestone = start[last_task[milestone]]
    return path


durations = Triangular(shortest, likeliest, longest)
problem = pybqp.Problem(linear=durations, oracle=critical_path, labels=list(TASKS))
result = pybqp.bound(problem)

# One unit of flow leaves milestone 0 and arrives at the last.
milestones = np.arange(FINISH + 1)[:, None]
leaves_less_enters = (start == milestones).astype(int) - (end == milestones)
supply = np.r_[1, np.zeros(FINISH - 1), -1]
flow = LinearConstraint(leaves_less_enters, supply, supply)
check = pybqp.bound(pybqp.Problem(linear=durations, constraints=[flow]))

print(f"at the mean durations:            {pybqp.solve(problem).value:.3f} days")
print(f"worst average, with the oracle:   {result.value:.3f} days ({result.status})")
print(f"worst average, with constraints:  {check.value:.3f} days ({check.status})")
print("how often each task is critical in that worst case:")
for name, share in zip(TASKS, result.persistence, strict=True):
    print(f"  {name:<15} {share:4.0%}")
