import json

import pytest

from prognostics import InputError
from service.config.gateway import load_config
from service.formats.times import iso_time
from service.monitor.commands import RecordEnd
from service.monitor.scorecard import scorecards
from service.offline import offline_monitor
from service.store.lives import Lives
from tests.service.plants import WEAR, wear_life, write_library
from tests.service.rig import DAY, START
from tests.support import alphacut

TIMED = WEAR.replace("threshold", 'age_unit = "d"\nthreshold') + "in_service = 2026-12-16T08:00:00Z"


def on_day(day, value):
    return {"time": START - 30 * DAY + day * DAY, "value": value}


def test_a_failure_joins_the_library_and_the_next_life_begins(make_rig):
    rig = make_rig(WEAR)
    rig.wear("a", (0, 1), (100, 50), (200, 90))
    rig.command("record", asset="a", kind="failure", age=210)
    (life,) = rig.library()
    assert (life["failed"], life["life"], life["values"]) == (True, 210, [1, 50, 90])
    assert rig.events() == ["raised", "failure", "cleared"]
    published = rig.retained["alphacut/bay/assets/a/estimate"]
    assert (published["life"], published["readings"], published["rul"]) == (2, 0, None)
    rig.wear("a", (0, 1))
    rig.restart()
    assert (rig.estimate("a")["life"], rig.estimate("a")["readings"]) == (2, 1)


@pytest.mark.parametrize(("last", "failed", "end"), [(90, False, 200), (150, True, 150)])
def test_a_replacement_is_censored_unless_the_threshold_was_crossed(make_rig, last, failed, end):
    rig = make_rig(WEAR)
    rig.wear("a", (0, 1), (100, 50), (200, last))
    rig.command("record", asset="a", kind="replacement")
    (life,) = rig.library()
    assert (life["failed"], life["life"]) == (failed, end)


def test_a_late_record_hands_the_later_readings_to_the_next_life(make_rig):
    rig = make_rig(TIMED)
    rig.send("hall/a/wear", on_day(1, 10), on_day(19, 70), on_day(22, 2), on_day(25, 4))
    rig.command("record", asset="a", kind="failure", time=iso_time(START - 10 * DAY))
    (life,) = rig.library()
    assert (life["life"], life["ages"]) == (20, [1, 19])
    rig.send("hall/a/wear", on_day(15, 60))
    assert rig.board.readings["accepted"] == 5
    assert (rig.estimate("a")["age"], rig.estimate("a")["readings"]) == (5, 2)


def test_a_counter_that_runs_on_gives_the_next_life_its_own_age(make_rig):
    rig = make_rig(WEAR.replace("threshold", "age_restarts = false\nthreshold"))
    rig.wear("a", (0, 1), (900, 70))
    rig.command("record", asset="a", kind="repair")
    rig.wear("a", (950, 3), (800, 60))
    assert (rig.estimate("a")["age"], rig.estimate("a")["readings"]) == (50, 1)


def test_undoing_a_record_leaves_no_trace_but_the_history(make_rig):
    mistaken, plain, rows = make_rig(WEAR, "one"), make_rig(WEAR, "other"), wear_life(1)[:36]
    for rig in (mistaken, plain):
        rig.wear("a", *rows[:35])
    mistaken.command("record", asset="a", kind="failure")
    for rig in (mistaken, plain):
        rig.wear("a", *rows[35:])
    mistaken.command("undo", asset="a")
    assert mistaken.estimate("a") == plain.estimate("a")
    assert mistaken.library() == []
    assert mistaken.events() == ["raised", "failure", "cleared", "raised", "undone"]
    with pytest.raises(InputError, match="no record"):
        mistaken.command("undo", asset="a")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"asset": "b"}, "no asset 'b'"),
        ({"time": "2030-01-01T00:00:00Z"}, "in the future"),
        ({"time": "2020-01-01T00:00:00Z"}, "before this life began"),
        ({"time": 188}, "must be a time"),
        ({"age": 2}, "readings up to 19"),
        ({"kind": "explosion"}, "kind"),
    ],
)
def test_an_impossible_record_changes_nothing(make_rig, arguments, cause):
    rig = make_rig(TIMED)
    rig.send("hall/a/wear", on_day(1, 10), on_day(19, 70))
    with pytest.raises(InputError, match=cause):
        rig.command("record", **{"asset": "a", "kind": "failure", **arguments})
    assert (rig.library(), rig.events(), rig.estimate("a")["life"]) == ([], [], 1)


