"""Indicators that need no physics: a directly measured value, and a learned health index."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from prognostics.indicators import HealthIndex
from prognostics.similarity import History
from prognostics.uncertainty import Sensor
from service.formats.tables import Curve
from service.monitor.stuck import STUCK_READINGS, stuck_spans
from service.monitor.tracking import Condition, Signal

VALUE = "value"


def condition_of(history: History, sensor: Sensor) -> Condition | None:
    """The condition of an asset whose degradation values are all in `history`."""
    if not history.count:
        return None
    return Condition(history.last_age, sensor.measure(history.last_value), history)


@dataclass(frozen=True)
class DirectIndicator:
    """The reading is the degradation value."""

    sensor: Sensor
    signals: Mapping[str, Signal] = field(default_factory=lambda: {VALUE: Signal()})
    gauges: tuple[str, ...] = ()
    needs_order: bool = False
    counts_age: bool = False

    def tracker(self, state: bytes | None = None) -> "_DirectTracker":
        return _DirectTracker(History.from_bytes(state) if state else History(), self.sensor)


@dataclass(frozen=True, slots=True)
class _DirectTracker:
    history: History
    sensor: Sensor

    def add(self, signal: str, age: float, time: float, value: float) -> float:
        self.history.add(age, value)
        return value

    def condition(self, alphas: tuple[float, ...]) -> Condition | None:
        return condition_of(self.history, self.sensor)

    def to_bytes(self) -> bytes:
        return self.history.to_bytes()


@dataclass(frozen=True)
class HealthIndicator:
    """Several signals, fused by an index that was learned from the class's library."""

    index: HealthIndex
    sensor: Sensor
    stuck_spans: Mapping[str, float] = field(default_factory=dict)
    """A signal that keeps one value over this span of age is stuck."""
    gauges: tuple[str, ...] = ("stuck",)
    needs_order: bool = True
    counts_age: bool = False

    @classmethod
    def learn(cls, curves: Mapping[str, Curve], signals: Sequence[str], sensor: Sensor) -> Self:
        rows = {unit: (curve.ages, curve.values) for unit, curve in curves.items()}
        return cls(HealthIndex.fit(rows, signals), sensor, stuck_spans(curves.values(), signals))

    @property
    def signals(self) -> Mapping[str, Signal]:
        return dict.fromkeys(self.index.signals, Signal())

    def tracker(self, state: bytes | None = None) -> "_HealthTracker":
        return _HealthTracker(self, state)


class _HealthTracker:
    """The readings of one age make a row. A signal that is missing from it keeps its last value."""

    def __init__(self, indicator: HealthIndicator, state: bytes | None) -> None:
        self._indicator = indicator
        self._history = History()
        self._newest: dict[str, float] = {}
        self._row_age = 0.0
        self._in_row: set[str] = set()
        self._held: dict[str, tuple[int, float, float]] = {}
        """For a signal that repeats itself: the repeats, and the first and last one's age."""
        if state:
            header, _, history = state.partition(b"\n")
            self._newest, self._row_age, in_row, *held = json.loads(header)
            self._held = held[0] if held else {}
            self._in_row = set(in_row)
            self._history = History.from_bytes(history)

    def add(self, signal: str, age: float, time: float, value: float) -> float | None:
        index = self._close_row() if age != self._row_age else None
        self._row_age = age
        if value == self._newest.get(signal):
            repeats, since, _ = self._held.get(signal, (0, age, age))
            self._held[signal] = repeats + 1, since, age
        elif signal in self._held:
            del self._held[signal]
        self._newest[signal] = value
        self._in_row.add(signal)
        complete = len(self._in_row) == len(self._indicator.index.signals)
        return self._close_row() if complete else index

    def condition(self, alphas: tuple[float, ...]) -> Condition | None:
        history = self._history
        if self._in_row:
            history = History.from_bytes(history.to_bytes())
            self._add_row(history)
        if (condition := condition_of(history, self._indicator.sensor)) is None:
            return None
        spans = self._indicator.stuck_spans
        notes = tuple(
            f"the signal `{signal}` stays at {self._newest[signal]:g}, which biases the estimate"
            for signal, (repeats, since, until) in self._held.items()
            if repeats + 1 >= STUCK_READINGS and until - since >= spans.get(signal, math.inf)
        )
        return replace(condition, gauges={"stuck": float(bool(notes))}, notes=notes)

    def to_bytes(self) -> bytes:
        header = json.dumps([self._newest, self._row_age, sorted(self._in_row), self._held])
        return header.encode() + b"\n" + self._history.to_bytes()

    def _add_row(self, history: History) -> float | None:
        """Returns the open row's index, if it has one."""
        index = self._indicator.index
        if not self._in_row or len(self._newest) < len(index.signals):
            return None
        row = np.array([[self._newest[name] for name in index.signals]])
        value, signatures = float(index.transform(row)[0]), index.signatures(row)[0].tolist()
        if not math.isfinite(value + sum(signatures)):
            return None
        history.add(self._row_age, value, signatures)
        return value

    def _close_row(self) -> float | None:
        index = self._add_row(self._history)
        self._in_row.clear()
        return index
