import dataclasses

import numpy as np
import pytest

from prognostics import Cache, InputError
from prognostics.indicators import HealthIndex
from prognostics.similarity import CalibratedEstimator, History, Reference, ReferenceLibrary
from tests.prognostics.two_modes import SIGNALS, machine


def fitted(units, mode=None):
    return HealthIndex.fit({str(seed): machine(seed, mode) for seed in range(units)}, SIGNALS)


@pytest.fixture(scope="module")
def index():
    return fitted(30)


@pytest.fixture(scope="module")
def estimator(index):
    return CalibratedEstimator(index.library)


def measured(estimator, history_of, newest=None):
    """The mean error, and how often the 90% cut held, on 100 new machines."""
    scored = []
    for ages, rows in map(machine, range(100, 200)):
        for share in (0.4, 0.6, 0.8):
            end = int(share * len(ages))
            seen = slice(max(end - (newest or end), 0), end)
            life, truth = estimator.estimate(history_of(ages[seen], rows[seen])), len(ages) - end
            scored.append((abs(life.estimate - truth), truth in life.cuts[1]))
    return np.mean(scored, axis=0)


def test_a_signature_tells_the_two_ways_of_wearing_apart(index):
    ends = np.array([index.signatures(machine(seed)[1][-5:]).mean(0) for seed in range(100, 120)])
    assert ends.shape == (20, 1)
    assert abs(np.sign(ends[::2]).sum() - np.sign(ends[1::2]).sum()) == 20


@pytest.mark.parametrize(("units", "mode"), [(30, 0), (8, 1), (4, None)])
def test_there_is_none_where_units_wear_alike_or_are_too_few_to_tell(units, mode):
    assert fitted(units, mode).signatures(machine(100)[1]).shape[1] == 0


def test_it_sharpens_the_estimate_and_the_cuts_still_hold(index, estimator):
    bare = (Reference(r.unit, r.ages, r.values, r.life, True) for r in index.library.references)
    by_index_alone = CalibratedEstimator(ReferenceLibrary(bare, None))
    before, _ = measured(by_index_alone, lambda ages, rows: History(ages, index.transform(rows)))
    error, held = measured(estimator, index.history)
    assert error < 0.9 * before
    assert held >= 0.85
    assert measured(estimator, index.history, newest=10)[1] >= 0.85


def test_the_cuts_hold_with_censored_units(index):
    removed = []
    for ages, rows in map(machine, range(30, 45)):
        end = int(len(ages) * (0.5 + 0.03 * len(removed)))
        seen = index.reference(f"removed-{len(removed)}", ages[:end], rows[:end])
        removed.append(dataclasses.replace(seen, failed=False))
    library = ReferenceLibrary([*index.library.references, *removed], None)
    assert measured(CalibratedEstimator(library), index.history)[1] >= 0.85


def test_a_way_of_wearing_far_beyond_the_librarys_is_flagged(index, estimator):
    ages, rows = (each[:60] for each in machine(100))
    usual = index.history(ages, rows)
    strange = History()
    for age, value in zip(ages, index.transform(rows), strict=True):
        strange.add(age, value, [age / 20])
    assert [estimator.estimate(each).unlike_library for each in (usual, strange)] == [False, True]


def test_a_stored_history_and_a_cached_calibration_give_the_same(index, estimator, tmp_path):
    ages, rows = machine(100)
    dense = np.linspace(1, 60, 400)  # so many that they are pooled
    history = index.history(dense, rows[ages.searchsorted(dense)])
    CalibratedEstimator(index.library, cache=Cache(tmp_path))
    cached = CalibratedEstimator(index.library, cache=Cache(tmp_path))
    assert cached.estimate(History.from_bytes(history.to_bytes())) == estimator.estimate(history)


def test_missing_signatures_are_refused(index, estimator):
    with pytest.raises(InputError, match=r"HealthIndex\.history"):
        estimator.estimate(History([1, 2], [0.1, 0.2]))
    history = index.history(*machine(100))
    count = history.count
    for signatures in ((), (np.nan,), (1, 2)):
        with pytest.raises(InputError, match="needs 1 finite signatures"):
            history.add(999, 1.0, signatures)
    assert history.count == history.signatures[0].count == count
    with pytest.raises(InputError, match="same number of signatures"):
        ReferenceLibrary([*index.library.references, Reference("x", [1], [1], 1, True)], None)
