"""The two cases of Zio and Pedroni (2014), from the files that ship."""

import dataclasses

import numpy as np
import pytest

from prognostics.maintenance import State, Weibull, compare_policies
from service.config.files import load_toml
from service.config.policy import PolicyFile
from tests.support import ROOT

# Table 2.1 as a random set: each interval of rate × horizon, with its share of the confidence.
EXPOSURES = np.array([[0.99, 1.01], [0.97, 1.03], [0.95, 1.05], [0.9, 1.1], [0.8, 1.2], [0, 1e5]])
MASSES = np.array([0.1, 0.2, 0.2, 0.2, 0.25, 0.05])


def shipped(name):
    return load_toml(ROOT / "configs" / "models" / f"{name}.toml", PolicyFile).build()


@pytest.fixture(scope="module")
def downtime():
    model = shipped("exponential-part")
    return compare_policies(model, [1e5], histories=50_000).recommended.unavailability


@pytest.fixture(scope="module")
def valve():
    """The corners and some inner points of each cut, to leave time for many histories."""
    return compare_policies(
        shipped("check-valve"),
        [1000, 1500, 2000],
        criterion="unavailability",
        histories=20_000,
        parameter_sets=800,
    )


@pytest.fixture(scope="module")
def nominal_valve():
    states = [
        State("good", 1e-6, Weibull(1861, 8)),
        State("medium", 1e-4, Weibull(743, 8)),
        State("bad", 1e-2),
    ]
    return dataclasses.replace(shipped("check-valve"), states=states)


def test_exponential_distributions_follow_the_closed_form(downtime):
    shares = np.linspace(0, 0.99, 34)
    plausibility, belief = np.exp(-np.multiply.outer(1 - shares, EXPOSURES.T)).swapaxes(0, 1)
    assert downtime.plausibility(shares) == pytest.approx(plausibility @ MASSES, abs=0.006)
    assert downtime.belief(shares) == pytest.approx(belief @ MASSES, abs=0.006)


def test_exponential_means_follow_the_closed_form_within_the_stated_error(downtime):
    exposures = np.maximum(EXPOSURES, 1e-12)
    lower, upper = MASSES @ (1 + np.expm1(-exposures) / exposures)
    assert downtime.lower == pytest.approx(lower, abs=3 * downtime.lower_error)
    assert downtime.upper == pytest.approx(upper, abs=3 * downtime.upper_error)
    assert downtime.upper_error < 0.002


def test_exponential_percentiles_invert_the_closed_form(downtime):
    probabilities = MASSES @ np.exp(-EXPOSURES * (1 - np.array(downtime.percentile(70))))
    assert probabilities == pytest.approx([0.7, 0.7], abs=0.006)


def test_nominal_valve_has_the_papers_mean_and_steps(nominal_valve):
    outcome = compare_policies(nominal_valve, [2000], histories=50_000).recommended.unavailability
    assert outcome.lower == outcome.upper == pytest.approx(0.0109, abs=0.0001)
    hours = np.array([80, 100])
    steps = outcome.belief((hours + 0.01) / 1e4) - outcome.belief((hours - 0.01) / 1e4)
    assert steps == pytest.approx([0.31, 0.29], abs=0.01)


def test_valve_that_keeps_its_wear_is_down_twice_as_long(nominal_valve):
    model = dataclasses.replace(nominal_valve, inspection_renews=False)
    policy = compare_policies(model, [2000], histories=20_000).recommended
    assert policy.nominal_unavailability == pytest.approx(0.020, abs=0.0005)


def test_valve_sensitivity_matches_table_3_4(valve):
    paper = {
        "good.transition.scale": (0.0142, 0.0082),
        "good.transition.shape": (0.0116, 0.0108),
        "medium.transition.scale": (0.0119, 0.0105),
        "medium.transition.shape": (0.0112, 0.0110),
        "good.failure_rate": (0.0110, 0.0114),
        "medium.failure_rate": (0.0103, 0.0144),
        "bad.failure_rate": (0.0110, 0.0111),
    }
    ours = {row.parameter: row.unavailability for row in valve.policies[2].sensitivity}
    assert ours == {name: pytest.approx(ends, abs=0.0005) for name, ends in paper.items()}


def test_valve_means_match_an_independent_calculation(valve):
    bounds = [(p.unavailability.lower, p.unavailability.upper) for p in valve.policies]
    expected = [(0.0046, 0.0049), (0.0044, 0.0065), (0.0088, 0.0142)]
    assert np.array(bounds) == pytest.approx(np.array(expected), abs=0.0002)


def test_valve_95th_percentile_has_the_papers_upper_end():
    # After its sensitivity analysis, the paper takes the last failure rate as known.
    model = shipped("check-valve")
    model = dataclasses.replace(model, states=[*model.states[:2], State("bad", 0.01)])
    policy = compare_policies(model, [2000], histories=40_000, parameter_sets=600).recommended
    assert policy.unavailability.percentile(95) == pytest.approx((0.0175, 0.026))


def test_valve_is_best_inspected_every_1000_hours_though_1500_may_be_better(valve):
    assert valve.recommended.interval == 1000
    assert [policy.dominated for policy in valve.policies] == [False, False, True]
