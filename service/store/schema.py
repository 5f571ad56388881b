"""The database's tables, for SQLite 3.33 and later.

A released migration never changes: append another.
"""

APPLICATION_ID = 0x41435554  # "ACUT"

_VERSION_1 = """
CREATE TABLE facts (name TEXT PRIMARY KEY, value NOT NULL) WITHOUT ROWID;

-- `entry` is the [[assets]] entry that discovered the asset; NULL if the config names it.
CREATE TABLE assets (
    id TEXT PRIMARY KEY, class TEXT NOT NULL, entry TEXT,
    retired INTEGER NOT NULL DEFAULT 0,
    sender TEXT NOT NULL DEFAULT ''     -- its last topic, if the sender's death would be told
) WITHOUT ROWID;

CREATE TABLE lives (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    asset TEXT NOT NULL,
    number INTEGER NOT NULL,
    created REAL NOT NULL,
    started REAL,                       -- the end of the life before
    age_offset REAL NOT NULL DEFAULT 0, -- the asset's counter at age 0
    heard REAL NOT NULL DEFAULT 0,      -- about when it last repeated a stored reading
    stored INTEGER NOT NULL DEFAULT 0,  -- rows in `readings`
    removed INTEGER NOT NULL DEFAULT 0, -- rows that condensing took out
    kept INTEGER NOT NULL DEFAULT 0,    -- rows that it left, last time
    condensed_at REAL NOT NULL DEFAULT 0,
    UNIQUE (asset, number)
);

-- A reading's own age, or -1. Its own time; else 0 with an own age; else minus its arrival.
CREATE TABLE readings (
    life INTEGER NOT NULL, age REAL NOT NULL, stamp REAL NOT NULL, signal TEXT NOT NULL,
    value REAL NOT NULL, received REAL NOT NULL,
    PRIMARY KEY (life, age, stamp, signal, value)
) WITHOUT ROWID;

-- New readings are appended here, which writes one page, and move to `readings` in bulk.
CREATE TABLE journal (
    life INTEGER NOT NULL, age REAL NOT NULL, stamp REAL NOT NULL, signal TEXT NOT NULL,
    value REAL NOT NULL, received REAL NOT NULL
);

-- A life's state without the journal. It can be rebuilt from the readings.
CREATE TABLE checkpoints (
    life INTEGER PRIMARY KEY, fingerprint TEXT NOT NULL, summary TEXT NOT NULL,
    tracker BLOB NOT NULL
);

CREATE TABLE records (
    id TEXT PRIMARY KEY, life INTEGER NOT NULL UNIQUE, class TEXT NOT NULL, kind TEXT NOT NULL,
    time REAL NOT NULL, age REAL NOT NULL, note TEXT NOT NULL
);

-- Finished lives as JSON, our own and imported.
CREATE TABLE library (id TEXT PRIMARY KEY, class TEXT NOT NULL, life TEXT NOT NULL);

CREATE TABLE forecasts (
    life INTEGER NOT NULL, age REAL NOT NULL, time REAL NOT NULL, remaining_life TEXT NOT NULL,
    PRIMARY KEY (life, age)
) WITHOUT ROWID;

CREATE TABLE alarms (
    asset TEXT NOT NULL, name TEXT NOT NULL, state TEXT NOT NULL, PRIMARY KEY (asset, name)
) WITHOUT ROWID;

CREATE TABLE events (
    sequence INTEGER PRIMARY KEY AUTOINCREMENT, asset TEXT NOT NULL, event TEXT NOT NULL
);
CREATE INDEX events_by_asset ON events (asset);

CREATE TABLE outbox (
    id INTEGER PRIMARY KEY AUTOINCREMENT, topic TEXT NOT NULL, payload BLOB NOT NULL,
    retain INTEGER NOT NULL
);

-- Topics on which the broker may hold a message of ours, to be cleared when their asset goes.
CREATE TABLE retained (topic TEXT PRIMARY KEY) WITHOUT ROWID;
"""

MIGRATIONS = [_VERSION_1]
