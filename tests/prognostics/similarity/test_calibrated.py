import doctest
import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from prognostics import Cache, InputError
from prognostics.similarity import CalibratedEstimator, History, Reference, ReferenceLibrary
from prognostics.uncertainty import Sensor
from tests.prognostics.similarity.curves import public_library, straight_lives
from tests.prognostics.similarity.fleets import between, exponential, library_of, lives
from tests.support import ROOT

LIVES = np.linspace(800, 1200, 21)


def crack(life, readings=101):
    """A clean curve from 0 to 1 that speeds up."""
    shares = np.linspace(0, 1, readings)
    return life * shares, np.expm1(2 * shares) / np.expm1(2)


@pytest.fixture(scope="module")
def library():
    return library_of([crack(life) for life in LIVES])


@pytest.fixture(scope="module")
def estimator(library):
    return CalibratedEstimator(library)


@pytest.fixture(scope="module")
def noisy():
    return CalibratedEstimator(library_of(lives(exponential, 25, np.random.default_rng(1))))


def half_worn():
    """500 short of a life of 1,110."""
    return between(crack(1110, 112), 0, 610.1)


def width(life):
    return life.cuts[1].upper - life.cuts[1].lower


def assert_nested(life):
    ends = [cut.lower for cut in life.cuts] + [cut.upper for cut in reversed(life.cuts)]
    if life.estimate is not None:
        ends.insert(len(life.cuts), life.estimate)
    assert all(0 <= a <= b * (1 + 1e-12) for a, b in itertools.pairwise(ends)), life


def test_it_learns_an_assets_own_pace(estimator):
    life = estimator.estimate(History(*half_worn()))
    assert life.method == "calibrated"
    assert life.estimate == pytest.approx(500, rel=0.01)
    assert width(life) < 25  # the level alone leaves a range of 180
    assert not life.notes
    assert not life.unlike_library


def test_nothing_is_said_without_a_reading(estimator):
    assert estimator.estimate(History()) is None


def test_a_level_outside_zero_to_one_is_refused(estimator):
    with pytest.raises(InputError, match="alpha"):
        estimator.estimate(History(*half_worn()), [1.5])


@pytest.mark.parametrize(
    "seen", [slice(40, None), slice(-1, None), slice(1, None, 12), np.r_[:30, 61]]
)
def test_a_late_start_one_reading_few_readings_or_a_gap_will_do(estimator, seen):
    ages, values = half_worn()
    life = estimator.estimate(History(ages[seen], values[seen]))
    assert life.estimate == pytest.approx(500, rel=0.03)
    assert not life.notes


def test_thousands_of_readings_give_the_same_answer_as_a_hundred(estimator):
    life = estimator.estimate(History(*between(crack(1110, 11101), 0, 610)))
    assert life.estimate == pytest.approx(500, rel=0.02)


def test_a_library_of_very_long_records_is_pooled():
    dense = CalibratedEstimator(library_of([crack(life, 20001) for life in LIVES[::3]]))
    assert dense.estimate(History(*half_worn())).estimate == pytest.approx(500, rel=0.05)


def test_direction_units_and_calendar_ages_change_nothing(estimator):
    curves = [(1990 + ages / 100, 7 - 3 * values) for ages, values in map(crack, LIVES)]
    ages, values = half_worn()
    life = CalibratedEstimator(library_of(curves, 4.0)).estimate(
        History(1990 + ages / 100, 7 - 3 * values)
    )
    expected = estimator.estimate(History(ages, values))
    assert 100 * life.estimate == pytest.approx(expected.estimate, rel=0.005)


def test_without_a_threshold_each_unit_fails_at_its_last_row():
    estimator = CalibratedEstimator(library_of([crack(life) for life in LIVES], None))
    assert estimator.estimate(History(*half_worn())).estimate == pytest.approx(500, rel=0.02)


@pytest.mark.parametrize("rows", [[0], [30], [-2], [-1], [30, 31], [30, 32]])
@pytest.mark.parametrize("spike", [0.1, -0.3, 9999])
def test_spikes_hardly_move_the_estimate(estimator, rows, spike):
    ages, values = half_worn()
    values[rows] += spike
    life = estimator.estimate(History(ages, values))
    assert life.estimate == pytest.approx(500, rel=0.02)
    assert ["set aside" in note for note in life.notes] == [True] * (rows == [-1])


