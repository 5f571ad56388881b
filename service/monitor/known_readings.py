"""Knows a stored reading again in a table, where its age or time may have been added or rounded."""

from collections import defaultdict
from collections.abc import Collection, Iterable

from service.formats.payloads import Sample
from service.store.lives import Life
from service.store.readings import NO_AGE, Readings


class KnownReadings:
    """Those of an asset's lives that have one of the given signals and values."""

    def __init__(
        self, readings: Readings, lives: Iterable[Life], wanted: Collection[tuple[str, float]]
    ) -> None:
        self._by_time: defaultdict[tuple[str, float, int], list[tuple[Life, float]]]
        self._by_age: defaultdict[tuple[str, float, float], list[tuple[Life, bool]]]
        self._by_time, self._by_age = defaultdict(list), defaultdict(list)
        for life in lives:
            for reading in readings.of_life(life.id):
                if (key := (reading.signal, reading.value)) not in wanted:
                    continue
                if reading.time:
                    self._by_time[*key, _milliseconds(reading.time)].append((life, reading.age))
                if reading.age != NO_AGE:
                    for age in _ages(reading.age, life):
                        self._by_age[*key, age].append((life, reading.stamp > 0))

    def life_with(self, signal: str, sample: Sample, own_life: int) -> int | None:
        """The life that has the sample, if any. `own_life` is where it would otherwise go."""
        key, age = (signal, sample.value), sample.age
        same_age = [] if age is None else self._by_age.get((*key, age), [])
        if sample.time is None:
            return same_age[-1][0].id if same_age else None
        for life, stored in self._by_time.get((*key, _milliseconds(sample.time)), ()):
            if age is None or stored == NO_AGE or age in _ages(stored, life):
                return life.id
        undated = (life.id for life, dated in same_age if not dated)
        return own_life if own_life in undated else None


def _ages(stored: float, life: Life) -> set[float]:
    """As the asset counted it, and as an export gives it."""
    return {stored, stored - life.age_offset}


def _milliseconds(time: float) -> int:
    return round(1000 * time)
