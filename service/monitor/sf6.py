"""SF6: pairs pressure with temperature, and reports the gas in the nameplate's terms."""

import math
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, replace
from typing import NamedTuple

from typing_extensions import TypedDict

from prognostics import InputError
from prognostics.indicators import GasLog, LeakRate
from prognostics.uncertainty import Cut, RandomFuzzy, RemainingLife, Sensor
from service.config.indicators import Sf6Settings
from service.monitor.sf6_scale import ZERO_CELSIUS, GasScale
from service.monitor.stuck import ThermometerWatch
from service.monitor.tracking import Condition, Signal
from service.monitor.trail import Trail

_PLAUSIBLE_CELSIUS = (-70.0, 125.0)
_FRESH_DAYS = 5 / 1440  # a pressure pairs at once with a temperature this new
_STALE_DAYS = 2 / 24  # and never with one further off than this
_STUCK_READINGS = 6
_STUCK_KELVIN = 10.0  # would move the pressure by 4%
_LEAST_SWING = 0.3  # kg/m³, or 5 kPa: more than the air's pressure feigns in a few days

_CONDENSING = "it is cold enough for the gas to condense, so the last sound value is held"
_UNSOUND = "the gas may be partly liquid, so there may be more than this; level alarms wait"
_UNPAIRED = "the last pressure had no temperature within 2 hours, and was not used"
_IMPOSSIBLE = "the last reading is impossible for SF6, and was not used; check its unit"
_STUCK = "the pressure does not follow the temperature, so its sensor seems stuck and is not used"
_FROZEN = (
    "the pressure swings while the temperature stays the same, so the thermometer seems stuck; "
    "only readings below the lockout level are used"
)
_TOO_EARLY = "a leak rate needs 14 days, with readings on at least six of them"


class Bounds(TypedDict):
    alpha: float
    lower: float
    upper: float | None
    """null: unbounded."""


class Quantity(TypedDict):
    estimate: float | None
    cuts: list[Bounds]


class LastTopUp(TypedDict):
    age: float
    added: float
    """In % of the fill."""


class Sf6Details(TypedDict):
    """The field `sf6` of an estimate."""

    density: Quantity
    """In kg/m³."""
    pressure_20c: float
    """As on the nameplate."""
    condensing: bool
    leak_rate: Quantity | None
    """In % of the fill a year."""
    leak_rate_days: float | None
    """The span of the readings that the leak rate rests on."""
    permitted_leak: float
    days_to_alarm: Quantity | None
    days_to_lockout: Quantity | None
    last_top_up: LastTopUp | None


class Sf6Indicator:
    gauges = (
        "pressure_20c",
        "leak_rate",
        "leak_rate_lower",
        "days_to_alarm_lower",
        "condensing",
        "stuck",
    )
    needs_order = True
    counts_age = False

    def __init__(
        self, settings: Sf6Settings, *, threshold: float | None = None, sensor: Sensor | None = None
    ) -> None:
        self.settings = settings
        self.scale = GasScale(settings, sensor or Sensor())
        self.threshold = self.scale.density_of(
            settings.threshold if threshold is None else threshold
        )
        per_unit = (self.scale.fill - self.scale.lockout) / (settings.fill - settings.lockout)
        noise = (sensor or Sensor()).sigma * per_unit
        self.swing = max(0.01 * self.scale.fill, _LEAST_SWING, 8 * noise)
        self.signals = {
            settings.measures: Signal(settings.unit),
            "temperature": Signal("°C", required=settings.measures == "pressure"),
        }

    def tracker(self, state: bytes | None = None) -> "Sf6Tracker":
        return Sf6Tracker(self, state)


class _Reading(NamedTuple):
    age: float
    value: float


@dataclass(slots=True)
class _State:
    temperature: _Reading | None = None
    waiting: _Reading | None = None
    """A pressure whose temperature may be about to come."""
    newest: _Reading | None = None
    """The last density."""
    kelvin: float = ZERO_CELSIUS + 20
    top_up_age: float | None = None
    trouble: str = ""
    pressure: float = math.nan
    """The last reading of the gas sensor."""
    repeats: int = 0
    kelvin_at_change: float = math.nan
    stuck: bool = False
    thermometer: ThermometerWatch = field(default_factory=ThermometerWatch)


