"""Finds the age that goes with each value, where it is sent as another tag."""

import math
from bisect import bisect_right
from operator import attrgetter
from typing import NamedTuple

from prognostics import InputError
from service.formats.payloads.message import MAX_VALUES, quoted
from service.formats.payloads.options import ASSET_ID, PayloadOptions
from service.formats.payloads.samples import Conversion, to_age
from service.formats.payloads.selection import Match, Selector
from service.formats.payloads.tags import Record, Tags

# Tags that were polled together get time stamps a little apart, in either order.
_SAME_POLL = 1.0


class _SentAge(NamedTuple):
    time: float
    sent: object
    fault: str | None


_TIME = attrgetter("time")


class AgeFinder:
    """Looks in the value's own record, then in the others, then in earlier messages."""

    __slots__ = ("_conversion", "_held", "_options", "_selector", "_tag")

    def __init__(self, options: PayloadOptions, selector: Selector, conversion: Conversion) -> None:
        self._options = options
        self._selector = selector
        self._conversion = conversion
        self._tag = options.age_tag or ("age" if options.format == "json" else "")
        # A sender that reports by exception leaves out an age that has not changed.
        self._held: dict[tuple[str, str], _SentAge] | None = (
            {} if options.age_tag and options.silence_is_normal else None
        )

    def age(self, tags: Tags, match: Match, time: float | None) -> float | None:
        """The age at `time`, which is that of the value. None if none was sent."""
        if not self._tag:
            return None
        tag = self._tag.replace(ASSET_ID, match.asset or "")
        sent, fault = match.record.values.get(tag), None
        if sent is None:
            sent = tags.label(match.record, tag)
        if sent is None and self._options.age_tag:
            if self._options.omitted_zeros:
                return 0.0
            if found := self._elsewhere(tags, tag, match, math.inf if time is None else time):
                _, sent, fault = found
        try:
            if fault:
                raise InputError(fault)
            return None if sent is None else to_age(sent)
        except InputError as error:
            raise InputError(f"{quoted(tag)}: {error}") from None

    def hold(self, tags: Tags) -> None:
        """Keep the newest age of each asset for later messages, if the sender needs that."""
        if self._held is None:
            return
        for tag, asset, record in self._selector.matches(tags, self._tag):
            key, age = (tags.sender, asset or ""), self._sent_age(tags, tag, record)
            held = self._held.get(key)
            if (age.time >= held.time) if held else (len(self._held) < MAX_VALUES):
                self._held[key] = age

    def _elsewhere(self, tags: Tags, tag: str, match: Match, time: float) -> _SentAge | None:
        # The assets that one `tag` names may share one age tag.
        shared = ASSET_ID in (self._options.tag or "") and ASSET_ID not in self._tag
        owner = "" if shared else match.asset or ""
        ages = self._timeline(tags, tag, owner)
        index = bisect_right(ages, time, key=_TIME)
        before = ages[index - 1] if index else None
        after = ages[index] if index < len(ages) else None
        held = self._held.get((tags.sender, owner)) if self._held else None
        if before is None and held and held.time <= time:
            before = held
        if after is None:
            return before
        if after.time - time <= min(_SAME_POLL, time - before.time if before else math.inf):
            return after
        # A snapshot has one value of each tag, stamped with the time of its last change.
        snapshot = len(self._selector.of_asset(tags, match.tag, owner)) == len(ages) == 1
        return before or (after if snapshot and not match.record.historical else None)

    def _timeline(self, tags: Tags, tag: str, owner: str) -> list[_SentAge]:
        if (self, owner) not in tags.memo:
            records = self._selector.of_asset(tags, tag, owner)
            ages = (self._sent_age(tags, tag, record) for record in records)
            tags.memo[self, owner] = sorted(ages, key=_TIME)
        timeline: list[_SentAge] = tags.memo[self, owner]
        return timeline

    def _sent_age(self, tags: Tags, tag: str, record: Record) -> _SentAge:
        time, _ = self._conversion.time(record.time, tags.arrival)
        if time is None:
            time = -math.inf if record.historical else tags.arrival
        return _SentAge(time, record.values[tag], record.fault)
