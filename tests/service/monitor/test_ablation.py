import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import TypeAdapter, ValidationError

from prognostics.uncertainty import DEFAULT_ALPHAS, Sensor
from service.config.indicators import AblationSettings
from service.monitor.ablation import AblationDetails, AblationIndicator

CURVE = {"endurance": [[630, 30000], [16000, 20]]}
RELAY = {"counter_limit": 5000}
RATED = 100 / 30000
SIGNALS = ("current_a", "operations")


def indicator(**settings):
    return AblationIndicator(
        AblationSettings(kind="ablation", **settings), threshold=100, sensor=Sensor()
    )


def after(settings, **signals):
    tracker = indicator(**settings).tracker()
    for signal, values in signals.items():
        for value in values:
            tracker.add(signal, 0, 0, value)
    return tracker.condition(DEFAULT_ALPHAS)


@pytest.mark.parametrize("settings", [CURVE, {"endurance": [[630, 30000]], "exponent": 2.261}])
def test_the_worst_phase_is_the_value_and_is_named(settings):
    condition = after(settings, current_a=[400], current_b=[10_000], current_c=[630])
    details = TypeAdapter(AblationDetails).validate_python(condition.details["ablation"])
    assert (details["worst_phase"], condition.age) == ("b", 1)
    assert condition.measurement.nominal == pytest.approx(518 * RATED, rel=2e-3)
    assert details["wear"]["a"] == details["wear"]["c"] == pytest.approx(RATED)
    assert details["remaining_rated_operations"] == pytest.approx(30000 - 518, abs=1)


@pytest.mark.parametrize(
    ("counts", "total"),
    [
        ([812, 0, 813], 813),
        ([812, 0, 0, 0, 812, 813], 813),
        ([812, 0], 812),
        ([9000, 3, 5], 9005),
        ([9000, 0, 0, 1, 0, 2], 9002),
        ([812, 65535, 65535, 813], 813),
        ([812, 0, 65535, 813], 813),
        ([812, 900, 813, 814], 814),
        ([812, 3000, 3001], 3001),
        ([9000, 8990, 8991], 9001),
        ([812, -1, 813], 813),
        ([65535, 812, 813, 814], 814),
        ([65535, 65535, 812], 812),
        ([65535, 0, 3], 3),
        ([65535, 0, 65535], 65535),
        ([65534, 65535, 0, 1], 65536),
    ],
    ids=str,
)
def test_glitches_and_resets_leave_counters_whole(counts, total):
    by_operations = after(CURVE, operations=counts)
    assert by_operations.age == total
    assert by_operations.measurement.nominal == pytest.approx(total * RATED)
    by_relay = after({"counter_limit": 20_000}, wear_a=counts)
    assert by_relay.measurement.nominal == pytest.approx(total / 200)


def test_a_doubted_count_and_an_impossible_current_are_noted():
    condition = after(CURVE, operations=[812, 0], current_a=[9e9])
    assert "went from 812 to 0" in condition.notes[0]
    assert condition.notes[1].endswith("left out of the wear: 1")


def test_an_operation_counts_once_whether_current_or_counter_comes_first():
    first = after(CURVE, operations=[100, 103], current_a=[16_000])
    assert (first.age, first.measurement.nominal) == (103, pytest.approx(5 + 102 * RATED))
    second = after(CURVE, current_a=[16_000], operations=[101, 103])
    assert (second.age, second.details) == (103, first.details)


@pytest.mark.parametrize("order", [1, -1], ids=["one message", "counter first"])
def test_a_polled_current_counts_once_for_each_step_of_the_counter(order):
    tracker = indicator(**CURVE, phases=["a"]).tracker()
    polls = [(400, 10), (400, 10), (400, 60), *[(16_000, 61)] * 4, *[(16_000, 62)] * 4]
    for poll, row in enumerate(polls):
        for step, (signal, value) in enumerate(list(zip(SIGNALS, row, strict=True))[::order]):
            wear = tracker.add(signal, 0, 10 * poll + step * (order < 0), value)
    assert wear == pytest.approx(2 * 5 + 60 * RATED, abs=RATED * 1.1)


FAULT = 518.3 * RATED


@pytest.mark.parametrize("order", [1, -1], ids=["one message", "counter first"])
@pytest.mark.parametrize(
    ("polls", "operations", "faults"),
    [
        ([(1e4, 812), (1e4, 900), (1e4, 812), (1e4, 812)], 812, 1),
        ([(1e4, 812), (10_000.5, 812), (1e4, 812), (10_000.5, 812)], 812, 1),
        ([(1e4, 812), (1e4, 900), (1e4, 900), (1e4, 812), (1e4, 813)], 813, 2),
        ([(1e4, 812), (1e4, 900), (1e4, 813), (1e4, 813)], 813, 2),
        ([(1e4, 812), (1e4, 812), (1e4, 900), (400, 813), (400, 813)], 813, 1),
        ([(400, 812), (1e4, 900), (1e4, 813), (1e4, 814)], 814, 2),
        ([(400, 812), (1e4, 813), (1e4, 812), (1e4, 813)], 813, 1),
        ([(1e4, 812), (1e4, 812), (0, 0), (1e4, 812), (1e4, 812)], 812, 1),
        ([(1e4, 812), (0, 813), (0, 813), (1e4, 814), (1e4, 814)], 814, 2),
        ([(1e4, 65535), (1e4, 812), (1e4, 812), (1e4, 813)], 813, 2),
    ],
    ids=str,
)
def test_a_glitch_of_a_polled_relay_charges_no_fault_again(polls, operations, faults, order):
    contacts = indicator(**CURVE, phases=["a"])
    tracker = contacts.tracker()
    # A first current that follows the first count is a further operation, so begin earlier.
    earlier = [(400, 800), (400, 811)] * (order < 0)
    for poll, row in enumerate(earlier + polls):
        for step, (signal, value) in enumerate(list(zip(SIGNALS, row, strict=True))[::order]):
            tracker = contacts.tracker(tracker.to_bytes())
            tracker.add(signal, 0, 10 * poll + step * (order < 0), value)
    condition = tracker.condition(DEFAULT_ALPHAS)
    assert condition.age == operations
    wear = faults * FAULT + (operations - faults) * RATED
    assert condition.measurement.nominal == pytest.approx(wear, abs=RATED * 1.1)


