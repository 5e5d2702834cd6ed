"""The many cheap candidates that `auto` chooses among and `ensemble` weights."""