def test_a_step_is_believed_at_its_second_reading(estimator):
    ages, values = half_worn()
    values[-2:] = 1.2
    assert estimator.estimate(History(ages, values)).estimate == 0


def test_glitches_in_the_library_do_no_harm():
    curves = [crack(life) for life in LIVES]
    for number, (_, values) in enumerate(curves):
        values[[20 + number, 21 + number, 70]] = -9999
    life = CalibratedEstimator(library_of(curves)).estimate(History(*half_worn()))
    assert life.estimate == pytest.approx(500, rel=0.03)


def test_at_the_threshold_no_life_is_left(estimator):
    life = estimator.estimate(History(*crack(1000)))
    assert {life.estimate, *(cut.upper for cut in life.cuts)} == {0}
    assert life.notes == ("at or past the threshold",)


def test_a_systematic_error_widens_every_cut(library, estimator):
    history = History(*half_worn())
    plain = estimator.estimate(history)
    for sensor in (Sensor(relative_error=0.1), Sensor(absolute_error=0.03)):
        biased = CalibratedEstimator(library, sensor=sensor).estimate(history)
        assert biased.estimate == plain.estimate
        for wide, narrow in zip(biased.cuts, plain.cuts, strict=True):
            assert wide.lower < narrow.lower - 1
            assert wide.upper > narrow.upper + 1


@pytest.mark.parametrize("offset", [-0.05, 0.05])
def test_a_declared_offset_is_allowed_for(library, estimator, offset):
    ages, values = half_worn()
    history = History(ages[-1:], values[-1:] + offset)
    declared = CalibratedEstimator(library, sensor=Sensor(absolute_error=0.05))
    assert 500 in declared.estimate(history).cuts[3]
    assert 500 not in estimator.estimate(history).cuts[3]


def test_declared_noise_is_allowed_for_when_the_library_is_clean(library):
    estimator = CalibratedEstimator(library, sensor=Sensor(sigma=0.02))
    random, (ages, values) = np.random.default_rng(0), half_worn()
    answers = [estimator.estimate(History(ages, random.normal(values, 0.02))) for _ in range(100)]
    assert sum(500 in life.cuts[1] for life in answers) >= 85


@pytest.mark.parametrize("pace", [0.1, 0.3, 2.5, 10])
def test_an_asset_of_another_pace_is_flagged_and_not_trusted(estimator, pace):
    ages, values = half_worn()
    life = estimator.estimate(History(ages * pace, values))
    assert life.unlike_library
    assert "unlike" in life.notes[0]
    assert 500 * pace in life.cuts[1]


def test_ordinary_assets_are_seldom_flagged_and_their_estimates_move_smoothly(noisy):
    flags, moves = [], []
    for ages, values in lives(exponential, 20, np.random.default_rng(2)):
        answers = [noisy.estimate(History(ages[:end], values[:end])) for end in range(1, len(ages))]
        flags += [life.unlike_library for life in answers]
        moves += [
            abs(a.estimate - 4 - b.estimate) / width(a) for a, b in itertools.pairwise(answers)
        ]
    assert np.mean(flags) < 0.02
    assert np.quantile(moves, 0.95) < 0.3


def test_the_nearest_references_are_named_with_the_life_they_had_left(estimator):
    nearest = estimator.estimate(History(*between(crack(1000), 0, 600))).nearest
    assert nearest[0].unit == "10"
    assert nearest[0].remaining_life == pytest.approx(400, rel=0.01)
    assert {each.unit for each in nearest[1:]} == {"9", "11"}


@pytest.mark.parametrize(("units", "bounded_from"), [(1, 1), (3, 0.5), (4, 0.2), (9, 0.1)])
def test_a_small_library_bounds_only_the_cuts_that_it_can(units, bounded_from):
    library = ReferenceLibrary.from_curves(straight_lives(LIVES[:units]), 100)
    life = CalibratedEstimator(library).estimate(History([0, 200, 400], [0, 25, 50]))
    for cut in life.cuts:
        assert ((cut.lower, cut.upper) == (0, math.inf)) == (cut.alpha < bounded_from)
    assert life.estimate == pytest.approx(400, rel=0.1)
    assert "too small" in life.notes[-1]


