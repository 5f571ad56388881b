import itertools
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from prognostics import InputError
from prognostics.similarity import (
    History,
    ReferenceLibrary,
    RfvEstimator,
    TrendEstimator,
    reliability_from_cuts,
)
from prognostics.uncertainty import Cut, RemainingLife, Sensor
from tests.prognostics.similarity.curves import straight_lives

LIFE = RemainingLife("any", 50, (Cut(0.05, 10, math.inf), Cut(0.2, 30, 80), Cut(1, 50, 50)))
numbers = st.floats(-200, 200) | st.floats(allow_nan=False, allow_infinity=False)


@pytest.fixture(scope="module", params=["rfv", "trend"])
def estimator(request):
    sensor = Sensor(0.5, 0.02, 0.1)
    if request.param == "trend":
        return TrendEstimator(100, sensor=sensor)
    library = ReferenceLibrary.from_curves(straight_lives([100, 120, 150]), 100)
    return RfvEstimator(library, sensor=sensor)


@settings(max_examples=200)
@given(st.lists(st.tuples(numbers, numbers), max_size=14))
def test_any_finite_readings_give_nested_cuts_or_nothing(estimator, readings):
    life = estimator.estimate(History(*zip(*readings, strict=True)), (1, 0, 0.1, 0.5))
    if life is not None:
        assert [cut.alpha for cut in life.cuts] == [0, 0.1, 0.5, 1]
        for wide, narrow in itertools.pairwise(life.cuts):
            assert 0 <= wide.lower <= narrow.lower <= narrow.upper <= wide.upper
        assert life.estimate is None or life.estimate in life.cuts[-1]


def test_a_level_outside_the_unit_interval_is_refused(estimator):
    with pytest.raises(InputError, match="alpha"):
        estimator.estimate(History([1], [1]), [90])


@pytest.mark.parametrize(
    ("horizon", "bounds"), [(5, (0.95, 1)), (10, (0.8, 1)), (40, (0, 1)), (80, (0, 0.2))]
)
def test_reliability_follows_from_the_cuts_promise_alone(horizon, bounds):
    reliability = reliability_from_cuts(LIFE, horizon)
    assert (reliability.belief, reliability.plausibility) == bounds


def test_a_negative_horizon_is_refused():
    with pytest.raises(InputError, match="horizon"):
        reliability_from_cuts(LIFE, -1)
