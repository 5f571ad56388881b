import json

import numpy as np
import pytest

from prognostics import InputError
from prognostics.indicators import HealthIndex
from tests.prognostics.two_modes import SIGNALS, machine, write_table
from tests.support import alphacut

FANS = f"""
[classes.fan]
library = "lives.csv"
signals = {json.dumps(SIGNALS)}

[[assets]]
id = "a"
class = "fan"
topic = "fan"
"""


@pytest.fixture
def rig(make_rig, tmp_path):
    write_table(tmp_path / "lives.csv", range(20))
    return make_rig(FANS)


def readings(seed):
    table = np.column_stack(machine(seed)).tolist()
    return [dict(zip(["age", *SIGNALS], row, strict=True)) for row in table]


def library_of(rig):
    return rig.monitor.plant.classes["fan"].prognosis.knowledge.library.references


def test_the_answer_is_the_same_live_by_file_and_after_a_restart(rig, tmp_path):
    first, *others = readings(100)[:-20]
    rig.send("fan", *others, first)
    history = write_table(tmp_path / "history.csv", [100], rows=-20)
    options = "--library", tmp_path / "lives.csv", "--signals", ",".join(SIGNALS), "--json"
    predicted = json.loads(alphacut("predict", history, *options).stdout)["rul"]
    assert library_of(rig)[0].signatures.shape[1] == 1
    assert rig.estimate("a")["rul"] == predicted
    assert predicted["estimate"] == pytest.approx(20, rel=0.4)
    rig.archive()
    rig.restart()
    assert rig.estimate("a")["rul"] == predicted


def test_a_learned_life_is_fused_anew_when_the_library_file_changes(rig, tmp_path):
    rig.send("fan", *readings(100))
    rig.command("record", asset="a", kind="failure")
    write_table(tmp_path / "lives.csv", range(40, 60))
    rig.restart()
    index = HealthIndex.fit({f"u{seed}": machine(seed) for seed in range(40, 60)}, SIGNALS)
    learned, rows = library_of(rig)[-1], machine(100)[1]
    assert learned.unit == "bay/a#1"
    assert learned.values == pytest.approx(index.transform(rows))
    assert learned.signatures == pytest.approx(index.signatures(rows))
    assert learned.values != pytest.approx(rig.library()[0]["values"], abs=0.01)


def test_a_life_without_the_classs_signals_is_not_imported(rig):
    rig.send("fan", *readings(100)[:30])
    rig.command("record", asset="a", kind="replacement")
    (life,) = rig.library()
    assert rig.command("import lives", lives=[{**life, "id": "theirs"}]).startswith("1 lives")
    del life["signals"]["flow"]
    with pytest.raises(InputError, match="lacks the signals flow"):
        rig.command("import lives", lives=[{**life, "id": "other"}])


def test_one_frozen_signal_is_flagged_by_name(rig):
    rows = readings(100)[:70]
    rig.send("fan", *rows[:30], *({**row, "heat": 0.25} for row in rows[30:38]))
    assert "sensor_stuck" not in rig.estimate("a")["flags"]
    rig.send("fan", *({**row, "heat": 0.25} for row in rows[38:60]))
    rig.archive()
    rig.restart()
    assert "sensor_stuck" in rig.estimate("a")["flags"]
    assert any("`heat`" in note for note in rig.estimate("a")["notes"])
    assert rig.alarm("a", "sensor-stuck")["active"]
    rig.send("fan", *rows[60:])
    assert "sensor_stuck" not in rig.estimate("a")["flags"]


def test_predict_flags_a_frozen_signal_too(rig, tmp_path):
    rows = [{**row, "heat": 0.25} if row["age"] > 30 else row for row in readings(100)[:60]]
    lines = [",".join(rows[0]), *(",".join(map(str, row.values())) for row in rows)]
    (tmp_path / "history.csv").write_text("\n".join(lines))
    options = "--library", tmp_path / "lives.csv", "--signals", ",".join(SIGNALS), "--json"
    predicted = json.loads(alphacut("predict", tmp_path / "history.csv", *options).stdout)
    assert "sensor_stuck" in predicted["flags"]


@pytest.mark.parametrize("period", [1000, 15], ids=["never", "seldom"])
def test_a_signal_that_hardly_changes_in_the_library_is_not_flagged(make_rig, tmp_path, period):
    lines = [",".join(["unit", "age", *SIGNALS])]
    for seed in range(20):
        for row in readings(seed):
            row["spare"] = row["age"] // period % 2
            lines.append(",".join(map(str, [f"u{seed}", *row.values()])))
    (tmp_path / "lives.csv").write_text("\n".join(lines))
    rig = make_rig(FANS)
    rig.send("fan", *({**row, "spare": 0} for row in readings(100)))
    assert "sensor_stuck" not in rig.estimate("a")["flags"]


def test_readings_far_denser_than_the_librarys_may_repeat(rig):
    rig.send("fan", *({**readings(100)[0], "age": 1 + n / 100, "heat": n / 1e4} for n in range(50)))
    assert "sensor_stuck" not in rig.estimate("a")["flags"]
