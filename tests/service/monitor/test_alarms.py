import json
import random

import pytest

from prognostics import InputError
from service.mqtt.inbox import Delivery
from tests.service.formats.payloads.support import SPARKPLUG
from tests.service.plants import WEAR, wear_life, write_library
from tests.service.rig import DAY, START

TOPIC = "alphacut/bay/assets/a/alarms/deep"


def plant(keys):
    return WEAR.replace("above = 80", f"above = 80\n{keys}")


def show(rig, *values):
    """Each value as the asset's next reading."""
    for value in values:
        rig.wear("a", (rig.uptime, value))


def deep(rig):
    alarm = rig.alarm("a", "deep")
    return alarm["active"], alarm["acknowledged"]


def test_a_value_wandering_about_the_limit_raises_one_alarm(make_rig):
    rig, noise = make_rig(WEAR), random.Random(1)
    show(rig, *(80 + noise.gauss(0, 0.3) for _ in range(200)))
    assert rig.events() == ["raised"]
    show(rig, 70)
    assert rig.events() == ["raised", "cleared"]


def test_a_limit_that_one_reading_of_a_burst_breaks_is_not_missed(make_rig):
    rig = make_rig(WEAR)
    rig.wear("a", (1, 10), (2, 85), (3, 10))
    assert rig.events() == ["raised", "cleared"]
    assert deep(rig) == (False, False)
    assert "85 mm" in rig.alarm("a", "deep")["text"]


def test_a_late_reading_can_raise_an_alarm_but_not_clear_one(make_rig):
    rig = make_rig(WEAR)
    rig.wear("a", (10, 10), (5, 85))
    assert rig.events() == ["raised", "cleared"]
    rig.wear("a", (20, 90), (15, 10))
    assert rig.events() == ["raised", "cleared", "raised"]


def test_the_on_delay_passes_over_a_blip_and_survives_a_restart(make_rig):
    rig = make_rig(plant('on_delay = "10min"'))
    show(rig, 85, 79.9)
    rig.wait(700)
    show(rig, 85)
    rig.wait(500)
    rig.restart()
    assert rig.events() == []
    rig.wait(101)
    assert rig.events() == ["raised"]


def test_the_on_delay_also_runs_by_the_times_of_a_backlog(make_rig):
    rig = make_rig(plant('on_delay = "10min"'))
    values = [10, 85, 85, 85, 85, 10]
    readings = [{"age": n, "value": v, "time": START - DAY + 300 * n} for n, v in enumerate(values)]
    rig.send("hall/a/wear", *readings)
    assert rig.events() == ["raised", "cleared"]


def test_the_off_delay_holds_the_alarm_until_all_has_been_well(make_rig):
    rig = make_rig(plant("off_delay = 60"))
    show(rig, 85, 10)
    rig.wait(50)
    show(rig, 85, 10)
    rig.wait(50)
    assert rig.events() == ["raised"]
    rig.wait(11)
    assert rig.events() == ["raised", "cleared"]


def test_a_latched_alarm_clears_once_acknowledged_and_over(make_rig):
    rig = make_rig(plant("latching = true"))
    show(rig, 85, 10)
    rig.restart()
    assert deep(rig) == (True, False)
    rig.command("acknowledge", asset="a", alarm="deep", note="seen")
    assert deep(rig) == (False, True)
    show(rig, 85)
    rig.command("acknowledge", asset="a", alarm="deep")
    assert deep(rig) == (True, True)
    show(rig, 10)
    assert rig.events() == ["raised", "acknowledged", "cleared"] * 2
    assert rig.history()[1]["note"] == "seen"


def test_shelving_expires_by_itself_also_across_a_restart(make_rig):
    rig = make_rig(WEAR)
    show(rig, 85)
    rig.command("shelve", asset="a", alarm="deep", duration="8h")
    rig.restart()
    rig.wait(7 * 3600)
    assert rig.retained[TOPIC]["shelved_until"].startswith("2027-01-15T16:00")
    rig.wait(3601)
    assert rig.retained[TOPIC]["shelved_until"] is None
    assert rig.events() == ["raised", "shelved", "unshelved"]


