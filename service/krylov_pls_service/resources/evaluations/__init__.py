"""Validation for an auditor: evaluations that are stored, and comparisons of models."""
