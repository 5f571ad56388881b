import math

import numpy as np
import pytest

from prognostics import InputError
from prognostics.reliability import series_alphas, series_life, series_reliability
from prognostics.uncertainty import DEFAULT_ALPHAS, Cut, Reliability, RemainingLife
from tests.prognostics.reliability.cases import ends


def uniform_life(alphas, start=0.0):
    """A life that is uniform over one unit, whose cuts miss only on the early side."""
    return RemainingLife("test", start + 0.5, tuple(Cut(a, start + a, start + 1) for a in alphas))


@pytest.mark.parametrize("independent", [False, True])
def test_the_equipments_cut_just_keeps_its_promise_in_the_worst_case(independent):
    part = uniform_life(series_alphas(DEFAULT_ALPHAS, 3, independent=independent))
    life, _ = series_life(dict.fromkeys("abc", part), independent=independent)
    draws = np.random.default_rng(0).random((100_000, 3))
    # In the worst dependence, no two parts are ever early together.
    lives = (draws if independent else (draws[:, :1] + np.arange(3) / 3) % 1).min(axis=1)
    assert [cut.alpha for cut in life.cuts] == list(DEFAULT_ALPHAS)
    for cut in life.cuts[:-1]:
        assert np.mean(lives >= cut.lower) == pytest.approx(1 - cut.alpha, abs=0.005)


def test_the_part_that_is_expected_to_fail_first_is_named():
    alphas = series_alphas([0.1], 3)
    steady = RemainingLife("trend", None, tuple(Cut(a, 3.5, math.inf) for a in alphas))
    parts = {"gas": steady, "drive": uniform_life(alphas, 9), "contacts": uniform_life(alphas, 4)}
    life, limiting = series_life(parts, alphas=[0.1])
    assert (limiting, life.estimate, life.cuts) == ("contacts", 4.5, (Cut(0.1, 3.5, 5),))


def test_a_missing_level_is_never_made_up():
    life, _ = series_life({"a": uniform_life(DEFAULT_ALPHAS, 2), "b": uniform_life([0.01], 5)})
    assert ends(life.cuts[0]) == (0, 6)
    assert ends(life.cuts[1]) == (2.05, 3)
    assert life.notes == ("a has no cut at α = 0.025, so it may fail at any time",)


def test_reliability_has_frechets_bounds_unless_the_parts_are_independent():
    parts = {
        "a": Reliability(10, 0.8, 0.9, (Cut(0.05, 0.7, 0.95), Cut(0.1, 0.75, 0.92))),
        "b": Reliability(10, 0.6, 0.7),
    }
    unknown = series_reliability(parts, alphas=[0.1])
    assert (unknown.belief, unknown.plausibility) == pytest.approx((0.4, 0.7))
    assert ends(unknown.cuts[0]) == pytest.approx((0.3, 0.7))
    independent = series_reliability(parts, independent=True)
    assert (independent.belief, independent.plausibility) == pytest.approx((0.48, 0.63))


def test_parts_must_share_a_horizon():
    with pytest.raises(InputError, match=r"^horizon: .* b has 20"):
        series_reliability({"a": Reliability(10, 1, 1), "b": Reliability(20, 1, 1)})