def test_an_unknown_alarm_is_refused_with_a_suggestion(make_rig):
    rig = make_rig(WEAR)
    show(rig, 1)
    with pytest.raises(InputError, match="did you mean 'deep'"):
        rig.command("acknowledge", asset="a", alarm="deap")


def test_each_change_waits_in_the_outbox_with_a_stable_id(make_rig):
    rig = make_rig(WEAR)
    show(rig, 85, 10, 85)
    before = rig.outbox()
    rig.restart()
    assert rig.outbox() == before
    events = [json.loads(row.payload) for row in before if row.topic == "alphacut/bay/events"]
    assert events == rig.history()
    assert [event["sequence"] for event in events] == [1, 2, 3]
    assert len({event["id"] for event in events}) == 3
    first, cleared, second = (event["alarm"]["id"] for event in events)
    assert first == cleared != second


def test_silence_raises_an_alarm_that_a_retained_message_does_not_end(make_rig):
    rig = make_rig(WEAR.replace("threshold", 'silent_after = "1h"\nthreshold'))
    show(rig, 1)
    rig.wait(3500)
    assert rig.events() == []
    rig.wait(200)
    rig.send("hall/a/wear", {"age": 9000, "value": 2}, retained=True)
    rig.restart()
    rig.wait(1)
    assert rig.alarm("a", "sensor-silent")["active"]
    rig.wear("a", (9001, 2))
    rig.wait(1)
    assert rig.events() == ["raised", "cleared"]


def test_a_sensor_that_never_spoke_is_silent_once_we_have_listened(make_rig):
    rig = make_rig(WEAR.replace("{id}", "a") + 'id = "a"')
    rig.wall, rig.uptime = rig.wall + 2 * DAY, rig.uptime + 2 * DAY
    rig.monitor.tick(listening_for=0)
    assert rig.events() == []
    rig.wait(1)
    assert rig.alarm("a", "sensor-silent")["text"] == "No reading yet."


def test_a_stuck_sensor_is_flagged(make_rig):
    rig = make_rig(WEAR)
    rows = wear_life(1, readings=300)
    rig.wear("a", *rows[:100], *((age, rows[99][1]) for age, _ in rows[100:200]))
    assert "sensor_stuck" in rig.estimate("a")["flags"]
    assert rig.alarm("a", "sensor-stuck")["active"]


def test_an_asset_unlike_its_library_raises_an_alarm(make_rig, tmp_path):
    write_library(tmp_path / "lives.csv")
    rig = make_rig(WEAR.replace("threshold", 'library = "lives.csv"\nthreshold'))
    rig.wear("usual", *wear_life(100)[:25])
    rig.wear("odd", *((age / 10, value) for age, value in wear_life(100)[:25]))
    assert rig.alarm("usual", "unlike-library") is None
    assert rig.alarm("odd", "unlike-library")["active"]


@pytest.mark.parametrize("limit", ["rul_below = 200", "reliability_below = 0.8"])
@pytest.mark.parametrize("units", [5, 25])
def test_a_forecast_alarm_comes_once_and_in_time(make_rig, tmp_path, limit, units):
    write_library(tmp_path / "lives.csv", units)
    keys = 'library = "lives.csv"\nhorizon = 200\nthreshold'
    rig = make_rig(WEAR.replace("threshold", keys).replace("above = 80", limit))
    rows, raised_at = wear_life(101), None
    for age, value in rows:
        rig.wear("a", (age, value))
        if raised_at is None and (rig.alarm("a", "deep") or {}).get("active"):
            raised_at = age
    assert 150 < rows[-1][0] - raised_at < 500
    assert [e["event"] for e in rig.history() if e["alarm"]["name"] == "deep"] == ["raised"]


def test_what_leaves_the_config_leaves_the_broker(make_rig):
    rig = make_rig(WEAR)
    show(rig, 85)
    rig.restart(WEAR.replace('"deep"', '"deeper"'))
    assert rig.events() == ["raised", "removed", "raised"]
    rig.restart(WEAR.partition("[[assets]]")[0])
    cleared = [row.topic for row in rig.outbox() if row.retain and not row.payload]
    assert cleared == [TOPIC, f"{TOPIC}er", "alphacut/bay/assets/a/estimate"]
    assert not rig.retained


