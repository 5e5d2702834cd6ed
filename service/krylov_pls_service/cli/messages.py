"""What the commands tell a person, on standard error, and a script, by their exit codes."""

import sys

ANSWERED, FAILED, NOT_OK, INTERRUPTED = 0, 1, 3, 130  # argparse exits with 2


def say(message: str) -> None:
    print(f"krylov-pls: {harmless(message)}", file=sys.stderr, flush=True)


def harmless(text: str) -> str:
    """Without the escapes that a name from a file could send to a terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def describe(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}."
    return str(error)
