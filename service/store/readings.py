"""Every accepted reading: appended to the journal, then archived, and in the end condensed."""

import itertools
import json
import math
import sqlite3
import struct
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple, Self

NO_AGE = -1.0
_ROWS_AT_ONCE = 128
_NUMBERS = struct.Struct("qddd")
_TIME = "iif(stamp > 0, stamp, received)"
_EVERY_READING = "(SELECT * FROM readings UNION ALL SELECT * FROM journal)"
_NEWEST_ARRIVAL = (
    "SELECT coalesce(max(received), 0) FROM (SELECT received FROM journal"
    " UNION ALL SELECT value FROM facts WHERE name = 'newest arrival')"
)


class Reading(NamedTuple):
    """All but `received` make its identity, by which a second delivery is known.

    A reading from the past, imported or retained, has its own time as `received`, or else 0.
    """

    life: int
    age: float
    stamp: float
    signal: str
    value: float
    received: float

    @classmethod
    def of(
        cls,
        life: int,
        signal: str,
        value: float,
        *,
        age: float | None,
        time: float | None,
        received: float,
    ) -> Self:
        if time is None:
            # With neither time nor age, only its arrival sets a reading apart.
            time = -received if age is None else 0.0
        return cls(life, NO_AGE if age is None else age, time, signal, value, received)

    @property
    def identity(self) -> bytes:
        """Half the size of a tuple. Adding 0 makes −0 the same as 0, as it is to SQLite."""
        life, age, stamp, signal, value, _ = self
        return _NUMBERS.pack(life, age + 0.0, stamp + 0.0, value + 0.0) + signal.encode()

    @property
    def time(self) -> float:
        return self.stamp if self.stamp > 0 else self.received


