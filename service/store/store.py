"""The database's parts, behind one connection and one kind of transaction."""

import contextlib
import sqlite3
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Self

from service.store import database
from service.store.alarms import Alarms
from service.store.lives import Lives
from service.store.outbox import Outbox
from service.store.readings import Readings


class Store:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._db = connection
        self._after_commit: list[Callable[[], None]] = []
        self.readings = Readings(connection)
        self.lives = Lives(connection)
        self.alarms = Alarms(connection)
        self.outbox = Outbox(connection)

    @classmethod
    @contextlib.contextmanager
    def writing(cls, directory: Path) -> Iterator[Self]:
        """The one writer of a data directory."""
        with (
            database.lock(directory),
            contextlib.closing(database.open_for_writing(directory)) as connection,
            database.explained(directory),
        ):
            yield cls(connection)

    @classmethod
    @contextlib.contextmanager
    def reading(cls, directory: Path) -> Iterator[Self]:
        """The data as of one moment, whether or not the service runs."""
        with (
            contextlib.closing(database.open_for_reading(directory)) as connection,
            database.explained(directory),
        ):
            connection.execute("BEGIN")
            yield cls(connection)

    @contextlib.contextmanager
    def transaction(self) -> Iterator[None]:
        """One that changes nothing does not touch the disk."""
        self._after_commit = []
        try:
            self._db.execute("BEGIN")
            yield
            self._db.execute("COMMIT")
        except BaseException:
            with contextlib.suppress(sqlite3.Error):
                self._db.rollback()
                self.outbox.recount()
            raise
        for effect in self._after_commit:
            effect()

    def after_commit(self, effect: Callable[[], None]) -> None:
        """Nothing may be shown to the outside before it is on disk."""
        self._after_commit.append(effect)

    def check_writable(self) -> None:
        """Raises if the disk takes no more. Folding the log into the file may first free room."""
        with contextlib.suppress(sqlite3.OperationalError):
            self._db.execute("PRAGMA wal_checkpoint(PASSIVE)")
        self._db.execute("REPLACE INTO facts VALUES ('probe', randomblob(8))")

    def fact(self, name: str) -> bytes | None:
        row = self._db.execute("SELECT value FROM facts WHERE name = ?", (name,)).fetchone()
        return row[0] if row else None

    def set_fact(self, name: str, value: bytes) -> None:
        if self.fact(name) != value:
            self._db.execute("REPLACE INTO facts VALUES (?, ?)", (name, value))
