"""Answers for new spectra: values with verdicts, scores, and figures of merit."""
