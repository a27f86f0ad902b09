"""The log: one JSON object a line, on standard error."""

import codecs
import json
import logging
from datetime import UTC, datetime

from streams.values import format_time

CONTEXT = ("river", "connection")
OUR_PACKAGES = ("forecaster", "streams")


class _JsonFormatter(logging.Formatter):
    def __init__(self, encoding: str | None) -> None:
        super().__init__()
        self._is_utf8 = codecs.lookup(encoding or "ascii").name == "utf-8"

    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": format_time(datetime.fromtimestamp(round(record.created, 3), UTC)),
            "level": record.levelname.lower(),
            **{key: getattr(record, key) for key in CONTEXT if hasattr(record, key)},
            "message": record.getMessage(),
        }
        if record.exc_info:
            entry["exception"] = self.formatException(record.exc_info)
        line = json.dumps(entry, ensure_ascii=not self._is_utf8)
        # Left bare, a lone surrogate cannot be written, and U+2028 would end the line for some.
        return "".join(c if c.isprintable() else json.dumps(c)[1:-1] for c in line)


def log_as_json() -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_JsonFormatter(getattr(handler.stream, "encoding", None)))
    # Below the level of errors, HTTP clients log their URLs, and a URL can hold a secret.
    logging.basicConfig(level=logging.ERROR, handlers=[handler], force=True)
    logging.captureWarnings(True)
    for package in OUR_PACKAGES:
        logging.getLogger(package).setLevel(logging.INFO)
