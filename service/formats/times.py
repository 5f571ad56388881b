"""Times as devices and people write them. An instant is a number of seconds since 1970, UTC."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from prognostics import InputError

SECONDS_IN = {"s": 1, "min": 60, "h": 3600, "d": 86400}

_TICKS_IN_A_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
_CLOCK_SKEW = 300.0
_EPOCH = datetime(1970, 1, 1)  # noqa: DTZ001  (a zone would double the time of `iso_time`)
_OFFSET = re.compile(r"([+-])([01]\d):?([0-5]\d)")


@lru_cache(maxsize=64)
def time_zone(name: str) -> tzinfo:
    """A zone from its IANA name (Europe/Berlin) or its fixed offset (+01:00)."""
    if name.upper() in ("UTC", "Z"):
        return UTC
    if offset := _OFFSET.fullmatch(name):
        ahead = timedelta(hours=int(offset[2]), minutes=int(offset[3]))
        return timezone(ahead if offset[1] == "+" else -ahead)
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(
            f"unknown time zone {name!r}; write an offset such as +01:00, "
            "or a name such as Europe/Berlin (names need the tzdata package)"
        ) from None


def epoch_seconds(ticks: float, unit: str | None = None) -> float:
    """An epoch time in s, ms, us or ns.

    Without `unit` the size tells which, rightly for every date from 1974 to 5138.
    """
    if unit is None:
        unit = "s" if ticks < 1e11 else "ms" if ticks < 1e14 else "us" if ticks < 1e17 else "ns"
    return ticks / _TICKS_IN_A_SECOND[unit]


def parse_time(
    text: str, zone: tzinfo = UTC, *, arrival: float | None = None, pattern: str | None = None
) -> float:
    """The instant of an ISO 8601 text, or of one that follows a `strptime` pattern."""
    try:
        if pattern is None:
            moment = datetime.fromisoformat(text.strip().upper().replace(" UTC", "Z"))
        else:
            moment = datetime.strptime(text.strip(), pattern)  # noqa: DTZ007
        return instant(moment, zone, arrival=arrival)
    except (ValueError, OverflowError):
        form = pattern or "2026-03-01T08:00:00Z"
        raise InputError(f"{text[:40]!r} is not a time like {form}") from None


def instant(moment: datetime, zone: tzinfo = UTC, *, arrival: float | None = None) -> float:
    """The instant of a date and time, which is in `zone` unless it has its own.

    When clocks go back, an hour comes twice. The first is meant, unless the second had come
    by `arrival`.
    """
    if moment.tzinfo is not None:
        return moment.timestamp()
    first = moment.replace(tzinfo=zone, fold=0).timestamp()
    second = moment.replace(tzinfo=zone, fold=1).timestamp()
    return second if arrival is not None and first < second <= arrival + _CLOCK_SKEW else first


def iso_time(seconds: float) -> str:
    """2026-03-01T08:00:00Z, with milliseconds if there are any."""
    whole, milliseconds = divmod(round(seconds * 1000), 1000)
    text = (_EPOCH + timedelta(0, whole)).isoformat()
    return f"{text}.{milliseconds:03}Z" if milliseconds else f"{text}Z"