def test_a_gateway_without_a_library_learns_its_way_to_calibrated_intervals(make_rig):
    rig, methods = make_rig(WEAR), []
    rig.wear("watched", *wear_life(99)[:20])
    for seed in range(22):
        rig.wear("a", *wear_life(seed))
        rig.command("record", asset="a", kind="failure")
        if seed in (0, 4, 21):
            rig.recalibrate()
            methods.append(rig.estimate("watched")["rul"]["method"])
            assert rig.estimate("watched")["flags"] == []
    assert methods == ["trend", "trend", "calibrated"]
    learned = rig.estimate("watched")
    assert learned["nearest"][0]["unit"].startswith("bay/a#")
    rig.restart()
    assert rig.estimate("watched") == learned


def test_a_library_of_lives_that_were_all_cut_short_says_what_would_help(make_rig):
    rig = make_rig(WEAR)
    rig.wear("watched", *wear_life(99)[:20])
    for seed in range(12):
        rig.wear("a", *wear_life(seed)[:36])
        rig.command("record", asset="a", kind="replacement")
    rig.recalibrate()
    assert rig.estimate("watched")["rul"]["method"] == "trend"
    assert "set the threshold to that level" in rig.estimate("watched")["notes"][0]
    rig.restart(WEAR.replace("threshold = 100", "threshold = 80"))
    assert rig.estimate("watched")["rul"]["method"] == "calibrated"


def test_the_scorecard_counts_the_published_intervals_that_held(make_rig, tmp_path):
    write_library(tmp_path / "lives.csv")
    rig = make_rig(WEAR.replace("threshold", 'library = "lives.csv"\nthreshold'))
    published = []
    for row in wear_life(200, readings=20):
        rig.wear("a", row)
        published.append(rig.estimate("a"))
    rig.command("record", asset="a", kind="failure")
    end = rig.library()[0]["life"]
    cuts = [(e["age"], e["rul"]["cuts"][3]) for e in published if e["age"] < end]
    held = [cut["lower"] <= end - age <= cut["upper"] for age, cut in cuts]
    (card,) = scorecards(rig.store.lives)
    assert (card["lives"], card["forecasts"]) == (1, len(held))
    assert card["coverage"][3] == {"alpha": 0.5, "held": pytest.approx(sum(held) / len(held))}


def test_a_retired_asset_stays_away_until_it_reports_again(make_rig):
    rig = make_rig(WEAR)
    rig.wear("a", (0, 1), (10, 85))
    rig.command("record", asset="a", kind="retirement")
    assert not rig.retained
    rig.restart()
    rig.send("hall/a/wear", {"age": 10, "value": 85}, retained=True)
    assert not rig.board.assets
    rig.wear("a", (0, 1))
    assert rig.estimate("a")["life"] == 2


def test_commands_over_mqtt_are_off_by_default(make_rig):
    rig = make_rig(WEAR)
    rig.wear("a", (0, 1))
    rig.send(
        "alphacut/bay/commands", {"id": "1", "command": "record", "asset": "a", "kind": "repair"}
    )
    assert rig.events() == []


def test_a_command_over_mqtt_is_carried_out_once(make_rig):
    rig = make_rig("[mqtt]\ncommands = true\n" + WEAR)
    rig.wear("a", (0, 1))
    record = {"command": "record", "asset": "a", "kind": "repair"}
    rig.send("alphacut/bay/commands", {**record, "id": "kept"}, retained=True)
    removal = {"id": "x", "command": "remove life", "life": "1"}
    rig.send("alphacut/bay/commands", {**record, "id": "WO-1"}, record, "{", removal)
    rig.restart()
    rig.send("alphacut/bay/commands", {**record, "id": "WO-1"})
    assert rig.events() == ["repair"]
    results = [json.loads(row.payload) for row in rig.outbox() if row.topic.endswith("results")]
    assert [result["done"] for result in results] == [True, False, False, False, True]


def test_a_mistaken_retirement_can_be_undone(make_rig):
    rig = make_rig(WEAR)
    rig.wear("a", (0, 1), (10, 85))
    before = rig.estimate("a")
    rig.command("record", asset="a", kind="retirement")
    rig.restart()
    rig.command("undo", asset="a")
    rig.restart()
    assert (rig.estimate("a"), rig.library()) == (before, [])
    assert rig.alarm("a", "deep")["active"]


def test_an_idle_machine_that_repeats_its_last_age_does_not_spoil_the_next_life(make_rig):
    rig = make_rig(WEAR)
    rig.wear("a", (0, 1), (900, 90))
    rig.command("record", asset="a", kind="replacement")
    rig.wear("a", (900, 90), (900, 90.1), (0, 1), (10, 2))
    assert (rig.estimate("a")["age"], rig.estimate("a")["readings"]) == (10, 2)
    assert rig.events() == ["raised", "replacement", "cleared"]


def test_a_learned_life_ends_at_the_present_threshold(make_rig):
    rig = make_rig(WEAR)
    rig.wear("a", (0, 0), (100, 40), (200, 80), (300, 120))
    rig.command("record", asset="a", kind="failure")
    rig.restart(WEAR.replace("threshold = 100", "threshold = 60"))
    (learned,) = rig.monitor.plant.classes["wear"].prognosis.knowledge.library.references
    assert (learned.life, learned.failed) == (150, True)


