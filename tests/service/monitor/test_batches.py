import pytest

from service.monitor.fleet import Fleet

_BREAKER = """
[classes.contacts]
indicator = { kind = "ablation", endurance = [[630, 30000], [16000, 20]] }

[[assets]]
id = "cb1"
class = "contacts"
topic = "cb1"
"""


def test_a_batch_of_several_signals_does_not_replay_the_life(make_rig, monkeypatch):
    rig, replays, replayed = make_rig(_BREAKER), [], Fleet.replayed
    monkeypatch.setattr(Fleet, "replayed", lambda *given: replays.append(1) or replayed(*given))
    currents = dict.fromkeys(("current_a", "current_b", "current_c"), 400)
    for start in (rig.wall - 1000, rig.wall - 500):
        rig.send("cb1", [{**currents, "time": start + second} for second in range(150)])

    assert rig.estimate("cb1")["measurement"]["value"] == pytest.approx(100 * 300 / 30_000)
    assert not replays
