import json
import math

import jsonschema
import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from hypothesis import given
from hypothesis import strategies as st
from pydantic import TypeAdapter, ValidationError

from prognostics.uncertainty import DEFAULT_ALPHAS, Sensor
from service.config.indicators import Sf6Settings
from service.monitor.sf6 import Sf6Details, Sf6Indicator
from tests.prognostics.indicators.weather import FILL, simulate

NAMEPLATE = {"kind": "sf6", "reference": "gauge", "fill": 0.65, "alarm": 0.54, "lockout": 0.51}
LOCKOUT = PropsSI("D", "P", 611325, "T", 293.15, "SF6")
SENSOR = Sensor(sigma=0.0005, relative_error=0.003, absolute_error=0.001)
THERMOMETER = {"sigma": 0.1, "relative_error": 0.005, "absolute_error": 0.3}


def indicator(**changes):
    settings = Sf6Settings(**NAMEPLATE | {"temperature_sensor": THERMOMETER} | changes)
    return Sf6Indicator(settings, threshold=settings.threshold, sensor=SENSOR)


def message(tracker, age, pressure, celsius=20.0):
    """The last level that a message with both signals gives."""
    levels = [
        tracker.add("pressure", age, 0, pressure),
        tracker.add("temperature", age, 0, celsius),
    ]
    return next((level for level in reversed(levels) if level is not None), None)


def follow(year, *, every_days=10):
    """The levels that alarms see, and the conditions along the way by their row."""
    tracker, levels, conditions = indicator().tracker(), [], {}
    rows = zip(year.ages.tolist(), year.gauge.tolist(), year.celsius.tolist(), strict=True)
    for row, reading in enumerate(rows):
        levels.append(message(tracker, *reading))
        if (len(year.ages) - 1 - row) % (24 * every_days) == 0:
            conditions[row] = tracker.condition(DEFAULT_ALPHAS)
    return [level for level in levels if level is not None], conditions


def holds(quantity, truth, alpha):
    (cut,) = (cut for cut in quantity["cuts"] if cut["alpha"] == alpha)
    return cut["lower"] <= truth <= (math.inf if cut["upper"] is None else cut["upper"])


@pytest.mark.parametrize("seed", range(6))
def test_a_tight_year_with_a_cold_spell_raises_no_alarm(seed):
    year = simulate(seed)
    levels, conditions = follow(year, every_days=3)
    assert min(levels) > 0.62
    assert sf6_seems_lost(year) > 0.15
    assert any(condition.gauges["condensing"] for condition in conditions.values())
    for condition in conditions.values():
        assert condition.gauges.get("leak_rate_lower", 0) < 0.5
        assert condition.details["sf6"]["last_top_up"] is None


def sf6_seems_lost(year):
    """The greatest share of the gas that looks lost if condensation is ignored."""
    ideal = (year.gauge + 0.101325) / (year.celsius + 273.15)
    return 1 - ideal.min() / np.median(ideal)


@pytest.mark.parametrize("seed", range(4))
def test_a_leak_of_one_percent_is_found_within_a_year(seed):
    *_, last = follow(simulate(seed, leak=1), every_days=400)[1].values()
    assert last.gauges["leak_rate"] == pytest.approx(1, abs=0.25)
    assert last.gauges["leak_rate_lower"] > 0.5
    assert "above the permitted 0.5%" in last.notes[-1]


def measure_years(seeds, leak, every_days):
    """Coverage at α = 0.1 of rate, density and days to lockout; and who alarmed on the leak."""
    hits, alarmed = [], 0
    for seed in seeds:
        year = simulate(seed, leak=leak)
        conditions = follow(year, every_days=every_days)[1]
        alarmed += any(c.gauges.get("leak_rate_lower", 0) > 0.5 for c in conditions.values())
        for row, condition in conditions.items():
            if (details := condition.details["sf6"])["leak_rate"]:
                days = 36525 * (year.gas[row] - LOCKOUT) / FILL / leak if leak else math.inf
                truths = {"leak_rate": leak, "density": year.gas[row], "days_to_lockout": days}
                hits.append([holds(details[key], truth, 0.1) for key, truth in truths.items()])
    return np.mean(hits, axis=0), alarmed


def test_cuts_cover():
    coverage, _ = measure_years(range(10, 16), leak=3, every_days=10)
    assert (coverage >= 0.9).all()


@pytest.mark.slow
@pytest.mark.parametrize(("leak", "alarms"), [(0, (0, 0)), (0.4, (0, 1)), (1, (90, 100))])
def test_a_hundred_simulated_years(leak, alarms):
    """Just under the permitted rate, a bound at α = 0.01 may pass it in one year of a hundred."""
    coverage, alarmed = measure_years(range(100, 200), leak, every_days=1)
    print(f"leak {leak}: {alarmed} of 100 alarmed; coverage {coverage.round(3)}")
    assert alarms[0] <= alarmed <= alarms[1]
    assert (coverage >= 0.9).all()


