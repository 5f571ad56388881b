import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from prognostics import InputError
from prognostics.similarity import History


def noisy_line(count, seed=0):
    ages = np.arange(float(count))
    return ages, 0.01 * ages + np.random.default_rng(seed).normal(0, 0.1, count)


def test_a_short_history_is_exact_with_equal_ages_pooled():
    history = History([3, 1, 1, 2], [30, 10, 12, 20])
    assert np.array(history.points()).tolist() == [[1, 2, 3], [11, 20, 30], [2, 1, 1]]
    assert (history.count, history.last_age, history.last_value) == (4, 3, 30)


@given(st.integers(1, 1500), st.integers(1, 5000), st.integers(0, 99))
def test_the_order_of_adding_and_a_restart_change_nothing(count, distinct_ages, seed):
    random = np.random.default_rng(seed)
    ages = 0.37 * random.integers(-10, distinct_ages, count)
    values, order, half = random.normal(size=count), np.argsort(ages), count // 2
    ordered = History(ages[order], values[order])
    shuffled = History.from_bytes(History(ages[:half], values[:half]).to_bytes())
    for age, value in zip(ages[half:], values[half:], strict=True):
        shuffled.add(age, value)
    np.testing.assert_allclose(shuffled.points(), ordered.points(), atol=1e-9)
    assert shuffled.level == pytest.approx(ordered.level)
    assert (np.diff(shuffled.points()[0]) > 0).all()
    assert shuffled.points()[2].sum() == count


def test_a_long_history_stays_small_and_keeps_its_shape_without_its_spikes():
    ages, values = noisy_line(30_000)
    values[100:-100:1000] = 1e30
    history = History(ages, values)
    kept_ages, kept_values, _ = history.points()
    assert len(history.to_bytes()) < 10_000
    assert kept_values[-64:].tolist() == values[-64:].tolist()
    np.testing.assert_allclose(kept_values[:-64], 0.01 * kept_ages[:-64], atol=0.05)
    assert History.from_bytes(history.to_bytes()).to_bytes() == history.to_bytes()


@pytest.mark.parametrize(
    ("values", "level"),
    [
        ([1, 2, 3, 4, 5, 6, 7], 7),
        ([1, 2, 4, 8, 16], 16),
        ([1, 2, 3, 4, 5, 6, 900], 7),
        ([1, 2, 3, 4, 5, -900, 7], 7),
        ([1, 2, 3, 4, 5, 900, 901], 901),
        ([5, 5, 5, 5, 5, 5, 0], 5),
    ],
)
def test_the_level_ignores_a_lone_spike_but_follows_a_trend_or_a_step(values, level):
    assert History(range(len(values)), values).level == pytest.approx(level)


@pytest.mark.parametrize(("moving", "frozen"), [(50, 15), (50, 5000), (5000, 40), (5000, 900)])
def test_a_noisy_sensor_that_freezes_is_stuck_until_it_moves(moving, frozen):
    history = History(*noisy_line(moving))
    assert not history.stuck
    for age in range(moving, moving + frozen):
        history.add(age, 0.4321)
    assert history.stuck
    history.add(moving + frozen, 0.5)
    assert not history.stuck


@pytest.mark.parametrize(
    "values",
    [np.ones(600), np.arange(3000) // 40, np.floor(np.sqrt(np.arange(3000)))],
    ids=["plateau", "quantised", "quantised and slowing"],
)
def test_a_coarse_or_steady_sensor_is_never_stuck(values):
    history = History()
    for age, value in enumerate(values.tolist()):
        history.add(age, value)
        assert age % 13 or not history.stuck


def test_an_idle_machine_that_repeats_its_reading_is_not_stuck():
    history = History(*noisy_line(50))
    for _ in range(100):
        history.add(50, 0.5)
    assert not history.stuck


@pytest.mark.parametrize(
    "attempt",
    [
        lambda: History([1], [math.nan]),
        lambda: History([math.inf], [1]),
        lambda: History([1, 2], [1]),
        lambda: History.from_bytes(b""),
        lambda: History.from_bytes(b"\x09" + History().to_bytes()[1:]),
        lambda: History.from_bytes(History([1], [1]).to_bytes()[:-1]),
    ],
)
def test_bad_readings_and_damaged_state_are_refused(attempt):
    with pytest.raises(InputError):
        attempt()
