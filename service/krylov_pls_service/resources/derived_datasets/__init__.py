"""Data sets that are made from others, by combining or splitting them."""
