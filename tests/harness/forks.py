"""Commands forked from a process that has done its imports, so hundreds of starts are cheap."""

import multiprocessing
import os
import sys
import time

from harness.server import Server, Worker, environment
from krylov_pls_service import cli

_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(
    ["krylov_pls_service.server.serving", "krylov_pls_service.jobs.worker", __name__]
)


def _run(arguments, variables, log_path):
    log = os.open(log_path, os.O_WRONLY | os.O_APPEND)
    for stream in (1, 2):
        os.dup2(log, stream)
    os.environ.clear()
    os.environ.update(variables)
    sys.argv = ["krylov-pls", *arguments]
    cli.main()


class _Fork(_FORKS.Process):
    """Answers as a Popen does."""

    def poll(self):
        return self.exitcode

    def wait(self, seconds=None):
        self.join(seconds)


class _Forked:
    def launch(self):
        self.log_path = self.data_dir.with_name(f"{self.data_dir.name}-{time.time_ns()}.log")
        self.log_path.touch()
        variables = environment(**self.settings) | self._variables
        self.process = _Fork(target=_run, args=[self.arguments, variables, self.log_path])
        self.process.start()
        return self


class ForkedServer(_Forked, Server):
    pass


class ForkedWorker(_Forked, Worker):
    pass