def test_thin_edge_gets_an_alarm_while_it_is_active_and_not_shelved(make_rig):
    rig = make_rig("[mqtt]\nthin_edge = true\n" + WEAR)
    show(rig, 85)
    rig.command("shelve", asset="a", alarm="deep", duration=60)
    rig.wait(61)
    show(rig, 10)
    mirrored = [row.payload for row in rig.outbox() if row.topic == "te/device/a///a/deep"]
    assert [bool(payload) for payload in mirrored] == [True, False, True, False]
    alarm = rig.history()[0]["alarm"]
    expected = {"text": alarm["text"], "severity": "major", "time": alarm["since"]}
    assert json.loads(mirrored[0]) == expected


def test_a_reading_of_unknown_time_does_not_cut_a_delay_short(make_rig):
    rig = make_rig(plant('on_delay = "10min"'))
    rig.send("hall/a/wear", {"age": 1, "value": 85}, retained=True)
    show(rig, 85)
    assert rig.events() == []


def test_an_idle_machine_is_not_silent_after_a_restart(make_rig):
    rig = make_rig(WEAR)
    for _ in range(10):
        rig.wear("a", (100, 5))
        rig.wait(DAY / 2)
    assert rig.board.assets["a"].stale_at > rig.wall
    rig.restart()
    rig.wait(1)
    assert rig.events() == []
    rig.wait(DAY)
    assert rig.events() == ["raised"]


@pytest.mark.parametrize("keys", ["", 'silent_after = "1d"\n'])
def test_a_dead_sparkplug_node_raises_an_alarm_across_restarts(make_rig, keys):
    seal = f'[classes.seal]\n{keys}age_unit = "d"\nthreshold = 1\n[[assets]]\nclass = "seal"\n'
    rig = make_rig(seal + 'topic = "spBv1.0/p/+/+/{id}"\nformat = "sparkplug"\ntag = "Gas/P20"')

    def be_born():
        rig.send("spBv1.0/p/NBIRTH/bay7", SPARKPLUG["node_birth"])
        rig.send("spBv1.0/p/DBIRTH/bay7/cb1", SPARKPLUG["device_birth"])

    be_born()
    rig.restart()
    rig.send("spBv1.0/p/NDEATH/bay7", b"")
    rig.wait(1)
    rig.restart()
    rig.wait(1)
    assert rig.events() == ["raised"]
    be_born()
    rig.wait(1)
    assert rig.events() == ["raised", "cleared"]


def test_an_alarm_that_was_never_raised_tells_its_present_limit(make_rig):
    rig = make_rig(WEAR)
    show(rig, 1)
    rig.restart(WEAR.replace("above = 80", "above = 70"))
    assert "70 mm" in rig.retained[TOPIC]["text"]


def test_shelving_keeps_its_length_when_the_clock_goes_back(make_rig):
    rig = make_rig(WEAR, wall=START + 365 * DAY)
    show(rig, 85)
    rig.command("shelve", asset="a", alarm="deep", duration="1h")
    rig.wall = START
    rig.wait(1)
    rig.wait(3000)
    assert rig.events() == ["raised", "shelved"]
    rig.wait(600)
    assert rig.events() == ["raised", "shelved", "unshelved"]


MACHINE = "".join(
    [
        WEAR.partition("[[classes")[0],
        *(f'[[assets]]\nid = "{p}"\nclass = "wear"\ntopic = "hall/{p}/wear"\n' for p in "ab"),
        '[[equipment]]\nid = "m"\nparts = ["a", "b"]\n',
        'alarms = [{ name = "due", rul_below = 100 }]',
    ]
)


def test_a_worn_part_alarms_its_equipment_while_another_has_no_estimate(make_rig):
    rig = make_rig(MACHINE)
    rig.wear("a", *wear_life(1)[:39])
    assert rig.estimate("m")["rul"] is None
    assert rig.alarm("m", "due")["active"]
    rig.command("record", asset="b", kind="replacement")
    assert rig.alarm("m", "due")["active"]


