import numpy as np
import pytest

from prognostics import InputError
from prognostics.indicators import HealthIndex
from prognostics.similarity import CalibratedEstimator
from tests.support import public_data

SIGNALS = ("rises", "falls", "load", "noise", "constant")


def machine(random):
    """Simulated. The load swamps the wear in the first signal, so only a combination shows it."""
    ages = np.arange(float(random.integers(150, 250)))
    wear = np.exp((ages - ages[-1]) / 50)
    load = random.choice([0.0, 50.0, 200.0], len(ages))
    clean = np.column_stack([wear + load, 900 - 40 * wear, load, 0 * ages, 0 * ages + 518.67])
    return ages, random.normal(clean, [0.03, 4, 0.01, 1, 0]), wear


def fleet():
    random = np.random.default_rng(0)
    return {str(unit): machine(random)[:2] for unit in range(15)}


def error_of(index):
    _, rows, wear = machine(np.random.default_rng(1))
    return np.std(index.transform(rows) - wear)


@pytest.fixture(scope="module")
def index():
    return HealthIndex.fit(fleet(), SIGNALS)


def test_it_finds_wear_that_no_single_signal_shows_so_well(index):
    assert error_of(index) < 0.04  # the best single signal has 0.1


def test_its_library_rises_from_zero_to_one_and_fails_at_the_last_rows(index):
    library = index.library
    assert (library.threshold, library.rising) == (None, True)
    assert (library.start_level, library.failure_level) == pytest.approx((0, 1), abs=0.03)
    assert [unit.life for unit in library.references] == [a[-1] for a, _ in fleet().values()]


def test_rows_are_independent_and_a_constant_signal_is_ignored(index):
    _, rows, _ = machine(np.random.default_rng(1))
    assert index.transform(rows[7:8] + np.array([0, 0, 0, 0, 99])) == pytest.approx(
        index.transform(rows)[7]
    )


def test_an_empty_cell_is_filled_from_the_other_signals(index):
    _, rows, wear = machine(np.random.default_rng(1))
    rows[::2, 1] = rows[1::2, 0] = np.nan
    rows[0] = np.nan
    values = index.transform(rows)
    assert np.isnan(values[0])
    assert np.std((values - wear)[1:]) < 0.09


def test_glitches_gaps_and_unsorted_rows_do_not_spoil_the_fit():
    curves = fleet()
    curves["0"][1][40, 1] = -9999
    curves["1"][1][::3, 1] = curves["2"][1][:, 1] = np.nan
    curves["3"] = curves["3"][0][::-1], curves["3"][1][::-1]
    assert error_of(HealthIndex.fit(curves, SIGNALS)) < 0.04


def test_library_curves_do_not_flatter_an_overfitted_index():
    random, ages = np.random.default_rng(0), np.arange(10.0)
    curves = {str(unit): (ages, random.normal(size=(10, 60))) for unit in range(6)}
    library = HealthIndex.fit(curves, [str(n) for n in range(60)]).library
    values = np.concatenate([unit.values for unit in library.references])
    assert np.corrcoef(values, np.tile(ages, 6))[0, 1] < 0.4  # in sample it is over 0.7


def test_leaving_a_unit_out_does_not_give_its_life_away():
    random, curves = np.random.default_rng(0), {}
    for unit in range(20):
        ages = np.arange(float(random.integers(60, 160)))
        wear = (ages / ages[-1])[:, None] ** random.uniform(1.5, 2.5)
        curves[str(unit)] = ages, random.normal(wear * [1, -1], 0.02)
    index = HealthIndex.fit(curves, ["x", "y"])
    for own in index.library.references:
        # With two signals there is nothing to overfit, so any offset would be the unit's own mark.
        assert np.abs(own.values - index.transform(curves[own.unit][1])).mean() < 5e-4


def test_one_unit_is_enough():
    assert error_of(HealthIndex.fit({"only": fleet()["0"]}, SIGNALS)) < 0.05


@pytest.mark.parametrize(
    ("curves", "message"),
    [
        ({}, "at least one unit"),
        ({"a": ([0, 1], [[1, 2], [1, 2]])}, "none of the signals x, y changes"),
        ({"a": ([0, 1], [[1], [2]])}, "unit 'a': needs one column for each of 2"),
        ({"a": ([0], [[1, 2], [3, 4]])}, "unit 'a'.*age for each row"),
        ({"a": ([0], [[1, np.inf]])}, "unit 'a': values must be finite"),
        ({"a": ([0], [[1, "two"]])}, "unit 'a': must be a table of numbers"),
    ],
)
def test_unusable_input_is_refused(curves, message):
    with pytest.raises(InputError, match=message):
        HealthIndex.fit(curves, ["x", "y"])


def engines(name):
    rows = np.loadtxt(public_data(name))
    units = np.split(rows, np.flatnonzero(np.diff(rows[:, 0])) + 1)
    return {f"{unit[0, 0]:g}": (unit[:, 1], unit[:, 5:]) for unit in units}


def scores(training, cases):
    """For each (ages, rows, truth): the error with both capped at 125, and a hit of the 90% cut."""
    index = HealthIndex.fit(training, [f"s{n}" for n in range(1, 22)])
    estimator = CalibratedEstimator(index.library)
    for ages, rows, truth in cases:
        life = estimator.estimate(index.history(ages, rows))
        yield min(life.estimate, 125) - min(truth, 125), truth in life.cuts[1]


def summary(name, scored):
    errors, hits = np.array(list(scored)).T
    rmse = np.sqrt(np.mean(errors**2))
    print(f"\n{name}: RMSE {rmse:.2f} cycles; the 90% cut held {hits.mean():.0%}")
    return rmse, hits.mean()


@pytest.fixture(scope="module")
def turbofan_test():
    tested = zip(
        engines("test_FD001.txt").values(), np.loadtxt(public_data("RUL_FD001.txt")), strict=True
    )
    cases = [(*engine, truth) for engine, truth in tested]
    return summary("test file", scores(engines("train_FD001.txt"), cases))


def test_cuts_hold_on_the_turbofan_test_file(turbofan_test):
    assert turbofan_test[1] >= 0.84


def test_the_turbofan_test_file_is_foreseen_to_eleven_and_a_half_cycles(turbofan_test):
    assert turbofan_test[0] <= 11.5


@pytest.mark.slow
def test_turbofans_are_foreseen_in_cross_validation():
    units, scored = list(engines("train_FD001.txt").items()), []
    for fold in range(5):
        training = dict(unit for number, unit in enumerate(units) if number % 5 != fold)
        cases = [
            (ages[:-left], rows[:-left], left)
            for _, (ages, rows) in units[fold::5]
            for left in range(5, min(150, len(ages) - 30), 5)
        ]
        scored += scores(training, cases)
    rmse, held = summary("training file", scored)
    assert rmse <= 9
    assert held >= 0.87
