"""What a release stored opens, whole, in every later one."""

import contextlib
import sqlite3
from pathlib import Path

import pytest

from service.monitor.scorecard import scorecards
from tests.service.plants import WEAR
from tests.service.rig import START


@pytest.mark.parametrize(
    "dump", sorted(Path(__file__).parent.glob("format-*.sql")), ids=lambda p: p.stem
)
def test_a_released_database_opens_whole(make_rig, tmp_path, dump):
    (tmp_path / "state").mkdir()
    with contextlib.closing(sqlite3.connect(tmp_path / "state" / "alphacut.db")) as database:
        database.executescript(dump.read_text())
    rig = make_rig(WEAR, wall=START + 60)

    estimate = rig.estimate("a")
    assert (estimate["life"], estimate["readings"], estimate["age"]) == (2, 3, 150)
    assert sorted(reading.value for reading in rig.store.readings.of_life(1)) == [1, 30, 60, 90]
    (life,) = rig.library()
    assert (life["life"], life["failed"], life["ages"]) == (320, True, [0, 100, 200, 300])
    assert scorecards(rig.store.lives)[0]["lives"] == 1
    alarm = rig.alarm("a", "deep")
    assert (alarm["active"], alarm["shelved_until"][:16]) == (True, "2027-01-15T16:00")
    assert rig.events() == ["raised", "failure", "cleared", "raised", "shelved"]
    assert len(rig.outbox()) == 9

    rig.wear("a", (50, 20))
    assert rig.board.readings["duplicate"] == 1
    rig.command("undo", asset="a")
    assert rig.estimate("a")["readings"] == 7