def test_a_replaced_part_cannot_alarm_its_equipment_again(make_rig):
    rig = make_rig(MACHINE)
    rig.wear("a", *wear_life(1)[:39])
    rig.wear("b", *((100 * n, 1 + n / 10) for n in range(40)))
    rig.monitor.ingest([Delivery("hall/b/wear", b'{"age": 4000, "value": 5}', False, rig.uptime)])
    rig.command("record", asset="a", kind="replacement")
    assert rig.events("m") == ["raised", "cleared"]


def test_a_wrongly_great_age_is_told_and_can_be_discarded(make_rig):
    glitched, plain, rows = make_rig(WEAR, "one"), make_rig(WEAR, "other"), wear_life(1)[:38]
    plain.wear("a", *rows)
    for row in (*rows[:20], (2**32 - 1, rows[19][1]), *rows[20:]):
        glitched.wear("a", row)
    glitched.restart()
    assert "age_went_back" in glitched.estimate("a")["flags"]
    raised = [(event["event"], event["alarm"]["name"]) for event in glitched.history()]
    assert raised == [("raised", "age-went-back"), ("raised", "deep")]
    assert "discarded 1 " in glitched.command("discard", asset="a", beyond=1e6)
    glitched.restart()
    assert {**glitched.estimate("a"), "time": None} == {**plain.estimate("a"), "time": None}
    assert not glitched.alarm("a", "age-went-back")["active"]
    with pytest.raises(InputError, match="no reading beyond"):
        glitched.command("discard", asset="a", beyond=1e6)


def test_a_backlog_with_its_own_times_is_no_setback(make_rig):
    rig = make_rig(WEAR)
    readings = [{"age": age, "value": 1, "time": START - DAY + age} for age in range(20)]
    rig.send("hall/a/wear", *readings[10:], *readings[:10])
    assert rig.events() == []


def timed(*values, start=START - DAY, step=6):
    return [
        {"age": start + step * n, "value": value, "time": start + step * n}
        for n, value in enumerate(values)
    ]


@pytest.mark.parametrize("delay", ["on_delay", "off_delay"])
def test_a_delay_that_ran_out_between_two_readings_of_a_backlog_counts(make_rig, delay):
    rig = make_rig(plant(f"{delay} = 3"))
    rig.send("hall/a/wear", *timed(10, 85, 10, 85, 10))
    rig.wait(4)
    changes = [(event["event"], event["alarm"]["active"]) for event in rig.history()]
    assert changes == [("raised", True), ("cleared", False)] * 2


def pending_through_an_outage(make_rig):
    rig = make_rig(plant('on_delay = "10min"'))
    rig.send("hall/a/wear", *timed(85, start=START))
    rig.wall, rig.uptime = rig.wall + 3600, rig.uptime + 3600
    rig.restart()
    rig.monitor.tick(listening_for=1)
    assert rig.events() == []
    return rig


def test_a_delay_waits_at_the_start_for_the_backlog_that_cancels_it(make_rig):
    rig = pending_through_an_outage(make_rig)
    rig.send("hall/a/wear", *timed(85, 10, start=START + 60))
    rig.wait(700)
    assert rig.events() == []


@pytest.mark.parametrize(("seconds", "listening_for"), [(60, 60), (600, 0)])
def test_a_delay_does_not_wait_for_ever_for_a_backlog(make_rig, seconds, listening_for):
    rig = pending_through_an_outage(make_rig)
    rig.wall, rig.uptime = rig.wall + seconds, rig.uptime + seconds
    rig.monitor.tick(listening_for)
    assert rig.events() == ["raised"]


def test_setting_the_clock_does_not_cut_a_delay_short(make_rig):
    rig = make_rig(plant('on_delay = "10min"'), wall=0)
    show(rig, 85)
    rig.wall = START
    rig.wait(1)
    show(rig, 85, 10)
    assert rig.events() == []
