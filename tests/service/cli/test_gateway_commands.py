"""`check`, `import`, `export`, `replay` and `alarm`, as a user runs them."""

import csv
import io
import json

import pytest

from tests.service.broker import Client
from tests.service.plants import WEAR
from tests.support import alphacut, free_port

TIMED = WEAR.replace("threshold", 'age_unit = "d"\nthreshold') + "in_service = 2026-01-01\n"


@pytest.fixture
def config(tmp_path):
    path = tmp_path / "alphacut.toml"
    path.write_text(f'[gateway]\nid = "bay"\n{TIMED}')
    return path


def exported(config):
    return list(csv.reader(io.StringIO(alphacut("export", config).stdout)))


def test_check_describes_a_good_config_and_stores_nothing(config):
    assert "trend" in alphacut("check", config).stdout
    assert not (config.parent / "state").exists()


def test_check_notices_a_date_and_a_duration_in_a_class_that_counts_cycles(config):
    config.write_text(config.read_text().replace('age_unit = "d"', ""))
    assert "in_service gives hall/{id}/wear no age" in alphacut("check", config).stdout
    config.write_text(config.read_text().replace("above = 80", 'rul_below = "60d"'))
    assert "rul_below: must be a plain number" in alphacut("check", config, status=2).stderr


def test_a_bad_library_stops_the_start_with_its_line(config):
    (config.parent / "lives.csv").write_text("unit,age,value\nu,1,2\nu,2,oops\nu,3,4\n")
    config.write_text(config.read_text().replace("threshold", 'library = "lives.csv"\nthreshold'))
    error = alphacut("run", config, status=2).stderr
    assert all(part in error for part in ("classes.wear.library", "lives.csv", "line 3", "oops"))


def test_check_tries_a_sample_payload(config):
    keys = 'format = "kepware"\ntag = "Depth"\nunit = "cm"\n'
    config.write_text(config.read_text() + keys)
    payload = json.dumps({"values": [{"id": "Depth", "v": 2.5, "q": True, "t": 1790000000000}]})
    shown = alphacut("check", config, "--topic", "hall/a/wear", "--payload", payload).stdout
    assert shown.splitlines()[-1].split() == [
        *("a", "value", "25", "mm"),
        *("263.593", "d", "2026-09-21T14:13:20Z"),
    ]
    stray = alphacut("check", config, "--topic", "yard", "--payload", payload, status=2)
    assert "hall/{id}/wear" in stray.stderr
    other = payload.replace("Depth", "Dpeth")
    assert (
        "'Dpeth'" in alphacut("check", config, "--payload-file", "-", input=other, status=2).stderr
    )


def test_imported_inspections_are_exported_with_their_ages_and_no_formula(config, tmp_path):
    table = tmp_path / "inspections.csv"
    table.write_text("Unit;Date;Value (cm)\n=A1*2;21.01.2026;8,5\n=A1*2;11.01.2026;0,2\n")
    assert "2 readings stored" in alphacut("import", config, table).stdout
    assert exported(config) == [
        ["unit", "age", "value", "time", "signal", "life"],
        ["'=A1*2", "10.0", "2.0", "2026-01-11T00:00:00Z", "value", "1"],
        ["'=A1*2", "20.0", "85.0", "2026-01-21T00:00:00Z", "value", "1"],
    ]
    assert "0 readings stored" in alphacut("import", config, table).stdout
    alphacut("alarm", "acknowledge", config, "=A1*2", "deep", "--note", "known")
    history = alphacut("alarm", "history", config, "--json").stdout.splitlines()
    assert [json.loads(event)["event"] for event in history] == ["raised", "acknowledged"]


def test_replay_publishes_by_rising_age(broker, tmp_path):
    table = tmp_path / "lives.csv"
    table.write_text("unit,age,value\na,3,30\na,1,10\nb,2,20\n")
    with Client(broker.port, "x/#") as client:
        alphacut("replay", table, "--url", broker.url, "--topic", "x/{id}")
        client.sync()
    assert [(topic, payload["age"], payload["value"]) for topic, payload, _ in client.messages] == [
        ("x/a", 1, 10),
        ("x/b", 2, 20),
        ("x/a", 3, 30),
    ]


def test_replay_notes_a_topic_that_no_asset_of_the_config_takes(broker, config, tmp_path):
    table = tmp_path / "lives.csv"
    table.write_text("unit,age,value\na,1,10\n")
    config.write_text(f'{config.read_text()}\n[mqtt]\nurl = "{broker.url}"')
    assert "takes 'plant/a/crack'" in alphacut("replay", table, "--config", config).stderr
    heard = alphacut("replay", table, "--config", config, "--topic", "hall/{id}/wear")
    assert "takes" not in heard.stderr
    assert heard.stdout.startswith("published 1 reading of 1 unit")
    assert heard.stdout.endswith("on hall/a/wear\n")


def test_replay_says_what_stops_it(tmp_path):
    table, nobody = tmp_path / "lives.csv", f"mqtt://127.0.0.1:{free_port()}"
    table.write_text("unit,age,value\na,1,10\n../b,2,20\n")
    assert "cannot hold '/'" in alphacut("replay", table, "--url", nobody, status=2).stderr
    assert "refused" in alphacut("replay", table, "--url", nobody, "--unit", "a", status=1).stderr
