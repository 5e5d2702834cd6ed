"""Production drills. The tests run short forms, and benchmarks/production.py the long ones.

Each asserts what must always hold, and returns what it measured.
"""
