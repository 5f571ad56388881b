"""Opens, locks, migrates and backs up the database."""

import contextlib
import fcntl
import os
import sqlite3
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from service.store import schema

FILE_NAME = "alphacut.db"
_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


class StoreError(OSError):
    """The data directory cannot be used, and trying again will not help."""


class InUseError(StoreError):
    """Another process has the data directory."""


def is_damage(error: sqlite3.Error) -> bool:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF in _DAMAGE


def damage_error(directory: Path, cause: object) -> StoreError:
    return StoreError(
        f"{directory / FILE_NAME} is damaged ({cause}) and has been left as it is. Move it, with "
        "its -wal and -shm files, to another folder. Then copy a backup in its place, or salvage "
        f"it with `sqlite3 DAMAGED .recover | sqlite3 {FILE_NAME}`, or start without one."
    )


def lock(directory: Path) -> IO[bytes]:
    """Take the directory for as long as the returned file is open, or the process lives."""
    try:
        directory.mkdir(parents=True, exist_ok=True)
        file = (directory / "lock").open("ab")
    except OSError as error:
        raise StoreError(f"cannot write in {directory}: {error.strerror}") from None
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        file.close()
        raise InUseError(
            f"another alphacut is using {directory}: stop it, "
            "or give this one a gateway.id and a gateway.data_dir of its own"
        ) from None
    return file


def is_in_use(directory: Path) -> bool:
    try:
        lock(directory).close()
    except InUseError:
        return True
    return False


def open_for_writing(directory: Path) -> sqlite3.Connection:
    """The caller holds the lock. A commit on this connection survives a power cut."""
    path = directory / FILE_NAME
    with explained(directory):
        if not path.exists():
            _create(path)
        # Look before writing: even closing a writable connection changes the file.
        open_for_reading(directory).close()
        connection = sqlite3.connect(path, isolation_level=None, check_same_thread=False)
        connection.executescript(
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA temp_store = MEMORY;"
            "PRAGMA journal_size_limit = 8388608;"
        )
        _migrate(connection)
    return connection


def open_for_reading(directory: Path) -> sqlite3.Connection:
    """Works beside a running service."""
    path = directory / FILE_NAME
    if not path.exists():
        raise StoreError(f"there is no database at {path}: the service has not run yet")
    if path.stat().st_size == 0:
        raise damage_error(directory, "it is empty")
    with explained(directory):
        connection = sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)
        connection.execute("SELECT count(*) FROM sqlite_schema")
        (application,) = connection.execute("PRAGMA application_id").fetchone()
        (version,) = connection.execute("PRAGMA user_version").fetchone()
    if application != schema.APPLICATION_ID:
        raise StoreError(f"{path} is not alphacut's database: set another gateway.data_dir")
    if version > len(schema.MIGRATIONS):
        raise StoreError(
            f"{path} has format {version}, and this release knows {len(schema.MIGRATIONS)}: "
            "upgrade alphacut, or restore a backup from before the upgrade"
        )
    return connection


def back_up(directory: Path, target: Path) -> None:
    """Write a consistent, checked copy. `target` appears whole or not at all."""
    with explained(directory, f" for a copy to {target}"), _drafted(target) as draft:
        with contextlib.closing(open_for_reading(directory)) as source:
            source.execute("VACUUM INTO ?", (str(draft),))
        with contextlib.closing(sqlite3.connect(draft)) as copy:
            (verdict,) = copy.execute("PRAGMA integrity_check(1)").fetchone()
        if verdict != "ok":
            raise damage_error(directory, verdict)


@contextlib.contextmanager
def explained(directory: Path, purpose: str = "") -> Iterator[None]:
    """Turn SQLite's errors into ones that say what to do."""
    try:
        yield
    except sqlite3.Error as error:
        if is_damage(error):
            raise damage_error(directory, error) from None
        raise StoreError(f"cannot use {directory / FILE_NAME}{purpose}: {error}") from None


def _create(path: Path) -> None:
    # Made under another name, so that an empty file under this one always means damage.
    with _drafted(path) as draft, contextlib.closing(sqlite3.connect(draft)) as connection:
        connection.execute(f"PRAGMA application_id = {schema.APPLICATION_ID}")
        _migrate(connection)


def _migrate(connection: sqlite3.Connection) -> None:
    (version,) = connection.execute("PRAGMA user_version").fetchone()
    for number, script in enumerate(schema.MIGRATIONS[version:], version + 1):
        with connection:
            connection.executescript(f"BEGIN; {script}; PRAGMA user_version = {number};")


@contextlib.contextmanager
def _drafted(path: Path) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".draft-") as folder:
        draft = Path(folder, path.name)
        yield draft
        _sync(draft)
        draft.replace(path)
    _sync(path.parent)


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
