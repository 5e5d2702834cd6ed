"""Models. A model is its own job while it is fitted, and never changes once it is ready."""
