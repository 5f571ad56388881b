"""The simulated plant and its config, on the monitor alone and faster than the demo plays it."""

import io
import shutil
from collections import defaultdict

import pytest
from rich.console import Console

from service.demo.plant import SimulatedPlant
from service.demo.view import PlainLines, Screen, rows_of
from service.examples import DEMO_CONFIG, EXAMPLES
from tests.service.rig import Rig

_TICKS = 200


@pytest.fixture(scope="module")
def played(tmp_path_factory):
    """The rig, and the rows after each tick."""
    folder = shutil.copytree(EXAMPLES, tmp_path_factory.mktemp("demo"), dirs_exist_ok=True)
    rig = Rig(folder, DEMO_CONFIG.read_text().partition('id = "demo"')[2])
    plant, frames = SimulatedPlant(rig.monitor.plant.config.topics.commands), []
    for _ in range(_TICKS):
        rig.wait(0.5)
        for topic, payload in plant.tick(rig.wall):
            rig.send(topic, payload.decode())
        frames.append(rows_of(rig.board, plant))
    yield rig, frames
    rig.close()


def test_every_message_is_understood(played):
    board = played[0].board
    assert board.readings["accepted"] > 10_000
    assert board.readings["rejected"] == board.readings["duplicate"] == 0
    assert board.ignored_messages == board.asset_failures == 0


def test_every_machine_alarms_fails_joins_the_library_and_begins_again(played):
    rig, frames = played
    learned = {life["name"]: life for life in rig.library()}
    for row in frames[-1]:
        assert "raised" in rig.events(row.asset)
        if "parts" not in row.estimate:
            assert row.estimate["life"] > 1
            assert learned[f"bay/{row.asset}#1"]["failed"]


def test_the_intervals_mostly_hold_the_simulators_truth(played):
    held = defaultdict(list)
    for row in (row for rows in played[1] for row in rows):
        if row.truth is not None and (cut := row.cut(0.1)):
            held[row.method].append(cut[0] <= row.truth <= cut[1])
    assert held.keys() == {"calibrated", "model", "duty", "leak", "trend"}
    # A few lives, each with correlated misses: this catches a wrong unit, not a miscalibration.
    assert all(sum(hits) > 0.7 * len(hits) for hits in held.values())


def _drawn(screen, rows, width):
    console = Console(file=io.StringIO(), width=width)
    console.print(screen.draw(rows, width))
    return console.file.getvalue().splitlines()


@pytest.mark.parametrize("width", [80, 132])
def test_the_screen_fits_a_terminal_and_its_bar_narrows(played, width):
    screen, shaded = Screen({"Status page": "[link]", "Token": "t", "Broker": "b"}), []
    for rows in played[1][:40:13]:
        lines = _drawn(screen, rows, width)
        assert "simulated" in lines[0]
        assert "[link]" in lines[1]
        assert len(lines) <= 24
        line = next(line for line in lines if line.startswith("panel-1"))
        assert next(row for row in rows if row.asset == "panel-1").interval() in line
        shaded.append(sum(map(line.count, "▒█◆")))
    assert shaded[-1] < shaded[0]
    assert any("panel-1 plan-repair" in line for line in lines)


def test_plain_lines_tell_of_each_alarm_and_failure_once(played, capsys):
    rig, frames = played
    lines = PlainLines({})
    for rows in frames:
        lines.show(rows)
    told = [line for line in capsys.readouterr().out.splitlines() if " panel-1 " in line]
    events = rig.events("panel-1")
    assert sum("ALARM" in line for line in told) == events.count("raised")
    assert sum("was replaced" in line for line in told) == events.count("failure")