def test_a_glitch_of_a_relays_total_leaves_no_trace_in_the_estimate():
    relay = {"counter_limit": 20_000}
    plain = after(relay, wear_a=[812, 813, 814])
    for counts in ([65535, 812, 813, 814], [812, 19_000, 813, 814]):
        glitched = after(relay, wear_a=counts)
        assert glitched.history.points()[1].max() == pytest.approx(814 / 200)
        lower = plain.remaining_life.cuts[0].lower
        assert glitched.remaining_life.cuts[0].lower == pytest.approx(lower)


def test_initial_wear_stands_for_what_the_counters_had_counted():
    worn = {"initial_wear": {"a": 10, "b": 40, "c": 0}}
    assert after(RELAY | worn, wear_b=[3000, 3050]).measurement.nominal == pytest.approx(41)
    condition = after(CURVE | worn, operations=[9000, 9300])
    assert condition.measurement.nominal == pytest.approx(41)


def test_the_history_has_one_point_for_each_operation():
    tracker = indicator(**CURVE).tracker()
    assert tracker.condition(DEFAULT_ALPHAS) is None
    for _ in range(3):
        for signal, current in (("current_a", 100), ("current_b", 16_000), ("current_c", 100)):
            tracker.add(signal, 0, 0, current)
    ages, wear, _ = tracker.condition(DEFAULT_ALPHAS).history.points()
    assert (ages.tolist(), wear.tolist()) == ([1, 2, 3], pytest.approx([5, 10, 15]))


def coverage(fault_share, seeds, settings=CURVE):
    """By α, at 2% to 98% of simulated lives. A fault of 3 to 16 kA hits each phase or not."""
    hits = []
    for seed in seeds:
        random = np.random.default_rng(seed)
        faults = (random.random((30_001, 1)) < fault_share) & (random.random((30_001, 3)) < 0.6)
        currents = np.where(faults, random.uniform(3000, 16_000, (30_001, 1)), 400.0)
        wear = np.cumsum(RATED * np.maximum(currents / 630, 1) ** 2.26097, axis=0)
        life = int(np.argmax(wear.max(axis=1) >= 100)) + 1
        # Looking when the wear passes a level does not peek at the life, as a share of it would.
        looks = {int(np.argmax(wear.max(axis=1) >= level)) + 1 for level in (2, 20, 50, 80, 95)}
        tracker = indicator(**settings).tracker()
        kind, readings = ("current", currents) if settings is CURVE else ("wear", 50 * wear)
        for count, row in enumerate(readings[: life - 1].tolist(), 1):
            for phase, reading in zip("abc", row, strict=True):
                tracker.add(f"{kind}_{phase}", 0, 0, reading)
            if count in looks:
                cuts = tracker.condition(DEFAULT_ALPHAS).remaining_life.cuts
                hits.append([life - count in cut for cut in cuts])
    return dict(zip(DEFAULT_ALPHAS, np.mean(hits, axis=0).round(3).tolist(), strict=True))


@pytest.mark.parametrize("settings", [CURVE, RELAY], ids=["currents", "relay"])
def test_cuts_of_the_remaining_operations_cover(settings):
    assert all(share >= 1 - alpha for alpha, share in coverage(0.2, range(30), settings).items())


@pytest.mark.slow
@pytest.mark.parametrize("fault_share", [0.002, 0.02, 0.2, 1])
def test_a_hundred_simulated_breakers(fault_share):
    shares = coverage(fault_share, range(100, 200))
    print(f"faults {fault_share}: coverage {shares}")
    assert all(share >= 1 - alpha for alpha, share in shares.items())


@given(
    settings=st.sampled_from([CURVE, RELAY]),
    readings=st.lists(
        st.tuples(st.integers(0, 3), st.integers(-5, 20_000) | st.sampled_from([0, 1, 1e300])),
        min_size=1,
    ),
)
def test_any_stream_gives_nested_cuts_and_survives_restarts(settings, readings):
    contacts = indicator(**settings)
    tracker, restarted = contacts.tracker(), contacts.tracker()
    for signal, value in readings:
        restarted, reading = contacts.tracker(restarted.to_bytes()), list(contacts.signals)[signal]
        assert restarted.add(reading, 0, 0, value) == tracker.add(reading, 0, 0, value)
    if (condition := tracker.condition(DEFAULT_ALPHAS)) is not None:
        life = condition.remaining_life
        assert restarted.condition(DEFAULT_ALPHAS).remaining_life == life
        ends = [cut.lower for cut in life.cuts] + [life.estimate] * (life.estimate is not None)
        ends += [cut.upper for cut in reversed(life.cuts)]
        assert ends == sorted(ends)
        assert ends[0] >= 0
        json.dumps([condition.details, condition.gauges], allow_nan=False)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({}, "either this or `counter_limit`"),
        ({"endurance": [[630, 30000]]}, "one point and an exponent"),
        ({"endurance": [[630, 20], [16000, 30000]]}, "no more operations"),
        (CURVE | {"initial_wear": {"a": 1}}, "each of a, b, c"),
    ],
)
def test_an_incomplete_method_is_refused(settings, message):
    with pytest.raises(ValidationError, match=message):
        indicator(**settings)
