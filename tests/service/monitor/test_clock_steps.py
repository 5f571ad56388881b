"""Readings without a time of their own, on a gateway whose clock misbehaves."""

import pytest

from tests.service.rig import DAY, START

PLANT = """
[classes.seal]
age_unit = "d"
threshold = 100

[[assets]]
id = "seal"
class = "seal"
topic = "seal"
in_service = 2027-01-05T08:00:00Z
"""


def ages(rig):
    rig.estimate("seal")
    history = rig.monitor.fleet.assets["seal"].course.condition().history
    return pytest.approx(history.points()[0].tolist(), abs=1e-3)


def test_a_start_in_1970_is_corrected_once_the_clock_is_set(make_rig):
    rig = make_rig(PLANT)
    rig.send("seal", 1)
    rig.wall = 5.0
    rig.restart()
    assert not rig.monitor.clock.trusted
    rig.wait(DAY)
    rig.send("seal", 2)
    assert ages(rig) == [10, 11]
    rig.wait(DAY)
    rig.wall = START + 7 * DAY
    rig.wait(1)
    rig.send("seal", 3)
    assert ages(rig) == [10, 16, 17]
    rig.restart()
    assert ages(rig) == [10, 16, 17]


def test_a_first_start_in_1970_loses_no_reading(make_rig):
    rig = make_rig(PLANT, wall=0.0)
    rig.send("seal", 1, {"value": 2, "time": START - DAY})
    rig.wall = START
    rig.wait(1)
    assert ages(rig) == [9, 10]
    assert rig.events() == []


@pytest.mark.parametrize("jump", [3650 * DAY, -200 * DAY, -START])
def test_a_brief_jump_is_not_believed(make_rig, jump):
    rig = make_rig(PLANT)
    rig.send("seal", 1)
    rig.wall += jump
    rig.wait(1)
    rig.wait(432)
    rig.send("seal", 2)
    rig.wall -= jump
    rig.wait(DAY - 433)
    rig.send("seal", 3)
    assert ages(rig) == [10, 10.005, 11]


@pytest.mark.parametrize("days_before", [0.5, 3])
@pytest.mark.parametrize("jump", [3650 * DAY, -200 * DAY])
def test_a_lasting_jump_is_undone_when_the_clock_returns(make_rig, jump, days_before):
    rig = make_rig(PLANT)
    rig.send("seal", 1)
    rig.wait(days_before * DAY)
    for step, value in ((jump, 2), (-jump, 3)):
        rig.wall += step
        rig.wait(1)
        rig.wait(DAY / 2 - 1)
        rig.send("seal", value)
    assert ages(rig) == [10, 10.5 + days_before, 11 + days_before]
