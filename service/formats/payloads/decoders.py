"""Builds the decoder for each signal, and keeps what formats must remember between messages."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from itertools import islice
from typing import Any

from service.formats.payloads.json_mapping import PLAIN, JsonMapping
from service.formats.payloads.message import Message, quoted
from service.formats.payloads.options import MAPPING_KEYS, PayloadOptions, check_together
from service.formats.payloads.registry import FORMATS
from service.formats.payloads.samples import Conversion, Rejection, Sample
from service.formats.payloads.sparkplug import NAMESPACE, SparkplugHost, node_filter
from service.formats.payloads.sparkplug_schema import message_class
from service.formats.payloads.tag_decoder import PlainDecoder, TagDecoder
from service.formats.payloads.tags import Reader, Record, as_text

_MAX_LABELS_SHOWN = 8

Decoder = Callable[[Message], Sequence[Sample | Rejection]]
"""Never raises. An empty result means that the message says nothing about the signal."""


class Decoders:
    """One for the service, and for one thread. `state` comes from `take_changed_state`."""

    def __init__(self, state: bytes | None = None) -> None:
        self._sparkplug = SparkplugHost(state)
        self._sparkplug_in_use = False

    def decoder(self, options: PayloadOptions, *, unit: str = "") -> Decoder:
        """A decoder whose values are in `unit`."""
        check_together(options)
        read = self._reader(options)
        conversion = Conversion(options, unit, FORMATS[options.format].time_unit)
        if read is PLAIN and not (options.tag or options.age_tag or options.where):
            return PlainDecoder(options, read, conversion)
        decode = TagDecoder(options, read, conversion)
        return self._with_rebirth(decode) if options.rebirth else decode

    def companion_filters(self, options: PayloadOptions, topic_filter: str) -> tuple[str, ...]:
        """What else to subscribe to. These may overlap `topic_filter`, or cover it."""
        return (node_filter(topic_filter),) if options.format == "sparkplug" else ()

    def observe(self, message: Message) -> None:
        """See a message, whether or not it feeds an asset. Call this before any decoder."""
        if self._sparkplug_in_use and message.topic.startswith(NAMESPACE):
            self._sparkplug.observe(message)

    def is_offline(self, topic: str) -> bool:
        """Whether the sender of an earlier message on `topic` has since been declared dead."""
        return self._sparkplug.is_offline(topic)

    def take_requests(self) -> list[tuple[str, bytes]]:
        """Topics and payloads to publish, at QoS 0 and not retained."""
        return self._sparkplug.take_requests()

    def take_changed_state(self) -> bytes | None:
        """What to store for the next start, if it has changed since the last call."""
        return self._sparkplug.take_changed_state()

    def list_tags(self, options: PayloadOptions, message: Message) -> list[str]:
        """A line for each value in a message, to show why `tag` or `where` matches nothing."""
        tags = message.parsed(self._reader(options))
        lines = [_describe(tag, record) for record in tags.records for tag in record.values]
        return lines if tags.problem is None else [*lines, tags.problem]

    def _reader(self, options: PayloadOptions) -> Reader:
        if options.format == "sparkplug":
            message_class()  # A missing protobuf shows now, and not at the first message.
            self._sparkplug_in_use = True
            return self._sparkplug.read
        paths = {key: path for key in MAPPING_KEYS if (path := getattr(options, key)) is not None}
        if options.good_quality is not None:
            paths["good_quality"] = tuple(as_text(good).lower() for good in options.good_quality)
        return _configured(FORMATS[options.format].read, **paths)

    def _with_rebirth(self, decode: Decoder) -> Decoder:
        def decode_and_ask(message: Message) -> Sequence[Sample | Rejection]:
            results = decode(message)
            self._sparkplug.request_missing_births(message)
            return results

        return decode_and_ask


@cache
def _configured(read: Reader, **paths: Any) -> Reader:
    """The same reader for the same paths, so that a message is read once for all its assets."""
    return replace(read, **paths) if paths and isinstance(read, JsonMapping) else read


def _describe(tag: str, record: Record) -> str:
    line = f"{tag!r} = {quoted(record.values[tag])}"
    if record.unit:
        line += f" in {quoted(record.unit)}"
    labels = record.labels if isinstance(record.labels, dict) else {}
    shown = [
        f"{quoted(path)} = {quoted(label)}"
        for path, label in islice(labels.items(), _MAX_LABELS_SHOWN)
        if as_text(label) and path not in record.values
    ]
    if shown:
        line += f" where {', '.join(shown)}"
    return f"{line} ({record.fault})" if record.fault else line
