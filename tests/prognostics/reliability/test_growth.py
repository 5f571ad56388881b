import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special, stats

from prognostics import InputError, _threads
from prognostics.reliability import GammaProcess, _paris_paths
from prognostics.reliability._gamma import _gamma_cdfs
from prognostics.reliability._model import octave_grid
from tests.prognostics.reliability.cases import crack, crack_lives, ends


@pytest.fixture(scope="module")
def bounds():
    return crack().solve(500, paths=200_000)


def test_crack_reliability_is_the_papers(bounds):
    reliability = bounds.reliability(500)
    assert (reliability.belief, reliability.plausibility) == pytest.approx(
        (0.896, 0.927), abs=0.003
    )
    assert [cut.alpha for cut in reliability.cuts] == [k / 20 for k in range(21)]
    assert ends(reliability.cuts[0]) == pytest.approx((0.873, 0.940), abs=0.003)
    assert ends(reliability.cuts[19]) == pytest.approx((0.912, 0.916), abs=0.003)


def test_crack_percentiles_are_the_papers(bounds):
    late = bounds.percentile(95)
    assert ends(late) == pytest.approx((962, 1015), rel=0.005)
    assert ends(late.cuts[19]) == pytest.approx((983, 988), rel=0.01)
    assert ends(late.cuts[1]) == pytest.approx((930, 1039), rel=0.01)
    assert ends(bounds.percentile(5).cuts[-1]) == pytest.approx((448, 448), rel=0.01)


def test_two_loop_figures_are_the_papers():
    sample = crack().two_loop(500, paths=100_000)
    assert ends(sample.reliability(500)) == pytest.approx((0.889, 0.935), abs=0.004)
    late = sample.percentile(95)
    assert late.merged == pytest.approx(988, rel=0.005)
    assert ends(late) == pytest.approx((939, 1020), rel=0.015)
    assert ends(late) == pytest.approx((949, 1024), rel=0.005)


def test_skipping_idle_steps_gives_the_law_of_plain_stepping():
    lives = crack_lives(np.random.default_rng(1), 5000, threshold=3)
    solved = crack(threshold=3).solve(0)
    plain = (lives > solved.times[:, None]).mean(axis=1)
    assert np.abs(plain - solved.lower[0]).max() < 1.63 / math.sqrt(5000)  # Kolmogorov, 1%


def test_equal_increments_give_a_negative_binomial_life():
    solved = crack(threshold=1.95, coefficient=0.05, step=2, exponent=0, noise=0).solve(0)
    exact = stats.binom.cdf(9, solved.times / 2, 0.25)
    assert solved.lower[0] == pytest.approx(exact, abs=0.005)


def test_the_stated_monte_carlo_error_is_the_spread_between_seeds():
    runs = [crack(threshold=10).solve(500, paths=1000, levels=2, seed=seed) for seed in range(60)]
    spread = np.std([run.reliability(500).belief for run in runs])
    assert np.mean([run.reliability_error(500) for run in runs]) == pytest.approx(spread, rel=0.3)
    spread = np.std([run.percentile(50).lower for run in runs])
    assert np.mean([run.percentile_error(50) for run in runs]) == pytest.approx(spread, rel=0.3)


def test_the_number_of_threads_changes_no_result(monkeypatch):
    results = []
    for threads in (1, 3):
        monkeypatch.setattr(_threads, "_limit", threads)
        results.append(crack().solve(500, paths=12_345, seed=4).reliability(500))
    assert results[0] == results[1]


@pytest.mark.parametrize(
    ("key", "worst", "best"),
    [
        ("initial", 1.5, 0.8),
        ("coefficient", 0.006, 0.004),
        ("geometry", 1.1, 0.9),
        ("exponent", 1.5, 1.1),
        ("noise", 1.8, 1.6),
        ("probability", 0.3, 0.2),
        ("scatter", 0.3, 0.1),
    ],
)
def test_any_parameter_may_be_uncertain(key, worst, best):
    def reliability(value):
        solved = crack(threshold=10, **{key: value}).solve(500, paths=2000, levels=2)
        return solved.reliability(500).cuts[0]

    expected = (reliability(worst).lower, reliability(best).upper)
    assert expected[0] < expected[1]
    assert ends(reliability(sorted([worst, best]))) == pytest.approx(expected, abs=0.002)


def test_gamma_wear_is_bounded_by_the_closed_form_at_the_ends_of_each_cut():
    model = GammaProcess(initial=12, threshold=[2, 3, 4], shape=[0.9, 1.1], scale=[0.1, 0.2, 0.3])
    half = model.solve(40).reliability(40).cuts[10]
    assert half.lower == pytest.approx(stats.gamma.cdf(8.5, 44, scale=0.25), abs=1e-4)
    assert half.upper == pytest.approx(stats.gamma.cdf(9.5, 36, scale=0.15), abs=1e-4)


def test_scatter_gives_each_unit_its_own_clock():
    model = GammaProcess(initial=0, threshold=10, shape=1, scale=0.2, scatter=0.4)
    exact, _ = integrate.quad(
        lambda z: stats.norm.pdf(z) * special.gammainc(40 * math.exp(0.4 * z), 50), -8, 8
    )
    assert model.solve(40, levels=2).reliability(40).belief == pytest.approx(exact, abs=2e-4)


def test_the_incomplete_gamma_function_is_scipys():
    values, shapes = np.geomspace(1e-4, 1e5, 300), np.geomspace(1e-4, 1e5, 200)
    exact = special.gammainc(shapes, values[:, None])
    assert np.abs(_gamma_cdfs(values, shapes) - exact).max() < 3e-5


@given(st.floats(1e-300, 1e300), st.floats(-690, 690), st.floats(-math.pi / 2, math.pi / 2))
def test_the_written_out_functions_match_the_c_library(positive, exponent, angle):
    assert _paris_paths._log(positive) == pytest.approx(math.log(positive), abs=1e-7)
    assert _paris_paths._exp(exponent) == pytest.approx(math.exp(exponent), rel=1e-7, abs=0)
    assert _paris_paths._sin(angle) == pytest.approx(math.sin(angle), abs=1e-7)


@given(st.integers(0, 10**9) | st.integers(0, 3000))
def test_a_tick_is_counted_at_the_first_grid_time_that_it_does_not_exceed(tick):
    assert _paris_paths._grid_index(tick, 256) == np.searchsorted(octave_grid(1e9, 256), tick)


def test_a_crack_past_its_threshold_has_failed_already():
    cut = crack(initial=[1, 1, 9.5]).solve(10, paths=100, levels=2).reliability(0).cuts[0]
    assert ends(cut) == (0, 1)


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"coefficient": [-0.001, 0.005]}, "coefficient"),
        ({"probability": 1.2}, "probability"),
        ({"noise": -1}, "noise"),
        ({"threshold": 0.5}, "threshold"),
        ({"threshold": [11, 10]}, "threshold"),
        ({"initial": 0}, "initial"),
        ({"coefficient": 1e-300}, "step"),
        ({"scatter": 50}, "scatter"),
    ],
)
def test_an_impossible_crack_is_refused_with_its_key(changes, key):
    with pytest.raises(InputError, match=f"^{key}: "):
        crack(**changes)


def test_a_run_that_would_take_hours_is_refused():
    with pytest.raises(InputError, match=r"^paths: "):
        crack(coefficient=[5e-6, 6e-6]).solve(500, paths=10**7)
