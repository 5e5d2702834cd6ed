"""A data set in the few numbers that it takes to draw it."""