@pytest.mark.parametrize("seed", range(3))
def test_a_top_up_starts_a_segment_and_keeps_the_leak_history(seed):
    year = simulate(seed, leak=10, days=215, change=lambda ages: 5.0 * (ages > 200.4))
    conditions = list(follow(year, every_days=1)[1].values())
    top_up = conditions[-1].details["sf6"]["last_top_up"]
    assert top_up["age"] == pytest.approx(200.4, abs=1.5)
    assert top_up["added"] == pytest.approx(5, abs=0.7)
    assert conditions[-1].history.points()[0][0] > 200
    for condition in conditions[195:]:
        assert condition.gauges["leak_rate"] == pytest.approx(10, abs=1.5)
        assert condition.details["sf6"]["leak_rate_days"] > 150


def test_a_new_leak_is_not_diluted_by_tight_years():
    year = simulate(1, days=800, change=lambda ages: -np.maximum(ages - 700, 0) * 10 / 365.25)
    *_, last = follow(year, every_days=900)[1].values()
    assert last.gauges["leak_rate"] == pytest.approx(10, abs=2.5)


def steady(celsius=20.0, pressure=0.65):
    tracker = indicator().tracker()
    for minute in range(0, 600, 10):
        message(tracker, minute / 1440, pressure, celsius)
    return tracker


def test_a_spike_is_ignored_and_a_rupture_shows_at_the_second_reading():
    tracker = steady()
    assert message(tracker, 0.42, 0.1) is None
    assert message(tracker, 0.43, 0.65) == pytest.approx(0.65)
    message(tracker, 0.44, 0.5)
    assert message(tracker, 0.45, 0.3) == pytest.approx(0.3)


def test_a_rupture_shows_in_a_cold_spell_too():
    tracker = steady()
    saturated = (PropsSI("P", "T", 243.15, "Q", 1, "SF6") - 101325) / 1e6
    assert message(tracker, 0.5, saturated, -30) is None
    held = tracker.condition(DEFAULT_ALPHAS)
    assert (held.measurement.nominal, held.gauges["condensing"]) == (pytest.approx(0.65), 1)
    message(tracker, 0.51, 0.1, -30)
    assert message(tracker, 0.52, 0.1, -30) < 0.2


def test_a_pressure_that_ignores_the_temperature_is_taken_for_a_stuck_sensor():
    tracker = steady()
    assert message(tracker, 0.5, 0.65, 35) is None
    assert message(tracker, 0.6, 0.65, 20) is None
    assert "seems stuck" in tracker.condition(DEFAULT_ALPHAS).notes[0]
    assert tracker.condition(DEFAULT_ALPHAS).gauges["stuck"] == 1
    assert message(tracker, 0.7, 0.6501, 20) == pytest.approx(0.65, abs=1e-3)
    assert message(steady(pressure=0.0), 0.5, 0.0, 35) == pytest.approx(0, abs=0.01)


def with_frozen_thermometer(seed, day):
    year = simulate(seed, days=300)
    year.celsius[round(24 * day) :] = year.celsius[round(24 * day)]
    return year


@pytest.mark.parametrize("seed", range(4))
def test_a_frozen_thermometer_is_flagged_and_feigns_no_leak(seed):
    *_, last = follow(with_frozen_thermometer(seed, 150 + seed / 4), every_days=400)[1].values()
    assert last.gauges["stuck"] == 1
    assert "thermometer" in last.notes[0]
    assert last.gauges["leak_rate_lower"] < 0.5
    assert last.details["sf6"]["last_top_up"] is None


def test_a_frozen_thermometer_hides_no_rupture_and_is_believed_once_it_moves():
    tracker = indicator().tracker()
    for hour in range(96):
        message(tracker, hour / 24, 0.65 + 0.01 * math.sin(hour * math.tau / 24))
    tracker = indicator().tracker(tracker.to_bytes())
    assert message(tracker, 4, 0.65) is None
    message(tracker, 4.01, 0.3)
    assert message(tracker, 4.02, 0.3) == pytest.approx(0.3)
    message(tracker, 4.03, 0.3, 21)
    assert tracker.condition(DEFAULT_ALPHAS).gauges["stuck"] == 0


def test_a_leak_with_spikes_and_top_ups_in_a_steady_room_is_no_frozen_thermometer():
    tracker = indicator().tracker()
    for hour in range(24 * 40):
        message(tracker, hour / 24, 0.65 - 0.0004 * (hour % 240) if hour % 17 else 0.0)
        assert hour % 24 or tracker.condition(DEFAULT_ALPHAS).gauges["stuck"] == 0


