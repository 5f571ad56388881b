"""A gateway that is disturbed at random must end up like one that is left alone."""

import random
import sqlite3

import pytest

from tests.service.plants import WEAR
from tests.service.rig import DAY, START

TIMED = WEAR.replace("threshold", 'age_unit = "d"\nthreshold')
PLANTS = {
    "counted": WEAR,
    "running counter": WEAR.replace("threshold", "age_restarts = false\nthreshold"),
    "timed": TIMED,
    "in service": TIMED + "in_service = 2026-01-01",
}


def crash(rig, _):
    rig.restart()


def reload(rig, _):
    rig.monitor.reconfigure(rig.monitor.plant)
    rig.monitor.estimate()


def archive(rig, _):
    rig.archive()


def deliver_again(rig, sent):
    for message in sent[-5:]:
        rig.send(*message)


def record_by_mistake(rig, sent):
    asset = sent[-1][0].split("/")[1]
    rig.command("record", asset=asset, kind=("retirement", "failure")[len(sent) % 2])
    rig.command("undo", asset=asset)


def fail_to_write(rig, sent):
    def archive_and_fail():
        with rig.store.transaction():
            rig.monitor.fleet.archive()
            raise sqlite3.OperationalError("full")

    with pytest.raises(sqlite3.OperationalError):
        archive_and_fail()
    reload(rig, sent)


def set_time(rig, seconds):
    rig.wall, rig.uptime = START + seconds, 1000 + seconds
    rig.wait(0)


def stored(rig):
    lives, readings = rig.store.lives.all(), rig.store.readings
    return [(life.asset, sorted(r[1:5] for r in readings.of_life(life.id))) for life in lives]


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", PLANTS)
def test_crashes_reloads_repeats_and_undone_records_leave_no_trace(make_rig, kind, seed):
    plant = PLANTS[kind].replace("threshold", "learn = false\nthreshold")
    calm, shaken = make_rig(plant, "calm"), make_rig(plant, "shaken")
    dice, sent = random.Random(seed), []
    disturbances = [crash, reload, archive, deliver_again, record_by_mistake, fail_to_write]
    for step in range(60):
        # The senders' clocks are a little off, in either direction.
        asset, lag = dice.choice("ab"), dice.choice([-0.01, 0.01, 0.01, 3.5])
        payload = {"value": 1 + step + dice.random(), "time": START + (step - lag) * DAY}
        if kind in ("counted", "running counter"):
            payload["age"] = 100 * (step + 4 - lag)
        sent.append((f"hall/{asset}/wear", payload))
        replaced = dice.random() < 0.08
        for rig in (calm, shaken):
            set_time(rig, step * DAY)
            rig.send(*sent[-1])
            set_time(rig, step * DAY + 60)
            if replaced:
                rig.command("record", asset=asset, kind="replacement")
        for disturb in dice.sample(disturbances, 2):
            disturb(shaken, sent)
        assert stored(shaken) == stored(calm)
        assert shaken.estimate(asset) == calm.estimate(asset)
