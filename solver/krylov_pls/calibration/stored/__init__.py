"""A calibration as plain data: the format, its reader and writer, and the check of a record."""
