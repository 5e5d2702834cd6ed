"""Limits, intervals, importance, shrinkage and figures of merit."""
