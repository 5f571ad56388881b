import itertools

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from scipy import stats

from prognostics import InputError
from prognostics.indicators import GasLog, LeakRate, sf6_density, sf6_density_rfv, sf6_pressure
from prognostics.indicators._sf6 import dew_point
from prognostics.uncertainty import Sensor


def test_the_gas_equation_agrees_with_coolprop_both_ways():
    for density, kelvin in itertools.product(range(5, 66, 10), np.arange(233.15, 344, 10)):
        if kelvin > dew_point(density) + 0.25:
            pascals = PropsSI("P", "D", density, "T", kelvin, "SF6")
            assert sf6_pressure(density, kelvin) == pytest.approx(pascals, rel=5e-4)
            assert sf6_density(pascals, kelvin) == pytest.approx(density, rel=6e-4)


def test_the_dew_point_agrees_with_coolprop():
    for kelvin in range(225, 273, 4):
        saturated = PropsSI("D", "T", kelvin, "Q", 1, "SF6")
        assert dew_point(saturated) == pytest.approx(kelvin, abs=0.25)


@pytest.mark.parametrize(("pascals", "kelvin"), [(-1, 293), (7e6, 293), (7e5, 20), (np.nan, 293)])
def test_a_state_that_is_no_gas_is_refused(pascals, kelvin):
    with pytest.raises(InputError):
        sf6_density(pascals, kelvin)


def test_both_sensors_errors_reach_the_density():
    pressure = Sensor(sigma=500, absolute_error=2000).measure(6.3e5)
    temperature = Sensor(sigma=0.3, absolute_error=0.5).measure(270)
    cut = sf6_density_rfv(pressure, temperature).alpha_cut(0.1)

    corners = PropsSI("D", "P", [6.28e5, 6.32e5], "T", [270.5, 269.5], "SF6")
    assert cut.inner_upper - cut.inner_lower == pytest.approx(corners[1] - corners[0], rel=0.01)
    noise = np.random.default_rng(1).normal([6.3e5, 270], [500, 0.3], (4000, 2))
    spread = np.std([sf6_density(*state) for state in noise])
    assert cut.upper - cut.inner_upper == pytest.approx(1.645 * spread, rel=0.04)


@pytest.mark.parametrize("freedom", [3, 4.5, 10, 300])
@pytest.mark.parametrize("alpha", [0.01, 0.1, 0.5])
def test_the_rates_random_part_follows_students_law(freedom, alpha):
    cut = LeakRate(1.0, 0.2, 0.1, freedom, 100, 0.1).alpha_cut(alpha)
    assert cut.inner_upper == pytest.approx(1.2)
    assert (cut.upper - 1.2) / 0.1 == pytest.approx(stats.t.isf(alpha / 2, freedom), rel=0.03)


def logged(ages, percent):
    log = GasLog(50.0)
    for age, gas in zip(ages, percent, strict=True):
        log.add(float(age), float(gas) / 2, 293.15)
    return log


def test_a_steady_loss_gives_its_rate_and_the_time_to_a_level():
    ages = np.arange(0, 400, 0.25)
    rate = logged(ages, 100 - 2 * ages / 365.25).leak_rate()
    assert rate.estimate == pytest.approx(2, rel=1e-3)
    life = rate.time_to(90, Sensor().measure(98))
    assert life.estimate == pytest.approx(4 * 365.25, rel=1e-3)
    assert 365.25 * 98 / 2 * np.log(98 / 90) in life.cuts[-1]  # if the loss slows with pressure
    assert rate.time_to(99, Sensor().measure(98)).cuts[0].upper == 0


def test_monthly_inspections_give_cuts_that_cover_and_count_the_newest():
    ages, covered = np.arange(0, 730, 30.0), 0
    for seed in range(100):
        noise = np.random.default_rng(seed).normal(0, 0.2, len(ages))
        rate = logged(ages, 100 - ages / 365.25 + noise).leak_rate()
        covered += 1 in rate.alpha_cut(0.1)
    assert covered >= 90
    assert rate.days == ages[-1]


def test_one_bad_day_moves_neither_the_rate_nor_the_segments():
    ages = np.arange(200.0)
    gas = 100 - ages / 365.25 + np.random.default_rng(0).normal(0, 0.02, 200)
    gas[190] -= 8
    log = logged(ages, gas)
    assert log.leak_rate().estimate == pytest.approx(1, abs=0.05)
    assert log.top_ups == ()


def test_the_state_stops_growing():
    sizes = [len(logged(range(days), [100] * days).to_bytes()) for days in (1000, 5000)]
    assert sizes[1] <= sizes[0] + 20 < 13_000


def test_disorder_and_damage_are_refused():
    log = logged([5], [100])
    with pytest.raises(InputError, match="in order"):
        log.add(4, 50)
    with pytest.raises(InputError, match="damaged"):
        GasLog.from_bytes(log.to_bytes()[5:])
