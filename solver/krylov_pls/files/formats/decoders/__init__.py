"""Scripts that run in a child process: `host.py`, and a decoder for each library.

A decoder has `decode(path, output)`, which returns JSON. They import nothing of krylov_pls.
"""
