"""Folds, cross-validation, and choosing what a recipe left out."""
