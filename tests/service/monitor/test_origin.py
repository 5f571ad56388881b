"""Ages that go by the clock, where no `in_service` date says when they were 0."""

import pytest

from tests.service.plants import WEAR
from tests.service.rig import DAY, START

TIMED = WEAR.replace("threshold", 'age_unit = "d"\nthreshold')


@pytest.mark.parametrize("import_first", [True, False])
@pytest.mark.parametrize(("dated", "age"), [(True, 1102), (False, 1082)])
def test_live_readings_go_on_from_imported_ages(make_rig, import_first, dated, age):
    rig = make_rig(TIMED)
    past = [
        ("value", value, days, START - (1100 - days) * DAY if dated else None)
        for days, value in ((1000, 10), (1080, 18))
    ]
    steps = [
        lambda: rig.command("import readings", asset="a", readings=past),
        lambda: [rig.wait(DAY * bool(day)) or rig.send("hall/a/wear", 85) for day in range(3)],
    ]
    for step in steps[:: 1 if import_first else -1]:
        step()
    estimate = rig.estimate("a")
    assert (estimate["age"], estimate["measurement"]["value"]) == (pytest.approx(age), 85)
    assert any("in_service" in note for note in estimate["notes"]) != dated
    assert rig.events() == ["raised"]
    rig.restart()
    assert rig.estimate("a") == estimate
    rig.archive()
    rig.restart()
    assert rig.estimate("a") == estimate


def test_one_learned_life_gives_no_guess_while_the_trend_is_waiting(make_rig):
    rig = make_rig(WEAR)
    rig.wear("a", (100, 50))
    rig.command("record", asset="a", kind="failure")
    rig.recalibrate()
    rig.wear("a", (1, 1))
    assert rig.estimate("a")["rul"] is None
