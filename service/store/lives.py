"""Assets and their lives: checkpoints, the records that end them, forecasts and the library."""

import sqlite3
from collections.abc import Iterable
from typing import NamedTuple

_LIFE = "id, asset, number, created, started, age_offset, heard, stored, removed"


class Life(NamedTuple):
    id: int
    asset: str
    number: int
    created: float
    started: float | None
    age_offset: float
    heard: float
    stored: int
    removed: int


class Checkpoint(NamedTuple):
    fingerprint: str
    summary: str
    tracker: bytes


class Record(NamedTuple):
    id: str
    life: int
    asset_class: str
    kind: str
    time: float
    age: float
    note: str


class Forecast(NamedTuple):
    life: int
    age: float
    time: float
    remaining_life: str


class Lives:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._db = connection

    def register(self, asset: str, asset_class: str, entry: str | None) -> None:
        self._db.execute(
            "INSERT INTO assets (id, class, entry) VALUES (:id, :class, :entry)"
            " ON CONFLICT (id) DO UPDATE SET class = :class, entry = :entry, retired = 0"
            " WHERE (class, entry, retired) IS NOT (:class, :entry, 0)",
            {"id": asset, "class": asset_class, "entry": entry},
        )

    def retire(self, asset: str) -> None:
        self._db.execute("UPDATE assets SET retired = 1 WHERE id = ?", (asset,))

    def discovered(self, *, retired: bool = False) -> dict[str, str]:
        """Each asset that came from a topic, with the entry that found it."""
        query = "SELECT id, entry FROM assets WHERE entry NOT NULL AND retired = ?"
        return dict(self._db.execute(query, (retired,)))

    def sender(self, asset: str) -> str:
        query = "SELECT sender FROM assets WHERE id = ?"
        return str(self._db.execute(query, (asset,)).fetchone()[0])

    def set_sender(self, asset: str, topic: str) -> None:
        self._db.execute("UPDATE assets SET sender = ? WHERE id = ?", (topic, asset))

    def classes(self) -> dict[str, str]:
        """The class that each asset had last."""
        return dict(self._db.execute("SELECT id, class FROM assets"))

    def has_readings(self, asset: str) -> bool:
        query = (
            "SELECT 1 FROM lives WHERE asset = ? AND (stored OR id IN (SELECT life FROM journal))"
        )
        return self._db.execute(query, (asset,)).fetchone() is not None

    def all(self) -> list[Life]:
        query = f"SELECT {_LIFE} FROM lives ORDER BY asset, number"
        return [Life(*row) for row in self._db.execute(query)]

    def of(self, asset: str) -> list[Life]:
        query = f"SELECT {_LIFE} FROM lives WHERE asset = ? ORDER BY number"
        return [Life(*row) for row in self._db.execute(query, (asset,))]

    def begin(self, asset: str, now: float, *, started: float | None = None) -> Life:
        query = (
            "INSERT INTO lives (asset, number, created, started)"
            " SELECT :asset, count(*) + 1, :now, :started FROM lives WHERE asset = :asset"
        )
        arguments = {"asset": asset, "now": now, "started": started}
        self._db.execute(query, arguments)
        return self.of(asset)[-1]

    def set_age_offset(self, life: int, offset: float) -> None:
        self._db.execute("UPDATE lives SET age_offset = ? WHERE id = ?", (offset, life))

    def set_heard(self, life: int, time: float) -> None:
        self._db.execute("UPDATE lives SET heard = ? WHERE id = ?", (time, life))

    def delete(self, life: int) -> None:
        self._db.execute("DELETE FROM lives WHERE id = ?", (life,))
        self.drop_forecasts(life)
        self.drop_checkpoint(life)

    def checkpoint(self, life: int) -> Checkpoint | None:
        query = "SELECT fingerprint, summary, tracker FROM checkpoints WHERE life = ?"
        row = self._db.execute(query, (life,)).fetchone()
        return Checkpoint(*row) if row else None

    def save_checkpoint(self, life: int, checkpoint: Checkpoint) -> None:
        self._db.execute("REPLACE INTO checkpoints VALUES (?, ?, ?, ?)", (life, *checkpoint))

    def drop_checkpoint(self, life: int) -> None:
        self._db.execute("DELETE FROM checkpoints WHERE life = ?", (life,))

    def next_to_condense(self, *, large: int, small: int, before: float) -> tuple[int, str] | None:
        """A life, with its asset, that has outgrown `large` or was last condensed before a time."""
        query = (
            "SELECT id, asset FROM lives WHERE stored > 1.25 * max(:large, kept)"
            " OR (stored > :small AND condensed_at < :before) ORDER BY condensed_at LIMIT 1"
        )
        row = self._db.execute(query, {"large": large, "small": small, "before": before}).fetchone()
        return (row[0], row[1]) if row else None

    def note_condensed(self, life: int, removed: int, now: float) -> None:
        self._db.execute(
            "UPDATE lives SET stored = stored - :removed, kept = stored - :removed,"
            " removed = removed + :removed, condensed_at = :now WHERE id = :life",
            {"life": life, "removed": removed, "now": now},
        )

    def add_record(self, record: Record) -> None:
        self._db.execute("INSERT INTO records VALUES (?, ?, ?, ?, ?, ?, ?)", record)

    def records(self, asset: str | None = None) -> list[Record]:
        """Oldest first."""
        query = (
            "SELECT records.* FROM records JOIN lives ON lives.id = life"
            " WHERE asset = coalesce(?, asset) ORDER BY life"
        )
        return [Record(*row) for row in self._db.execute(query, (asset,))]

    def delete_record(self, record_id: str) -> None:
        self._db.execute("DELETE FROM records WHERE id = ?", (record_id,))

    def add_forecasts(self, forecasts: Iterable[Forecast]) -> None:
        self._db.executemany("REPLACE INTO forecasts VALUES (?, ?, ?, ?)", forecasts)

    def drop_forecasts(self, life: int, beyond: float = -1.0) -> None:
        self._db.execute("DELETE FROM forecasts WHERE life = ? AND age > ?", (life, beyond))

    def forecasts(self, life: int) -> list[Forecast]:
        query = "SELECT * FROM forecasts WHERE life = ? ORDER BY age"
        return [Forecast(*row) for row in self._db.execute(query, (life,))]

    def last_forecast_age(self, life: int) -> float | None:
        query = "SELECT max(age) FROM forecasts WHERE life = ?"
        age: float | None = self._db.execute(query, (life,)).fetchone()[0]
        return age

    def add_to_library(self, life_id: str, asset_class: str, life: str) -> bool:
        """False if it is there already."""
        query = "INSERT OR IGNORE INTO library VALUES (?, ?, ?)"
        return self._db.execute(query, (life_id, asset_class, life)).rowcount > 0

    def remove_from_library(self, life_id: str) -> str | None:
        """The class that had it."""
        row = self._db.execute("SELECT class FROM library WHERE id = ?", (life_id,)).fetchone()
        self._db.execute("DELETE FROM library WHERE id = ?", (life_id,))
        return row[0] if row else None

    def library(self, asset_class: str | None = None) -> list[str]:
        query = "SELECT life FROM library WHERE class = coalesce(?, class) ORDER BY id"
        return [life for (life,) in self._db.execute(query, (asset_class,))]
