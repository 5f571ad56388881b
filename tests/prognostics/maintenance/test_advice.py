import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from prognostics import InputError
from prognostics.maintenance import Advisor, backtest_advice
from prognostics.uncertainty import DEFAULT_ALPHAS, Cut, RemainingLife

UNKNOWN = (0.0, math.inf)


def advisor(**changes):
    return dataclasses.replace(
        Advisor(planned_cost=1, failure_cost=10, lead_time=5, risk=0.1), **changes
    )


def lognormal(median, spread=0.2):
    widths = np.exp(spread * stats.norm.isf(np.array(DEFAULT_ALPHAS) / 2))
    return estimate(median, *((median / width, median * width) for width in widths))


def estimate(median, *ends):
    cuts = (Cut(alpha, *pair) for alpha, pair in zip(DEFAULT_ALPHAS, ends, strict=True))
    return RemainingLife("test", median, tuple(cuts))


def exact(remaining):
    return lognormal(remaining, spread=0)


@pytest.mark.parametrize("risk", [0.05, 0.1, 0.2, 0.5])
def test_the_deadline_is_the_lower_end_of_the_cut_at_the_risk(risk):
    advice = advisor(risk=risk).advise(300, lognormal(100))
    assert advice.act_by_age == pytest.approx(300 + stats.lognorm.ppf(risk / 2, 0.2, scale=100))
    assert advice.risk == risk
    assert advisor(risk=risk).alphas == (risk,)


def test_a_risk_between_cuts_takes_the_safer_one():
    assert advisor(risk=0.15).advise(300, lognormal(100)).risk == 0.1


@pytest.mark.parametrize("failure_cost", [3, 10, 100, 1000])
def test_the_best_age_minimises_the_true_cost_rate(failure_cost):
    law, waits = stats.lognorm(0.2, scale=100), np.arange(0.05, 150, 0.05)
    rates = (1 + (failure_cost - 1) * law.cdf(waits)) / (300 + 0.05 * np.cumsum(law.sf(waits)))
    advice = advisor(failure_cost=failure_cost, risk=0.5).advise(300, lognormal(100))
    assert advice.best_age - 300 == pytest.approx(waits[rates.argmin()], rel=0.04)


def test_where_failure_costs_no_more_only_the_risk_counts():
    advice = advisor(failure_cost=1).advise(300, lognormal(100))
    assert advice.best_age == advice.act_by_age


def test_the_order_precedes_the_work_by_the_lead_time():
    advice = advisor(lead_time=20).advise(300, lognormal(100))
    assert advice.order_by_age == pytest.approx(advice.best_age - 20)
    assert not advice.act_now


@pytest.mark.parametrize(("lead_time", "cause"), [(65, "failure cost"), (80, "lead time")])
def test_act_now_says_why(lead_time, cause):
    advice = advisor(lead_time=lead_time).advise(300, lognormal(100))
    assert (advice.act_now, advice.order_by_age, advice.next_inspection_age) == (True, 300, None)
    assert cause in advice.reason


def test_dearer_inspections_come_later_but_never_after_the_order():
    free, dear, dearest = (
        advisor(inspection_cost=cost).advise(300, lognormal(100)) for cost in (0, 0.1, 5)
    )
    assert free.next_inspection_age == pytest.approx((300 + free.order_by_age) / 2)
    assert free.next_inspection_age < dear.next_inspection_age < dearest.next_inspection_age
    assert dearest.next_inspection_age == dearest.order_by_age


def test_a_small_library_gives_the_nearest_risk_that_it_can_and_says_so():
    advice = advisor().advise(
        300, estimate(100, UNKNOWN, UNKNOWN, (70, 140), (85, 115), (100, 100))
    )
    assert (advice.act_by_age, advice.risk, advice.act_now) == (370, 0.2, False)
    assert "accepted 10% cannot be promised" in advice.reason


@pytest.mark.parametrize(
    "life", [None, estimate(None, *[UNKNOWN] * 5), estimate(50, *[UNKNOWN] * 4, (50, 50))]
)
def test_ignorance_is_no_alarm(life):
    advice = advisor().advise(300, life)
    assert (advice.act_by_age, advice.risk, advice.act_now) == (None, None, False)
    assert advice.reason.startswith("No advice yet")


def test_a_life_that_is_used_up_calls_for_action():
    advice = advisor(lead_time=0).advise(300, exact(0))
    assert (advice.act_by_age, advice.act_now) == (300, True)


