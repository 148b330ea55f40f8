"""The polynomial case at a million variables: python examples/min_cut.py [SIDE]

A field of SIDE x SIDE plots (made-up data). Developing a plot loses money by itself, and each
pair of developed neighbours earns some. No pair's coefficient can be negative, so the bound comes
from minimum cuts.
"""

import sys

import numpy as np
from scipy import sparse

import pybqp
from pybqp.marginals import Uniform

side = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
n = side * side
rng = np.random.default_rng(0)

plot = np.arange(n).reshape(side, side)
west, east = plot[:, :-1].ravel(), plot[:, 1:].ravel()
north, south = plot[:-1].ravel(), plot[1:].ravel()
pairs = np.r_[west, north], np.r_[east, south]

# An upper triangle: each pair counts once. The number 0 applies to the stored entries only.
most_earned = sparse.coo_array((rng.uniform(1, 5, len(pairs[0])), pairs), shape=(n, n))
loss = rng.uniform(1, 7, n)
problem = pybqp.Problem(Uniform(0, most_earned), linear=Uniform(-loss - 1, -loss + 1))

result = pybqp.bound(problem)
print(f"{n:,} plots, {most_earned.nnz:,} pairs of neighbours")
print(f"bound {result.value:.2f} ({result.status}, by {result.method}, {result.seconds:.2f} s)")
least, median, most = np.quantile(result.persistence, [0, 0.5, 1])
print(f"a plot is developed {least:.0%} to {most:.0%} of the time, with a median of {median:.0%}")
