"""Ends a life and begins the next, and mends mistakes. Call it inside a transaction."""

import numpy as np

from prognostics import InputError
from prognostics.indicators import HealthIndex
from service.formats.payloads.samples import EARLIEST_TIME, MAX_MAGNITUDE
from service.formats.times import iso_time
from service.monitor.alarm import new_id
from service.monitor.commands import RecordEnd
from service.monitor.course import Course
from service.monitor.direct import HealthIndicator
from service.monitor.finished_life import FinishedLife
from service.monitor.fleet import Asset, Fleet
from service.monitor.tracking import Condition
from service.store.lives import Record
from service.store.store import Store
from service.words import number

_CLOCK_SKEW = 300.0
_SIGNAL_ROWS = 500


def end_life(command: RecordEnd, fleet: Fleet, store: Store, gateway: str, now: float) -> str:
    asset = fleet.get(command.asset)
    time = now if command.time is None else command.time.timestamp()
    _check_record(command, asset, time, now)
    asset_class, ended = asset.entry.asset_class, asset.course.life
    fleet.archive()
    following = store.lives.begin(asset.id, now, started=time)
    moved = store.readings.move(ended.id, following.id, after=time) if command.time else 0
    course = asset.course
    if moved:
        store.lives.drop_checkpoint(ended.id)
        course, _ = fleet.replayed(asset, ended.id)
    condition = course.condition()
    age = course.age_at(time, condition) if command.age is None else command.age
    if not asset_class.settings.age_restarts:
        store.lives.set_age_offset(following.id, ended.age_offset + age)
    record = Record(new_id(), ended.id, asset_class.name, command.kind, time, age, command.note)
    store.lives.add_record(record)
    name = f"{gateway}/{asset.id}#{ended.number}"
    life = _finished(record, asset, condition, name) if condition else None
    if life is not None:
        if isinstance(asset_class.indicator, HealthIndicator):
            life = _with_signals(life, asset_class.indicator.index, course, store)
        store.lives.add_to_library(life.id, life.asset_class, life.model_dump_json(by_alias=True))
    fleet.resume(asset)
    said = f"recorded the {command.kind} of {asset.id} at {number(age, 6)} "
    said += asset_class.configured.age_unit
    if life is None:
        return f"{said}; it has no readings for the library"
    return f"{said}; its life joins the library as {'failed' if life.failed else 'censored'}"


def undo_record(name: str, fleet: Fleet, store: Store) -> str:
    """The readings since the record go back to the life that it ended."""
    asset = fleet.get(name)
    records = store.lives.records(name)
    if not records:
        raise InputError(f"{name} has no record to undo")
    record, present = records[-1], asset.course.life
    fleet.archive()
    if store.readings.move(present.id, record.life):
        store.lives.drop_checkpoint(record.life)
    store.lives.delete(present.id)
    store.lives.delete_record(record.id)
    store.lives.remove_from_library(record.id)
    fleet.resume(asset)
    return f"took back the {record.kind} of {name} of {iso_time(round(record.time))}"


def discard_readings(name: str, beyond: float, fleet: Fleet, store: Store) -> str:
    asset = fleet.get(name)
    course = asset.course
    wrong = [r for r in store.readings.of_life(course.life.id) if course.age_of(r) > beyond]
    if not wrong:
        raise InputError(f"{name} has no reading beyond the age {beyond:.12g}")
    fleet.archive()
    store.readings.delete(wrong)
    store.lives.drop_checkpoint(course.life.id)
    store.lives.drop_forecasts(course.life.id, beyond)
    fleet.resume(asset)
    return f"discarded {len(wrong)} of {name}'s readings, those beyond the age {beyond:.12g}"


def _check_record(command: RecordEnd, asset: Asset, time: float, now: float) -> None:
    if command.kind == "retirement" and asset.entry.settings.id is not None:
        raise InputError(f"{asset.id} is named in the config: to retire it, remove it there")
    if time > now + _CLOCK_SKEW:
        raise InputError(f"time: it is in the future; the gateway's clock reads {iso_time(now)}")
    began = asset.course.life.started or asset.entry.in_service or EARLIEST_TIME
    if time < began:
        raise InputError(f"time: it is before this life began, on {iso_time(began)}")
    condition = asset.course.condition() if command.time is None else None
    if condition is not None and command.age is not None and command.age < condition.age:
        raise InputError(
            f"age: there are readings up to {condition.age:g}; give the time instead, "
            "so that later readings go to the next life"
        )


def _finished(record: Record, asset: Asset, condition: Condition, name: str) -> FinishedLife:
    known = asset.entry.asset_class.prognosis.knowledge
    ages, values, _ = condition.history.points()
    return FinishedLife.model_validate(
        {
            "id": record.id,
            "class": record.asset_class,
            "name": name,
            "unit": known.unit,
            "age_unit": known.age_unit,
            "failed": record.kind == "failure",
            "life": record.age,
            "ages": ages.tolist(),
            "values": values.tolist(),
        }
    ).ended_at(known.threshold, rising=known.rising)


def _with_signals(
    life: FinishedLife, index: HealthIndex, course: Course, store: Store
) -> FinishedLife:
    """Its curve anew from the stored readings, thinned, with each signal's last value at an age."""
    readings = [
        (age, reading)
        for reading in course.in_order(store.readings.of_life(course.life.id))
        if reading.signal in index.signals and (age := course.age_of(reading)) >= 0
    ]
    ages = sorted({age for age, _ in readings}, reverse=True)
    kept = set(ages[:: 1 + len(ages) // _SIGNAL_ROWS])
    newest, rows = {}, {}
    for age, reading in readings:
        newest[reading.signal] = reading.value
        if age in kept and len(newest) == len(index.signals):
            rows[age] = [newest[name] for name in index.signals]
    if not rows:
        return life
    table = np.array([*rows.values()])
    values = index.transform(table).clip(-MAX_MAGNITUDE, MAX_MAGNITUDE).tolist()
    signals = dict(zip(index.signals, table.T.tolist(), strict=True))
    return life.model_copy(update={"ages": [*rows], "values": values, "signals": signals})
