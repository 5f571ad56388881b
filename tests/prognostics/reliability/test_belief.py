import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from prognostics import InputError
from prognostics.reliability import BeliefModel, Knowledge, fmeca_effectiveness, performance_margin
from tests.prognostics.reliability.cases import ends


def knowing(*effectiveness, **options):
    return Knowledge(dict(zip("abcde", effectiveness, strict=False)), **options)


def actuator(knowledge):
    return BeliefModel.from_margin(knowledge, value=0.9216, upper=3, sigma=0.0353)


def test_the_actuator_has_the_papers_figures():
    knowledge = knowing(0.7, 0.9, 0.8, 0.85, 0.7)
    assert knowledge.effectiveness == pytest.approx(0.79)
    assert actuator(knowledge).margin() == pytest.approx(0.6928)
    assert knowledge.epistemic_factor(0.6928) == pytest.approx(0.3700, abs=1e-4)
    assert actuator(knowledge).belief_reliability() == pytest.approx(0.9688, abs=1e-4)
    assert actuator(knowing(0.9)).belief_reliability() == pytest.approx(0.9921, abs=1e-4)


def test_the_computer_board_has_its_course_over_time():
    board = BeliefModel.from_failure_rate(knowing(0.6, 0.8, 0.7, 0.75, 0.55), 1.186e-6)
    course = [board.belief_reliability(hours) for hours in (1e4, 1e5, 1e6)]
    assert course == pytest.approx([0.8816, 0.8198, 0.3164], abs=1e-4)


@pytest.mark.parametrize(("complexity", "power"), [("simple", 0.5), ("medium", 2), ("complex", 6)])
def test_each_complexity_follows_the_definition(complexity, power):
    model = BeliefModel.from_margin(
        knowing(0.8, complexity=complexity), value=12, lower=10, sigma=0.1, drift=-0.01
    )
    for age, margin in ((0, 0.2), (100, 0.1), (300, -0.1)):
        exact = stats.norm.cdf(margin / math.hypot(0.1, margin / (3 * 0.8**power)))
        assert model.belief_reliability(age) == pytest.approx(exact)


def test_the_three_kinds_of_margin():
    assert performance_margin(8, upper=10) == pytest.approx(0.2)
    assert performance_margin(8, lower=10) == pytest.approx(-0.2)
    assert performance_margin(8, lower=5, upper=10) == pytest.approx(0.2)
    assert performance_margin(5.5, lower=5, upper=10) == pytest.approx(0.1)
    assert performance_margin(-10, lower=-20) == pytest.approx(0.5)


def test_fmeca_scores_and_weights_give_the_effectiveness():
    assert fmeca_effectiveness([3] * 8) == 1
    assert fmeca_effectiveness([3, 3, 3, 1, 1, 1, 0, 0]) == 0.5
    assert knowing(1, 0.6, weights={"a": 3, "b": 1}).effectiveness == pytest.approx(0.9)


@given(st.floats(0, 1), st.floats(0, 1))
def test_ignorance_pulls_reliability_toward_one_half(probability, effectiveness):
    discounted = knowing(effectiveness).belief_reliability(probability)
    assert min(probability, 0.5) - 1e-12 <= discounted <= max(probability, 0.5) + 1e-12


def test_uncertain_inputs_give_cuts_even_around_the_best_value():
    def model(value, effectiveness):
        return BeliefModel.from_margin(
            knowing(effectiveness), value=value, lower=5, upper=10, sigma=0.2
        )

    widest = model([6, 9], [0.7, 0.9]).reliability().cuts[0]
    exact = model(9, 0.7).belief_reliability(), model(20 / 3, 0.9).belief_reliability()
    assert ends(widest) == pytest.approx(exact, abs=5e-4)


@pytest.mark.parametrize(
    ("build", "key"),
    [
        (lambda: knowing(1.2), "activities.a"),
        (lambda: knowing(), "activities"),
        (lambda: knowing(1, weights={"b": 1}), "weights"),
        (lambda: knowing(1, weights={"a": 0}), "weights"),
        (lambda: fmeca_effectiveness([2] * 8), "fmeca_scores"),
        (lambda: performance_margin(1, upper=0), "upper"),
        (lambda: BeliefModel.from_margin(knowing(1), value=1, sigma=1), "upper"),
        (lambda: BeliefModel.from_failure_rate(knowing(1), -1), "failure_rate"),
    ],
)
def test_impossible_input_is_refused_with_its_key(build, key):
    with pytest.raises(InputError, match=f"^{key}: "):
        build()
