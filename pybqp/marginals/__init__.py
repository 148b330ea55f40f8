"""The marginal distributions of a problem's coefficients."""

from pybqp.marginals._distribution import Distribution
from pybqp.marginals._families import (
    Discrete,
    Exponential,
    Lognormal,
    Moments,
    Normal,
    Pareto,
    Percentiles,
    Pert,
    Samples,
    Triangular,
    Uniform,
)
from pybqp.marginals._marginal import Marginal

__all__ = [
    "Discrete",
    "Distribution",
    "Exponential",
    "Lognormal",
    "Marginal",
    "Moments",
    "Normal",
    "Pareto",
    "Percentiles",
    "Pert",
    "Samples",
    "Triangular",
    "Uniform",
]
