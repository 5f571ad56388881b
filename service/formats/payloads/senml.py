"""SenML in JSON: Jennings and others, RFC 8428, Sensor Measurement Lists."""

from typing import Any

from prognostics import InputError
from service.formats.payloads.message import MAX_VALUES, TOO_MANY_VALUES, Message, json_of, quoted
from service.formats.payloads.samples import to_number
from service.formats.payloads.tags import Record, Tags, as_text, joined

# Version 10 is RFC 8428. Version 26 adds the units of RFC 8798 (RFC 9100).
_NEWEST_VERSION, _WITH_SECONDARY_UNITS = 10, 26
_FIRST_ABSOLUTE_TIME = 2**28
_BASE_FIELDS = ("bn", "bt", "bu", "bv", "bs")


def read_senml(message: Message) -> Tags:
    pack = message.parsed(json_of)
    if not isinstance(pack, list):
        raise InputError("not a SenML pack, which is an array of objects")
    if len(pack) > MAX_VALUES:
        raise InputError(TOO_MANY_VALUES)
    tags = Tags(message)
    base: dict[str, Any] = {}
    for number, entry in enumerate(pack, 1):
        try:
            _check(entry)
            base.update({key: entry[key] for key in _BASE_FIELDS if key in entry})
            if not entry.keys().isdisjoint(("v", "vs", "vb", "s")):
                tags.add(_resolved(entry, base, message.arrival))
        except InputError as error:
            raise InputError(f"record {number}: {error}") from None
    return tags


def _check(entry: object) -> None:
    """Section 4.4: a pack is not to be used if its version or a field ending in _ is unknown."""
    if not isinstance(entry, dict):
        raise InputError(f"{quoted(entry)} is not a SenML record")
    version = to_number(entry.get("bver", _NEWEST_VERSION))
    if version > _NEWEST_VERSION and version != _WITH_SECONDARY_UNITS:
        raise InputError(f"SenML version {version:g} is not supported")
    for key in entry:
        if key.endswith("_"):
            raise InputError(f"the mandatory extension {quoted(key)} is not supported")


def _resolved(entry: dict[str, Any], base: dict[str, Any], arrival: float) -> Record:
    tag = joined(as_text(base.get("bn")), as_text(entry.get("n")), "") or "value"
    unit = entry.get("u", base.get("bu"))
    # In SenML "%" is a ratio from 0 to 1; a percentage is "/100".
    record = Record({}, unit="/" if unit == "%" else unit)
    if time := to_number(base.get("bt", 0)) + to_number(entry.get("t", 0)):
        record.time = time if time >= _FIRST_ABSOLUTE_TIME else arrival + time
    field = next(key for key in ("v", "vs", "vb", "s") if key in entry)
    value = entry[field]
    if field in ("v", "s") and f"b{field}" in base:
        try:
            value = to_number(base[f"b{field}"]) + to_number(value)
        except InputError as error:
            record.fault = str(error)
    record.values = {tag: value}
    return record
