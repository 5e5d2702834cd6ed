"""A model's report: what it says, and the charts that it shows."""
