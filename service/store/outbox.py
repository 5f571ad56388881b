"""Messages that must reach the broker, in order, whatever happens in between."""

import sqlite3
from collections.abc import Collection, Iterable
from typing import NamedTuple


class Letter(NamedTuple):
    id: int
    topic: str
    payload: bytes
    retain: bool


class Outbox:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._db = connection
        self._delivered: set[int] = set()
        self.newest = self.waiting = 0
        self.recount()

    def recount(self) -> None:
        """Needed after a rollback."""
        query = "SELECT coalesce(max(id), 0), count(*) FROM outbox"
        self.newest, stored = self._db.execute(query).fetchone()
        self.waiting = stored - len(self._delivered)

    def add(self, topic: str, payload: bytes, *, retain: bool = False) -> None:
        query = "INSERT INTO outbox (topic, payload, retain) VALUES (?, ?, ?)"
        self.newest = self._db.execute(query, (topic, payload, retain)).lastrowid or 0
        self.waiting += 1

    def after(self, last: int, most: int) -> list[Letter]:
        query = "SELECT id, topic, payload, retain FROM outbox WHERE id > ? ORDER BY id LIMIT ?"
        rows = self._db.execute(query, (last, most))
        return [Letter(row, topic, payload, bool(retain)) for row, topic, payload, retain in rows]

    def mark_delivered(self, row: int) -> None:
        """Deleting waits for `remove_delivered`: at worst a message is sent twice."""
        if row not in self._delivered:
            self._delivered.add(row)
            self.waiting -= 1

    def remove_delivered(self) -> None:
        self._db.executemany("DELETE FROM outbox WHERE id = ?", ((row,) for row in self._delivered))

    def forget_delivered(self) -> None:
        """Once their removal is committed."""
        if self._delivered:
            self._delivered.clear()
            self.recount()

    def note_retained(self, topics: Iterable[str]) -> None:
        query = "INSERT OR IGNORE INTO retained VALUES (?)"
        self._db.executemany(query, ((topic,) for topic in topics))

    def clear_retained_except(self, wanted: Collection[str]) -> list[str]:
        """Have the broker drop our other retained messages, and return their topics."""
        stale = [t for (t,) in self._db.execute("SELECT topic FROM retained") if t not in wanted]
        for topic in stale:
            self._db.execute("DELETE FROM retained WHERE topic = ?", (topic,))
            self.add(topic, b"", retain=True)
        return stale
