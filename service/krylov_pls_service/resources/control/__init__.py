"""Whether an alias still works: its control chart, drift, and what to send to the lab."""
