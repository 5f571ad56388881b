import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from prognostics import InputError
from prognostics.uncertainty import (
    Gaussian,
    Interval,
    NestedIntervals,
    Sensor,
    Trapezoid,
    Triangle,
    uncertain_number,
)

EXPERT = NestedIntervals(((9, 11), (8, 13), (5, 20)), (0.5, 0.95, 1))
SHAPES = [
    Interval(9, 11),
    Triangle(9, 10, 14),
    Trapezoid(5, 9, 11, 12),
    Gaussian(10, 2),
    EXPERT,
    Sensor(1, 0.1).measure(10),
]
shapes, alphas, values = st.sampled_from(SHAPES), st.floats(0, 1), st.floats(0, 25)


def ends(distribution, alpha):
    cut = distribution.alpha_cut(alpha)
    return cut.lower, cut.upper


def test_a_trapezoid_is_linear_between_its_corners():
    shape = Trapezoid(0, 2, 3, 7)
    assert ends(shape, 0.25) == (0.5, 6)
    assert [shape.membership(x) for x in (-1, 1, 2.5, 6, 8)] == [0, 0.5, 1, 0.25, 0]
    assert shape.nominal == 2.5


@pytest.mark.parametrize("alpha", [0.001, 0.05, 0.5, 1])
def test_a_gaussians_cut_is_its_central_interval(alpha):
    assert ends(Gaussian(3, 2), alpha) == pytest.approx(stats.norm(3, 2).interval(1 - alpha))


def test_a_gaussian_ends_at_its_truncation():
    assert ends(Gaussian(0, 2), 0) == (-8, 8)
    assert Gaussian(0, 2).membership(8.1) == 0
    assert Gaussian(1, 0).membership(1) == 1


def test_an_experts_interval_has_the_necessity_it_was_held_with():
    for interval, confidence in zip(EXPERT.intervals, EXPERT.confidence, strict=True):
        assert EXPERT.necessity(*interval) == pytest.approx(confidence)
    assert ends(EXPERT, 0.05) == (5, 20)
    assert ends(EXPERT, 0.06) == (8, 13)


@given(shapes, alphas, alphas)
def test_cuts_are_nested(shape, one, other):
    wide, narrow = shape.alpha_cut(min(one, other)), shape.alpha_cut(max(one, other))
    assert wide.lower <= narrow.lower <= narrow.upper <= wide.upper


@given(shapes, st.floats(0.001, 1), values)
def test_a_cut_holds_the_values_that_are_possible_enough(shape, alpha, value):
    if abs(shape.membership(value) - alpha) > 1e-9:
        assert (value in shape.alpha_cut(alpha)) == (shape.membership(value) > alpha)


@given(values, values)
def test_necessity_and_possibility_bracket_the_gaussians_probability(one, other):
    lower, upper = sorted((one, other))
    probability = stats.norm(10, 2).cdf(upper) - stats.norm(10, 2).cdf(lower)
    shape, cut_off = Gaussian(10, 2), 1e-4
    assert shape.necessity(lower, upper) - cut_off <= probability
    assert probability <= shape.possibility(lower, upper) + cut_off


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        (10, Interval(10, 10)),
        ([9, 11], Interval(9, 11)),
        ([9, 10, 11], Triangle(9, 10, 11)),
        ([1, 2, 3, 4], Trapezoid(1, 2, 3, 4)),
        ({"intervals": [[5, 20], [9, 11], [8, 13]], "confidence": [1, 0.5, 0.95]}, EXPERT),
    ],
)
def test_uncertain_numbers_are_read_as_files_write_them(written, meant):
    assert uncertain_number(written) == meant


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        ("10", "not a number"),
        (True, "not a number"),
        (math.nan, "finite"),
        ([11, 9], "rising order"),
        ([1, 2, 3, 4, 5], "two, three or four"),
        ({"intervals": [[1, 2]]}, "write nested intervals as"),
        ({"intervals": [[1, 2]], "confidence": [0.9]}, "exactly 1"),
        ({"intervals": [[1, 3], [2, 4]], "confidence": [0.5, 1]}, "not nested"),
    ],
)
def test_a_malformed_uncertain_number_is_refused_with_its_cause(written, cause):
    with pytest.raises(InputError, match=cause):
        uncertain_number(written)


@pytest.mark.parametrize("alpha", [-0.1, 1.1, math.nan])
def test_a_level_outside_the_unit_interval_is_refused(alpha):
    with pytest.raises(InputError, match="alpha"):
        EXPERT.alpha_cut(alpha)
