"""The log on standard error: for a terminal, for journald, or as JSON lines."""

import json
import logging
import os
import sys

from service.config.gateway import LogSettings
from service.formats.times import iso_time

_PRIORITY = {"DEBUG": 7, "INFO": 6, "WARNING": 4, "ERROR": 3, "CRITICAL": 2}


class _Formatter(logging.Formatter):
    def __init__(self, form: str) -> None:
        super().__init__()
        self._form = form

    def format(self, record: logging.LogRecord) -> str:
        text, level = super().format(record), record.levelname
        if self._form == "journal":  # it stamps each line itself, and reads a leading priority
            return "\n".join(f"<{_PRIORITY.get(level, 6)}>{line}" for line in text.split("\n"))
        time = iso_time(record.created)
        if self._form == "json":
            fields = {"time": time, "level": level.lower(), "logger": record.name, "message": text}
            return json.dumps(fields)
        return f"{time} {level.lower():7} {text}"


def configure_logging(settings: LogSettings) -> None:
    form: str = settings.format
    if form == "auto":
        form = "journal" if _stderr_is_journal() else "text"
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_Formatter(form))
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    for package in ("prognostics", "service"):
        logging.getLogger(package).setLevel(settings.level.upper())


def _stderr_is_journal() -> bool:
    stream = os.fstat(2)
    return os.environ.get("JOURNAL_STREAM") == f"{stream.st_dev}:{stream.st_ino}"
