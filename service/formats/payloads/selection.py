"""Picks one signal's values, and the ages that go with them, from the tags of a message."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence

from prognostics import InputError
from service.formats.payloads.message import Message, quoted
from service.formats.payloads.options import ASSET_ID, PayloadOptions
from service.formats.payloads.samples import Conversion, Rejection, Sample, to_age
from service.formats.payloads.tags import MAX_VALUES, Reader, Record, Tags, as_text, find


class Selector:
    """Finds the records of a tag, by the options `where` and `omitted_zeros`."""

    __slots__ = ("_id_path", "_labels", "_omitted_zeros", "_paths")

    def __init__(self, options: PayloadOptions) -> None:
        fixed = {path: label for path, label in options.where.items() if label != ASSET_ID}
        self._paths = tuple(fixed)
        self._labels = tuple(map(as_text, fixed.values()))
        self._id_path = next((path for path in options.where if path not in fixed), None)
        self._omitted_zeros = options.omitted_zeros

    def matches(self, tags: Tags, pattern: str) -> Iterator[tuple[str, str | None, Record]]:
        """The tag, asset and record of each value of a tag that may hold "{id}"."""
        for tag, asset in self._tags_like(tags, pattern):
            wanted = None if self._omitted_zeros and asset is None else tag
            for record in tags.select(wanted, self._paths, self._labels):
                if self._id_path is None:
                    yield tag, asset, record
                else:
                    yield tag, as_text(find(record.labels, self._id_path)), record

    def of_asset(self, tags: Tags, tag: str, asset: str | None) -> Sequence[Record]:
        if self._id_path is None or asset is None:
            return tags.select(tag, self._paths, self._labels)
        return tags.select(tag, (*self._paths, self._id_path), (*self._labels, asset))

    @staticmethod
    def _tags_like(tags: Tags, pattern: str) -> list[tuple[str, str | None]]:
        start, mark, end = pattern.partition(ASSET_ID)
        if not mark:
            return [(pattern, None)]
        found = [tag for tag in tags.by_tag if tag.startswith(start) and tag.endswith(end)]
        named = [(tag, tag[len(start) : len(tag) - len(end)]) for tag in found]
        # As in a topic, {id} stands for one level.
        return [(tag, name) for tag, name in named if name and not ("." in name or "/" in name)]


# The times of an age tag's records in one message, rising, and those records.
_Timeline = tuple[list[float], list[Record]]


class TagDecoder:
    """The decoder for a named tag, in any format."""

    __slots__ = ("_age_tag", "_conversion", "_held", "_options", "_read", "_selector", "_tag")

    def __init__(
        self, options: PayloadOptions, read: Reader, conversion: Conversion, *, hold_ages: bool
    ) -> None:
        self._options = options
        self._read = read
        self._conversion = conversion
        self._selector = Selector(options)
        self._tag = options.tag or "value"
        self._age_tag = options.age_tag or ("age" if options.tag is None else None)
        # A sender that reports by exception leaves out an age that has not changed.
        self._held: dict[tuple[str, str], tuple[float, Record]] | None = (
            {} if hold_ages and self._age_tag else None
        )

    def __call__(self, message: Message) -> list[Sample | Rejection]:
        try:
            tags = message.parsed(self._read)
        except InputError as error:
            return [Rejection(str(error))]
        results: list[Sample | Rejection] = []
        timelines: dict[str | None, _Timeline] = {}
        for tag, asset, record in self._selector.matches(tags, self._tag):
            try:
                value, time, warning = self._reading(tag, asset, record, message.arrival)
                source = record
                if self._age_tag and self._tag_of_age(asset) not in record.values:
                    if asset not in timelines:
                        timelines[asset] = self._timeline(tags, asset, message.arrival)
                    source = _age_record(timelines[asset], record, time)
                age = self._age(source, asset)
                results.append(Sample(value, time, age, asset, warning or tags.warning))
            except InputError as error:
                results.append(Rejection(f"{quoted(tag)}: {error}", asset or None))
        if tags.problem:
            results.append(Rejection(tags.problem))
        elif not results and self._options.tag is None and not self._options.where:
            held = ", ".join(map(quoted, list(tags.by_tag)[:3])) or "nothing"
            results.append(Rejection(f"payload: no 'value' but {held}; set `tag`"))
        self._hold_ages(tags, message.arrival)
        return results

    def _reading(
        self, tag: str, asset: str | None, record: Record, arrival: float
    ) -> tuple[float, float | None, str | None]:
        if asset == "":
            raise InputError("the label that names the asset is missing")
        if record.fault:
            raise InputError(record.fault)
        value = self._conversion.value(record.values.get(tag, 0), record.unit)
        time, warning = self._conversion.time(record.time, arrival)
        if record.historical and time is None:
            raise InputError(f"historical, but {warning or 'it has no time'}")
        return value, time, warning

    def _tag_of_age(self, asset: str | None) -> str:
        return (self._age_tag or "").replace(ASSET_ID, asset or "")

    def _age(self, record: Record, asset: str | None) -> float | None:
        if self._age_tag is None:
            return None
        tag = self._tag_of_age(asset)
        zero = self._options.omitted_zeros and self._options.age_tag
        sent = record.values.get(tag, 0 if zero else None)
        try:
            if record.fault:
                raise InputError(record.fault)
            return None if sent is None else to_age(sent)
        except InputError as error:
            raise InputError(f"{quoted(tag)}: {error}") from None

    def _timeline(self, tags: Tags, asset: str | None, arrival: float) -> _Timeline:
        # An age in a record with a value of its own belongs to that value alone.
        tag = self._tag.replace(ASSET_ID, asset or "")
        timed = [
            (self._time_of(record, arrival), record)
            for record in self._selector.of_asset(tags, self._tag_of_age(asset), asset)
            if tag not in record.values
        ]
        if self._held and (held := self._held.get((tags.sender, self._owner(asset)))):
            timed.insert(0, held)
        timed.sort(key=lambda pair: pair[0])
        return [time for time, _ in timed], [record for _, record in timed]

    def _time_of(self, record: Record, arrival: float) -> float:
        return self._conversion.time(record.time, arrival)[0] or arrival

    def _owner(self, asset: str | None) -> str:
        """Whose age it is: assets that one `tag` names may share one age tag."""
        shared = ASSET_ID in self._tag and ASSET_ID not in (self._age_tag or "")
        return "" if shared else asset or ""

    def _hold_ages(self, tags: Tags, arrival: float) -> None:
        if self._held is None or self._age_tag is None:
            return
        for tag, asset, record in self._selector.matches(tags, self._age_tag):
            key, time = (tags.sender, asset or ""), self._time_of(record, arrival)
            held = self._held.get(key)
            if time >= held[0] if held else len(self._held) < MAX_VALUES:
                self._held[key] = time, Record({tag: record.values.get(tag)}, fault=record.fault)


# Tags that were polled together get time stamps a little apart.
_SAME_POLL = 1.0


def _age_record(timeline: _Timeline, otherwise: Record, time: float | None) -> Record:
    """The age in force at `time`: the last before it, or else one from the same poll."""
    times, records = timeline
    time = math.inf if time is None else time
    after = bisect_right(times, time)
    if after < len(times):
        wait = times[after] - time
        if wait <= _SAME_POLL and (after == 0 or wait < time - times[after - 1]):
            return records[after]
    return records[after - 1] if after else otherwise
