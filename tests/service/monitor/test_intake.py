import random

import pytest

from prognostics import InputError
from service.monitor import fleet
from service.monitor.direct import _DirectTracker
from tests.service.plants import WEAR, wear_life
from tests.service.rig import DAY, START

TIMED = """
[classes.seal]
age_unit = "d"
threshold = 100

[[assets]]
id = "seal"
class = "seal"
topic = "seal"
"""
IN_SERVICE = TIMED + "in_service = 2027-01-05T08:00:00Z\n"

GAS = """
[classes.gas]
indicator = { kind = "sf6", reference = "gauge", fill = 0.65, alarm = 0.54, lockout = 0.51 }
alarms = [{ name = "low", below = 0.54 }]

[[assets]]
id = "gas"
class = "gas"
in_service = 2020-01-01
signals.pressure = { topic = "p", unit = "bar" }
signals.temperature = { topic = "t" }
"""

CONTACTS = """
[classes.contacts]
indicator = { kind = "ablation", endurance = [[630, 30000], [16000, 20]] }

[[assets]]
id = "cb"
class = "contacts"
topic = "trip"
"""


@pytest.mark.parametrize(
    ("payload", "reason"),
    [
        ("nan", "not a number"),
        ("{broken", "JSON"),
        ("12.5", "no age"),
        ({"value": 1, "age": -5}, "negative"),
        ("[" * 100_000, "nested"),
    ],
    ids=lambda item: str(item)[:20],
)
def test_a_bad_message_is_rejected_and_the_next_one_taken(make_rig, caplog, payload, reason):
    rig = make_rig(WEAR)
    rig.send("hall/a/wear", payload, {"value": 2, "age": 10})
    assert rig.board.readings == {"accepted": 1, "duplicate": 0, "rejected": 1}
    assert reason in rig.board.rejections[0]["reason"]
    assert reason in caplog.text
    assert rig.estimate("a")["measurement"]["value"] == 2


def test_a_flood_of_bad_messages_fills_neither_the_log_nor_the_list(make_rig, caplog):
    rig = make_rig(WEAR)
    rig.send("hall/a/wear", *["junk"] * 1000)
    assert rig.board.readings["rejected"] == 1000
    assert len(rig.board.rejections) == 100
    assert len(caplog.records) < 100


def test_a_reading_is_stored_once_wherever_its_twin_lies(make_rig):
    rig = make_rig(WEAR)
    rows = wear_life(1)[:10]
    rig.wear("a", *rows, *rows)
    rig.restart()
    rig.wear("a", *rows)
    rig.archive()
    rig.wear("a", *rows)
    rig.restart()
    rig.wear("a", *rows, (rows[3][0], 55))
    assert rig.board.readings == {"accepted": 1, "duplicate": 10, "rejected": 0}
    assert rig.estimate("a")["readings"] == 11


def test_equal_bare_numbers_are_separate_readings(make_rig):
    rig = make_rig(TIMED)
    rig.send("seal", 5, 5, 5)
    assert rig.estimate("seal")["readings"] == 3


def test_retained_messages_are_not_new_readings(make_rig):
    rig = make_rig(TIMED)
    timed = {"value": 5, "time": START - 3 * DAY}
    rig.send("seal", 7, timed, timed, retained=True)
    rig.command("record", asset="seal", kind="replacement")
    rig.send("seal", timed, retained=True)
    assert rig.board.readings == {"accepted": 1, "duplicate": 3, "rejected": 0}
    assert rig.estimate("seal")["readings"] == 0


@pytest.mark.parametrize("plant", [TIMED, IN_SERVICE], ids=["from the first", "in service"])
def test_the_order_of_arrival_changes_nothing(make_rig, plant):
    noise = random.Random(1)
    readings = [
        {"value": step / 20 + noise.gauss(0, 0.2), "time": START - step * -600 - 9 * DAY}
        for step in range(1000)
    ]
    ordered, shuffled = make_rig(plant, "one"), make_rig(plant, "other")
    ordered.send("seal", *readings)
    noise.shuffle(readings)
    for start in range(0, 1000, 100):
        shuffled.send("seal", *readings[start : start + 100])
    assert ordered.estimate("seal")["rul"] is not None
    assert shuffled.estimate("seal") == ordered.estimate("seal")


@pytest.mark.parametrize("reach", [6, 10_000], ids=["a little late", "very late"])
def test_late_readings_of_two_topics_give_the_ordered_result(make_rig, reach):
    noise = random.Random(2)
    messages = [
        (topic, {"value": value, "time": START - 40 * DAY + step * 6 * 3600})
        for step in range(100)
        for topic, value in (("p", 6.5 - step / 500), ("t", 20 + noise.gauss(0, 0.1)))
    ]
    ordered, shuffled = make_rig(GAS, "one"), make_rig(GAS, "other")
    for message in messages:
        ordered.send(*message)
    places = [place + noise.uniform(0, reach) for place in range(len(messages))]
    for count, (_, message) in enumerate(sorted(zip(places, messages, strict=True))):
        shuffled.send(*message)
        if count == 120:
            shuffled.archive()
    assert ordered.estimate("gas")["rul"]["method"] == "leak"
    assert ordered.estimate("gas")["measurement"]["value"] == pytest.approx(0.63, abs=0.002)
    assert shuffled.estimate("gas") == ordered.estimate("gas")
    shuffled.restart()
    assert shuffled.estimate("gas") == ordered.estimate("gas")


