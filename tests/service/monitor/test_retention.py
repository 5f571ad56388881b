import numpy as np

from tests.service.plants import WEAR, wear_life
from tests.service.rig import DAY, START

LIMITS = '[retention]\nraw = "30d"\nmax_raw = 200\ncondensed = 50\n'
COUNTER = """
[classes.contacts]
indicator = { kind = "ablation", phases = ["a"], counter_limit = 1000 }

[[assets]]
id = "cb"
class = "contacts"
topic = "cb"
"""


def stored_ages(rig):
    return sorted(reading.age for reading in rig.store.readings.of_life(1))


def tidy(rig, seconds=601):
    rig.archive()
    rig.wait(seconds)
    rig.wait(1)


def test_a_life_keeps_its_newest_readings_and_an_even_sample_of_the_rest(make_rig):
    rig, rows = make_rig(LIMITS + WEAR), wear_life(1, readings=6000)[:5000]
    for start in range(0, len(rows), 500):
        rig.wear("a", *rows[start : start + 500])
        before = rig.estimate("a")
        tidy(rig)
        assert len(stored_ages(rig)) <= 252
    ages = stored_ages(rig)
    assert ages[-200:] == [age for age, _ in rows[-200:]]
    assert ages[0] == 0
    assert np.diff(ages).max() < ages[-1] / 20
    rig.restart()
    assert rig.estimate("a") == before


def test_old_readings_go_while_lives_and_history_stay(make_rig):
    rig = make_rig(
        LIMITS + WEAR.replace("threshold", 'disabled_alarms = ["sensor-silent"]\nthreshold')
    )
    rig.wear("a", *wear_life(1, readings=150))
    rig.command("record", asset="a", kind="failure")
    library, history = rig.library(), rig.history()
    tidy(rig, 20 * DAY)
    assert len(stored_ages(rig)) == 150
    tidy(rig, 20 * DAY)
    assert 25 <= len(stored_ages(rig)) <= 52
    assert (rig.library(), rig.history()) == (library, history)


def test_a_polled_counter_keeps_every_change(make_rig):
    rig = make_rig(LIMITS + COUNTER)
    polls = [{"wear_a": 10 * (n // 100), "time": START - DAY + n} for n in range(1000)]
    rig.send("cb", *polls)
    before = rig.estimate("cb")
    tidy(rig)
    assert len(stored_ages(rig)) == 30
    rig.store._db.execute("DELETE FROM checkpoints")
    rig.restart()
    after = rig.estimate("cb")
    assert (after["measurement"], after["readings"]) == (before["measurement"], 1000)


def test_an_idle_monitor_writes_nothing(make_rig):
    rig = make_rig(WEAR)
    rig.wear("a", *wear_life(1))
    rig.wait(1)
    changes = rig.store._db.total_changes
    for _ in range(100):
        rig.wait(60)
    assert rig.store._db.total_changes == changes


def test_a_short_retention_reaches_every_life_and_then_rests(make_rig):
    rig = make_rig(LIMITS.replace('"30d"', "0") + WEAR)
    for asset in "ab":
        rig.wear(asset, *((age, 1) for age in range(200)))
    tidy(rig)
    assert all(life.removed for life in rig.store.lives.all())
    changes = rig.store._db.total_changes
    rig.wait(1)
    assert rig.store._db.total_changes == changes
