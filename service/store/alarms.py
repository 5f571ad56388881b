"""Alarm states, and the history of events. Both are JSON, which the monitor defines."""

import json
import sqlite3
from typing import Any


class Alarms:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._db = connection

    def states(self) -> list[tuple[str, str, str]]:
        """Asset, name and state."""
        return self._db.execute("SELECT asset, name, state FROM alarms").fetchall()

    def save(self, asset: str, name: str, state: str) -> None:
        self._db.execute("REPLACE INTO alarms VALUES (?, ?, ?)", (asset, name, state))

    def delete(self, asset: str, name: str) -> None:
        self._db.execute("DELETE FROM alarms WHERE asset = ? AND name = ?", (asset, name))

    def add_event(self, asset: str, event: str) -> int:
        """Returns its place in the sequence."""
        query = "INSERT INTO events (asset, event) VALUES (?, ?)"
        return self._db.execute(query, (asset, event)).lastrowid or 0

    def events(self, *, asset: str | None, after: int | None, most: int) -> list[dict[str, Any]]:
        """The first events after a place in the sequence, or else the last. Oldest first."""
        query = (
            "SELECT sequence, event FROM events WHERE sequence > :after"
            f"{'' if asset is None else ' AND asset = :asset'}"
            f" ORDER BY sequence {'DESC' if after is None else 'ASC'} LIMIT :most"
        )
        rows = self._db.execute(query, {"asset": asset, "after": after or 0, "most": most})
        return [{**json.loads(event), "sequence": sequence} for sequence, event in sorted(rows)]
