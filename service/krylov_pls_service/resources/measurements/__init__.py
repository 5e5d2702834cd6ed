"""Measurements: the predictions that an alias recorded, and what the lab later found."""
