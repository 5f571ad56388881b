"""From a value, time and age as they were sent to a checked sample, for every format."""

import math
import re
from typing import TYPE_CHECKING, NamedTuple

from prognostics import InputError
from service.formats.payloads.message import quoted
from service.formats.payloads.tags import as_text
from service.formats.times import epoch_seconds, parse_time, time_zone
from service.formats.units import converter

if TYPE_CHECKING:
    from service.formats.payloads.options import PayloadOptions

# Far above any measurement, and low enough that sums of their powers stay finite.
MAX_MAGNITUDE = 1e18
MAX_AGE = 1e12
# 2001-01-01. Clocks that were never set start in 1970, 1980 or 2000.
EARLIEST_TIME = 978_307_200
_LATEST_TIME = 7_258_118_400  # 2200-01-01
# A sentinel may have passed through a 32-bit float.
_SENTINEL_TOLERANCE = 1e-7
# float() alone would also take "1_0", "nan" and the digits of other scripts.
_NUMBER = re.compile(r"\s*+[-+]?(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?\s*+", re.ASCII)


class Sample(NamedTuple):
    value: float
    time: float | None
    """The reading's own, in seconds since 1970. None if absent or implausible."""
    age: float | None
    asset: str | None = None
    """The asset that the payload names, where the options hold "{id}"."""
    warning: str | None = None


class Rejection(NamedTuple):
    reason: str
    asset: str | None = None


def to_number(sent: object) -> float:
    """A finite number, from one that may have been sent as text."""
    number = float(sent) if type(sent) is str and _NUMBER.fullmatch(sent) else sent
    if type(number) is float or type(number) is int:
        if -1e300 < number < 1e300:
            return float(number)
        if number == number:
            raise InputError(f"{quoted(sent)} is too large")
    raise InputError(f"{quoted(sent)} is not a number")


def to_age(sent: object) -> float:
    age = to_number(sent)
    if 0 <= age <= MAX_AGE:
        return age
    raise InputError(f"{age:g} is negative" if age < 0 else f"{age:g} is too large for an age")


class Conversion:
    """One signal's rules for values and times. Values come out in `unit`."""

    __slots__ = ("_options", "_scale", "_shift", "_states", "_time_unit", "_unit", "_zone")

    def __init__(self, options: "PayloadOptions", unit: str, time_unit: str | None) -> None:
        scale, shift = converter(options.unit or unit, unit)
        self._options = options
        self._scale = options.scale * scale
        self._shift = options.offset * scale + shift
        self._states = {text.lower(): value for text, value in options.states.items()} or None
        # Where the config gives the unit or a scale, it overrides the unit in a message.
        as_sent = options.unit is None and (options.scale, options.offset) == (1, 0)
        self._unit = unit if as_sent else ""
        self._time_unit = options.time_unit or time_unit
        self._zone = time_zone(options.timezone)

    def value(self, sent: object, sent_unit: object = None) -> float:
        if self._states and (state := self._states.get(as_text(sent).strip().lower())) is not None:
            return state
        try:
            number = to_number(sent)
        except InputError:
            if self._states is None:
                raise
            raise InputError(f"{quoted(sent)} is neither a number nor in `states`") from None
        for sentinel in self._options.sentinels:
            if math.isclose(number, sentinel, rel_tol=_SENTINEL_TOLERANCE):
                raise InputError(f"{number:g} is a sentinel for a fault")
        if sent_unit and self._unit:
            number = self._converted(number, sent_unit)
        value = number * self._scale + self._shift
        if not -MAX_MAGNITUDE <= value <= MAX_MAGNITUDE:
            raise InputError(f"{quoted(sent)} is too large")
        bounds = self._options.range
        if bounds and not bounds[0] <= value <= bounds[1]:
            raise InputError(f"{value:g} is outside the range {bounds[0]:g} to {bounds[1]:g}")
        return value

    def time(self, sent: object, arrival: float) -> tuple[float | None, str | None]:
        """The reading's own time, or a warning that says why it cannot be used."""
        if sent is None:
            return None, None
        try:
            time = self._instant(sent, arrival)
        except InputError:
            return None, f"time {quoted(sent)} is not readable; see `time_format`"
        if time < EARLIEST_TIME:
            return None, f"time {quoted(sent)} is before 2001: an unset clock or an uptime"
        if time > _LATEST_TIME:
            return None, f"time {quoted(sent)} is after 2200"
        return time, None

    def _instant(self, sent: object, arrival: float) -> float:
        if type(sent) is str:
            pattern = self._options.time_format
            if pattern or ":" in sent or not _NUMBER.fullmatch(sent):
                return parse_time(sent, self._zone, arrival=arrival, pattern=pattern)
            if len(sent) < 20 and sent.isdigit():
                sent = int(sent)
        ticks = to_number(sent)
        # Nanoseconds have more digits than a float, so integers are divided as they are.
        return epoch_seconds(sent if type(sent) is int else ticks, self._time_unit)

    def _converted(self, number: float, sent_unit: object) -> float:
        try:
            scale, shift = converter(as_text(sent_unit)[:40], self._unit)
        except InputError:
            cause = f"cannot convert {quoted(sent_unit)} to {self._unit!r}; set `unit`"
            raise InputError(cause) from None
        return number * scale + shift