def test_a_trip_that_is_delivered_twice_wears_once(make_rig):
    rig = make_rig(CONTACTS)
    trip = {"current_a": 16000, "current_b": 630, "current_c": 630, "time": START - 60}
    rig.send("trip", trip, trip)
    assert rig.estimate("cb")["measurement"]["value"] == pytest.approx(100 / 20)
    assert rig.estimate("cb")["age"] == 1


def test_a_restart_replays_only_the_journal(make_rig, monkeypatch):
    monkeypatch.setattr(fleet, "_JOURNAL_ROWS", 100)
    rig = make_rig(WEAR)
    rows = wear_life(3, readings=2000)[:1530]
    for start in range(0, len(rows), 50):
        rig.wear("a", *rows[start : start + 50])
    before, added = rig.estimate("a"), []
    add = _DirectTracker.add
    monkeypatch.setattr(_DirectTracker, "add", lambda *given: added.append(1) or add(*given))
    rig.restart()
    assert len(added) == 30
    assert rig.estimate("a") == before


def test_a_damaged_checkpoint_is_rebuilt_from_the_readings(make_rig):
    rig = make_rig(WEAR)
    rig.wear("a", *wear_life(3)[:20])
    rig.archive()
    before = rig.estimate("a")
    rig.store._db.execute("UPDATE checkpoints SET tracker = x'00ff'")
    rig.restart()
    assert rig.estimate("a") == before


def test_the_age_follows_a_corrected_in_service_date(make_rig):
    rig = make_rig(TIMED)
    rig.send("seal", {"value": 1, "time": START - DAY}, {"value": 2, "time": START})
    assert rig.estimate("seal")["age"] == 1
    assert "in_service" in rig.estimate("seal")["notes"][0]
    rig.archive()
    rig.restart(IN_SERVICE)
    assert rig.estimate("seal")["age"] == 10


def test_a_reading_from_before_in_service_is_kept_but_not_used(make_rig):
    rig = make_rig(IN_SERVICE)
    rig.send("seal", {"value": 90, "time": START - 20 * DAY}, {"value": 1, "time": START})
    estimate = rig.estimate("seal")
    assert (estimate["readings"], estimate["measurement"]["value"]) == (2, 1)
    assert any("before the age 0" in note for note in estimate["notes"])


@pytest.mark.parametrize("time", ["1970-01-01T00:03:08Z", 188, "2099-01-01T00:00:00Z"])
def test_an_absurd_time_is_flagged_and_corrupts_no_age(make_rig, time):
    rig = make_rig(IN_SERVICE)
    rig.send("seal", {"value": 1, "time": START - DAY}, {"value": 2, "time": time})
    assert rig.estimate("seal")["age"] == pytest.approx(10)
    assert rig.board.rejections[0]["stored"]
    assert "time" in rig.estimate("seal")["notes"][-1]


@pytest.mark.parametrize("name", ["..", "", " a", "a\tb", "x" * 129])
def test_an_id_that_could_leave_its_level_is_refused(make_rig, name):
    rig = make_rig(WEAR)
    rig.wear(name, (1, 1))
    assert not rig.board.assets
    assert "cannot be an asset's id" in rig.board.rejections[0]["reason"]


def test_an_id_from_a_payload_cannot_reach_another_topic(make_rig):
    rig = make_rig(TIMED.replace('id = "seal"', 'format = "kepware"\ntag = "Sub.{id}.P"'))
    tags = [{"id": f"Sub.{name}.P", "v": 3, "q": True} for name in ("a", "x/y", "b", "#")]
    rig.send("seal", {"values": tags})
    assert set(rig.retained) == {f"alphacut/bay/assets/{name}/estimate" for name in "ab"}
    assert "'#' cannot be" in rig.board.rejections[-1]["reason"]


def test_discovery_stops_at_its_limit_also_after_a_restart(make_rig):
    rig = make_rig(WEAR + "max_assets = 2")
    rig.wear("a", (1, 1))
    rig.wear("b", (1, 1))
    rig.restart()
    rig.wear("c", (1, 1))
    assert set(rig.board.assets) == {"a", "b"}
    assert "max_assets" in rig.board.rejections[0]["reason"]


