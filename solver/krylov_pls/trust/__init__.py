"""What says how far to believe a value: limits, the screen, intervals, verdicts and metrics."""
