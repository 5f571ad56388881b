"""Follows the gas in one SF6 compartment through weather, cold spells and top-ups."""

import itertools
import json
import math
from array import array
from dataclasses import asdict, dataclass, field
from statistics import median
from typing import NamedTuple

import numpy as np

from prognostics._errors import InputError
from prognostics.indicators._leak_rate import MAD_TO_SIGMA, LeakRate, fit_leak_rate
from prognostics.indicators._sf6 import dew_point

_VERSION = 1
_MAX_DAYS = 730
_COLUMNS = 4  # of a day: age, gas, temperature, hours with readings

_SUDDEN = 3.0  # % of the fill: more than a sensor's lag behind the gas explains
_SPIKE_DAYS = 1.5 / 24  # a sudden change waits for a second reading, if readings are this close
_DEW_MARGIN = 8.0  # K: the gas, or its coldest wall, may be colder than the sensor
_THAW_MARGIN = 15.0  # K, while liquid may still be evaporating
_THAW_DAYS = 0.5

_TOP_UP_DAYS = 3
_LEAST_TOP_UP = 1.0  # % of the fill; air pressure moves a gauge sensor by half as much
_TOP_UP_SIGMAS = 6
_LEAST_STEPS = 8  # fewer day-to-day steps say too little about the noise
_FULL_DAY = 0.8  # of the usual hours; over less, the sensor's lag does not average out


class TopUp(NamedTuple):
    age: float
    added: float
    """In % of the fill."""


@dataclass(slots=True)
class _Mean:
    """Running means over one hour or one day."""

    number: int
    count: int = 0
    age: float = 0.0
    gas: float = 0.0
    temperature: float = 0.0

    def add(self, age: float, gas: float, temperature: float) -> None:
        self.count += 1
        self.age += (age - self.age) / self.count
        self.gas += (gas - self.gas) / self.count
        self.temperature += (temperature - self.temperature) / self.count


@dataclass(slots=True)
class _Recent:
    """The last day or so. Gas is in % of the fill."""

    last_age: float = -math.inf
    level: float = math.nan
    spike: float = 0.0
    """The departure from `level` of a reading that awaits confirmation."""
    cold_age: float = -math.inf
    condensing: bool = False
    hours: list[int] = field(default_factory=list)
    hourly_gas: list[float] = field(default_factory=list)
    risen_days: int = 0
    """How many of the newest days stand above those before, as after a top-up."""


