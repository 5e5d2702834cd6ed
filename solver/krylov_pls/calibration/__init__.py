"""A fitted thing: its members, its answers, its views and its stored form."""
