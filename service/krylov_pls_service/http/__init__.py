"""What every route shares: schema bases, body reading, errors as problems, and the server."""
