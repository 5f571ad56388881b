import pytest
from scipy import stats

from prognostics.indicators import Duty, EnduranceCurve
from prognostics.uncertainty import Sensor


def test_the_endurance_curve_is_straight_between_points_on_log_scales():
    curve = EnduranceCurve([(10_000, 100), (100, 10_000), (20_000, 25)])
    currents = (0, 100, 1000, -1000, 10_000, 40_000)
    assert list(map(curve.operations, currents)) == pytest.approx([1e4, 1e4, 1e3, 1e3, 100, 6.25])


def test_equal_faults_give_the_beta_prime_law_of_a_poisson_wait():
    duty = Duty().after(5, times=6).after(0, times=994)
    life = duty.remaining_operations(Sensor().measure(30), 100, step=(0, 5), alphas=[0.1])
    assert life.estimate == pytest.approx(1000 * 14 / 6)
    assert life.cuts[0].lower == pytest.approx(1001 * stats.betaprime.ppf(0.05, 14, 7), rel=0.01)
    assert life.cuts[0].upper == pytest.approx(1001 * stats.betaprime.ppf(0.95, 15, 6), rel=0.01)


def test_without_a_past_the_cuts_are_the_limits_of_the_curve():
    life = Duty().remaining_operations(Sensor().measure(0), 100, step=(0.01, 5))
    assert life.estimate is None
    assert (life.cuts[0].lower, life.cuts[0].upper) == pytest.approx((20, 10_001))


def test_a_past_without_faults_does_not_promise_a_future_without():
    life = (
        Duty().after(0.01, times=100).remaining_operations(Sensor().measure(1), 100, step=(0.01, 5))
    )
    assert life.estimate == pytest.approx(9900)
    assert life.cuts[0].lower < 1000
