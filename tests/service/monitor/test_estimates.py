"""What an estimate holds, for each thing that a class can know."""

import math

import numpy as np
import pytest

from service.examples import EXAMPLES
from tests.service.plants import WEAR, wear_life, write_library
from tests.service.rig import DAY, START

CRACK_MODEL = EXAMPLES / "models" / "crack-growth.toml"
PUMP = f"""
[classes.valve]
unit = "m2"
age_unit = "s"
model = "{EXAMPLES / "models" / "pump-valve.toml"}"

[[assets]]
id = "v"
class = "valve"
signals = {{ leak_area = {{ topic = "leak" }}, state = {{ topic = "pump" }} }}
"""
BREAKER = """
[classes.counted]
threshold = 100
library = "lives.csv"
age_per_day = 10

[classes.timed]
age_unit = "h"
threshold = 100
library = "lives.csv"

[[assets]]
id = "contacts"
class = "counted"
topic = "hall/contacts/wear"

[[assets]]
id = "gas"
class = "timed"
topic = "hall/gas/wear"

[[equipment]]
id = "breaker"
parts = ["contacts", "gas"]
horizon = 10
alarms = [{ name = "outage", rul_below = 10, alpha = 0.2 }]
"""


def with_keys(keys):
    return WEAR.replace("threshold", f"{keys}\nthreshold")


def cut(life, alpha):
    return next(cut for cut in life["cuts"] if cut["alpha"] == alpha)


def test_a_measurement_has_the_cuts_of_the_interface(make_rig):
    rig = make_rig(WEAR.replace("sigma = 0.1", "sigma = 0.05, relative_error = 0.01"))
    rig.wear("a", (152000, 21.0))
    expected = {"lower": 20.71, "upper": 21.29, "inner_lower": 20.79, "inner_upper": 21.21}
    assert cut(rig.estimate("a")["measurement"], 0.1) == pytest.approx(
        {"alpha": 0.1, **expected}, abs=0.005
    )


def test_where_nothing_can_be_said_the_notes_say_why(make_rig):
    rig = make_rig(WEAR)
    rig.wear("a", (0, 1))
    assert rig.estimate("a")["rul"] is None
    assert "too few readings" in rig.estimate("a")["notes"][0]


def test_a_library_of_one_unit_is_called_too_small(make_rig, tmp_path):
    write_library(tmp_path / "lives.csv", units=1)
    rig = make_rig(with_keys('library = "lives.csv"'))
    rig.wear("a", *((age / 20, value) for age, value in wear_life(100)[:20]))
    notes = " ".join(rig.estimate("a")["notes"])
    assert "1 of its 1 lives" in notes
    assert "so unlike" not in notes


def test_dates_follow_from_the_observed_rate_of_use(make_rig):
    rig, rows = make_rig(WEAR), wear_life(1)[:25]
    rig.wear("burst", *rows)
    assert "calendar" not in rig.estimate("burst")
    rig.send(
        "hall/a/wear",
        *({"age": a, "value": v, "time": START - DAY * (100 - a / 8)} for a, v in rows),
    )
    estimate = rig.estimate("a")
    assert estimate["calendar"]["age_per_day"] == pytest.approx(8)
    ahead = np.datetime64(estimate["calendar"]["estimate"][:-1]) - np.datetime64(
        estimate["time"][:-1]
    )
    assert ahead / np.timedelta64(1, "D") == pytest.approx(
        estimate["rul"]["estimate"] / 8, abs=1e-3
    )


def test_advice_acts_before_the_life_that_is_promised_runs_out(make_rig, tmp_path):
    write_library(tmp_path / "lives.csv")
    advice = "advice = { planned_cost = 1, failure_cost = 10, lead_time = 50, risk = 0.1 }"
    rig = make_rig(with_keys(f'library = "lives.csv"\nage_per_day = 2\n{advice}'))
    rows = wear_life(100)
    rig.wear("a", *rows[:20])
    advised = rig.estimate("a")["advice"]
    assert rows[19][0] < advised["next_inspection"]["age"] < advised["act_by"]["age"] < rows[-1][0]
    assert advised["next_inspection"]["time"] < advised["act_by"]["time"]
    assert not advised["act_now"]
    rig.wear("a", *rows[20:-2])
    assert rig.estimate("a")["advice"]["act_now"]


def test_a_class_with_only_a_model_takes_its_life_from_it(make_rig):
    knowledge = 'knowledge = { complexity = "medium", activities = { fmeca = 0.7 } }'
    plant = WEAR.replace("threshold = 100", f'model = "{CRACK_MODEL}"\n{knowledge}')
    rig = make_rig(plant.replace("sigma = 0.1", "sigma = 0"))
    rig.wear("a", (1, 1.0))
    estimate = rig.estimate("a")
    assert estimate["rul"]["method"] == "model"
    reliability = estimate["reliability"]
    assert (reliability["belief"], reliability["plausibility"]) == pytest.approx(
        (0.896, 0.927), abs=0.006
    )
    assert 0.5 < estimate["belief_reliability"]["value"] < reliability["belief"]


