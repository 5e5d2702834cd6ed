"""Records in a database, and arrays in an artifact store."""
