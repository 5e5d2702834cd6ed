"""The way from a socket to a route: what every request passes before a resource sees it."""
