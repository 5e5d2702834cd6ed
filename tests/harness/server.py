"""Real `serve` and `worker` processes on a free port, for tests and benchmarks."""

import json
import os
import re
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

import httpx
import psutil

from harness.forks import Fork

_LOG_NUMBERS = count()


def until(condition, seconds=60, pause=0.02):
    """The condition's first true value. The time is a guard against hanging, not a measure."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still not true after {seconds} s"
        time.sleep(pause)
    return value


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@contextmanager
def hanging(path):
    """Opening a named pipe waits for a writer, as opening a file on a share that hangs does."""
    content = path.read_bytes()
    path.unlink()
    os.mkfifo(path)
    try:
        yield
    finally:
        with suppress(OSError):
            os.close(os.open(path, os.O_WRONLY | os.O_NONBLOCK))
        path.unlink()
        path.write_bytes(content)


def environment(**settings):
    """This process's variables, with only the given KRYLOV_PLS_ settings."""
    # Without cached bytecode, every process would compile its source again as it starts.
    dropped = ("KRYLOV_PLS_", "PYTHONDONTWRITEBYTECODE")
    kept = {name: value for name, value in os.environ.items() if not name.startswith(dropped)}
    chosen = {name: value for name, value in settings.items() if value is not None}
    return kept | {f"KRYLOV_PLS_{name.upper()}": str(value) for name, value in chosen.items()}


def run_command(*arguments, **settings):
    command = [sys.executable, "-m", "krylov_pls_service", *map(str, arguments)]
    options = {"capture_output": True, "text": True, "timeout": 120}
    return subprocess.run(command, env=environment(**settings), check=False, **options)


class Process:
    """One command of the service. Keyword arguments are settings, as in `max_files=3`.

    One that is `forked` skips its imports. Under pytest all are, but for those with a `program`
    or `variables` of their own. Its children always start as they do for a user.
    """

    arguments = ()
    forks_by_default = False

    def __init__(self, data_dir, *, program=None, variables=None, forked=False, **settings):
        self._is_forked = forked or (self.forks_by_default and not (program or variables))
        self.data_dir = Path(data_dir)
        self.settings = {"data_dir": data_dir, **settings}
        self._program = program or [sys.executable, "-m", "krylov_pls_service"]
        self._variables = variables or {}
        self.process = None

    def __enter__(self):
        try:
            return self.start()
        except BaseException:
            self.close()
            raise

    def __exit__(self, *_):
        self.close()

    def launch(self):
        """Start the process without waiting for it."""
        self.data_dir.parent.mkdir(parents=True, exist_ok=True)
        self.log_path = self.data_dir.with_name(f"{self.data_dir.name}-{next(_LOG_NUMBERS)}.log")
        self.log_path.touch()
        variables, folder = environment(**self.settings) | self._variables, self.data_dir.parent
        if self._is_forked:
            self.process = Fork(self.arguments, variables, folder, self.log_path)
            return self
        with self.log_path.open("ab") as log:
            self.process = subprocess.Popen(
                [*self._program, *self.arguments],
                env=variables,
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
        return self

    def start(self):
        return self.launch().wait_ready()

    def wait_for_log(self, pattern):
        def found():
            assert self.process.poll() is None, f"the process ended:\n{self.log}"
            return re.search(pattern, self.log)

        return until(found, 180)

    @property
    def log(self):
        return self.log_path.read_text(errors="replace")

    def events(self, name):
        lines = (json.loads(line) for line in self.log.splitlines() if line.endswith("}"))
        return [line for line in lines if line["event"] == name]

    def descendants(self, naming=""):
        """The living processes under this one whose command line ends with `naming`."""
        found = []
        with suppress(psutil.NoSuchProcess):
            for child in psutil.Process(self.process.pid).children(recursive=True):
                with suppress(psutil.NoSuchProcess):
                    if (words := child.cmdline()) and " ".join(words).endswith(naming):
                        found.append(child)
        return found

    def fit_process(self, queue="short"):
        """The process that computes a queue's fits, once one has come.

        Suspending it is like a fit stuck in BLAS.
        """
        return until(lambda: self.descendants(f"fit_process {queue}"))[0]

    def artifacts(self, naming=""):
        """The files in the data folder's store whose names start with `naming`."""
        return sorted(self.data_dir.glob(f"store/*/*/{naming}*"))

    def stop(self):
        """SIGTERM, and the exit code."""
        self.process.terminate()
        return self.process.wait(60)

    def kill(self):
        """`kill -9` of this process alone."""
        self.process.kill()
        self.process.wait()

    def close(self):
        if self.process and self.process.poll() is None:
            children = self.descendants()
            self.kill()
            for child in children:
                with suppress(psutil.NoSuchProcess):
                    child.kill()


class Worker(Process):
    arguments = ("worker",)

    def wait_ready(self):
        self.wait_for_log('"worker_started"')
        return self


class Server(Process):
    """`client` sends the admin key if there is one. Each start takes a new port."""

    arguments = ("serve", "--port", "0")
    client = None

    def wait_ready(self):
        self.url = self.wait_for_log(r"is ready at (\S+)\n")[1]
        if self.client is None:
            self.client = self.new_client(self.settings.get("api_key"))
        self.client.base_url = self.url
        return self

    def new_client(self, key=None):
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        # Plain HTTP on loopback needs no proxy, and no certificates loaded.
        options = {"timeout": 120, "trust_env": False, "verify": False}
        return httpx.Client(base_url=self.url, headers=headers, **options)

    def close(self):
        super().close()
        if self.client:
            self.client.close()
            self.client = None
