import itertools
import math

import numpy as np
import pytest
from scipy import stats

from prognostics.similarity import History, ReferenceLibrary, TrendEstimator
from prognostics.similarity._trend import _fit_windows
from prognostics.uncertainty import DEFAULT_ALPHAS, Sensor
from tests.prognostics.similarity.curves import public_library

AGES = np.arange(51.0)
SHAPES = {
    "linear": lambda age, _: age,
    "accelerating": lambda age, _: np.expm1(3 * age) / np.expm1(3),
    "slowing": lambda age, _: np.sqrt(age),
    "knee": lambda age, random: _knee(age, random.uniform(0.4, 0.9), random.uniform(2, 20)),
    "jumps": lambda age, random: np.cumsum(random.gamma(30 / len(age), 1 / 15, len(age))),
}


def _knee(age, knee, steepening):
    return (age + (steepening - 1) * np.maximum(age - knee, 0)) / (knee + steepening * (1 - knee))


def coverage(library):
    """The share of cases that each default cut but the core holds, at every tenth of a life."""
    estimator, hits = TrendEstimator(library.threshold, rising=library.rising), []
    for unit in (each for each in library.references if each.failed):
        history = History()
        for row in np.maximum(unit.ages.searchsorted(unit.life * np.arange(0.1, 1, 0.1)) - 1, 2):
            for new in range(history.count, row + 1):
                history.add(float(unit.ages[new]), float(unit.values[new]))
            life = estimator.estimate(history)
            hits.append([unit.life - unit.ages[row] in cut for cut in life.cuts[:-1]])
    return np.mean(hits, axis=0)


@pytest.mark.parametrize("noise", [0.005, 0.05])
@pytest.mark.parametrize("shape", SHAPES)
def test_the_wide_cuts_hold_on_simulated_curves(shape, noise):
    random, ages = np.random.default_rng(1), np.linspace(0, 1.5, 150)
    curves = {
        str(unit): (ages, SHAPES[shape](ages, random) + random.normal(0, noise, len(ages)))
        for unit in range(40)
    }
    held = coverage(ReferenceLibrary.from_curves(curves, 1))
    print(shape, noise, held.round(2))
    assert (held[:2] >= 1 - np.array(DEFAULT_ALPHAS[:2])).all()


@pytest.mark.parametrize(
    ("name", "threshold"),
    [
        ("virkler.csv", 49.8),
        ("battery_severson.csv", 0.885),
        ("filter_clogging.csv", 600),
        ("alloy_a.csv", 1.6),
        ("gaas_laser.csv", 10),
    ],
)
def test_the_wide_cuts_hold_on_public_fleets(name, threshold):
    held = coverage(public_library(name, threshold))
    print(name, held.round(2))
    assert (held[:2] >= 1 - np.array(DEFAULT_ALPHAS[:2])).all()


@pytest.mark.parametrize(("start", "slope", "threshold"), [(0, 1, 80), (7, -0.01, 6.2)])
def test_a_straight_line_is_extended_exactly_inside_nested_cuts(start, slope, threshold):
    life = TrendEstimator(threshold).estimate(History(AGES, start + slope * AGES))
    assert life.method == "trend"
    assert life.estimate == pytest.approx(30)
    for wide, narrow in itertools.pairwise(life.cuts):
        assert 0 < wide.lower < narrow.lower <= narrow.upper < wide.upper < 100


def test_a_power_of_age_is_followed_round_its_bend():
    life = TrendEstimator(100**2).estimate(History(AGES, AGES**2))
    assert life.estimate == pytest.approx(50, rel=0.05)


@pytest.mark.parametrize("place", [0, 25, 49, 50])
def test_a_spike_past_the_threshold_changes_little(place):
    life = TrendEstimator(80).estimate(History(AGES, np.where(place == AGES, 500, AGES)))
    assert life.estimate == pytest.approx(30, rel=0.05)


@pytest.mark.parametrize("values", [np.full(51, 0.1), -AGES, np.resize([0.0, 1, 0, -1], 51)])
def test_without_a_trend_there_is_no_estimate_and_no_upper_end(values):
    life = TrendEstimator(80).estimate(History(AGES, values))
    assert life.estimate is None
    assert all(0 < cut.lower <= 50 and cut.upper == math.inf for cut in life.cuts)


def test_systematic_error_widens_even_the_core():
    estimator = TrendEstimator(80, sensor=Sensor(absolute_error=2))
    core = estimator.estimate(History(AGES, AGES)).cuts[-1]
    assert (core.lower, core.upper) == pytest.approx((28, 32))


def test_two_readings_say_nothing_unless_the_threshold_is_reached():
    assert TrendEstimator(5).estimate(History([0, 1], [0, 1])) is None
    assert TrendEstimator(5).estimate(History([0, 1], [0, 5])).cuts[0].upper == 0
    assert TrendEstimator(5, rising=True).estimate(History([0], [6])).estimate == 0


def test_a_noisy_reading_at_the_threshold_leaves_room_for_more_life():
    noisy = TrendEstimator(53).estimate(History(AGES, AGES + np.resize([3.0, -3], 51)))
    assert noisy.estimate == noisy.cuts[1].lower == 0
    assert noisy.cuts[1].upper > 6
    assert TrendEstimator(2500).estimate(History(AGES, AGES**2)).cuts[0].upper == 0


def test_the_fit_is_least_squares():
    values = 2 * AGES + np.resize([1.0, -1, 0.5, -0.7], 51)
    expected = stats.linregress(AGES, values)
    rate, error, level = _fit_windows(AGES, values, np.ones(51), 0.0)[0, :3]
    assert (rate, error) == pytest.approx((expected.slope, expected.stderr))
    assert level == pytest.approx(expected.intercept + 50 * expected.slope)
