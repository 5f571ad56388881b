import math

import pytest

from prognostics import InputError
from prognostics.similarity import ReferenceLibrary
from tests.prognostics.similarity.curves import public_library


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("values", "life", "failed"),
    [
        ([0, 4, 8, 12, 16], 25, True),
        ([0, 11, 8, 12, 16], 25, True),
        ([0, 4, 8, 9, 10], 40, True),
        ([0, 4, 11, 8, 9], 40, False),
    ],
)
def test_a_life_ends_at_the_crossing_that_lasts(values, life, failed, sign):
    curves = {"a": ([0, 10, 20, 30, 40], [sign * value for value in values])}
    library = ReferenceLibrary.from_curves(curves, sign * 10)
    [reference] = library.references
    assert (reference.life, reference.failed, library.rising) == (life, failed, sign > 0)
    assert library.degradation(sign * 4.0) == pytest.approx(0.4)


def test_without_a_threshold_each_unit_fails_at_its_last_row():
    curves = {"a": ([7, 0], [1, 9]), "b": ([0, 5, 5], [9, 2, 4])}
    library = ReferenceLibrary.from_curves(curves)
    assert [(each.life, each.failed) for each in library.references] == [(7, True), (5, True)]
    assert (library.rising, library.failure_level) == (False, 2)


@pytest.mark.parametrize(
    ("name", "threshold", "units", "failed"),
    [("virkler.csv", 49.8, 68, 68), ("alloy_a.csv", 1.6, 21, 12), ("gaas_laser.csv", 10, 15, 3)],
)
def test_the_public_fleets_have_their_published_failures(name, threshold, units, failed):
    references = public_library(name, threshold).references
    assert (len(references), sum(each.failed for each in references)) == (units, failed)


@pytest.mark.parametrize(
    ("curves", "threshold", "cause"),
    [
        ({}, 1, "at least one unit"),
        ({"a": ([], [])}, 1, "'a': needs at least one reading"),
        ({"a": ([0, 1], [0, math.nan])}, 1, "'a': ages and values must be finite"),
        ({"a": ([0, 1], [0, 2])}, math.nan, "threshold"),
        ({"a": ([0], [0]), "b": ([0], [0]), "c": ([0, 1], [5, 6])}, 1, "'c' is at or above"),
    ],
)
def test_an_unusable_library_is_refused_by_unit_and_cause(curves, threshold, cause):
    with pytest.raises(InputError, match=cause):
        ReferenceLibrary.from_curves(curves, threshold)