class GasLog:
    """A compartment's density against age in days, in bounded space.

    `fill` is the rated density in kg/m³. `seasonal_error` is how far, in K, the difference between
    sensor and gas may swing either way over a year, for reasons other than the temperature.
    """

    def __init__(self, fill: float, *, seasonal_error: float = 0.2) -> None:
        if not (0 < fill < math.inf and 0 <= seasonal_error < math.inf):
            raise InputError("a gas log needs a fill above zero and a seasonal error of 0 or more")
        self._fill, self._seasonal_error = fill, seasonal_error
        self._recent = _Recent()
        self._hour, self._day = _Mean(0), _Mean(0)
        self._days = array("f")
        self._top_ups: list[TopUp] = []
        self._fitted: tuple[object, LeakRate | None] = (None, None)

    @property
    def density(self) -> float | None:
        """The mean over the last 24 hours, or since a sudden change. It holds while condensing."""
        level = self._recent.level
        return None if math.isnan(level) else level * self._fill / 100

    @property
    def condensing(self) -> bool:
        """Whether part of the gas may be liquid, so that the last reading understates it."""
        return self._recent.condensing

    @property
    def top_ups(self) -> tuple[TopUp, ...]:
        """Those among the days that are kept, and at least the last one."""
        return tuple(self._top_ups)

    def add(self, age: float, density: float, temperature: float = math.nan) -> bool:
        """Take a reading, in order of age, and say whether it counts. The temperature is in K."""
        recent = self._recent
        if not (math.isfinite(age) and math.isfinite(density) and age >= recent.last_age):
            raise InputError(f"readings must be finite and in order, not {density} at age {age}")
        gap, recent.last_age = age - recent.last_age, age
        if self._may_condense(age, density, temperature):
            return False
        gas = 100 * density / self._fill
        change, spike, recent.spike = gas - recent.level, recent.spike, 0.0
        if abs(change) > _SUDDEN:
            if gap < _SPIKE_DAYS and spike * change <= 0:
                recent.spike = change
                return False
            self._close_hour()
            recent.hours, recent.hourly_gas = [], []
        self._average(age, gas, temperature)
        return True

    def _may_condense(self, age: float, density: float, temperature: float) -> bool:
        """Judged by the reading's own dew point, so a loss far below saturation still shows."""
        recent = self._recent
        above_dew = temperature - dew_point(density)
        if above_dew < _DEW_MARGIN:
            recent.cold_age = age
        recent.condensing = above_dew < _THAW_MARGIN and age - recent.cold_age < _THAW_DAYS
        return recent.condensing

    def _average(self, age: float, gas: float, temperature: float) -> None:
        """Hours weigh the same, however many readings each has."""
        recent, hour = self._recent, math.floor(24 * age + 1e-6)
        if hour != self._hour.number:
            self._close_hour()
            self._hour.number = hour
            while recent.hours and recent.hours[0] <= hour - 24:
                del recent.hours[0], recent.hourly_gas[0]
        if hour // 24 != self._day.number:
            self._close_day()
            self._day = _Mean(hour // 24)
        self._hour.add(age, gas, temperature)
        recent.level = (sum(recent.hourly_gas) + self._hour.gas) / (len(recent.hours) + 1)

    def _close_hour(self) -> None:
        hour, self._hour = self._hour, _Mean(self._hour.number)
        if hour.count:
            self._recent.hours.append(hour.number)
            self._recent.hourly_gas.append(hour.gas)
            self._day.add(hour.age, hour.gas, hour.temperature)

    def _close_day(self) -> None:
        day = self._day
        if not day.count or day.number <= self._recent.cold_age + _THAW_DAYS < day.number + 2:
            return
        self._days.extend((day.age, day.gas, day.temperature, day.count))
        del self._days[: -_COLUMNS * _MAX_DAYS]
        self._look_for_top_up()

    def _look_for_top_up(self) -> None:
        recent = self._recent
        ages, gas = self._days[::_COLUMNS], self._days[1::_COLUMNS]
        start = len(gas) - 1 - recent.risen_days
        since = self._top_ups[-1].age if self._top_ups else -math.inf
        before = [gas[day] for day in range(max(start - 3, 0), start) if ages[day] > since]
        rise = gas[-1] - median(before) if before else 0.0
        if rise < _LEAST_TOP_UP or rise < _noise_limit(gas[max(start - 60, 0) : start].tolist()):
            recent.risen_days = 0
        elif recent.risen_days + 1 < _TOP_UP_DAYS:
            recent.risen_days += 1
        else:
            recent.risen_days = 0
            kept = [top_up for top_up in self._top_ups if top_up.age >= ages[0]]
            self._top_ups = [*kept, TopUp(ages[start], median(gas[start:]) - median(before))]

    def leak_rate(self) -> LeakRate | None:
        """None until readings span 14 days. It is fitted again only when a day has been added."""
        days, hour = self._days, self._hour
        # Rare inspections count at once; a stream's present day must first be complete.
        inspected = len(days) > 0 and days[-1] == 1 and hour.count > 0 and not self._day.count
        key = (days[-_COLUMNS:].tobytes(), (hour.number, hour.count) if inspected else None)
        if key != self._fitted[0]:
            self._fitted = key, self._fit(inspected)
        return self._fitted[1]

    def _fit(self, inspected: bool) -> LeakRate | None:
        table = np.array(self._days, dtype=float).reshape(-1, _COLUMNS)
        hour, risen = self._hour, self._recent.risen_days
        if risen:
            table = table[:-risen]
        elif inspected and hour.gas < table[-1, 1] + _LEAST_TOP_UP:
            table = np.vstack([table, (hour.age, hour.gas, hour.temperature, 1)])
        if not len(table):
            return None
        ages, gas, temperatures, hours = table.T
        top_ups = [top_up.age for top_up in self._top_ups]
        segments = np.searchsorted(top_ups, ages, side="right")
        usable = hours >= _FULL_DAY * np.median(hours[-30:])
        # The days on either side of a top-up may hold a part of it.
        for edge in np.flatnonzero(np.diff(segments)):
            usable[edge : edge + 2] &= hours[edge : edge + 2] == 1
        days = np.array([ages, gas, temperatures, segments], dtype=float)[:, usable]
        return fit_leak_rate(days, self._seasonal_error)

    def to_bytes(self) -> bytes:
        parts = [asdict(part) for part in (self._recent, self._hour, self._day)]
        head = json.dumps([_VERSION, self._fill, self._top_ups, *parts])
        return head.encode() + b"\n" + self._days.tobytes()

    @classmethod
    def from_bytes(cls, state: bytes, *, seasonal_error: float = 0.2) -> "GasLog":
        head, _, days = state.partition(b"\n")
        try:
            version, fill, top_ups, recent, hour, day = json.loads(head)
            if version != _VERSION or len(days) % (4 * _COLUMNS):
                raise ValueError(version)
            log = cls(fill, seasonal_error=seasonal_error)
            log._recent, log._hour, log._day = _Recent(**recent), _Mean(**hour), _Mean(**day)
            log._top_ups = [TopUp(*top_up) for top_up in top_ups]
        except (ValueError, TypeError):
            raise InputError("the stored gas log is damaged, or from another version") from None
        log._days.frombytes(days)
        return log


def _noise_limit(gas: list[float]) -> float:
    """The rise from one day to the next that noise does not explain."""
    steps = [later - earlier for earlier, later in itertools.pairwise(gas)]
    if len(steps) < _LEAST_STEPS:
        return _SUDDEN
    usual = median(steps)
    return _TOP_UP_SIGMAS * MAD_TO_SIGMA * median(abs(step - usual) for step in steps)
