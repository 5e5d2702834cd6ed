"""What an API process holds while it runs: its connections, its cache and its counters."""
