"""The marginal distributions of a problem's coefficients."""

from pybqp.marginals._families import (
    Discrete,
    Exponential,
    Lognormal,
    Moments,
    Normal,
    Pareto,
    Samples,
    Triangular,
    Uniform,
)
from pybqp.marginals._marginal import Marginal

__all__ = [
    "Discrete",
    "Exponential",
    "Lognormal",
    "Marginal",
    "Moments",
    "Normal",
    "Pareto",
    "Samples",
    "Triangular",
    "Uniform",
]
