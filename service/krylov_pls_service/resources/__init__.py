"""A folder for each resource of the API, with its routes, its schemas and its work."""
