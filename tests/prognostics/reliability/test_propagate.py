import math

import numpy as np
import pytest
from scipy import stats

from prognostics import InputError
from prognostics.reliability import propagate, propagate_two_loop
from prognostics.reliability._sweep import draw_points
from prognostics.uncertainty import Triangle
from tests.prognostics.reliability.cases import ends


def exponential(rng, paths, rate):
    return rng.exponential(1 / rate, paths)


def test_belief_and_plausibility_are_the_means_of_the_cuts_over_alpha():
    bounds = propagate(exponential, {"rate": [1, 2, 3]}, paths=100_000)
    reliability = bounds.reliability(1)
    assert ends(reliability.cuts[0]) == pytest.approx((math.exp(-3), math.exp(-1)), abs=0.004)
    assert reliability.belief == pytest.approx(math.exp(-2) - math.exp(-3), abs=0.004)
    assert reliability.plausibility == pytest.approx(math.exp(-1) - math.exp(-2), abs=0.004)
    assert ends(bounds.percentile(50).cuts[0]) == pytest.approx(
        (math.log(2) / 3, math.log(2)), rel=0.02
    )


def test_an_extreme_inside_the_cut_is_found():
    def peaked(rng, paths, setting, offset):
        return rng.normal(offset, 1, paths) - (setting - 0.3) ** 2

    bounds = propagate(peaked, {"setting": [-1, 1], "offset": [0, 1]}, paths=50_000, levels=2)
    exact = stats.norm.sf([1.69, -1])
    assert ends(bounds.reliability(0).cuts[0]) == pytest.approx(exact, abs=0.006)


def test_each_path_takes_its_own_extremes():
    bounds = propagate(lambda rng, n, gain: gain * rng.normal(size=n), {"gain": [1, 2]}, levels=2)
    assert ends(bounds.percentile(15.87).cuts[0]) == pytest.approx((-2, -1), rel=0.05)
    assert ends(bounds.percentile(84.13).cuts[0]) == pytest.approx((1, 2), rel=0.05)


def test_a_yes_or_no_output_keeps_its_steps():
    bounds = propagate(lambda rng, n, chance: rng.random(n) < chance, {"chance": [0.2, 0.4]})
    for level in (0, 0.5, 0.999):
        assert ends(bounds.reliability(level).cuts[0]) == pytest.approx((0.2, 0.4), abs=0.015)
    assert bounds.reliability(1).plausibility == 0


def test_lives_may_be_infinite():
    bounds = propagate(lambda rng, n: np.where(rng.random(n) < 0.3, np.inf, 5.0), {})
    assert bounds.reliability(1e9).belief == pytest.approx(0.3, abs=0.015)
    assert ends(bounds.percentile(50)) == pytest.approx((5, 5))
    assert bounds.percentile(90).upper == math.inf


def test_a_triangle_becomes_the_papers_logarithmic_density():
    points = draw_points({"x": Triangle(-1, 0, 1)}, 10_000, np.random.default_rng(0))

    def integral(x):
        return 0.5 + x * (1 - np.log(np.abs(x))) / 2

    assert stats.kstest([point["x"] for point in points], integral).pvalue > 0.01


def test_two_loops_treat_an_interval_as_uniform():
    spread = propagate_two_loop(exponential, {"rate": [1, 3]}, draws=500).reliability(1)
    assert spread.merged == pytest.approx((math.exp(-1) - math.exp(-3)) / 2, abs=0.012)
    assert ends(spread) == pytest.approx((math.exp(-2.95), math.exp(-1.05)), abs=0.02)


@pytest.mark.parametrize("function", [lambda rng, n: 1.0, lambda rng, n: np.full(n, np.nan)])
def test_a_function_that_returns_no_sample_is_refused(function):
    with pytest.raises(InputError, match=r"^function: "):
        propagate(function, {})
