"""Looks inside a ready model."""
