"""Named keys. Only their hashes are stored."""
