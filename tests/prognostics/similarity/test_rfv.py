import itertools
import math

import numpy as np
import pytest
from scipy import optimize, special

from prognostics import Cache
from prognostics.similarity import Fold, History, Reference, ReferenceLibrary, RfvEstimator
from prognostics.similarity._rfv import OnDemandRfvEstimator
from prognostics.similarity._rfv_kernels import cut_budgets, deviation_costs, weighted_mean_bounds
from prognostics.uncertainty import Sensor
from tests.prognostics.similarity.curves import public_library, straight_lives

CURVES = straight_lives(range(100, 201, 5))
LIBRARY = ReferenceLibrary.from_curves(CURVES, 100)
SENSOR = Sensor(sigma=0.5, relative_error=0.02)


def asset(life, ages):
    return History(ages, [100 * age / life for age in ages])


def weights(excess, selectivity):
    return special.erfc(np.maximum(excess, 0) / selectivity / math.sqrt(2))


def extreme_means(lives, excess, reach, selectivity):
    """By trying every corner of the weights' box."""
    ranges = zip(*(weights(excess + s * reach, selectivity) for s in (1, -1)), strict=True)
    means = [np.average(lives, weights=corner) for corner in itertools.product(*ranges)]
    return min(means), max(means)


def random_case(seed, units):
    random = np.random.default_rng(seed)
    excess = random.uniform(0, 2, units)
    spreads = [excess - excess.min(), random.uniform(0, 0.4, units), np.full(units, 0.05)]
    return np.sort(random.uniform(10, 100, units)), np.array(spreads)


@pytest.mark.parametrize("seed", range(5))
def test_the_inner_cut_is_the_exact_range_of_the_weighted_mean(seed):
    lives, spreads = random_case(seed, 7)
    bounds = weighted_mean_bounds(lives, spreads, 0.8, cut_budgets((1.0,)), deviation_costs())
    assert bounds[0, 0] == pytest.approx(np.average(lives, weights=weights(spreads[0], 0.8)))
    assert bounds[1] == pytest.approx(extreme_means(lives, *spreads[:2], 0.8))
    assert bounds[2].tolist() == bounds[1].tolist()


@pytest.mark.parametrize("seed", range(4))
def test_the_outer_cut_is_close_to_a_search_under_the_frank_t_norm(seed):
    lives, spreads = random_case(seed, 4)

    def upper(deviations):
        return extreme_means(lives, spreads[0], spreads[1] + deviations * spreads[2], 0.8)[1]

    def joint(deviations):
        generated = (0.1 ** special.erfc(deviations / math.sqrt(2)) - 1) / (0.1 - 1)
        return math.log1p((0.1 - 1) * generated.prod()) / math.log(0.1)

    possible = {"type": "ineq", "fun": lambda deviations: joint(deviations) - 0.1}
    best = optimize.minimize(
        lambda z: -upper(z), np.full(4, 0.5), bounds=[(0, 4)] * 4, constraints=possible
    )
    bounds = weighted_mean_bounds(lives, spreads, 0.8, cut_budgets((0.1,)), deviation_costs())
    inner, outer = bounds[1:, 1]
    assert 0.95 < (outer - inner) / (-best.fun - inner) < 1.001


def test_weights_that_all_underflow_still_give_bounds():
    lives, spreads = np.array([1.0, 2, 3]), np.array([[5.0, 0, 5], [1, 1, 1], [0.1, 0.1, 0.1]])
    bounds = weighted_mean_bounds(lives, spreads, 1e-9, cut_budgets((0.1,)), deviation_costs())
    assert ((bounds >= 1) & (bounds <= 3)).all()


@pytest.mark.parametrize("as_printed", [False, True])
def test_distances_follow_the_papers_formulas(as_printed):
    ages, values = np.array([3.3, 17.1, 40.9, 41.0]), np.array([2.0, 14, 25, 29])
    estimator = RfvEstimator(LIBRARY, sensor=SENSOR, systematic_as_printed=as_printed)
    differences = values - np.array([np.interp(ages, *curve) for curve in CURVES.values()])
    distance = np.sqrt(np.mean(differences**2, axis=1))
    propagated = abs(np.mean(values * differences, axis=1)) / distance
    half_width = 0.02 * (abs(differences.mean(axis=1)) if as_printed else propagated)
    np.testing.assert_allclose(
        estimator._distances(np.array([ages, values, np.ones(4)])),
        [distance, half_width, np.full(len(CURVES), 0.5 / math.sqrt(4))],
    )


