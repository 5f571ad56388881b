"""The metrics of one Sparkplug B payload (Sparkplug 3.0, chapter 6)."""

import struct
import zlib
from dataclasses import dataclass, field
from typing import Any

from prognostics import InputError
from service.formats.payloads.message import (
    MAX_NESTING,
    MAX_PAYLOAD_BYTES,
    MAX_VALUES,
    TOO_DEEP,
    TOO_MANY_VALUES,
    quoted,
)
from service.formats.payloads.sparkplug_schema import message_class
from service.formats.payloads.tags import Record, Tags, joined

_BITS_OF_SIGNED_TYPE = {1: 8, 2: 16, 3: 32, 4: 64}
_BOOLEAN_TYPE = 11
_GOOD_QUALITY = 192
_QUALITY_NAMES = {0: "bad", 500: "stale"}
_FLOAT32 = struct.Struct("f")


@dataclass(slots=True)
class Birth:
    """What a node or a device declared, and may leave out of its data."""

    names: dict[int, str] = field(default_factory=dict)
    """By alias."""
    types: dict[str, tuple[int, str]] = field(default_factory=dict)
    """The data type and unit, by name."""


def parse_payload(content: bytes) -> Any:
    payload = _parsed(content)
    if payload.uuid != b"SPBV1.0_COMPRESSED":
        return payload
    # Eclipse Tahu's convention: the body is another payload, in zlib or gzip.
    inflater = zlib.decompressobj(wbits=zlib.MAX_WBITS | 32)
    try:
        content = inflater.decompress(payload.body, MAX_PAYLOAD_BYTES)
    except zlib.error:
        raise InputError("the compressed body is damaged") from None
    if not inflater.eof:
        raise InputError("the compressed body is cut short, or larger than the limit")
    return _parsed(content)


def _parsed(content: bytes) -> Any:
    from google.protobuf.message import DecodeError

    try:
        if len(message_class("Outline").FromString(content).metrics) > MAX_VALUES:
            raise InputError(TOO_MANY_VALUES)
        return message_class().FromString(content)
    except DecodeError:
        raise InputError(f"not Sparkplug B protobuf: {quoted(_text(content[:40]))}") from None


def rebirth_request(now: float) -> bytes:
    payload = message_class()(timestamp=round(now * 1000))
    payload.metrics.add(
        name=b"Node Control/Rebirth",
        timestamp=payload.timestamp,
        datatype=_BOOLEAN_TYPE,
        boolean_value=True,
    )
    return bytes(payload.SerializeToString())


def session_number(payload: Any) -> int | None:
    """The metric bdSeq, which pairs a node's death with its birth."""
    numbers = (m.long_value or m.int_value for m in payload.metrics if m.name == b"bdSeq")
    return next(numbers, None)


class MetricReader:
    """Adds a payload's metrics to `tags`. A birth fills in `birth`; data is read by it."""

    def __init__(self, tags: Tags, birth: Birth, *, declaring: bool) -> None:
        self._tags = tags
        self._birth = birth
        self._declaring = declaring
        self.lacks_birth = False

    def read(self, metrics: Any, time: int | None) -> None:
        self._read(metrics, "", Record({}, time), 1)

    def _read(self, metrics: Any, folder: str, parent: Record, depth: int) -> None:
        if depth > MAX_NESTING:
            raise InputError(TOO_DEEP)
        for metric in metrics:
            name = self._name(metric, folder)
            if name is None:
                continue
            properties = _properties(metric)
            record = Record(
                {},
                metric.timestamp if metric.HasField("timestamp") else parent.time,
                fault=_fault(metric, properties) or parent.fault,
                historical=metric.is_historical or parent.historical,
            )
            datatype, record.unit = self._type(metric, name, properties)
            if not metric.HasField("template_value"):
                record.values = {name: self._value(metric, datatype, record)}
                self._tags.add(record)
            elif not metric.template_value.is_definition:
                self._tags.add(record)
                self._read(metric.template_value.metrics, name, record, depth + 1)

    def _name(self, metric: Any, folder: str) -> str | None:
        if metric.name:
            name = joined(folder, _text(metric.name), "/")
            if self._declaring and metric.HasField("alias"):
                self._birth.names[metric.alias] = name
            return name
        if metric.HasField("alias") and metric.alias in self._birth.names:
            return self._birth.names[metric.alias]
        self.lacks_birth = True
        self._tags.problem = f"alias {metric.alias}: no birth has named it; see `rebirth`"
        return None

    def _type(self, metric: Any, name: str, properties: dict[bytes, Any]) -> tuple[int, str]:
        datatype, unit = self._birth.types.get(name, (0, ""))
        if b"engUnit" in properties:
            unit = _text(properties[b"engUnit"].string_value[:40])
        datatype = metric.datatype or datatype
        if self._declaring:
            self._birth.types[name] = datatype, unit
        return datatype, unit

    def _value(self, metric: Any, datatype: int, record: Record) -> object:
        kind = metric.WhichOneof("value")
        if kind is None:
            record.fault = record.fault or "holds no number, text or boolean"
            return None
        value = getattr(metric, kind)
        if kind == "float_value":
            return _shortest(value)
        if kind == "string_value":
            return _text(value)
        if type(value) is int and datatype in _BITS_OF_SIGNED_TYPE:
            # Encoders extend the sign to the type's width, or to the field's.
            half = 1 << (_BITS_OF_SIGNED_TYPE[datatype] - 1)
            return (value + half) % (2 * half) - half
        if type(value) is int and not datatype and value.bit_length() in (8, 16, 32, 64):
            self.lacks_birth = True
            record.fault = f"{value} may be negative, and no birth has given its type"
        return value


def _properties(metric: Any) -> dict[bytes, Any]:
    if not metric.HasField("properties"):
        return {}
    return dict(zip(metric.properties.keys, metric.properties.values, strict=False))


def _fault(metric: Any, properties: dict[bytes, Any]) -> str | None:
    quality = properties.get(b"Quality")
    if quality is not None and quality.WhichOneof("value") in ("int_value", "long_value"):
        code = quality.int_value or quality.long_value
        if code != _GOOD_QUALITY:
            return f"quality is {_QUALITY_NAMES.get(code, 'not good')} ({code})"
    if metric.is_null:
        return "is null"
    return "is transient, so not to be stored" if metric.is_transient else None


def _shortest(single: float) -> float:
    """A 32-bit float as its sender would print it: 0.612, not 0.6119999885559082."""
    if abs(single) < 1e38:
        short = float(f"{single:.7g}")
        if _FLOAT32.unpack(_FLOAT32.pack(short))[0] == single:
            return short
    return single


def _text(content: bytes) -> str:
    return content.decode(errors="replace")
