"""A service's log: one JSON object a line, on standard error or in a file."""

import json
import logging
from datetime import UTC, datetime
from pathlib import Path


class _JsonLines(logging.Formatter):
    def __init__(self, service: str) -> None:
        super().__init__()
        self._service = service

    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "service": self._service,
            "logger": record.name,
            "message": record.getMessage(),
        }
        return json.dumps(entry | ({"exception": self.formatException(record.exc_info)} if record.exc_info else {}))


def begin(service: str, file: Path | None = None) -> None:
    if file:
        file.parent.mkdir(exist_ok=True)
    handler = logging.FileHandler(file, "w", "utf-8") if file else logging.StreamHandler()
    handler.setFormatter(_JsonLines(service))
    logging.basicConfig(level=logging.INFO, handlers=[handler])
