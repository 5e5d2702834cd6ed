"""Penalties on the coefficients, and the solvers that take them."""
