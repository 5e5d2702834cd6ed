"""The command line. A command's module is imported only when it is run, so that it starts fast."""

import gc
import os
import sys
from importlib import import_module

from krylov_pls_service.cli.arguments import parser
from krylov_pls_service.cli.messages import FAILED, INTERRUPTED, describe, say
from krylov_pls_service.errors import SetupError

# Each of these has `run(arguments)`, which gives the exit code. `service` has the other commands.
_MODULES = {"train": "train", "predict": "predict", "watch": "watch.command"}


def main() -> None:
    arguments = parser().parse_args()
    if arguments.command not in _MODULES:
        from krylov_pls_service.cli import service

        service.run(arguments)
        return
    gc.disable()  # imports make no garbage, and collecting would take a fifth of their time
    command = import_module(f"{__name__}.{_MODULES[arguments.command]}")
    from krylov_pls import KrylovPLSError

    gc.freeze()
    gc.enable()
    try:
        sys.exit(command.run(arguments))
    except BrokenPipeError:  # the reader has what it wants, as `head` has
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(FAILED)
    except (KrylovPLSError, SetupError, OSError) as error:
        say(describe(error))
        sys.exit(FAILED)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
