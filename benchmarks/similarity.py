"""The estimators: a reading's cost, calibration, and how both grow with their inputs."""

import functools
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator
from pathlib import Path

from pydantic_core import to_json

from benchmarks import fleet
from benchmarks.harness import Figure, Row, in_turns, peer, scaled, timed
from prognostics import Cache
from prognostics.similarity import CalibratedEstimator, History, ReferenceLibrary
from service.formats.tables import read_table
from service.monitor.direct import condition_of
from service.monitor.prognosis import ClassKnowledge, Prognosis, Subject

UNITS = 100
_ASSETS = 50
_NEW_READINGS = 20

Estimate = Callable[[History], object]


def estimate(size: float) -> Iterator[Row]:
    """One update and estimate. The sensor has a systematic error, which is the dearer case."""
    units = scaled(UNITS, size, least=10)
    calibrated, published = _estimators(units)
    task = {
        "curves": [[column.tolist() for column in c] for c in fleet.library_curves(units).values()],
        "threshold": fleet.THRESHOLD,
        "levels": [fleet.asset_curve(asset, 90)[1][-1] for asset in range(_ASSETS)],
    }
    with peer("surpyval_wiener.py", task) as surpyval:
        ours, theirs, whole, long, longer = in_turns(
            updates(calibrated),
            surpyval,
            updates(published),
            updates(published, 1000),
            updates(published, 10_000),
        )
    yield Figure(f"A calibrated update and estimate, {units} references", ours, "s").speed_against(
        Figure("SurPyval's Wiener `predict_rul`", theirs, "s"), at_least=20
    )
    yield Figure("A whole live estimate, with `rul_rfv`, as JSON", whole, "s").alone(at_most=1e-3)
    yield Figure("The same after 1,000 readings", long, "s").over(Figure("after 90", whole, "s"))
    yield Figure("The same after 10,000", longer, "s").over(
        Figure("after 1,000", long, "s"), at_most=1.1
    )


def calibration(size: float) -> Iterator[Row]:
    """Both estimators of a class, as the service builds them, and ten times their inputs."""
    units = scaled(UNITS, size, least=10)
    with tempfile.TemporaryDirectory() as folder:
        cache = Cache(folder)
        few, many = (functools.partial(_prognosis, n) for n in (units, 10 * units))
        few(cache)
        fresh, cached = in_turns(timed(few), timed(lambda: few(cache)), rounds=3)
        fresh_many = timed(lambda: many(cache))()
        whole, whole_many = in_turns(*(updates(_published(each(cache))) for each in (few, many)))
        yield Figure(f"Calibration, {units} units", fresh, "s").alone()
        yield Figure("The same from the cache", cached, "s").speed_against(
            Figure("afresh", fresh, "s")
        )
        yield Figure(f"Calibration, {10 * units:,} units", [fresh_many], "s").over(
            Figure(f"{units} units", fresh[-1:], "s")
        )
        yield Figure(f"A whole live estimate, {10 * units:,} references", whole_many, "s").over(
            Figure(f"{units} references", whole, "s")
        )
        yield from _tables(Path(folder), units)


def updates(estimator: Estimate, readings: int = 90) -> Callable[[], float]:
    """A measure of the CPU time of one reading, over assets at all stages of life."""
    states, arrivals = [], []
    for asset in range(_ASSETS):
        ages, values = (column.tolist() for column in fleet.asset_curve(asset, readings))
        states.append(History(ages[:-_NEW_READINGS], values[:-_NEW_READINGS]).to_bytes())
        arrivals.append(list(zip(ages, values, strict=True))[-_NEW_READINGS:])
    estimator(History.from_bytes(states[0]))

    def measure() -> float:
        histories = [History.from_bytes(state) for state in states]
        began = time.process_time()
        for new in zip(*arrivals, strict=True):
            for history, reading in zip(histories, new, strict=True):
                history.add(*reading)
                estimator(history)
        return (time.process_time() - began) / (_ASSETS * _NEW_READINGS)

    return measure


@functools.cache
def library(units: int) -> ReferenceLibrary:
    return ReferenceLibrary.from_curves(fleet.library_curves(units), fleet.THRESHOLD)


def _estimators(units: int) -> tuple[Estimate, Estimate]:
    with tempfile.TemporaryDirectory() as folder:
        cache = Cache(folder)
        calibrated = CalibratedEstimator(library(units), sensor=fleet.SENSOR, cache=cache)
        return calibrated.estimate, _published(_prognosis(units, cache))


def _prognosis(units: int, cache: Cache | None = None) -> Prognosis:
    known = ClassKnowledge(threshold=fleet.THRESHOLD, sensor=fleet.SENSOR, library=library(units))
    return Prognosis(known, cache=cache)


def _published(prognosis: Prognosis) -> Estimate:
    subject = Subject(asset="panel", readings=90, time=1.7e9, age_per_day=1440.0)
    return lambda history: to_json(
        prognosis.outlook(subject, condition_of(history, fleet.SENSOR)).estimate
    )


def _tables(folder: Path, units: int) -> Iterator[Row]:
    short, long = folder / "short.csv", folder / "long.csv"
    fleet.write_library(short, units, 100)
    fleet.write_library(long, units, 1000)
    times = in_turns(timed(lambda: read_table(long)), timed(lambda: read_table(short)))
    baseline = f"{100 * units:,} rows"
    yield Figure(f"Reading a table of {1000 * units:,} rows", times[0], "s").over(
        Figure(baseline, times[1], "s")
    )
    yield Figure("Peak memory of that", [_allocated(long)], "B").over(
        Figure(baseline, [_allocated(short)], "B")
    )


def _allocated(table: Path) -> int:
    tracemalloc.start()
    try:
        read_table(table)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