@pytest.mark.parametrize("time", ["0001-01-01T00:00:00+01:00", "9999-12-31T23:59:59.9999999Z"])
def test_a_command_with_a_placeholder_for_its_time_is_refused(make_rig, time):
    rig = make_rig("[mqtt]\ncommands = true\n" + WEAR)
    rig.wear("a", (0, 1))
    record = {"id": "1", "command": "record", "asset": "a", "kind": "repair", "time": time}
    rig.send("alphacut/bay/commands", record)
    assert json.loads(rig.outbox()[-1].payload)["text"].startswith("time: ")


@pytest.mark.parametrize("error", [ValueError, ZeroDivisionError])
def test_a_command_that_breaks_off_changes_nothing_and_stops_nothing(make_rig, monkeypatch, error):
    def break_off(*_):
        raise error

    rig = make_rig("[mqtt]\ncommands = true\n" + WEAR)
    rig.wear("a", (0, 1))
    monkeypatch.setattr(Lives, "add_to_library", break_off)
    record = {"id": "1", "command": "record", "asset": "a", "kind": "repair"}
    rig.send("alphacut/bay/commands", record)
    assert not json.loads(rig.outbox()[-1].payload)["done"]
    rig.wear("a", (0, 1), (1, 2))
    rig.restart()
    assert (rig.estimate("a")["life"], rig.estimate("a")["readings"]) == (1, 2)


def test_a_failed_part_that_reports_once_more_does_not_turn_the_next_life_round(make_rig):
    rig = make_rig(WEAR)
    rig.wear("a", *wear_life(1))
    rig.command("record", asset="a", kind="failure")
    rig.recalibrate()
    rig.wear("a", (0, 102), *wear_life(2)[1:20])
    assert "past_threshold" not in rig.estimate("a")["flags"]
    rig.command("record", asset="a", kind="replacement")
    assert sorted(life["failed"] for life in rig.library()) == [False, True]


def test_a_record_needs_none_of_the_services_secrets(make_rig):
    rig = make_rig('[http]\ntoken_env = "UNSET_HERE"\n' + WEAR)
    rig.wear("a", (0, 1))
    rig.close()
    with offline_monitor(load_config(rig.config), rig.config) as monitor:
        assert "censored" in monitor.execute(RecordEnd(asset="a", kind="repair"))


def test_the_first_learned_life_does_not_make_the_fleet_unlike_its_library(make_rig):
    rig = make_rig(WEAR)
    rig.wear("first", *wear_life(1))
    rig.command("record", asset="first", kind="failure")
    rig.recalibrate()
    rig.wear("a", *((age * 2, value) for age, value in wear_life(1)[:25]))
    assert rig.events("a") == []


def test_a_record_while_the_service_is_down_warns_of_the_backlog(make_rig):
    rig = make_rig(WEAR, wall=START - 300 * DAY)
    rig.wear("a", (100, 10))
    rig.close()
    assert "waiting at the broker" in alphacut("record", rig.config, "a", "failure").stderr
    assert "broker" not in alphacut("record", rig.config, "a", "undo").stderr


@pytest.mark.parametrize("dated", [True, False])
def test_a_record_that_came_before_the_backlog_is_mended_by_making_it_again(make_rig, dated):
    def send(age, value, time):
        rig.wait(1)
        rig.send("hall/a/wear", {"age": age, "value": value} | ({"time": time} if dated else {}))

    rig = make_rig(WEAR)
    send(100, 10, START - 20)
    rig.command("record", asset="a", kind="failure")
    send(200, 60, START - 10)
    between = START + 1.5 if dated else rig.wall + 0.5
    send(1, 1, START + 2)
    assert rig.library()[0]["life"] == 100
    rig.command("undo", asset="a")
    rig.command("record", asset="a", kind="failure", time=iso_time(between))
    assert (rig.library()[0]["life"], rig.estimate("a")["age"]) == (200, 1)


def test_a_life_that_is_shared_again_replaces_the_one_that_was_undone(make_rig):
    giver, taker = make_rig(WEAR, "one"), make_rig(WEAR, "other")
    giver.wear("a", (0, 1), (100, 50))
    giver.command("record", asset="a", kind="replacement")
    undone = giver.library()
    taker.command("import lives", lives=undone)
    giver.command("undo", asset="a")
    giver.command("record", asset="a", kind="failure")
    assert "replaced the earlier bay/a#1" in taker.command("import lives", lives=giver.library())
    assert taker.library() == giver.library()
    (own,) = giver.library()
    assert "recorded here" in giver.command("import lives", lives=undone)
    assert own in giver.library()
