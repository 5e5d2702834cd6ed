"""A watched folder of 1,000 files, with 20 kills of the watcher and one of the service."""

import tempfile
from pathlib import Path

from harness.drills.watching import watch_through_kills
from harness.server import Server

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder, "data")) as server:
        print(watch_through_kills(server, Path(folder), n_files=1000, n_kills=20))
