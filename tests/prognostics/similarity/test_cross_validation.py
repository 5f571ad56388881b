import math

import numpy as np
import pytest
from scipy import stats

from prognostics import InputError
from prognostics.similarity import (
    Fold,
    HeldOutLife,
    History,
    Reference,
    ReferenceLibrary,
    RfvEstimator,
    holdout_estimates,
    rfv_performance,
    score_estimates,
)
from prognostics.similarity._age_alone import AgeEstimator
from prognostics.uncertainty import Cut, RemainingLife, Sensor
from tests.prognostics.similarity.curves import straight_lives

LIBRARY = ReferenceLibrary.from_curves(straight_lives(range(100, 200, 10), readings=42), 100)


def told(*answers, failed=True):
    """A life of 100, and its answers (age, estimate, lower, upper). Its one stage is at age 50."""
    estimates = {
        age: RemainingLife("any", estimate, (Cut(0.1, lower, upper),))
        for age, estimate, lower, upper in answers
    }
    return HeldOutLife(Reference("a", [0], [0], 100, failed), {0.5: 50}, {"any": estimates})


def test_every_unit_is_held_out_once_and_never_from_its_own_library():
    folds = Fold.split(LIBRARY, 3)
    assert [each.unit for each in folds[1].held_out] == ["110", "140", "170"]
    assert sum(len(fold.held_out) for fold in folds) == 10
    for fold in folds:
        assert set(fold.library.references) == set(LIBRARY.references) - set(fold.held_out)
    assert len(Fold.split(LIBRARY, 99)) == 10
    with pytest.raises(InputError, match="two folds"):
        Fold.split(LIBRARY, 1)


def test_an_estimate_along_the_way_knows_only_the_readings_so_far():
    fold, shares = Fold.split(LIBRARY, 3)[0], []
    life = holdout_estimates([fold], dense=True, progress=shares.append)[1]
    ages, values = life.reference.ages, life.reference.values
    assert life.stages[0.5] == ages[21]
    expected = RfvEstimator(fold.library).estimate(History(ages[:22], values[:22]))
    assert life.estimates["rfv"][ages[21]] == expected
    assert list(life.estimates["calibrated"]) == ages[:-1].tolist()
    assert shares == [0.25, 0.5, 0.75, 1]


def test_scores_follow_their_definitions():
    lives = [told((50, 55, 40, 60)), told((50, 70, 60, 90)), told((50, None, 20, math.inf))]
    scores = score_estimates(lives)["any"].overall
    assert scores.coverage == pytest.approx(2 / 3)
    assert scores.width == pytest.approx((20 + 30 + 280) / 3 / 100)
    assert scores.interval_score == pytest.approx(scores.width + 20 * 10 / 3 / 100)
    assert scores.error == pytest.approx((5 + 20 + 250) / 3 / 100)
    assert scores.alpha_lambda == scores.unbounded == pytest.approx(1 / 3)


def test_the_prognostic_horizon_starts_when_the_error_stays_small():
    life = told((20, 80, 0, 99), (50, 65, 0, 99), (70, 39, 0, 99), (90, 5, 0, 99))
    scores = score_estimates([life])["any"]
    assert scores.prognostic_horizon == pytest.approx(0.3)
    assert scores.by_level[0.5].within_horizon == 0


def test_censored_units_bound_the_coverage_and_stay_out_of_the_scores():
    refuted, open_question, sure = (50, 9, 0, 45), (50, 9, 0, 90), (50, 9, 0, math.inf)
    censored = [told(answer, failed=False) for answer in (refuted, open_question, sure)]
    scores = score_estimates([told((50, 50, 40, 60)), *censored])["any"].overall
    assert (scores.cases, scores.coverage, scores.error) == (1, 1, 0)
    assert (scores.censored_cases, scores.coverage_bounds) == (3, (0.5, 0.75))
    with pytest.raises(InputError, match="ended in failure"):
        score_estimates(censored)


def test_age_alone_gives_order_statistics_of_the_survivors():
    library = ReferenceLibrary.from_curves(straight_lives(range(1, 30)), 100)
    life = AgeEstimator(library).estimate(History([10], [0]), (0.05, 0.1, 0.5))
    assert [(cut.lower, cut.upper) for cut in life.cuts] == [(1, 19), (1, 19), (5, 15)]
    assert life.estimate == 10


def test_age_alone_allows_for_censoring_as_kaplan_and_meier_do():
    random = np.random.default_rng(0)
    lives, failed = random.uniform(1, 99, 200), random.random(200) < 0.6
    units = [Reference("a", [0], [0], *each) for each in zip(lives, failed, strict=True)]
    curve = stats.ecdf(stats.CensoredData.right_censored(lives, ~failed)).cdf
    life = AgeEstimator(ReferenceLibrary(units, 1)).estimate(History([0], [0]))
    assert life.estimate == curve.quantiles[curve.probabilities.searchsorted(0.5)]


def test_perf_misses_the_lives_that_no_mean_of_the_others_can_reach():
    performance = rfv_performance(Fold.split(LIBRARY, 10), sensor=Sensor(1, 0.2))
    assert performance[0.1] == performance[0.5] == 0.8
