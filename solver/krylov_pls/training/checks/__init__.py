"""Checks of the training data and of the fit. Each gives the warnings of its own kind."""
