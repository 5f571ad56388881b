import csv
import re
import shlex
import subprocess
import sys

import pytest

from service.cli import main
from service.cli.init import Kind
from service.config.gateway import load_config
from service.examples import STARTERS
from tests.support import COMMAND, free_port, wait_for

_METHODS = {"crack": "calibrated", "leak": "model", "ablation": "duty", "sf6": "leak"}


@pytest.fixture
def type_in(monkeypatch, capsys, tmp_path):
    """Runs a command line in this process, from an empty directory, and returns its output."""
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        monkeypatch.setattr(sys, "argv", shlex.split(line))
        with pytest.raises(SystemExit) as ended:
            main()
        said = capsys.readouterr()
        assert (ended.value.code or 0) == status, said.err
        return said.err if status else said.out

    return run


def _rows(path):
    return list(csv.DictReader(path.read_text().splitlines()[1:]))


@pytest.mark.parametrize("kind", Kind)
def test_the_commands_that_init_prints_lead_to_an_estimate(
    kind, type_in, broker, client, monkeypatch, tmp_path
):
    monkeypatch.setenv("ALPHACUT_MQTT__URL", broker.url)
    monkeypatch.setenv("ALPHACUT_HTTP__LISTEN", f"127.0.0.1:{free_port()}")
    said = type_in(f"alphacut init 'my plant' --kind {kind}")
    assert "SIMULATED" in said
    check, run, *replays = re.findall(r"(?m)^  (alphacut .*)", said)
    assert "is valid" in type_in(check)
    tables = [_rows(tmp_path / shlex.split(replay)[2]) for replay in replays]
    readings = sum(len(row) - 2 for table in tables for row in table)
    topic = f"alphacut/gateway-1/assets/{tables[0][0]['unit']}/estimate"

    with subprocess.Popen([*COMMAND, *shlex.split(run)[1:]]) as service:
        try:
            status = "alphacut/gateway-1/status"
            wait_for(lambda: client.on(status) or service.poll(), "the service", timeout=300)
            for replay in replays:
                type_in(replay)
            estimate = client.latest(topic, lambda newest: newest["readings"] == readings)
        finally:
            service.terminate()

    assert service.returncode == 0
    assert estimate["asset"].startswith("simulated-")
    assert estimate["rul"]["method"] == _METHODS[kind]
    assert 0 < estimate["rul"]["cuts"][0]["lower"] < estimate["rul"]["cuts"][0]["upper"]
    assert estimate["flags"] == []


@pytest.mark.parametrize("kind", Kind)
def test_the_commented_lines_work_and_a_simulated_library_shows_in_estimates(
    kind, type_in, make_rig, tmp_path
):
    type_in(f"alphacut init . --kind {kind}")
    text = (tmp_path / "alphacut.toml").read_text()
    plant = text[text.index("[classes.") :]
    rig = make_rig(re.sub(r"(?m)^# (?=(library|model|advice|age_per_day) = )", "", plant))
    replay = STARTERS[kind].replays[0]
    rows = [
        {key: row[key] for key in row if key != "unit"} for row in _rows(tmp_path / replay.table)
    ]
    rig.send(replay.topic.format(id="mine"), *rows)

    estimate = rig.estimate("mine")
    assert estimate["rul"]["method"] == "calibrated"
    assert estimate["rul"]["cuts"][0]["lower"] > 0
    assert {near["unit"].partition("-")[0] for near in estimate["nearest"]} == {"simulated"}


def test_the_default_kind_is_crack_and_its_paths_stay_in_the_directory(type_in, tmp_path):
    type_in("alphacut init deep/down")
    config = load_config(tmp_path / "deep/down/alphacut.toml", {})
    assert config.classes["panel"].library.is_relative_to(tmp_path / "deep/down")


@pytest.mark.parametrize("mine", ["alphacut.toml", "data/simulated-crack-history.csv", "data"])
def test_a_file_in_the_way_is_kept_and_nothing_is_written(mine, type_in, tmp_path):
    (tmp_path / mine).parent.mkdir(exist_ok=True)
    (tmp_path / mine).write_text("mine")
    assert mine in type_in("alphacut init .", status=2)
    assert [path.read_text() for path in tmp_path.rglob("*") if path.is_file()] == ["mine"]
