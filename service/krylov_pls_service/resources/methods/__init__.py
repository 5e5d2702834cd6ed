"""What a fit may ask for, as the solver describes it."""