def test_an_entry_of_its_own_overrides_the_pattern(make_rig):
    rig = make_rig(WEAR + '[[assets]]\nid = "a"\nclass = "wear"\ntopic = "hall/a/wear"\nscale = 2')
    rig.wear("a", (1, 4))
    assert rig.board.readings == {"accepted": 1, "duplicate": 0, "rejected": 0}
    assert rig.estimate("a")["measurement"]["value"] == 8


def test_the_class_range_and_sentinels_reject_a_faulty_probe(make_rig):
    rig = make_rig(WEAR.replace("threshold", "range = [0, 200]\nsentinels = [99.99]\nthreshold"))
    rig.wear("a", (1, 327.67), (2, -9999), (3, 99.99), (4, 5))
    assert rig.board.readings == {"accepted": 1, "duplicate": 0, "rejected": 3}


def test_an_asset_that_returns_to_the_config_has_all_its_readings(make_rig):
    rig = make_rig(WEAR)
    rows = wear_life(4)[:20]
    rig.wear("a", *rows[:10])
    rig.archive()
    rig.wear("a", *rows[10:19])
    rig.restart(WEAR.replace("hall/", "yard/"))
    assert not rig.board.assets
    rig.send("yard/a/wear", *({"age": age, "value": value} for age, value in rows[18:]))
    assert rig.estimate("a")["readings"] == 20


def test_one_assets_failure_harms_no_other(make_rig, monkeypatch):
    rig = make_rig(WEAR)
    rig.wear("bad", *wear_life(1)[:20])
    condition = _DirectTracker.condition

    def fragile(tracker, alphas):
        return 1 / 0 if tracker.history.last_value == 13 else condition(tracker, alphas)

    monkeypatch.setattr(_DirectTracker, "condition", fragile)
    rig.wear("bad", (5000, 13))
    rig.wear("good", *wear_life(2)[:20])
    assert rig.board.asset_failures == 1
    assert rig.retained["alphacut/bay/assets/bad/estimate"]["rul"] is None
    assert rig.retained["alphacut/bay/assets/good/estimate"]["rul"] is not None


def test_an_entry_of_its_own_overrides_a_pattern_in_the_payload(make_rig):
    own = TIMED.replace('id = "seal"', 'id = "a"\ntag = "a"\nscale = 2')
    rig = make_rig(own + '[[assets]]\nclass = "seal"\ntopic = "seal"\ntag = "{id}"')
    rig.send("seal", {"a": 1, "b": 1})
    assert rig.board.readings == {"accepted": 2, "duplicate": 0, "rejected": 0}
    assert rig.estimate("a")["measurement"]["value"] == 2


def test_two_patterns_on_one_topic_keep_their_own_assets_across_a_restart(make_rig):
    pattern = '[[assets]]\nclass = "seal"\ntopic = "seal"\nsignals.value.tag = "%s.{id}"\n'
    rig = make_rig(TIMED.partition("[[")[0] + pattern % "east" + pattern % "west")
    for _ in range(2):
        rig.restart()
        rig.send("seal", {"east": {"a": 1}, "west": {"b": 1}})
        assert rig.board.readings == {"accepted": 2, "duplicate": 0, "rejected": 0}


@pytest.mark.parametrize(
    ("value", "time", "cause"),
    [
        (-9999, START, "range"),
        (99.99, START, "sentinel"),
        (1, START + 3650 * DAY, "future"),
        (1e30, START, "too large"),
    ],
)
def test_an_import_is_refused_what_would_spoil_a_life(make_rig, value, time, cause):
    rig = make_rig(TIMED.replace("threshold", "range = [0, 200]\nsentinels = [99.99]\nthreshold"))
    with pytest.raises(InputError, match=cause):
        rig.command("import readings", asset="seal", readings=[("value", value, None, time)])
    assert rig.estimate("seal")["readings"] == 0


def test_an_import_does_not_pile_up_in_the_journal(make_rig, monkeypatch):
    monkeypatch.setattr(fleet, "_JOURNAL_ROWS", 100)
    rig = make_rig(WEAR)
    rig.command("import readings", asset="a", readings=[("value", 1, n, None) for n in range(100)])
    assert not list(rig.store.readings.journal())


def test_an_import_knows_the_readings_of_an_asset_that_it_brings_back(make_rig):
    rig = make_rig(WEAR)
    rig.wear("a", (1, 1))
    rig.restart(WEAR.replace("hall/", "yard/"))
    rig.command("import readings", asset="a", readings=[("value", 1, 1, None)])
    assert rig.estimate("a")["readings"] == 1


def test_replaced_contacts_begin_without_wear(make_rig):
    rig = make_rig(CONTACTS.replace("endurance", "initial_wear = 35, endurance"))
    trip = {"current_a": 16000, "current_b": 630, "current_c": 630}
    rig.send("trip", trip)
    assert rig.estimate("cb")["measurement"]["value"] == pytest.approx(40)
    rig.command("record", asset="cb", kind="replacement")
    rig.send("trip", trip)
    assert rig.estimate("cb")["measurement"]["value"] == pytest.approx(5)
