"""Charts as plain data, and their way to SVG. Only `drawing` imports matplotlib."""