def test_a_flat_trend_has_a_deadline_only_if_its_cut_has_a_lower_end():
    bounded = estimate(None, *[(400, math.inf)] * 4, (math.inf, math.inf))
    assert advisor().advise(300, bounded).best_age == 700
    advice = advisor().advise(300, estimate(None, *[(math.inf, math.inf)] * 5))
    assert (advice.act_by_age, advice.act_now) == (None, False)


@given(
    age=st.floats(0, 1e9),
    ends=st.lists(st.floats(0, 1e12) | st.just(math.inf), min_size=11, max_size=11).map(sorted),
    failure_cost=st.floats(0, 1e6),
    inspection_cost=st.floats(0, 10),
)
def test_the_ages_are_finite_and_in_order(age, ends, failure_cost, inspection_cost):
    life = estimate(ends[5], *((ends[n], ends[-1 - n]) for n in range(5)))
    advice = advisor(failure_cost=failure_cost, inspection_cost=inspection_cost).advise(age, life)
    ages = [advice.next_inspection_age, advice.order_by_age, advice.best_age, advice.act_by_age]
    ages = [age, *(due for due in ages if due is not None)]
    assert ages == sorted(ages)
    assert math.isfinite(ages[-1])


@pytest.mark.parametrize(
    "changes", [{"risk": 0}, {"risk": 5}, {"planned_cost": 0}, {"lead_time": math.nan}]
)
def test_impossible_settings_are_refused_by_name(changes):
    with pytest.raises(InputError, match=f"^{next(iter(changes))}: must be"):
        advisor(**changes)


def test_a_back_test_worked_by_hand():
    # The advice replaces at 90, 180 and 450, the last too late. Each life's fixed age is the
    # shortest of the others: 200, 100 and 100.
    lives = [(100, [(0, exact(90))]), (200, [(0, exact(180))]), (300, [(0, exact(450))])]
    result = backtest_advice(advisor(), lives)
    assert dataclasses.astuple(result.advice) == pytest.approx((1, 30 / 600, 12 / 570))
    assert dataclasses.astuple(result.fixed_age) == pytest.approx((1, 300 / 600, 12 / 300))
    assert dataclasses.astuple(result.run_to_failure) == pytest.approx((3, 0, 30 / 600))
    assert (result.lives, result.replacement_age) == (3, pytest.approx(100))


def test_newer_advice_counts_only_until_the_work_is_ordered():
    def thrown_away(second_age):
        estimates = [(0, exact(50)), (second_age, exact(90 - second_age))]
        return backtest_advice(advisor(), [(100, estimates)]).advice.life_thrown_away

    assert (thrown_away(44), thrown_away(46)) == pytest.approx((0.1, 0.5))


def test_a_warning_inside_the_lead_time_comes_too_late():
    lives = [(100, [(0, None), (96, exact(1))])]
    assert backtest_advice(advisor(), lives).advice.failures == 1
    assert backtest_advice(advisor(lead_time=3), lives).advice.failures == 0


def test_advised_inspections_are_paid_for():
    # They fall due at 42.5 and, after the estimate at 50, at 67.5.
    lives = [(100, [(0, exact(90)), (50, exact(40))])]
    result = backtest_advice(advisor(inspection_cost=0.01), lives)
    assert result.advice.cost_rate == pytest.approx(1.02 / 90)


def test_the_fixed_age_approaches_the_optimum_for_a_weibull_fleet():
    law, ages = stats.weibull_min(3, scale=100), np.arange(0.1, 200, 0.1)
    rates = (1 + 9 * law.cdf(ages)) / (0.1 * np.cumsum(law.sf(ages)))
    ends = law.rvs(3000, random_state=0)
    result = backtest_advice(advisor(), [(end, []) for end in ends])
    assert result.replacement_age == pytest.approx(ages[rates.argmin()], rel=0.2)
    assert result.fixed_age.cost_rate == pytest.approx(rates.min(), rel=0.08)
    assert result.advice == result.run_to_failure


def test_no_fixed_age_is_chosen_where_failure_costs_no_more():
    result = backtest_advice(advisor(failure_cost=0.9), [(100, []), (200, []), (300, [])])
    assert result.replacement_age == math.inf


def test_a_back_test_needs_lives():
    with pytest.raises(InputError, match="needs lives"):
        backtest_advice(advisor(), [])