@pytest.mark.parametrize(("pace", "disagrees"), [(0.7, False), (7, True)])
def test_a_model_and_a_library_are_both_published_and_compared(make_rig, tmp_path, pace, disagrees):
    def life(seed):
        return [(age * pace, 1 + (value - 1) / 11) for age, value in wear_life(seed)]

    rows = [f"u{unit},{age},{value}" for unit in range(25) for age, value in life(unit)]
    (tmp_path / "lives.csv").write_text("\n".join(["unit,age,value", *rows]))
    rig = make_rig(
        WEAR.replace("threshold = 100", f'model = "{CRACK_MODEL}"\nlibrary = "lives.csv"')
    )
    rig.wear("a", *life(100)[:15])
    estimate = rig.estimate("a")
    assert (estimate["rul"]["method"], estimate["rul_model"]["method"]) == ("calibrated", "model")
    assert ("model_disagrees" in estimate["flags"]) == disagrees


def test_a_hopeful_model_cannot_silence_the_librarys_alarm(make_rig, tmp_path):
    write_library(tmp_path / "lives.csv")
    (tmp_path / "slow.toml").write_text(
        'kind = "gamma"\nhorizon = 300\ninitial = 0\nthreshold = 100\nshape = 1\nscale = 0.001'
    )
    plant = with_keys('model = "slow.toml"\nlibrary = "lives.csv"')
    rig, rows = make_rig(plant.replace("above = 80", "reliability_below = 0.9")), wear_life(100)
    rig.wear("a", *rows[:36])
    assert rows[-1][0] - rows[35][0] < 300
    estimate = rig.estimate("a")
    assert "model_disagrees" in estimate["flags"]
    bounds = estimate["reliability"]
    assert (bounds["belief"], bounds["plausibility"]) == (0, 1)
    assert {(cut["lower"], cut["upper"]) for cut in bounds["cuts"]} == {(0, 1)}
    assert rig.alarm("a", "deep")["active"]


def test_the_pump_state_comes_by_its_own_topic_and_narrows_the_bounds(make_rig):
    rig = make_rig(PUMP)
    rig.send("leak", 0.0)
    unknown = rig.estimate("v")["reliability"]
    rig.send("pump", 3)
    known = rig.estimate("v")["reliability"]
    exact = math.exp(-2.4) * (1 + 2.4 + 2.4**2 / 2)
    assert cut(known, 1.0)["lower"] == pytest.approx(exact, abs=0.005)
    assert unknown["belief"] < known["belief"] - 0.3
    assert unknown["plausibility"] == pytest.approx(known["plausibility"])
    rig.restart()
    assert rig.estimate("v")["reliability"] == known


def test_equipment_lives_no_longer_than_its_limiting_part(make_rig, tmp_path):
    write_library(tmp_path / "lives.csv", units=45)
    rig, rows = make_rig(BREAKER), wear_life(100)
    rig.wear("contacts", *rows[:20])
    assert rig.estimate("breaker")["rul"] is None
    assert "gas" in rig.estimate("breaker")["notes"][0]
    rig.wear("gas", *rows[:20])
    breaker, gas = rig.estimate("breaker"), rig.estimate("gas")
    assert (breaker["limiting_part"], breaker["age_unit"]) == ("gas", "d")
    assert breaker["rul"]["estimate"] == pytest.approx(gas["rul"]["estimate"] / 24, rel=1e-4)
    # Two parts that may depend on each other each get half of the risk.
    lower = cut(gas["rul"], 0.05)["lower"] / 24
    assert cut(breaker["rul"], 0.1)["lower"] == pytest.approx(lower, rel=1e-4)
    assert not rig.alarm("breaker", "outage")["active"]
    rig.wear("contacts", *rows[20:-2])
    breaker = rig.estimate("breaker")
    assert breaker["limiting_part"] == "contacts"
    assert breaker["reliability"]["plausibility"] < 0.5
    assert rig.alarm("breaker", "outage")["active"]


def test_the_estimate_interval_holds_back_estimates_and_never_alarms(make_rig):
    rig, topic = make_rig('estimate_interval = "1h"\n' + WEAR), "alphacut/bay/assets/a/estimate"
    rig.wear("a", (1, 1))
    rig.wear("a", (2, 85))
    rig.wait(3000)
    assert (rig.retained[topic]["readings"], rig.events()) == (1, ["raised"])
    rig.wait(601)
    assert rig.retained[topic]["readings"] == 2
