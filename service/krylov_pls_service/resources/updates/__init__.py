"""Updates: a new model from the same request, on the old samples and new ones."""
