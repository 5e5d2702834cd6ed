"""Reconstructions: PLS components worked back from a model's coefficients."""
