"""Lets a tracker that needs its readings in order take those that come a little late."""

import bisect
import json

from service.monitor.tracking import Condition, Indicator

_TAIL = 64

_Item = tuple[float, float, str, float]  # age, time, signal, value


class TooLateError(Exception):
    """The reading belongs before the tail, so the life must be replayed from the store."""


class OrderedTracker:
    """Keeps the state from a few readings back, and replays the tail when one falls within it."""

    def __init__(self, indicator: Indicator, state: bytes | None) -> None:
        self._indicator = indicator
        header, _, self._settled = (state or b"[]\n").partition(b"\n")
        self._tail: list[_Item] = [tuple(item) for item in json.loads(header)]
        self._length = max(_TAIL, 4 * len(indicator.signals))
        self._replay()

    def add(self, signal: str, age: float, time: float, value: float) -> float | None:
        item = age, time, signal, value
        if not self._tail or item[:3] >= self._tail[-1][:3]:
            self._tail.append(item)
            level = self._tracker.add(signal, age, time, value)
        elif self._settled and item[:3] < self._tail[0][:3]:
            raise TooLateError
        else:
            bisect.insort(self._tail, item, key=lambda each: each[:3])
            level = self._replay(until=item[:2])
        if len(self._tail) > self._length:
            self._settle()
        return level

    def condition(self, alphas: tuple[float, ...]) -> Condition | None:
        return self._tracker.condition(alphas)

    def to_bytes(self) -> bytes:
        return json.dumps(self._tail).encode() + b"\n" + self._settled

    def _replay(self, until: tuple[float, float] = (0.0, 0.0)) -> float | None:
        """Returns the last level at the given age and time."""
        self._tracker = self._indicator.tracker(self._settled or None)
        found = None
        for age, time, signal, value in self._tail:
            level = self._tracker.add(signal, age, time, value)
            if level is not None and (age, time) == until:
                found = level
        return found

    def _settle(self) -> None:
        settled = self._indicator.tracker(self._settled or None)
        for age, time, signal, value in self._tail[: self._length // 2]:
            settled.add(signal, age, time, value)
        self._settled = settled.to_bytes()
        del self._tail[: self._length // 2]
