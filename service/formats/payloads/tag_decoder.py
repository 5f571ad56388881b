"""The decoders of one signal: from a message to its samples and rejections."""

from collections.abc import Sequence
from itertools import islice

from prognostics import InputError
from service.formats.payloads.ages import AgeFinder
from service.formats.payloads.message import Message, json_of, quoted
from service.formats.payloads.options import PayloadOptions
from service.formats.payloads.samples import Conversion, Rejection, Sample, to_age
from service.formats.payloads.selection import Match, Selector
from service.formats.payloads.tags import Reader, Tags

_PLAIN_KEYS = {"value", "age", "time"}


class TagDecoder:
    """Any tag, in any format."""

    __slots__ = ("_ages", "_conversion", "_options", "_read", "_selector")

    def __init__(self, options: PayloadOptions, read: Reader, conversion: Conversion) -> None:
        self._options = options
        self._read = read
        self._conversion = conversion
        self._selector = Selector(options)
        self._ages = AgeFinder(options, self._selector, conversion)

    def __call__(self, message: Message) -> Sequence[Sample | Rejection]:
        try:
            tags = message.parsed(self._read)
        except InputError as error:
            return [Rejection(str(error))]
        tag = self._options.tag
        # A named tag is one of many, and may be absent. Without a name, each record is a reading.
        or_absent = tag is None or self._options.omitted_zeros
        results: list[Sample | Rejection] = []
        for match in self._selector.matches(tags, tag or "value", or_absent=or_absent):
            try:
                value, time, warning = self._reading(match, message.arrival)
                age = self._ages.age(tags, match, time)
                results.append(Sample(value, time, age, match.asset, warning or tags.warning))
            except InputError as error:
                results.append(Rejection(str(error), match.asset or None))
        self._ages.hold(tags)
        if problem := tags.problem or (None if results else self._mismatch(tags)):
            results.append(Rejection(problem))
        return results

    def _reading(self, match: Match, arrival: float) -> tuple[float, float | None, str | None]:
        tag, asset, record = match
        try:
            if record.fault:
                raise InputError(record.fault)
            if asset == "":
                raise InputError("the label that names the asset is missing")
            if tag not in record.values and not self._options.omitted_zeros:
                others = ", ".join(map(quoted, islice(record.values, 3)))
                raise InputError(f"missing; `tag` can name {others}" if others else "missing")
            value = self._conversion.value(record.values.get(tag, 0), record.unit)
            time, warning = self._conversion.time(record.time, arrival)
            if record.historical and time is None:
                raise InputError(f"historical, but {warning or 'without a time'}")
        except InputError as error:
            raise InputError(f"{quoted(tag)}: {error}") from None
        return value, time, warning

    def _mismatch(self, tags: Tags) -> str | None:
        """Why a message that gave nothing cannot have been meant for another signal."""
        tag = self._options.tag
        if tag is None:
            return None if tags.records else "payload: holds no value"
        if tag != "value" and "value" in tags.by_tag and tags.by_tag.keys() <= _PLAIN_KEYS:
            return f"{quoted(tag)}: missing; the payload is one value without a name"
        return None


class PlainDecoder:
    """The short way for a bare number or {"value", "age", "time"}, which most readings take."""

    __slots__ = ("_conversion", "_options", "_read")

    def __init__(self, options: PayloadOptions, read: Reader, conversion: Conversion) -> None:
        self._options = options
        self._read = read
        self._conversion = conversion

    def __call__(self, message: Message) -> Sequence[Sample | Rejection]:
        try:
            document = message.parsed(json_of)
            if type(document) is not dict:
                return [Sample(self._conversion.value(document), None, None)]
            value = self._conversion.value(document.get("value"))
            time, warning = self._conversion.time(document.get("time"), message.arrival)
            age = document.get("age")
            return [Sample(value, time, None if age is None else to_age(age), None, warning)]
        except InputError:  # A batch, or a fault that the long way will put into words.
            return TagDecoder(self._options, self._read, self._conversion)(message)
