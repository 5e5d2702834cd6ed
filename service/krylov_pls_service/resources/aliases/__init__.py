"""Aliases: names that instruments call, and that can be moved from one model to another."""
