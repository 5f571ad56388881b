"""Assets that are not read as the library was, where precise readings punish any mismatch."""

import numpy as np
import pytest

from prognostics.similarity import CalibratedEstimator, History
from tests.prognostics.similarity.fleets import between, library_of


def power_laws(count, seed):
    random, curves = np.random.default_rng(seed), []
    for life in random.lognormal(np.log(100), 0.25, count):
        ages = np.arange(life + 2)
        curves.append((ages, random.normal((ages / life) ** random.uniform(1.5, 2.5), 0.005)))
    return curves


@pytest.fixture(scope="module")
def estimator():
    return CalibratedEstimator(library_of(power_laws(60, seed=0)))


def judged(estimator, seen, *, from_first_reading=False):
    """Estimates for 100 new units at 80% of life, and how often the 90% cut held."""
    lives, hits = [], []
    for unit in library_of(power_laws(100, seed=1)).references:
        rows = seen(np.flatnonzero(unit.ages <= 0.8 * unit.life))
        ages = unit.ages[rows] - from_first_reading * unit.ages[rows[0]]
        lives.append(estimator.estimate(History(ages, unit.values[rows])))
        hits.append(unit.life - unit.ages[rows[-1]] in lives[-1].cuts[1])
    return lives, np.mean(hits)


@pytest.mark.parametrize(
    "seen",
    [
        pytest.param(lambda rows: rows[4:], id="begun a little late"),
        pytest.param(lambda rows: rows[::-7][::-1], id="read seldom"),
        pytest.param(lambda rows: np.r_[rows[:-28], rows[-3:]], id="just back from a gap"),
        pytest.param(lambda rows: np.r_[rows[:-40], rows[-10:]], id="some way past a gap"),
    ],
)
def test_cuts_hold(estimator, seen):
    assert judged(estimator, seen)[1] >= 0.85


def test_an_asset_that_is_worn_at_the_age_zero_is_taken_to_be_older(estimator):
    lives, held = judged(estimator, lambda rows: rows[len(rows) // 2 :], from_first_reading=True)
    assert held >= 0.85
    assert np.median([life.estimate for life in lives]) == pytest.approx(20, rel=0.2)
    assert all(life.unlike_library and "worn at the age 0" in life.notes[-1] for life in lives)


def test_pooling_a_long_history_does_not_make_it_seem_begun_late(estimator):
    def width(readings):
        ages = np.linspace(0, 80, readings)
        cut = estimator.estimate(History(ages, (ages / 100) ** 2)).cuts[1]
        return cut.upper - cut.lower

    assert width(1000) == pytest.approx(width(200), rel=0.1)


def test_a_spike_in_the_first_reading_is_not_taken_for_wear(estimator):
    ages, values = between(power_laws(1, seed=2)[0], 0, 50)
    life = estimator.estimate(History(ages, np.r_[0.6, values[1:]]))
    assert (life.unlike_library, life.notes) == (False, ())


def test_cuts_hold_for_lives_beyond_the_oldest_failure():
    stopped = [between(curve, 0, 80) for curve in power_laws(100, seed=0)]
    assert judged(CalibratedEstimator(library_of(stopped)), lambda rows: rows)[1] >= 0.85
