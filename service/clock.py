"""The time of day, on a box whose clock may start in 1970 or jump."""

import time
from collections.abc import Callable
from typing import NamedTuple

EARLIEST = 1_767_225_600.0  # 2026-01-01: a clock that reads less has not been set
_SMALL_STEP = 300.0
_BELIEVE_AFTER = 600.0
_PROVEN_AFTER = 86_400.0

# Unlike the monotonic clock, Linux's boot clock counts through a suspend.
_STEADY_CLOCK = getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC)


def uptime() -> float:
    return time.clock_gettime(_STEADY_CLOCK)


class Correction(NamedTuple):
    """Arrival times from `since` on came from a clock that was wrong by `shift` seconds."""

    since: float
    shift: float


class Clock:
    """Follows the system clock, but believes a jump only once it has lasted ten minutes.

    A system clock that reads earlier than the newest stored arrival is not trusted: time then
    goes on from that arrival, until the clock is set.
    """

    def __init__(
        self,
        newest_stored: float,
        wall: Callable[[], float] = time.time,
        steady: Callable[[], float] = uptime,
    ) -> None:
        self._wall = wall
        self.steady = steady
        start = max(wall(), newest_stored + 0.001, EARLIEST)
        self.trusted = start - wall() < _SMALL_STEP
        self._offset = start - steady()
        self._doubtful_since = start
        self._settled_at = steady()
        self._jumped_at: float | None = None

    def now(self) -> float:
        return self.at(self.steady())

    def at(self, steady_time: float) -> float:
        return steady_time + self._offset

    def check(self) -> Correction | None:
        """Compare with the system clock. A returned correction must be stored, then `apply`-ed."""
        steady, now = self.steady(), self.now()
        step = self._wall() - now
        if now + step < EARLIEST:
            return None
        if abs(step) < _SMALL_STEP:
            # Go back only slowly, so that arrivals keep their order.
            self._offset += max(step, -0.001)
            self.trusted, self._jumped_at = True, None
            return None
        if self._jumped_at is None:
            self._jumped_at = steady
        was_set = step > 0 and not self.trusted
        if not was_set and steady - self._jumped_at < _BELIEVE_AFTER:
            return None
        if step > 0 and self.trusted and steady - self._settled_at > _PROVEN_AFTER:
            return Correction(now, step)  # as after a paused machine: the past was timed rightly
        return Correction(min(self._doubtful_since, now + step), step)

    def apply(self, correction: Correction) -> None:
        self._offset += correction.shift
        self._doubtful_since = correction.since + correction.shift
        self._settled_at = self.steady()
        self.trusted, self._jumped_at = True, None