class Readings:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._db = connection

    def append(self, readings: Sequence[Reading]) -> None:
        # Many rows a statement, since each statement gives up the GIL; and a power of two, since
        # a statement of every length would stay compiled in memory.
        end = 0
        while left := len(readings) - end:
            start, end = end, end + min(2 ** (left.bit_length() - 1), _ROWS_AT_ONCE)
            rows = readings[start:end]
            query = "INSERT INTO journal VALUES " + ",".join(["(?,?,?,?,?,?)"] * len(rows))
            self._db.execute(query, [*itertools.chain.from_iterable(rows)])

    def journal(self) -> Iterator[Reading]:
        return map(Reading._make, self._db.execute("SELECT * FROM journal ORDER BY rowid"))

    def archived(self, life: int) -> Iterator[Reading]:
        return map(
            Reading._make, self._db.execute("SELECT * FROM readings WHERE life = ?", (life,))
        )

    def of_life(self, life: int) -> Iterator[Reading]:
        query = f"SELECT * FROM {_EVERY_READING} WHERE life = ?"
        return map(Reading._make, self._db.execute(query, (life,)))

    def is_archived(self, reading: Reading) -> bool:
        query = "SELECT 1 FROM readings WHERE (life, age, stamp, signal, value) = (?, ?, ?, ?, ?)"
        return self._db.execute(query, reading[:5]).fetchone() is not None

    def greatest_age(self, life: int) -> float | None:
        """Among the archived readings."""
        query = "SELECT max(age) FROM readings WHERE life = ?"
        age: float | None = self._db.execute(query, (life,)).fetchone()[0]
        return age

    def archive(self) -> None:
        """Empty the journal. Its lives lose their checkpoints, which the caller writes anew."""
        for statement in (
            "INSERT OR IGNORE INTO readings SELECT * FROM journal ORDER BY life, age, stamp",
            "UPDATE lives SET stored = stored + added FROM (SELECT life, count(*) AS added"
            " FROM journal GROUP BY life) WHERE id = life",
            "DELETE FROM checkpoints WHERE life IN (SELECT life FROM journal)",
            f"REPLACE INTO facts SELECT 'newest arrival', ({_NEWEST_ARRIVAL})",
            "DELETE FROM journal",
        ):
            self._db.execute(statement)

    def newest_arrival(self) -> float:
        return float(self._db.execute(_NEWEST_ARRIVAL).fetchone()[0])

    def move(self, source: int, target: int, *, after: float = -math.inf) -> int:
        """Give a life's archived readings after a time to another life, and count them."""
        condition = f"life = ? AND {_TIME} > ?"
        query = f"UPDATE OR REPLACE readings SET life = ? WHERE {condition}"
        moved = self._db.execute(query, (target, source, after)).rowcount
        query = "UPDATE lives SET stored = stored + ? WHERE id = ?"
        self._db.executemany(query, [(moved, target), (-moved, source)])
        return moved

    def delete(self, archived: Sequence[Reading]) -> None:
        query = "DELETE FROM readings WHERE (life, age, stamp, signal, value) = (?, ?, ?, ?, ?)"
        self._db.executemany(query, (reading[:5] for reading in archived))
        query = "UPDATE lives SET stored = stored - 1 WHERE id = ?"
        self._db.executemany(query, ((reading.life,) for reading in archived))

    def shift_arrivals(self, since: float, shift: float) -> None:
        """Correct the archived times that a wrong clock gave."""
        for statement in (
            "DELETE FROM checkpoints WHERE life IN"
            " (SELECT life FROM readings WHERE received >= :since)",
            "UPDATE readings SET received = received + :shift WHERE received >= :since",
            "UPDATE lives SET created = created + :shift WHERE created >= :since",
            "UPDATE lives SET started = started + :shift WHERE started >= :since",
            "UPDATE lives SET heard = heard + :shift WHERE heard >= :since",
            "UPDATE facts SET value = value + :shift"
            " WHERE name = 'newest arrival' AND value >= :since",
        ):
            self._db.execute(statement, {"since": since, "shift": shift})

    def condense(
        self, life: int, *, before: float, newest: int, keep: int, spare: Collection[str]
    ) -> int:
        """Thin the readings received before a time, or before the `newest`, and count the rest out.

        Of each signal not in `spare`, the first reading in each of about `keep` equal stretches of
        age stays. A stretch is a power of two long, so thinning again keeps the same readings.
        """
        query = "SELECT received FROM readings WHERE life = ? ORDER BY 1 DESC LIMIT 1 OFFSET ?"
        last_kept = self._db.execute(query, (life, newest - 1)).fetchone()
        (latest,) = self._db.execute(query, (life, 0)).fetchone() or (0.0,)
        before = min(max(before, *last_kept) if last_kept else before, latest)
        removed = 0
        for has_age, position in (("age >= 0", "age"), ("age < 0", _TIME)):
            old = (
                f"FROM readings WHERE life = :life AND {has_age} AND received < :before"
                " AND signal NOT IN (SELECT value FROM json_each(:spare))"
            )
            arguments = {"life": life, "before": before, "spare": json.dumps([*spare])}
            query = f"SELECT max({position}) - min({position}) {old}"
            (span,) = self._db.execute(query, arguments).fetchone()
            if span is None:
                continue
            stretch = 2.0 ** math.ceil(math.log2(span / keep)) if span else 1.0
            removed += self._db.execute(
                "DELETE FROM readings WHERE life = :life AND (age, stamp, signal, value) IN"
                " (SELECT age, stamp, signal, value FROM (SELECT *, row_number() OVER"
                f" (PARTITION BY signal, CAST({position} / :stretch AS INTEGER)"
                f" ORDER BY age, {_TIME}) AS place {old}) WHERE place > 1)",
                {**arguments, "stretch": stretch},
            ).rowcount
        return removed

    def drop_repeats(self, life: int, signal: str) -> int:
        """Of a counter that stands still, keep the first two readings and the last."""
        return self._db.execute(
            "DELETE FROM readings WHERE life = :life AND (age, stamp, signal, value) IN"
            " (SELECT age, stamp, signal, value FROM (SELECT *, lag(value) OVER run AS before,"
            " lag(value, 2) OVER run AS earlier, lead(value) OVER run AS after FROM readings"
            f" WHERE life = :life AND signal = :signal WINDOW run AS (ORDER BY age, {_TIME}))"
            " WHERE value = before AND value = earlier AND value = after)",
            {"life": life, "signal": signal},
        ).rowcount