def test_two_topics_with_unequal_times_are_interpolated():
    tracker = indicator().tracker()
    tracker.add("temperature", 0, 0, 0.0)
    pressure = (PropsSI("P", "D", FILL, "T", 275.65, "SF6") - 101325) / 1e6
    assert tracker.add("pressure", 0.01, 0, pressure) is None
    assert tracker.add("temperature", 0.04, 0, 10.0) == pytest.approx(0.65, abs=3e-4)


def test_a_pressure_without_a_recent_temperature_is_noted_and_not_used():
    tracker = steady()
    assert [tracker.add("pressure", age, 0, 0.6) for age in (2, 3)] == [None, None]
    assert "no temperature" in tracker.condition(DEFAULT_ALPHAS).notes[0]


@pytest.mark.parametrize(
    ("changes", "reading", "value"),
    [
        ({"sensor_reference": "absolute"}, 0.751325, 0.65),
        ({"atmosphere_kpa": 81.325}, 0.67, 0.65),
        ({"pressure_unit": "bar", "fill": 6.5, "alarm": 5.4, "lockout": 5.1}, 6.5, 6.5),
        ({"reference": "absolute", "fill": 0.75}, 0.751325, 0.751325),
        ({"measures": "pressure_20c"}, 0.65, 0.65),
        ({"measures": "density"}, FILL, FILL),
    ],
)
def test_every_kind_of_sensor_finds_the_same_gas(changes, reading, value):
    tracker = indicator(**changes).tracker()
    tracker.add(changes.get("measures", "pressure"), 0, 0, reading)
    tracker.add("temperature", 0, 0, 20.0)
    condition = tracker.condition(DEFAULT_ALPHAS)
    assert condition.measurement.nominal == pytest.approx(value)
    assert condition.details["sf6"]["density"]["estimate"] == pytest.approx(FILL, rel=5e-4)


def test_a_density_sensor_with_a_temperature_rides_out_condensation():
    tracker = indicator(measures="density").tracker()
    levels = []
    for day, (density, celsius) in enumerate([(FILL, 0), (FILL, 0), (38, -31), (FILL, 0)]):
        levels += [tracker.add("density", day, 0, density)]
        levels += [tracker.add("temperature", day, 0, celsius)]
    assert [level for level in levels if level] == pytest.approx([FILL] * 3)


def test_the_measurement_carries_both_sensors_errors():
    cut = steady().condition((0.1,)).measurement.alpha_cut(0.1)
    per_kelvin = PropsSI("d(P)/d(T)|D", "D", FILL, "T", 293.15, "SF6") / 1e6
    assert cut.inner_upper - 0.65 == pytest.approx(0.00295 + 0.4 * per_kelvin, rel=0.01)
    sigma = math.hypot(0.0005, 0.1 * per_kelvin)
    assert cut.upper - cut.inner_upper == pytest.approx(1.645 * sigma, rel=0.01)


READINGS = st.lists(
    st.tuples(
        st.sampled_from([0, 0.001, 0.05, 1, 9]),
        st.floats(0.6, 0.66) | st.sampled_from([-0.101325, -5, 0, 1e300]),
        st.floats(-35, 40) | st.sampled_from([-300, 3276.7]),
    ),
    min_size=10,
    max_size=40,
)


@given(readings=READINGS, measures=st.sampled_from(["pressure", "pressure_20c", "density"]))
def test_any_stream_gives_strict_json_and_survives_restarts(readings, measures):
    gas = indicator(measures=measures)
    tracker, restarted, age = gas.tracker(), gas.tracker(), 0.0
    for step, value, celsius in readings:
        age += step
        for signal, reading in ((measures, value), ("temperature", celsius)):
            restarted = gas.tracker(restarted.to_bytes())
            assert restarted.add(signal, age, 0, reading) == tracker.add(signal, age, 0, reading)
        condition = tracker.condition(DEFAULT_ALPHAS)
    if condition is not None:
        again = restarted.condition(DEFAULT_ALPHAS)
        assert (again.details, again.notes) == (condition.details, condition.notes)
        assert set(condition.gauges) <= set(gas.gauges)
        json.dumps([condition.details, condition.gauges], allow_nan=False)


def test_the_details_follow_their_schema():
    *_, last = follow(simulate(0, days=40), every_days=50)[1].values()
    jsonschema.validate(last.details["sf6"], TypeAdapter(Sf6Details).json_schema())
    assert last.details["sf6"]["days_to_alarm"]["cuts"][0]["upper"] is None


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({key: NAMEPLATE[key] for key in NAMEPLATE if key != "reference"}, "reference"),
        (NAMEPLATE | {"fill": 6.5, "alarm": 5.4, "lockout": 5.1}, "check `pressure_unit`"),
        (NAMEPLATE | {"alarm": 0.7}, "must lie below `fill`"),
    ],
)
def test_a_doubtful_nameplate_is_refused(table, message):
    with pytest.raises(ValidationError, match=message):
        Sf6Settings(**table)
