"""Draws of the coefficients, under a copula or the extremal distribution."""
