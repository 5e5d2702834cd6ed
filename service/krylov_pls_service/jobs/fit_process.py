"""The process that computes. It reads tasks and writes messages, as lines of JSON.

A thread inside BLAS cannot be stopped, but a process can. This one holds no state and never
touches the database, so killing it ends one fit and harms nothing else.
"""

import gc
import json
import os
import signal
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from krylov_pls_service import logs
from krylov_pls_service.errors import OutageError, ServiceError
from krylov_pls_service.jobs.processes import follow_parent

_PROGRESS_SECONDS = 0.05


def main() -> None:
    # Ctrl-C and service managers signal the whole group, and the worker decides when a fit ends.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    follow_parent()
    logs.configure("warning")
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")  # when memory runs out, kill this one
    channel = os.fdopen(os.dup(sys.stdout.fileno()), "w")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # a stray print must not look like a message

    def send(**message: Any) -> None:
        try:
            print(json.dumps(message), file=channel, flush=True)
        except OSError:  # the worker was killed, and its successor will run the fit again
            os._exit(1)

    gc.disable()  # imports make no garbage, and a fit is waiting for them
    import krylov_pls_service.jobs.tasks  # noqa: F401

    gc.freeze()
    gc.enable()
    send(started=True)
    for line in sys.stdin:
        _answer(json.loads(line), send)


def _answer(order: dict[str, Any], send: Callable[..., None]) -> None:
    from krylov_pls import KrylovPLSError
    from krylov_pls_service.jobs.tasks import TASKS
    from krylov_pls_service.storage.artifacts import Store

    reported = ("", 0.0)

    def on_progress(fraction: float, stage: str) -> None:
        nonlocal reported
        if stage != reported[0] or time.monotonic() - reported[1] > _PROGRESS_SECONDS:
            reported = (stage, time.monotonic())
            send(progress=[float(fraction), stage])

    try:
        store = Store(
            order["store"], order["installation"], Path(order["data_dir"]), order["timeout"]
        )
        record, result = TASKS[order["kind"]](store, order["task"], on_progress)
        send(made={"result": result, **store.write(order["job_id"], record).columns})
    except OutageError as error:
        send(outage=[error.code, error.message])
    except (KrylovPLSError, ServiceError) as error:
        send(failed=[error.code, error.message, error.location])
    except MemoryError:
        remedy = "Use fewer samples, variables or components, or give the workers more."
        send(failed=["out_of_memory", f"The fit ran out of memory. {remedy}"])
    except Exception:
        logs.exception("job_error", job=order["job_id"])
        message = "The fit hit a fault in krylov-pls. The worker's log has the details to report."
        send(failed=["internal_error", message])


if __name__ == "__main__":
    main()
