"""OPC UA PubSub in JSON, versions 1.04 and 1.05 (OPC 10000-14, 7.2; OPC 10000-6, 5.4).

Each header is optional, and a field may be a plain value, a Variant or a DataValue.
"""

from typing import Any

from prognostics import InputError
from service.formats.payloads.message import Message, json_of, quoted
from service.formats.payloads.tags import Record, Tags, flatten, joined

_DATA_VALUE_KEYS = frozenset(
    {"UaType", "Value", "Dimensions", "Status", "StatusCode"}
    | {"SourceTimestamp", "SourcePicoseconds", "ServerTimestamp", "ServerPicoseconds"}
)
_LABELS = ("PublisherId", "WriterGroupName", "DataSetWriterId", "DataSetWriterName")
_UNCERTAIN, _BAD = 1 << 30, 1 << 31


def read_opcua(message: Message) -> Tags:
    tags = Tags(message.topic)
    for network_message in _objects(message.parsed(json_of)):
        if network_message.get("MessageType") == "ua-metadata":
            continue
        for data_set in _objects(network_message.get("Messages", network_message)):
            labels = {key: data_set.get(key, network_message.get(key)) for key in _LABELS}
            _add_data_set(tags, data_set, labels)
    return tags


def _objects(node: object) -> list[dict[str, Any]]:
    nodes = node if isinstance(node, list) else [node]
    if not all(isinstance(each, dict) for each in nodes):
        raise InputError("not an OPC UA message, which is an object or an array of objects")
    return nodes


def _add_data_set(tags: Tags, data_set: dict[str, Any], labels: dict[str, object]) -> None:
    if data_set.get("MessageType") == "ua-keepalive":
        return
    header, fields = data_set, data_set.get("Payload")
    if not isinstance(fields, dict):
        header, fields = {}, data_set
    for name, field in fields.items():
        record = Record({}, header.get("Timestamp"), labels, _fault(header.get("Status")))
        if isinstance(field, dict) and field and ("Value" in field or _is_status_alone(field)):
            time = field.get("SourceTimestamp") or field.get("ServerTimestamp")
            record.time = time or record.time
            record.fault = _fault(field.get("Status", field.get("StatusCode"))) or record.fault
            field = field.get("Value")
        if isinstance(field, dict) and "Body" in field:  # a Variant of 1.04
            field = field["Body"]
        record.values = flatten(field, joined("", name), {})
        tags.add(record)


def _is_status_alone(field: dict[str, object]) -> bool:
    return field.keys() <= _DATA_VALUE_KEYS


def _fault(status: object) -> str | None:
    """A status is left out when good. Otherwise it is a code, or an object of code and symbol."""
    code, symbol = status, status
    if isinstance(status, dict):
        code, symbol = status.get("Code"), status.get("Symbol")
    if isinstance(code, int):
        good = not code & (_UNCERTAIN | _BAD)
    else:
        good = not (symbol or code) or str(symbol).startswith("Good")
    if good:
        return None
    if isinstance(code, int) and not isinstance(symbol, str):
        return f"status is 0x{code & 0xFFFFFFFF:08X}"
    return f"status is {quoted(symbol or code)}"
