"""A PostgreSQL server of our own, on a free port, which a test may stop and start."""

import os
import secrets
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

import psycopg


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def _programs():
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    found = debian[-1] if debian else shutil.which("initdb")
    assert found, "PostgreSQL's server programs are not installed"
    return Path(found).parent


class Postgres:
    def __enter__(self):
        self.port = free_port()
        self._folder = Path(tempfile.mkdtemp(prefix="krylov-pls-postgres-"))
        self._user = "postgres" if os.geteuid() == 0 else None  # it refuses to run as root
        if self._user:
            shutil.chown(self._folder, self._user)
        self._run("initdb", "--auth=trust", "--username=postgres", "--no-sync", "--encoding=UTF8")
        self.start()
        return self

    def __exit__(self, *_):
        if (self._folder / "data/postmaster.pid").exists():
            self.stop()
        shutil.rmtree(self._folder)

    def start(self):
        options = f"-p {self.port} -h 127.0.0.1 -k {self._folder} -N 300"
        self._run("pg_ctl", "start", "-o", options, "-l", str(self._folder / "log"))

    def stop(self):
        self._run("pg_ctl", "stop", "--mode=immediate")

    def new_database(self, options=""):
        """The URL of a new, empty database."""
        name, server = (
            f"test_{secrets.token_hex(4)}",
            f"postgresql://postgres@127.0.0.1:{self.port}",
        )
        with psycopg.connect(server, autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name} {options}")
        return f"{server}/{name}"

    def _run(self, program, *arguments):
        command = [_programs() / program, "--pgdata", self._folder / "data", *arguments]
        options = {"user": self._user, "cwd": self._folder, "capture_output": True, "text": True}
        done = subprocess.run(command, check=False, **options)
        assert done.returncode == 0, done.stdout + done.stderr
