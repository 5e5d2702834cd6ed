"""Long work. The API queues it, a worker supervises it, and a fit process computes it."""
