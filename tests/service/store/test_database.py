import contextlib
import sqlite3

import pytest

from service.store import database, schema
from service.store.database import InUseError, StoreError
from service.store.store import Store
from tests.service.plants import WEAR, wear_life


def opened(directory):
    with Store.writing(directory) as store:
        return store.lives.all()


@pytest.fixture
def directory(make_rig):
    rig = make_rig(WEAR)
    rig.wear("a", *wear_life(1))
    rig.close()
    return rig.folder / "state"


def test_a_second_writer_is_refused_and_a_reader_is_not(directory):
    with Store.writing(directory):
        with pytest.raises(InUseError):
            opened(directory)
        with Store.reading(directory) as store:
            assert len(list(store.readings.journal())) == 40


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: b"not a database, " * 100,
        lambda content: content[:6000],
        lambda content: content[:4096] + b"\xff" * (len(content) - 4096),
    ],
    ids=["emptied", "overwritten", "cut short", "pages lost"],
)
def test_a_damaged_database_is_kept_and_the_error_says_what_to_do(directory, damage):
    path = directory / database.FILE_NAME
    path.write_bytes(damaged := damage(path.read_bytes()))
    with pytest.raises(StoreError, match=r"is damaged.*backup"):
        opened(directory)
    with pytest.raises(StoreError, match="is damaged"):
        database.back_up(directory, directory.parent / "copy.db")
    assert path.read_bytes() == damaged
    assert not (directory.parent / "copy.db").exists()


def test_another_programs_database_is_left_alone(tmp_path):
    with contextlib.closing(sqlite3.connect(tmp_path / database.FILE_NAME)) as other:
        other.execute("CREATE TABLE theirs (x)")
    with pytest.raises(StoreError, match="not alphacut's"):
        opened(tmp_path)


def test_a_migration_runs_once_and_the_older_release_then_refuses(directory, monkeypatch):
    lives = opened(directory)
    with monkeypatch.context() as newer:
        newer.setattr(schema, "MIGRATIONS", [*schema.MIGRATIONS, "CREATE TABLE more (x)"])
        assert opened(directory) == opened(directory) == lives
    with pytest.raises(StoreError, match="upgrade alphacut"):
        opened(directory)


def test_a_migration_that_fails_changes_nothing(directory, monkeypatch):
    lives = opened(directory)
    with monkeypatch.context() as newer:
        newer.setattr(schema, "MIGRATIONS", [*schema.MIGRATIONS, "DELETE FROM lives; NONSENSE"])
        with pytest.raises(StoreError):
            opened(directory)
    assert opened(directory) == lives
