import dataclasses
import os

import numpy as np
import pytest

from prognostics import InputError, set_thread_limit
from prognostics.maintenance import (
    Exponential,
    MaintenanceModel,
    State,
    Task,
    Weibull,
    compare_policies,
)
from prognostics.uncertainty import Interval, Triangle

FREE = Task(0, 0)


def part(**changes):
    model = MaintenanceModel(
        states=[State("new", 0.001, Weibull(Triangle(40, 50, 60), 3)), State("worn", 0.05)],
        horizon=200,
        inspection=Task(0.5, 10),
        replacement=Task(2, 100),
        repair=Task(10, 1000),
    )
    return dataclasses.replace(model, **changes)


def cost(model, interval=20, **options):
    return compare_policies(model, [interval], **options).recommended.cost


def test_triangles_give_the_closed_form_bounds_of_a_poisson_count():
    # Mean cost = rate·horizon·cost, here ∫(1 + α)²dα = 7/3 and ∫(3 − α)²dα = 19/3.
    states = [State("only", Triangle(0.005, 0.01, 0.015))]
    outcome = cost(part(states=states, repair=Task(0, Triangle(1, 2, 3))), 200, histories=10_000)
    assert outcome.lower == pytest.approx(7 / 3, abs=3 * outcome.lower_error)
    assert outcome.upper == pytest.approx(19 / 3, abs=3 * outcome.upper_error)


def test_an_extreme_inside_a_cut_is_found():
    # The part fails at almost exactly `scale`. Only a failure just before the one inspection, at
    # 60, hides that inspection and so saves its cost: neither end of the range does.
    def least_cost(scale):
        states = [State("only", 0, Weibull(scale, 1e6))]
        model = part(states=states, horizon=100, inspection=Task(0, 7), repair=Task(10, 0))
        return cost(model, 60, histories=2).lower

    assert [least_cost(40), least_cost(70)] == pytest.approx([7, 7])
    assert least_cost(Interval(40, 70)) == 0


def test_a_sampled_search_comes_close_to_the_full_grid():
    law = Weibull(Interval(20, 30), Interval(2, 4))
    states = [State(name, Interval(0.002, 0.004), law) for name in ("new", "used", "worn")]
    full, sampled = (
        cost(part(states=states), histories=256, parameter_sets=sets) for sets in (3**9, 500)
    )
    assert full.lower <= sampled.lower < sampled.upper <= full.upper
    assert sampled.upper - sampled.lower > 0.9 * (full.upper - full.lower)


def test_sixty_uncertain_parameters_stay_within_the_budget():
    law = Weibull(Interval(4, 6), Interval(2, 4))
    states = [State(f"s{n}", Interval(0, 0.001 * n + 0.001), law) for n in range(20)]
    result = compare_policies(part(states=states), [20], histories=64, parameter_sets=300)
    policy = result.recommended
    assert result.parameter_sets == 300
    assert len(policy.sensitivity) == 60
    for row in policy.sensitivity:
        assert policy.cost.lower <= min(row.cost) <= max(row.cost) <= policy.cost.upper


def test_the_stated_error_is_the_scatter_between_seeds():
    outcomes = [cost(part(), histories=128, parameter_sets=1, seed=seed) for seed in range(60)]
    scatter = np.std([outcome.upper for outcome in outcomes])
    assert np.mean([o.upper_error for o in outcomes]) == pytest.approx(scatter, rel=0.25)


def test_belief_never_exceeds_plausibility():
    outcome = cost(part())
    values = np.linspace(-1, 20_000, 500)
    belief, plausibility = outcome.belief(values), outcome.plausibility(values)
    assert np.all(belief <= plausibility + 1e-12)
    assert np.any(belief < plausibility - 0.05)
    assert (plausibility[0], belief[-1]) == (0, 1)


def test_the_thread_count_changes_no_result():
    try:
        set_thread_limit(1)
        alone = cost(part())
        set_thread_limit(3)
        shared = cost(part())
    finally:
        set_thread_limit(os.cpu_count() or 1)
    assert (alone.lower, alone.upper) == (shared.lower, shared.upper)


def test_the_criterion_decides_the_recommendation():
    model = part(inspection=Task(0, 500))
    by_cost = compare_policies(model, [200, 5])
    by_downtime = compare_policies(model, [200, 5], criterion="unavailability")
    assert (by_cost.recommended.interval, by_downtime.recommended.interval) == (200, 5)
    assert [policy.dominated for policy in by_cost.policies] == [True, False]
    assert [policy.dominated for policy in by_downtime.policies] == [False, True]


def test_monte_carlo_noise_dominates_nothing():
    states = [State("new", 0.001, Exponential(0.02)), State("worn", 0.05)]
    result = compare_policies(part(states=states), [20, 20.2, 20.4])
    assert not any(policy.dominated for policy in result.policies)
    assert len(result.close_calls) == 2


def test_progress_rises_to_one():
    shares = []
    cost(part(), histories=200, progress=shares.append)
    assert shares == [0.25, 0.5, 0.75, 1]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"states": []}, "states: give from 1"),
        ({"states": [State("a", 0), State("b", 0)]}, "a.transition: every state but"),
        ({"states": [State("a", 0, Exponential(1))] * 2}, "two are named 'a'"),
        ({"states": [State("a", Interval(-1, 1))]}, "a.failure_rate: must be at least 0"),
        ({"states": [State("a", float("nan"))]}, "a.failure_rate: .* finite"),
        ({"states": [State("a", 0, Weibull(0, 1))]}, "a.transition.scale: must be above zero"),
        ({"states": [State("a", 0, Weibull(1, 0))]}, "a.transition.shape: must be at least 0.1"),
        ({"states": [State("a", 1e9)], "repair": FREE}, "renewed more than 30,000 times"),
        ({"repair": Task(1, 1e300)}, "repair.cost: must be at most"),
        ({"replace_from": "old"}, "no state is named 'old'; the choices are new, worn"),
        ({"horizon": 0}, "horizon: must be above zero"),
        ({"horizon": 1e9}, "under a millionth of the horizon"),
        ({"inspection": Task(Interval(1, 20), 0)}, "20 must be longer than an inspection"),
    ],
)
def test_a_model_that_cannot_be_used_is_refused_by_name(changes, message):
    with pytest.raises(InputError, match=message):
        cost(part(**changes))


@pytest.mark.parametrize(
    "options",
    [
        {"histories": 1},
        {"histories": 10**9},
        {"parameter_sets": 0},
        {"seed": -1},
        {"criterion": ""},
    ],
)
def test_an_option_past_its_limit_is_refused_by_name(options):
    with pytest.raises(InputError, match=f"^{next(iter(options))}: must be"):
        cost(part(), **options)
