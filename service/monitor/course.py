"""The course of one life: a bounded summary that depends on its readings, not on their order."""

import dataclasses
import json
import math
from collections.abc import Iterable
from dataclasses import dataclass, field

from service.formats.times import SECONDS_IN
from service.monitor.ablation import AblationIndicator
from service.monitor.entry import ANY_SIGNAL, Entry
from service.monitor.ordering import OrderedTracker, TooLateError
from service.monitor.prognosis import Subject, age_per_day
from service.monitor.tracking import Condition, Tracker
from service.store.lives import Checkpoint, Life
from service.store.readings import NO_AGE, Reading

# Raise it when a summary's or a tracker's bytes change meaning: lives are then replayed.
_CHECKPOINT_VERSION = 1
# Fewer fresh readings behind the greatest age may be merely late.
_SETBACK_READINGS = 5


@dataclass(slots=True)
class Summary:
    """Stored as JSON under these field names."""

    origin: float | None
    count: int = 0
    too_early: int = 0
    """Readings from before the age 0, which are stored but not used."""
    first: tuple[float, float] | None = None
    """The age and time of the earliest reading whose time is known."""
    last: tuple[float, float] | None = None
    last_had_age: bool = False
    level: float | None = None
    """What level alarms saw last, late readings aside."""
    last_seen: float = 0.0
    """When the reading with the greatest age was made, or received if that is earlier."""
    setback: tuple[int, float, float | None] = (0, 0.0, None)
    """How many readings in a row were made since then at lower, rising ages; the last one's age
    and level. The only part that depends on the order of arrival."""
    heard: dict[str, float] = field(default_factory=dict)
    model_inputs: dict[str, tuple[float, float]] = field(default_factory=dict)
    """The time and value of each one's newest reading."""
    greatest: tuple[float, float] = (-math.inf, 0.0)
    """The greatest age and stamp. A reading beyond them is no duplicate."""
    youngest_dated: tuple[float, float] | None = None
    """With no known origin: the age and time of the youngest reading that has both of its own."""
    oldest_undated: float = 0.0
    """Likewise, the greatest age that was imported without a date."""


