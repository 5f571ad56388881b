"""A real panel's crack, from Mosquitto to the estimate, the alarm and the metrics."""

import csv
import json

import pytest

from tests.support import alphacut, public_data

PLANT = """
[classes.panel]
unit = "mm"
age_unit = "cycles"
threshold = 49.8
library = "library.csv"
sensor = { sigma = 0.05, relative_error = 0.01 }

[[classes.panel.alarms]]
name = "plan-repair"
severity = "warning"
rul_below = 50000
alpha = 0.1

[[assets]]
id = "panel-1"
class = "panel"
topic = "plant/panel-1/crack"
"""


def write_rows(path, rows):
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([("unit", "age", "value"), *rows])
    return path


def test_a_held_out_virkler_panel_is_foreseen(make_service, broker, client, tmp_path):
    with public_data("virkler.csv").open() as file:
        rows = list(csv.reader(file))[1:]
    panel = [("panel-1", age, value) for unit, age, value in rows if unit == "1"]
    life = float(panel[-1][1])
    service = make_service(PLANT)
    library = write_rows(service.folder / "library.csv", [row for row in rows if row[0] != "1"])
    topic = f"{service.root}/assets/panel-1"
    service.start()

    def replay_up_to(count):
        history = write_rows(tmp_path / "history.csv", panel[:count])
        alphacut("replay", history, "--url", broker.url, "--rate", 0)
        estimate = client.latest(f"{topic}/estimate", lambda sent: sent["readings"] == count)
        for method in ("rul", "rul_rfv"):
            assert estimate[method]["estimate"] == pytest.approx(life - estimate["age"], rel=0.25)
        return history, estimate

    replay_up_to(40)
    assert not any(alarm["active"] for alarm in client.on(f"{topic}/alarms/plan-repair"))
    history, estimate = replay_up_to(120)
    alarm = client.latest(f"{topic}/alarms/plan-repair", lambda sent: sent["active"])
    assert (alarm["severity"], alarm["acknowledged"]) == ("warning", False)

    assert service.api("assets/panel-1") == estimate
    assert estimate["rul"]["method"] == "calibrated"
    lower = service.metric("alphacut_rul_cycles", asset="panel-1", alpha="0.1", bound="lower")
    assert lower == estimate["rul"]["cuts"][1]["lower"]
    assert service.metric("alphacut_alarm_active", alarm="plan-repair") == 1
    assert service.metric("alphacut_readings_total", outcome="accepted") == 120
    assert service.metric("alphacut_readings_total", outcome="duplicate") == 40

    service.stop()
    assert broker.retained()[f"{service.root}/status"] == {"status": "offline"}
    service.start()
    assert service.api("assets/panel-1") == estimate
    assert service.api("alarms?active=true") == [alarm]
    assert broker.retained()[f"{topic}/estimate"] == estimate
    assert [(row["unit"], float(row["age"]), float(row["value"])) for row in service.export()] == [
        (unit, float(age), float(value)) for unit, age, value in panel[:120]
    ]

    options = ("--threshold", 49.8, "--sigma", 0.05, "--relative-error", 0.01, "--json")
    predicted = json.loads(alphacut("predict", history, "--library", library, *options).stdout)
    assert (predicted["rul"], predicted["rul_rfv"]) == (estimate["rul"], estimate["rul_rfv"])