class Sf6Tracker:
    def __init__(self, indicator: Sf6Indicator, state: bytes | None) -> None:
        self._indicator, self._scale = indicator, indicator.scale
        self._needs_temperature = indicator.signals["temperature"].required
        self._trail, self._state = Trail(), _State()
        seasonal_error = indicator.settings.seasonal_error
        self._log = GasLog(self._scale.fill, seasonal_error=seasonal_error)
        if state is not None:
            fields, log = self._trail.unpack(state)
            readings = {key: _Reading(*it) for key, it in fields.items() if isinstance(it, list)}
            fields["thermometer"] = ThermometerWatch(**fields.get("thermometer", {}))
            self._state = _State(**fields | readings)
            self._log = GasLog.from_bytes(log, seasonal_error=seasonal_error)

    def to_bytes(self) -> bytes:
        return self._trail.pack(asdict(self._state), self._log.to_bytes())

    def add(self, signal: str, age: float, time: float, value: float) -> float | None:
        state = self._state
        before, waiting = state.temperature, state.waiting
        if signal == "temperature":
            if not _PLAUSIBLE_CELSIUS[0] <= value <= _PLAUSIBLE_CELSIUS[1]:
                state.trouble = _IMPOSSIBLE
                return None
            state.temperature, state.waiting = _Reading(age, value + ZERO_CELSIUS), None
            return waiting and self._take(waiting, before, state.temperature)
        reading = _Reading(age, value)
        level = waiting and self._take(waiting, before)
        if before is None:
            can_wait = self._needs_temperature
        else:
            can_wait = age - before.age > _FRESH_DAYS
            can_wait &= self._needs_temperature or self._came_with(before)
        state.waiting = reading if can_wait else None
        return level if can_wait else self._take(reading, before)

    def _came_with(self, temperature: _Reading) -> bool:
        """Whether an optional temperature came with the last reading, as it then will again."""
        newest = self._state.newest
        return newest is not None and 0 <= temperature.age - newest.age <= _FRESH_DAYS

    def _take(self, reading: _Reading, *temperatures: _Reading | None) -> float | None:
        state, log = self._state, self._log
        kelvin = _temperature_at(reading.age, temperatures)
        if self._needs_temperature and math.isnan(kelvin):
            state.trouble = _UNPAIRED
            return None
        if self._needs_temperature and self._is_stuck(reading.value, kelvin):
            state.trouble = _STUCK
            return None
        try:
            density = self._scale.read(reading.value, kelvin)
        except InputError:
            state.trouble = _IMPOSSIBLE
            return None
        if self._needs_temperature:
            state.thermometer.add(reading.age, density, kelvin, self._indicator.swing)
            # A wrong temperature hardly explains so great a loss, and a rupture must still show.
            if state.thermometer.stuck and density > self._scale.lockout:
                state.trouble = ""
                return None
        age = max(reading.age, state.newest.age) if state.newest else reading.age
        state.newest, state.kelvin, state.trouble = _Reading(age, density), kelvin, ""
        if not log.add(age, density, kelvin) or log.density is None:
            return None
        if (top_ups := log.top_ups) and top_ups[-1].age != state.top_up_age:
            self._trail, state.top_up_age = Trail(), top_ups[-1].age
        level = self._scale.value_of(log.density)
        self._trail.add(age, level)
        return level

    def _is_stuck(self, pressure: float, kelvin: float) -> bool:
        """An empty compartment rightly stays at zero, and its level must still be reported."""
        state = self._state
        if pressure != state.pressure or pressure < self._indicator.settings.lockout / 2:
            state.pressure, state.kelvin_at_change = pressure, kelvin
            state.repeats, state.stuck = 0, False
        state.repeats += 1
        moved = abs(kelvin - state.kelvin_at_change) > _STUCK_KELVIN
        state.stuck |= moved and state.repeats > _STUCK_READINGS
        return state.stuck

    def condition(self, alphas: tuple[float, ...]) -> Condition | None:
        state, scale, log = self._state, self._scale, self._log
        if state.newest is None:
            return None
        rate = log.leak_rate()
        level = state.newest.value if log.density is None else log.density
        density = scale.measure(level, state.kelvin, rate)
        measurement, history = scale.as_value(density), self._trail.history()
        if not history.count:
            history.add(state.newest.age, measurement.nominal)
        to_alarm, to_lockout, to_threshold = (
            self._time_to(target, density, rate, alphas) if rate else None
            for target in (scale.alarm, scale.lockout, self._indicator.threshold)
        )
        details = self._details(density, rate, alphas)
        details["days_to_alarm"] = _days(to_alarm)
        details["days_to_lockout"] = _days(to_lockout)
        stuck = state.stuck or state.thermometer.stuck
        gauges = {"condensing": float(log.condensing), "stuck": float(stuck)}
        if log.density is not None:
            gauges["pressure_20c"] = details["pressure_20c"]
        if rate is not None:
            soonest = self._time_to(scale.alarm, density, rate, (0.1,)).cuts[0].lower
            gauges |= {"leak_rate": rate.estimate, "leak_rate_lower": rate.at_least}
            gauges["days_to_alarm_lower"] = soonest
        notes = self._notes(rate)
        return Condition(
            state.newest.age, measurement, history, to_threshold, {"sf6": details}, gauges, notes
        )

    def _time_to(
        self, target: float, density: RandomFuzzy, rate: LeakRate, alphas: tuple[float, ...]
    ) -> RemainingLife:
        scale = self._scale
        life = rate.time_to(100 * target / scale.fill, scale.as_percent(density), alphas)
        newest, sound = self._state.newest, self._trail.newest
        held = newest.age - sound[0] if newest and sound else 0.0
        if not held:
            return life
        cuts = [Cut(c.alpha, max(c.lower - held, 0), max(c.upper - held, 0)) for c in life.cuts]
        estimate = life.estimate and max(life.estimate - held, 0.0)
        return replace(life, estimate=estimate, cuts=tuple(cuts))

    def _details(
        self, density: RandomFuzzy, rate: LeakRate | None, alphas: tuple[float, ...]
    ) -> Sf6Details:
        top_ups = self._log.top_ups
        return Sf6Details(
            density=_quantity(density.nominal, map(density.alpha_cut, alphas)),
            pressure_20c=self._scale.pressure_20c(density.nominal),
            condensing=self._log.condensing,
            leak_rate=_quantity(rate.estimate, map(rate.alpha_cut, alphas)) if rate else None,
            leak_rate_days=rate.days if rate else None,
            permitted_leak=self._indicator.settings.permitted_leak,
            days_to_alarm=None,
            days_to_lockout=None,
            last_top_up={"age": top_ups[-1].age, "added": top_ups[-1].added} if top_ups else None,
        )

    def _notes(self, rate: LeakRate | None) -> tuple[str, ...]:
        notes = [self._state.trouble] if self._state.trouble else []
        if self._state.thermometer.stuck:
            notes.append(_FROZEN)
        if self._log.condensing:
            notes.append(_UNSOUND if self._log.density is None else _CONDENSING)
        permitted = self._indicator.settings.permitted_leak
        if rate is None:
            notes.append(_TOO_EARLY)
        elif rate.at_least > permitted:
            notes.append(f"the leak is above the permitted {permitted:g}% a year")
        return tuple(notes)


def _temperature_at(age: float, readings: tuple[_Reading | None, ...]) -> float:
    """Interpolated between the readings that are near enough; NaN if none is."""
    near = [it for it in readings if it is not None and abs(it.age - age) <= _STALE_DAYS]
    if not near:
        return math.nan
    first, last = near[0], near[-1]
    share = (age - first.age) / (last.age - first.age) if last.age > first.age else 1.0
    return first.value + share * (last.value - first.value)


def _days(life: RemainingLife | None) -> Quantity | None:
    return _quantity(life.estimate, life.cuts) if life else None


def _quantity(estimate: float | None, cuts: Iterable[Cut]) -> Quantity:
    bounds = [
        Bounds(alpha=cut.alpha, lower=cut.lower, upper=cut.upper if cut.upper < math.inf else None)
        for cut in cuts
    ]
    return Quantity(estimate=estimate, cuts=bounds)
