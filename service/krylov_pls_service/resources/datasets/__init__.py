"""Data sets: spectra with their reference values. They never change."""
