"""Signals and parts that were last read at different times."""

import pytest
from scipy import stats

from service.formats.times import iso_time
from tests.service.plants import wear_life, write_library
from tests.service.rig import DAY, START

VALVE_MODEL = """
kind = "pdmp"
age_unit = "h"
horizon = 100
states = ["ok", "rough"]
variables.leak = { initial = 0, threshold = 10, flows = { ok = 0.01, rough = 0.02 }, cells = 200 }
"""
VALVE = """
[classes.valve]
age_unit = "h"
model = "valve.toml"
advice = { planned_cost = 1, failure_cost = 2, lead_time = 5, risk = 0.2 }
alarms = [{ name = "soon", rul_below = 70, on_delay = "1d" }]

[[assets]]
id = "v"
class = "valve"
in_service = 2026-11-01T00:00:00Z
signals = { value = { topic = "leak" }, state = { topic = "pump" } }
"""
PAIR = """
[classes.part]
age_unit = "d"
{keys}

[[assets]]
id = "old"
class = "part"
topic = "old"

[[assets]]
id = "fresh"
class = "part"
topic = "fresh"

[[equipment]]
id = "pair"
parts = ["old", "fresh"]
"""


def ago(days, value):
    return {"value": value, "time": START - days * DAY}


@pytest.fixture
def valve(make_rig, tmp_path):
    (tmp_path / "valve.toml").write_text(VALVE_MODEL)
    rig = make_rig(VALVE)
    rig.send("pump", ago(20, "ok"))
    rig.send("leak", ago(20, 9))
    return rig


def test_a_state_that_is_sent_again_moves_no_date(valve):
    before = valve.estimate("v")
    valve.send("pump", ago(0, "ok"))
    after = valve.estimate("v")
    assert after["time"] == iso_time(START - 20 * DAY)
    # The leak has 1 to go, at 0.01 an hour.
    assert after["calendar"]["estimate"][:10] == iso_time(START - 20 * DAY + 100 * 3600)[:10]
    assert (after["calendar"], after["advice"]) == (before["calendar"], before["advice"])


def test_an_alarms_delay_runs_by_a_backlog_of_states(valve):
    valve.send("pump", ago(10, "rough"))
    assert not valve.alarm("v", "soon")["active"]
    valve.send("pump", ago(8, "rough"))
    assert valve.alarm("v", "soon")["active"]


def test_a_temperature_without_its_pressure_moves_no_time(make_rig):
    rig = make_rig("""
[classes.gas]
indicator = { kind = "sf6", reference = "gauge", fill = 0.65, alarm = 0.54, lockout = 0.51 }

[[assets]]
id = "g"
class = "gas"
signals = { pressure = { topic = "p" }, temperature = { topic = "t" } }
""")
    rig.send("p", ago(20, 0.65))
    rig.send("t", ago(20, 20), ago(0, 21))
    assert rig.estimate("g")["time"] == iso_time(START - 20 * DAY)


@pytest.mark.parametrize("days", [0.001, 30, 140])
def test_a_part_must_also_last_the_time_since_its_reading(make_rig, tmp_path, days):
    (tmp_path / "wear.toml").write_text(
        'kind = "gamma"\nhorizon = 100\ninitial = 0\nthreshold = 10\nshape = 0.5\nscale = 0.02'
    )
    rig = make_rig(PAIR.format(keys='model = "wear.toml"'))
    rig.send("old", ago(days, 8.7))
    rig.send("fresh", ago(0, 1))
    bounds = rig.estimate("pair")["reliability"]
    exact = stats.gamma.cdf(1.3, 0.5 * (100 + days), scale=0.02)
    assert (bounds["belief"], bounds["plausibility"]) == pytest.approx((exact, exact), abs=0.005)


def test_a_part_with_a_library_ages_likewise(make_rig, tmp_path):
    write_library(tmp_path / "lives.csv", units=45)
    rig = make_rig(PAIR.format(keys='threshold = 100\nlibrary = "lives.csv"\nhorizon = 100'))
    rows = wear_life(100)[:20]
    for part, days in (("old", rows[-1][0] + 900), ("fresh", rows[-1][0])):
        rig.send(part, *(ago(days - age, value) | {"age": age} for age, value in rows))
    assert rig.estimate("old")["reliability"]["belief"] > 0.9
    assert rig.estimate("pair")["reliability"]["plausibility"] < 0.1
