"""Commands forked from a process that has done its imports, which are most of a start's cost."""

import multiprocessing
import os
import sys

_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(
    [
        "alembic.command",
        "krylov_pls_service.server.serving",
        "krylov_pls_service.jobs.worker",
        __name__,
    ]
)


def _run(arguments, variables, folder, log_path):
    from krylov_pls_service import cli

    log = os.open(log_path, os.O_WRONLY | os.O_APPEND)
    for stream in (1, 2):
        os.dup2(log, stream)
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(variables)
    sys.argv = ["krylov-pls", *arguments]
    sys.dont_write_bytecode = False
    cli.main()


class Fork(_FORKS.Process):
    """Starts at once, and answers as a Popen does."""

    def __init__(self, arguments, variables, folder, log_path):
        super().__init__(target=_run, args=[arguments, variables, folder, log_path])
        self.start()

    def poll(self):
        return self.exitcode

    def wait(self, seconds=None):
        self.join(seconds)
        assert self.exitcode is not None, f"still running after {seconds} s"
        return self.exitcode
