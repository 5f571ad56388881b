import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from prognostics import Cache, InputError
from prognostics.reliability import GammaProcess, ParisGrowth, Pdmp, Transition, Variable
from prognostics.uncertainty import Gaussian, RandomFuzzy, Sensor, Triangle
from tests.prognostics.reliability.cases import crack, crack_lives, ends, pump_valve

EXACT = Sensor()
LEVELS = [k / 20 for k in range(21)]


@pytest.fixture(scope="module")
def crack_table():
    return crack().tabulate(500)


@pytest.fixture(scope="module")
def pump_table():
    return pump_valve().tabulate(300)


@pytest.fixture(scope="module")
def wear_table():
    return GammaProcess(initial=12, threshold=3, shape=1, scale=0.2).tabulate(20)


def figures(reliability):
    cuts = [end for cut in reliability.cuts for end in ends(cut)]
    return [reliability.belief, reliability.plausibility, *cuts]


@pytest.mark.parametrize("depth", [0.6, 1, 2.345, 5])
def test_a_crack_reading_agrees_with_a_fresh_solve(crack_table, depth):
    life, reliability = crack_table.assess(EXACT.measure(depth), alphas=LEVELS)
    fresh = crack(initial=depth).solve(500, seed=1)
    assert figures(reliability) == pytest.approx(figures(fresh.reliability(500)), abs=0.005)
    expected = fresh.percentile(5).lower, fresh.percentile(95).upper
    assert ends(life.cuts[2]) == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize(
    ("changes", "depth", "horizon"),
    [
        ({}, 9.2, 20),
        ({"noise": 0.8, "probability": 1, "coefficient": 0.01}, 3, 140),
        ({"noise": 0.3, "probability": 1, "scatter": 0.07, "exponent": 4}, 2, 75),
        ({"coefficient": [0.004, 0.006], "exponent": 2}, 3, 200),
    ],
)
def test_other_cracks_agree_with_a_fresh_solve(changes, depth, horizon):
    table = crack(**changes).tabulate(horizon, levels=2)
    _, reliability = table.assess(EXACT.measure(depth), alphas=[0, 1])
    fresh = crack(**changes, initial=depth).solve(horizon, levels=2).reliability(horizon)
    assert any(0.1 < figure < 0.9 for figure in figures(fresh))
    assert figures(reliability) == pytest.approx(figures(fresh), abs=0.005)


@pytest.mark.parametrize(
    ("shape", "scale", "horizon", "readings"),
    [
        (500, 2e-4, 100, [-0.05, 0, 0.013, 0.04]),
        (500, 2e-4, 70.1, [2.95, 2.97, 3.02]),
        (0.5, 0.18, 1, [9, 9.97, 9.99, 9.9999]),
        (0.001, 50, 100, [0, 9.99, 9.99999]),
    ],
)
def test_steady_or_nearly_failed_wear_has_its_closed_form(shape, scale, horizon, readings):
    law = {"threshold": 10, "shape": shape, "scale": scale}
    table = GammaProcess(initial=0, **law).tabulate(horizon, levels=2)
    for value in readings:
        exact = stats.gamma.cdf(10 - value, shape * horizon, scale=scale)
        fresh = GammaProcess(initial=value, **law).solve(horizon, levels=2).reliability(horizon)
        live = table.assess(EXACT.measure(value))[1]
        assert (live.belief, fresh.belief) == pytest.approx((exact, exact), abs=0.002)


def test_falling_wear_with_scatter_is_right_just_short_of_an_uncertain_threshold():
    model = GammaProcess(initial=12, threshold=[2, 3], shape=0.5, scale=0.18, scatter=0.3)
    life, reliability = model.tabulate(1, levels=2).assess(EXACT.measure(3.01))

    def survival(age):
        clock = stats.lognorm(0.3)
        return clock.expect(lambda pace: stats.gamma.cdf(0.01, 0.5 * age * pace, scale=0.18))

    assert reliability.belief == pytest.approx(survival(1), abs=0.002)
    assert survival(life.cuts[-1].lower) == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize(("leak", "state"), [(0, "3"), (6.5e-6, "3"), (7.2e-6, "2"), (7e-6, "1")])
def test_a_pump_reading_agrees_with_a_fresh_solve(pump_table, leak, state):
    life, reliability = pump_table.assess(EXACT.measure(leak), state=state, alphas=LEVELS)
    fresh = pump_valve(leak=leak, state=state, cells=round(1060 - leak * 1e8)).solve(300)
    assert figures(reliability) == pytest.approx(figures(fresh.reliability(300)), abs=0.005)
    expected = fresh.percentile(5).lower, fresh.percentile(95).upper
    assert ends(life.cuts[2]) == pytest.approx(expected, rel=0.01)


def test_an_unknown_state_spans_the_working_states(pump_table):
    reading = Sensor(5e-8, 0.01).measure(3e-6)
    best, worst, unknown = (pump_table.assess(reading, state=s) for s in ("3", "1", None))
    assert unknown[1].belief == pytest.approx(worst[1].belief)
    assert unknown[1].plausibility == pytest.approx(best[1].plausibility)
    assert ends(unknown[0].cuts[1]) == pytest.approx(
        (worst[0].cuts[1].lower, best[0].cuts[1].upper)
    )
    assert worst[1].plausibility < best[1].belief


