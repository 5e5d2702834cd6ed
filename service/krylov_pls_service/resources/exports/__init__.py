"""A model as a file to take elsewhere, a module for each format, and the way back in."""
