"""The calibrated estimator's kernels and closed forms, each against a plain twin."""

import math

import numpy as np
import pytest
from scipy import optimize, spatial, stats

from prognostics.similarity import _features as features
from prognostics.similarity._conformal import ErrorTable
from prognostics.similarity._familiarity import Familiarity
from prognostics.similarity._regression import CENTRE, OFFSET, _best_weights, fit_regression, ridge
from prognostics.similarity._tracks import find_nearest


def test_windows_are_least_squares_lines_through_the_interpolated_readings():
    random = np.random.default_rng(0)
    ages = np.sort(random.uniform(0, 0.8, 60))
    levels, described = random.normal(ages**2, 0.01), np.empty(features.FEATURES)
    assert not features.describe(ages, levels, math.inf, 1.0, described)
    for index, window in enumerate(features.WINDOWS):
        fine = np.linspace(max(ages[-1] - window, ages[0]), ages[-1], 20001)
        slope, level = np.polyfit(fine - ages[-1], np.interp(fine, ages, levels), 1)
        assert described[features.LEVELS + index] == pytest.approx(level, abs=1e-5)
        assert 0.3 * math.sinh(described[features.SLOPES + index]) == pytest.approx(slope, abs=1e-3)


def test_noise_is_measured_despite_trend_and_glitches():
    ages = np.linspace(0, 1, 200)
    rows = np.random.default_rng(0).normal(ages**2, 0.02, (20, 200))
    rows[:, 50] = 100
    curves = [features.Curve(ages, levels, np.empty((200, 0)), 1.0, True) for levels in rows]
    assert features.noise_of(curves) == pytest.approx(0.02, rel=0.1)


def test_spacing_counts_pooled_readings_and_notices_a_gap():
    ages = np.arange(50) / 100
    assert features.recent_spacing(ages, np.full(50, 4.0)) == pytest.approx(0.0025)
    assert features.recent_spacing(np.append(ages, 0.79), np.ones(51)) > 0.2


def test_left_out_predictions_equal_refitting_without_the_unit():
    random = np.random.default_rng(0)
    basis, targets = random.normal(size=(40, 5, 3)), random.normal(size=(40, 5))
    _, left_out = ridge(basis, targets, 0.1 * np.eye(3))
    for unit in (0, 17, 39):
        rows, rest = np.delete(basis, unit, 0).reshape(-1, 3), np.delete(targets, unit, 0).ravel()
        refitted = np.linalg.solve(rows.T @ rows + 0.5 * np.eye(3), rows.T @ rest)
        assert left_out[unit] == pytest.approx(basis[unit] @ refitted)


def test_blend_weights_are_those_of_a_constrained_optimiser():
    noise = np.random.default_rng(0).normal(size=(500, 3))
    errors = np.column_stack([noise[:, 0], 2 * noise[:, 1], 3 * noise[:, 0] + noise[:, 2]])
    products = errors.T @ errors / 500
    best = optimize.minimize(
        lambda weights: weights @ products @ weights,
        np.ones(3) / 3,
        bounds=[(0, 1)] * 3,
        constraints={"type": "eq", "fun": lambda weights: weights.sum() - 1},
    )
    assert _best_weights(products) == pytest.approx(best.x, abs=0.005)


def test_the_regression_recovers_a_known_function():
    random = np.random.default_rng(0)
    described = random.uniform(0, 1, (41, 20, features.FEATURES))
    described[..., features.LOG_AGE] = np.log(described[..., features.AGE] + features.AGE_OFFSET)
    truth = np.sin(3 * described[..., features.AGE])
    regression, _, _ = fit_regression(described[1:], np.exp(truth[1:]) - OFFSET)
    errors = regression.forecast(described[0])[:, CENTRE] - truth[0]
    assert np.sqrt(np.mean(errors**2)) < 0.1 * truth.std()


def test_many_errors_give_their_own_quantiles_at_each_stage():
    random = np.random.default_rng(0)
    stages = np.tile(np.linspace(0, 1, 20), (2000, 1))
    table = ErrorTable.fit(stages, random.exponential(1 + 2 * (stages > 0.5)))
    for stage, scale in ((0.1, 1), (0.9, 3)):
        expected = [stats.expon(scale=scale).interval(1 - alpha) for alpha in (0.1, 0.5)]
        ends = table.look_up(stage, [0.1, 0.5], 2000)
        assert ends == pytest.approx(np.array(expected), abs=0.12 * scale)


def test_the_widest_cut_of_n_units_is_their_greatest_error():
    table = ErrorTable.fit(np.full((4, 1), 0.5), np.array([[1.0], [-3.0], [2.0], [0.5]]))
    assert table.look_up(0.5, [0.19, 0.2], 4).tolist() == [[-math.inf, math.inf], [-3, 3]]


def test_strangeness_is_the_distance_to_the_nearest_landmark():
    described = np.random.default_rng(0).normal(size=(21, 10, features.FEATURES))
    fitted = Familiarity.fit(described[1:])
    distances = spatial.distance.cdist(described[0, :1] @ fitted.whitening.T, fitted.landmarks)
    assert fitted.strangeness(described[0]) == pytest.approx(distances.min())


def test_the_nearest_tracks_are_those_of_a_full_sort():
    slopes, grid = np.random.default_rng(0).uniform(0.5, 2, 50), np.linspace(0, 1, 96)
    tracks, found = np.array([[grid, slope * grid] for slope in slopes]), np.empty((3, 2))
    find_nearest(tracks, grid[:40], grid[:40], grid[39], found)
    nearest = np.argsort(np.abs(slopes - 1))[:3]
    assert found[:, 0].tolist() == nearest.tolist()
    assert found[:, 1] == pytest.approx(grid[39] / slopes[nearest], rel=0.01)
