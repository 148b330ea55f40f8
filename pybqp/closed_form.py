"""φ for identically distributed coefficients on assignment and k-cluster problems.

These are Theorem 7 and Corollary 8. By symmetry the worst case chooses each feasible point
equally often, so φ is a sum of tails `G(p)`, the integral of the quantile over the top `p`.
In that form the two results also hold for laws with atoms, and for `Moments`.
"""

from __future__ import annotations

from typing import Any

from pybqp._runtime.run import whole_number
from pybqp._support.errors import InfeasibleError
from pybqp.marginals._marginal import as_marginal

__all__ = ["assignment", "k_cluster"]

_LARGEST = 10**18


def assignment(n: int, marginal: Any, *, sense: str = "max") -> float:
    """φ of assigning `n` items to `n` places, when all `n⁴` coefficients follow `marginal`.

    >>> from pybqp.marginals import Uniform
    >>> round(assignment(5, Uniform(0, 1)), 9)
    24.0
    """
    n = whole_number("n", n, 0, _LARGEST)
    pairs = n * (n - 1)
    return _expected_top(marginal, sense, (n, n * n), (pairs, pairs * pairs))


def k_cluster(n: int, k: int, marginal: Any, *, sense: str = "max") -> float:
    """φ of choosing `k` of `n` items, when all `n²` coefficients follow `marginal`.

    >>> from pybqp.marginals import Uniform
    >>> round(k_cluster(5, 2, Uniform(0, 1)), 9)
    3.5
    """
    n, k = whole_number("n", n, 0, _LARGEST), whole_number("k", k, 0)
    if k > n:
        raise InfeasibleError(f"k must be at most n, which is {n}, not {k}")
    return _expected_top(marginal, sense, (k, n), (k * (k - 1), n * (n - 1)))


def _expected_top(marginal: Any, sense: str, *groups: tuple[int, int]) -> float:
    """The sum over groups of coefficients, of which each point takes `chosen` out of `count`."""
    if sense not in ("max", "min"):
        raise ValueError(f"sense must be 'max' or 'min', not {sense!r}")
    marginal, sign = as_marginal(marginal, "marginal"), 1 if sense == "max" else -1
    if marginal.shape:
        raise ValueError(
            f"marginal must be a scalar one, such as Uniform(0, 1), not of shape {marginal.shape}"
        )
    laws = marginal._laws.scaled(sign)
    tails = (
        count * float(laws.tail(chosen / count, (count - chosen) / count).sum())
        for chosen, count in groups
        if chosen > 0
    )
    return sign * sum(tails) + 0.0