class Course:
    def __init__(self, entry: Entry, life: Life, checkpoint: Checkpoint | None = None) -> None:
        self.life = life
        self._entry = entry
        self._class = entry.asset_class
        indicator = self._class.indicator
        if life.number > 1 and isinstance(indicator, AblationIndicator):
            indicator = indicator.renewed
        self._seconds = SECONDS_IN.get(self._class.configured.age_unit)
        self._counts_age = indicator.counts_age
        self._known_origin = entry.in_service if life.started is None else life.started
        self.summary = Summary(self._known_origin)
        state = None
        if checkpoint is not None:
            if checkpoint.fingerprint != self._fingerprint():
                raise ValueError("the checkpoint was made under other settings")
            self.summary, state = _summary_from(checkpoint.summary), checkpoint.tracker
        self._tracker: Tracker = (
            OrderedTracker(indicator, state) if indicator.needs_order else indicator.tracker(state)
        )

    def add(self, reading: Reading) -> tuple[float | None, bool]:
        """The level that alarms should see, if any, and whether the reading is late.

        Raises `TooLateError` where only a replay of the whole life can place the reading.
        """
        summary, time, signal = self.summary, reading.time, reading.signal
        summary.count += 1
        summary.greatest = max(summary.greatest, (reading.age, reading.stamp))
        self.hear(signal, reading.received)
        if signal not in self._class.signals:
            newest = summary.model_inputs.get(signal, (-math.inf, 0.0))
            summary.model_inputs[signal] = max(newest, (time, reading.value))
            return None, False
        age = self._age(reading)
        if age is None or age < 0:
            summary.too_early += 1
            return None, False
        place = age, time
        late = summary.last is not None and place < summary.last
        behind = late and time > summary.last_seen
        if not late:
            summary.last, summary.last_had_age = place, reading.age != NO_AGE
            summary.last_seen, summary.setback = min(time, reading.received), (0, 0.0, None)
        elif behind:
            run, before, _ = summary.setback
            summary.setback = run + (age > before) if age >= before else 1, age, None
        if time and (summary.first is None or place < summary.first):
            summary.first = place
        level = self._tracker.add(signal, age, time, reading.value)
        if level is not None and not late:
            summary.level = level
        elif behind:
            summary.setback = *summary.setback[:2], level
        return level, late

    @property
    def went_back(self) -> bool:
        """The count was reset without a record, or a stored age is wrongly great."""
        return self.summary.setback[0] >= _SETBACK_READINGS

    def levels(self) -> list[float]:
        """What level alarms should take as the present value: two, while either may be."""
        levels = self.summary.level, self.summary.setback[2] if self.went_back else None
        return [level for level in levels if level is not None]

    def age_of(self, reading: Reading) -> float:
        """0 for one that has no place on the age axis."""
        return (self._age(reading) or 0.0) if reading.signal in self._class.signals else 0.0

    def hear(self, signal: str, received: float) -> None:
        heard = self.summary.heard
        if received > heard.get(signal, -math.inf):
            heard[signal] = received

    def in_order(self, readings: Iterable[Reading]) -> list[Reading]:
        """Sorts a whole life for a new course, which then takes each without complaint."""
        # Those with an age of their own, and then the earliest, must set the origin.
        by_time = sorted(readings, key=lambda reading: (reading.age == NO_AGE, reading.time))
        places = [(self.age_of(r), r.time, r.signal, r) for r in by_time]
        return [reading for *_, reading in sorted(places)]

    def condition(self) -> Condition | None:
        condition = self._tracker.condition(self._class.prognosis.alphas)
        if condition is None or not (notes := self._notes()):
            return condition
        return dataclasses.replace(condition, notes=(*condition.notes, *notes))

    def subject(self, condition: Condition | None) -> Subject:
        summary = self.summary
        times = [time for time, _ in summary.model_inputs.values()]
        rate = self._entry.settings.age_per_day or self._class.settings.age_per_day
        if summary.last is not None:
            times.append(summary.last[1])
        if summary.first is not None and summary.last is not None and condition is not None:
            began = (
                float(condition.history.points()[0][0]) if self._counts_age else summary.first[0]
            )
            seconds = summary.last[1] - summary.first[1]
            rate = rate or age_per_day("", condition.age - began, seconds)
        newest = max(times, default=0.0) or None
        return Subject(
            asset=self.life.asset,
            readings=summary.count,
            time=newest if condition is None else self._time_of(condition.age),
            newest=newest,
            age_per_day=rate,
            model_inputs={name: value for name, (_, value) in summary.model_inputs.items()},
        )

    def age_at(self, time: float, condition: Condition | None) -> float:
        """As far as it is known: a counted age stays at the last reading's."""
        latest = condition.age if condition else 0.0
        if self._seconds is None or self.summary.origin is None or self.summary.last_had_age:
            return latest
        return max(latest, (time - self.summary.origin) / self._seconds)

    def last_heard(self) -> float | None:
        """When the quietest of the signals that should talk last did."""
        heard, talkative = self.summary.heard, self._entry.talkative
        if talkative in ((), (ANY_SIGNAL,)):
            last = max(heard.values(), default=0.0)
        else:
            last = min(heard.get(signal, 0.0) for signal in talkative)
        return max(last, self.life.heard) or None

    def checkpoint(self) -> Checkpoint:
        summary = json.dumps({name: getattr(self.summary, name) for name in Summary.__slots__})
        return Checkpoint(self._fingerprint(), summary, self._tracker.to_bytes())

    def _time_of(self, age: float) -> float | None:
        """When the asset had the age of its condition, which a later temperature does not move."""
        if self.summary.last is None or not self.summary.last[1]:
            return None
        last_age, time = self.summary.last
        if self._counts_age or self._seconds is None:
            return time
        return time - (last_age - age) * self._seconds

    def _age(self, reading: Reading) -> float | None:
        if self._counts_age:
            return 0.0
        if reading.age != NO_AGE:
            if self._seconds is not None and self._known_origin is None:
                self._note_own_age(reading)
            return reading.age - self.life.age_offset
        if self._seconds is None:
            return None
        summary, origin = self.summary, self._known_origin
        if origin is None:
            age, time = summary.youngest_dated or (summary.oldest_undated, reading.time)
            origin = time - age * self._seconds
        if summary.origin is None:
            summary.origin = origin
        elif origin < summary.origin:
            raise TooLateError
        return (reading.time - summary.origin) / self._seconds

    def _note_own_age(self, reading: Reading) -> None:
        """Readings that bring an age tell the origin for those that do not."""
        summary, dated = self.summary, (reading.age, reading.time)
        if reading.time and (summary.youngest_dated is None or dated < summary.youngest_dated):
            summary.youngest_dated = dated
        elif not reading.time and reading.age > summary.oldest_undated:
            summary.oldest_undated = reading.age
        else:
            return
        if summary.origin is not None:
            raise TooLateError

    def _notes(self) -> list[str]:
        notes, summary = [], self.summary
        if summary.origin is not None and self._known_origin is None and not summary.youngest_dated:
            start = "the last imported age" if summary.oldest_undated else "the first reading"
            notes.append(f"the age counts from {start}; `in_service` would give the true one")
        if self.went_back:
            notes.append(
                f"new readings are at the age {self.summary.setback[1]:.12g}, and not used"
            )
        if self.summary.too_early:
            notes.append(f"{self.summary.too_early} readings from before the age 0 are not used")
        return notes

    def _fingerprint(self) -> str:
        return f"{_CHECKPOINT_VERSION} {self._class.fingerprint} {self._known_origin}"


def _summary_from(text: str) -> Summary:
    def tupled(item: object) -> object:
        if isinstance(item, dict):
            return {key: tupled(value) for key, value in item.items()}
        return tuple(item) if isinstance(item, list) else item

    return Summary(**{name: tupled(value) for name, value in json.loads(text).items()})  # type: ignore[arg-type]
