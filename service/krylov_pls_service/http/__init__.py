"""What routes are written with: parameters, schema bases, body reading, CSV and access."""