def test_a_failed_state_or_value_leaves_no_life(pump_table, crack_table):
    for life, reliability in (
        pump_table.assess(EXACT.measure(0), state="0"),
        pump_table.assess(EXACT.measure(1), state="3"),
        crack_table.assess(EXACT.measure(11)),
        crack_table.assess(Sensor(0.1, 0.01).measure(1e300)),
    ):
        assert (life.estimate, life.cuts[0].upper) == (0, 0)
        assert reliability.plausibility == pytest.approx(0)
    with pytest.raises(InputError, match=r"^state: "):
        pump_table.assess(EXACT.measure(0), state="4")


def test_systematic_error_joins_the_cuts(wear_table):
    _, reliability = wear_table.assess(Sensor(absolute_error=0.5).measure(7))
    assert ends(reliability.cuts[-1]) == pytest.approx(
        stats.gamma.cdf([3.5, 4.5], 20, scale=0.2), abs=1e-3
    )
    _, reliability = wear_table.assess(RandomFuzzy(Triangle(6, 7, 8), Gaussian(0, 0)), alphas=[0.5])
    assert ends(reliability.cuts[0]) == pytest.approx(
        stats.gamma.cdf([3.5, 4.5], 20, scale=0.2), abs=1e-3
    )


def test_random_error_joins_the_sampling(wear_table):
    _, reliability = wear_table.assess(Sensor(sigma=0.8).measure(8))
    exact = stats.norm(5, 0.8).expect(lambda room: stats.gamma.cdf(room, 20, scale=0.2))
    assert (reliability.belief, reliability.plausibility) == pytest.approx((exact, exact), abs=1e-3)


@pytest.mark.parametrize("side", [-1, 1])
def test_life_cuts_hold_the_true_life_as_often_as_they_promise(crack_table, side):
    """The true threshold lies at an end of a random cut: the worst that the triangle allows."""
    rng = np.random.default_rng(2)
    lives = crack_lives(rng, 2000, threshold=10 + side * rng.random(2000))
    life, _ = crack_table.assess(EXACT.measure(1))
    for cut in life.cuts[:-1]:
        coverage = np.mean((cut.lower <= lives) & (lives <= cut.upper))
        assert 1 - cut.alpha - 0.01 <= coverage <= 1 - cut.alpha / 2


@given(st.floats(-5, 15), st.floats(0, 2), st.floats(0, 0.2))
def test_cuts_are_nested_around_the_estimate(crack_table, depth, sigma, error):
    life, reliability = crack_table.assess(Sensor(sigma, error).measure(depth))
    for cuts in (life.cuts, reliability.cuts):
        bounds = [cut.lower for cut in cuts] + [cut.upper for cut in reversed(cuts)]
        assert bounds == sorted(bounds)
        assert bounds[0] >= 0
    assert life.estimate is None or life.estimate in life.cuts[-1]
    assert reliability.belief <= reliability.plausibility <= 1


def test_a_reading_healthier_than_the_range_has_no_upper_bound(crack_table, pump_table):
    life, reliability = crack_table.assess(EXACT.measure(0.1))
    edge, _ = crack_table.assess(EXACT.measure(0.5))
    assert ends(life.cuts[1]) == (pytest.approx(edge.cuts[1].lower), math.inf)
    assert reliability.plausibility == pytest.approx(1)
    assert "healthier" in life.notes[0]
    noisy, _ = pump_table.assess(Sensor(sigma=1e-7).measure(-2e-7), state="3")
    assert noisy.cuts[0].upper < 1200


def test_a_second_variable_may_be_known_unknown_or_out_of_range():
    table = Pdmp(
        states=["up", "down"],
        failed=["down"],
        variables={
            "wear": Variable(initial=0, threshold=10, flow=1, cells=40),
            "load": Variable(initial=1, range=(1, 2), flow=0, cells=20),
        },
        transitions=[Transition("up", "down", "load")],
    ).tabulate(1, levels=2)

    def bounds(load):
        return ends(table.assess(EXACT.measure(0), second=load)[1].cuts[0])

    assert bounds(1.53) == pytest.approx([math.exp(-1.53)] * 2, abs=1e-3)
    assert bounds(None) == pytest.approx(np.exp([-2, -1]), abs=1e-3)
    assert bounds(3) == (0, 1)


def test_a_cached_table_is_not_solved_again(tmp_path, monkeypatch):
    cache, reading = Cache(tmp_path), EXACT.measure(2)
    first = crack().tabulate(500, levels=2, cache=cache).assess(reading)
    other = crack(noise=1.6).tabulate(500, levels=2, cache=cache).assess(reading)
    monkeypatch.setattr(ParisGrowth, "_tables", None)
    assert crack().tabulate(500, levels=2, cache=cache).assess(reading) == first != other
