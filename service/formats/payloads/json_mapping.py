"""JSON of any shape, described by paths, and the shapes that common gateways send."""

from dataclasses import dataclass

from prognostics import InputError
from service.formats.payloads.message import MAX_VALUES, TOO_MANY_VALUES, Message, json_of, quoted
from service.formats.payloads.tags import Record, Tags, as_text, find, flatten, joined

_ABSENT = object()


@dataclass(frozen=True, eq=False)
class JsonMapping:
    """Where things stand in a message. `PayloadOptions` describes the keys of the same names."""

    records_path: str = ""
    tag_path: str | None = None
    value_path: str = ""
    time_path: str = "time"
    quality_path: str | None = None
    unit_path: str | None = None
    good_quality: tuple[str, ...] = ("true", "good", "192")
    labels_path: str = ""
    zero_paths: tuple[str, ...] = ()
    """Counters beside the values, which the sender leaves out when they are 0."""

    def __call__(self, message: Message) -> Tags:
        tags = Tags(message)
        tags.labels = document = message.parsed(json_of)
        # Telegraf wraps its records in a batch or not, according to its own settings.
        records = find(document, self.records_path, document)
        shared_time = find(document, self.time_path) if self.time_path else None
        items = records if isinstance(records, list) else [records]
        if len(items) > MAX_VALUES:
            raise InputError(TOO_MANY_VALUES)
        if not (self.tag_path or self.value_path or any(type(item) is dict for item in items)):
            tags.add(Record(flatten(records, "" if items is records else "value", {}), shared_time))
            return tags
        for item in items:
            if isinstance(item, dict):
                self._add(tags, item, shared_time)
            elif tags.problem is None:
                tags.problem = f"payload: {quoted(item)} stands in place of a JSON object"
        return tags

    def _add(self, tags: Tags, item: dict[str, object], shared_time: object) -> None:
        node = find(item, self.value_path, _ABSENT)
        if node is _ABSENT:
            return
        name = joined("", as_text(find(item, self.tag_path))) if self.tag_path else ""
        values = flatten(node, name if name or isinstance(node, dict | list) else "value", {})
        for path in self.zero_paths:
            values[path] = find(item, path, 0)
        record = Record(
            values,
            find(item, self.time_path, shared_time) if self.time_path else None,
            find(item, self.labels_path),
        )
        if self.unit_path:
            record.unit = find(item, self.unit_path)
        if self.quality_path:
            quality = find(item, self.quality_path)
            if quality is not None and as_text(quality).lower() not in self.good_quality:
                record.fault = f"quality is {quoted(quality)}"
        tags.add(record)


PLAIN = JsonMapping()
TELEGRAF = JsonMapping(
    records_path="metrics",
    tag_path="name",
    value_path="fields",
    time_path="timestamp",
    labels_path="tags",
)
KEPWARE = JsonMapping(
    records_path="values", tag_path="id", value_path="v", time_path="t", quality_path="q"
)
THIN_EDGE = JsonMapping(time_path="time")
THINGS_STACK = JsonMapping(
    value_path="uplink_message.decoded_payload",
    time_path="received_at",
    zero_paths=("uplink_message.f_cnt",),
)
CHIRPSTACK = JsonMapping(value_path="object", time_path="time", zero_paths=("fCnt",))