def test_a_library_with_no_failure_bounds_nothing():
    library = ReferenceLibrary.from_curves(straight_lives(LIVES), 200)
    life = CalibratedEstimator(library).estimate(History([400], [50]))
    assert life.estimate is None
    assert {(cut.lower, cut.upper) for cut in life.cuts} == {(0, math.inf)}
    assert "has failed" in life.notes[0]


def test_censored_units_teach_what_slow_assets_do():
    stopped = [between(crack(life), 0, 950) for life in LIVES]
    history = History(*between(crack(1180), 0, 590))
    used = CalibratedEstimator(library_of(stopped)).estimate(history)
    assert used.estimate == pytest.approx(590, rel=0.03)
    assert not used.unlike_library
    assert not used.nearest[0].failed
    assert CalibratedEstimator(library_of(stopped[:8])).estimate(history).unlike_library


def test_a_calibration_is_cached_and_repeatable(library, estimator, tmp_path):
    first, second, history = [], [], History(*half_worn())
    fresh = CalibratedEstimator(library, cache=Cache(tmp_path), progress=first.append)
    stored = CalibratedEstimator(library, cache=Cache(tmp_path), progress=second.append)
    assert fresh.estimate(history) == stored.estimate(history) == estimator.estimate(history)
    assert len(first) > 2
    assert first == sorted(first)
    assert second == first[-1:] == [1.0]


def readings(bound):
    number = st.floats(-bound, bound)
    return st.lists(st.tuples(number, number), min_size=1, max_size=12)


@given(readings(2) | readings(500) | readings(1e200), st.lists(st.floats(0, 1), max_size=6))
def test_any_history_gets_nested_cuts_around_the_estimate(noisy, rows, alphas):
    assert_nested(noisy.estimate(History(*zip(*rows, strict=True)), alphas))


@settings(max_examples=40)
@given(
    st.lists(st.tuples(readings(3), st.floats(-1, 5), st.booleans()), min_size=1, max_size=6),
    st.sampled_from([None, 1.0]),
)
def test_any_library_can_be_calibrated(units, threshold):
    references = [
        Reference(str(number), *np.array(rows).round(3).T, round(life, 3), failed)
        for number, (rows, life, failed) in enumerate(units)
    ]
    estimator = CalibratedEstimator(ReferenceLibrary(references, threshold))
    assert_nested(estimator.estimate(History([0, 0.5, 1], [0, 0.2, 0.3])))


def test_a_failure_recorded_after_the_last_reading_counts_in_full(library):
    late = [replace(unit, life=unit.life + 100) for unit in library.references]
    life = CalibratedEstimator(ReferenceLibrary(late, None)).estimate(History(*half_worn()))
    assert life.estimate == pytest.approx(600, rel=0.02)


def test_held_out_panels_are_within_a_quarter_of_their_remaining_life():
    panels = public_library("virkler.csv", 49.8).references
    known = [panel for number, panel in enumerate(panels) if number % 4]
    estimator = CalibratedEstimator(ReferenceLibrary(known, 49.8))
    for panel, end in itertools.product(panels[::4], (40, 120)):
        life = estimator.estimate(History(panel.ages[:end], panel.values[:end]))
        assert life.estimate == pytest.approx(panel.life - panel.ages[end - 1], rel=0.25)


def test_slow_lasers_are_foreseen_though_only_quick_ones_failed():
    lasers = public_library("gaas_laser.csv", 10).references
    ratios = []
    for slow in [laser for laser in lasers if not laser.failed]:
        others = ReferenceLibrary([laser for laser in lasers if laser is not slow], 10)
        life = CalibratedEstimator(others).estimate(History(slow.ages[:9], slow.values[:9]))
        # They wear linearly, so their second half tells when they would have failed.
        straight_on = slow.ages[-1] * 10 / slow.values[-1] - slow.ages[8]
        ratios.append(life.estimate / straight_on)
        assert straight_on in life.cuts[1]
        assert life.cuts[1].upper < math.inf
    assert np.median(ratios) == pytest.approx(1, abs=0.15)  # the failed ones' lives give under 0.5


def test_the_manuals_example_prints_what_it_shows():
    page = ROOT / "docs" / "remaining-life.md"
    results = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert results.attempted
    assert not results.failed