@pytest.mark.parametrize(
    "ages", [range(0, 91, 10), [0, 1, 2, 47, 90], [80, 85, 90], np.linspace(0, 90, 3000)]
)
def test_an_asset_is_matched_however_it_was_sampled(ages):
    life = RfvEstimator(LIBRARY, sensor=SENSOR).estimate(asset(151, ages))
    assert life.estimate == pytest.approx(61, rel=0.05)
    assert (life.nearest[0].unit, life.nearest[0].remaining_life) == ("150", 60)
    for wide, narrow in itertools.pairwise(life.cuts):
        assert wide.lower <= narrow.lower <= narrow.inner_lower <= life.estimate
        assert life.estimate <= narrow.inner_upper <= narrow.upper <= wide.upper
    assert life.cuts[0].lower < life.cuts[0].inner_lower


def test_falling_values_mirror_rising_ones():
    mirrored = ReferenceLibrary.from_curves({u: (a, -v) for u, (a, v) in CURVES.items()}, -100)
    falling = RfvEstimator(mirrored, sensor=SENSOR).estimate(History([0, 30], [0, -22]))
    assert falling == RfvEstimator(LIBRARY, sensor=SENSOR).estimate(History([0, 30], [0, 22]))


def test_references_that_the_asset_has_outlived_do_not_count():
    life = RfvEstimator(LIBRARY, sensor=Sensor(relative_error=0.5)).estimate(asset(192, [0, 182]))
    assert 3 <= life.cuts[0].lower <= life.cuts[0].upper <= 18
    assert not life.unlike_library


def test_an_asset_older_than_every_reference_is_matched_by_level_and_flagged():
    life = RfvEstimator(LIBRARY).estimate(asset(500, [0, 100, 250]))
    assert life.estimate == pytest.approx(100, rel=0.1)
    assert life.unlike_library
    assert "older than every reference" in life.notes[0]


def test_censored_references_speak_for_the_long_lives():
    stopped = {u: (a[a <= 130], v[a <= 130]) for u, (a, v) in CURVES.items()}
    life = RfvEstimator(ReferenceLibrary.from_curves(stopped, 100)).estimate(asset(180, [0, 50]))
    assert life.estimate == pytest.approx(130, rel=0.03)
    assert (life.nearest[0].failed, life.nearest[0].remaining_life) == (False, pytest.approx(76))


def test_a_reference_that_was_first_read_in_mid_life_is_compared_from_then_on():
    late = Reference("late", [40, 153], [100 * 40 / 153, 100], 153, True)
    library = ReferenceLibrary([*LIBRARY.references, late], 100)
    assert RfvEstimator(library).estimate(asset(153, range(60))).nearest[0].unit == "late"


def test_the_smallest_libraries_and_histories():
    single = RfvEstimator(ReferenceLibrary.from_curves(straight_lives([100]), 100))
    assert single.estimate(asset(90, [10])).estimate == 90
    assert single.estimate(asset(90, [90])).cuts[0].upper == 0
    assert single.estimate(History()) is None
    assert RfvEstimator(ReferenceLibrary.from_curves(CURVES, 999)).estimate(asset(90, [1])) is None


def test_the_cached_table_and_tuning_on_demand_give_the_same_answer(tmp_path, monkeypatch):
    history = asset(163, range(0, 100, 7))
    expected = OnDemandRfvEstimator(LIBRARY, sensor=SENSOR).estimate(history)
    RfvEstimator(LIBRARY, sensor=SENSOR, cache=Cache(tmp_path))
    monkeypatch.delattr(RfvEstimator, "_trial")
    assert RfvEstimator(LIBRARY, sensor=SENSOR, cache=Cache(tmp_path)).estimate(history) == expected


@pytest.mark.parametrize(
    ("hits", "chosen"), [({3: 1, 5: 1, 8: 1}, 8), ({3: 0.9, 5: 0.5}, 3)], ids=["narrowest", "best"]
)
def test_tuning_takes_the_narrowest_that_covers_or_else_the_best_coverage(hits, chosen):
    estimator = RfvEstimator(LIBRARY)
    estimator._trials[:, :, 1] = [hits.get(place, 0) for place in range(12)]
    estimator._trials[:, :, 2] = np.arange(12, 0, -1)
    assert estimator._tuned_selectivity(np.arange(21.0), 0.3) == estimator._selectivities[chosen]


def test_most_held_out_panels_are_foreseen_within_a_quarter():
    close = {40: [], 120: []}
    for fold in Fold.split(public_library("virkler.csv", 49.8), 68):
        estimator = OnDemandRfvEstimator(fold.library, sensor=Sensor(0.05, 0.01))
        [panel] = fold.held_out
        for readings, results in close.items():
            life = estimator.estimate(History(panel.ages[:readings], panel.values[:readings]))
            results.append(abs(life.estimate / (panel.life - panel.ages[readings - 1]) - 1) < 0.25)
    print({readings: sum(results) for readings, results in close.items()})
    assert np.mean(close[40]) > 0.9
    assert np.mean(close[120]) > 0.7
