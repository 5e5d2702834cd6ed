"""Logs: one JSON object a line, on standard error."""

import logging
import os
import sys
import time
from contextvars import ContextVar
from datetime import UTC, datetime

import orjson

request_id: ContextVar[str] = ContextVar("request_id", default="")

_logger = logging.getLogger("krylov_pls")
_REPEAT_SECONDS = 10
_PID = os.getpid()  # our processes are spawned, never forked


def info(event: str, **fields: object) -> None:
    # Every request passes here, so this skips the making of a LogRecord.
    if _logger.isEnabledFor(logging.INFO):
        _write("info", event, fields)


def warning(event: str, **fields: object) -> None:
    _logger.warning(event, extra={"fields": fields})


def exception(event: str, **fields: object) -> None:
    _logger.exception(event, extra={"fields": fields})


def configure(level: str) -> None:
    """Send our logs, and the warnings of every library, through one format."""
    logging.basicConfig(level=logging.WARNING, handlers=[_Handler()], force=True)
    logging.captureWarnings(True)
    _logger.setLevel(level.upper())
    # Without a handler of its own, DBOS would add one that writes plain text.
    logging.getLogger("dbos").handlers = [_Handler(logging.WARNING)]
    logging.getLogger("dbos").propagate = False


def _write(level: str, event: str, fields: dict[str, object]) -> None:
    line = {"time": datetime.now(UTC), "level": level, "event": event, "pid": _PID, **fields}
    if current := request_id.get():
        line["request_id"] = current
    try:
        text = orjson.dumps(line, default=str, option=orjson.OPT_APPEND_NEWLINE)
        os.write(sys.stderr.fileno(), text)
    except (OSError, orjson.JSONEncodeError):
        pass  # a full disk or a closed pipe must not fail the request that is being logged


class _Handler(logging.Handler):
    """Drops quick repeats, which loops that poll make by the hundred in an outage."""

    def __init__(self, level: int = logging.NOTSET) -> None:
        super().__init__(level)
        self._recent: set[str] = set()
        self._since = 0.0

    def emit(self, record: logging.LogRecord) -> None:
        event = record.getMessage()
        fields = {"logger": record.name, **getattr(record, "fields", {})}
        if record.exc_info:
            fields["traceback"] = logging.Formatter().formatException(record.exc_info)
        if time.monotonic() - self._since > _REPEAT_SECONDS:
            self._recent, self._since = set(), time.monotonic()
        if (signature := f"{event}{fields}{request_id.get()}") not in self._recent:
            self._recent.add(signature)
            _write(record.levelname.lower(), event, fields)
