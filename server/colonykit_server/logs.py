"""Logs as one JSON object a line, on standard error. A worker process hands its records to the server."""

import json
import logging
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any

from colonykit_server.log_spool import Spool

_STANDARD = set(vars(logging.makeLogRecord({}))) | {"message", "asctime", "_ray_timestamp_ns"}


class _Json(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "event": record.getMessage(),
            **{name: value for name, value in vars(record).items() if name not in _STANDARD and value != ""},
        }
        if record.exc_info:
            line["traceback"] = self.formatException(record.exc_info)
        return json.dumps(line, default=str)


def _dropped_line(lines: int) -> bytes:
    record = logging.makeLogRecord({"levelname": "WARNING", "msg": "log lines dropped", "lines": lines})
    return f"{_Json().format(record)}\n".encode()


spool = Spool(_dropped_line)


def as_json() -> None:
    spool.start()
    handler = logging.StreamHandler()
    handler.setFormatter(_Json())
    logging.basicConfig(handlers=[handler], force=True)
    logging.getLogger("colonykit").setLevel(logging.INFO)


class _Forwarder(logging.Handler):
    def __init__(self, send: Callable[[dict[str, Any]], None]) -> None:
        super().__init__()
        self._send = send

    def emit(self, record: logging.LogRecord) -> None:
        fields = vars(record) | {"msg": record.getMessage(), "args": None, "exc_info": None}
        if record.exc_info:
            fields["traceback"] = logging.Formatter().formatException(record.exc_info)
        try:
            self._send(fields)
        except OSError:
            pass  # The server has gone.
        except Exception:
            self.handleError(record)


def forward(send: Callable[[dict[str, Any]], None]) -> None:
    """In a worker: send the fields of every record to the server, which knows who listens."""
    logging.basicConfig(handlers=[_Forwarder(send)], force=True)
    logging.getLogger("colonykit").setLevel(logging.DEBUG)


def replay(fields: dict[str, Any]) -> None:
    """In the server: log what a worker has sent."""
    record = logging.makeLogRecord(fields)
    if (logger := logging.getLogger(record.name)).isEnabledFor(record.levelno):
        logger.handle(record)
