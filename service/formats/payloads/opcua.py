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
_STATUS_CODE_TYPE = 19
_UNCERTAIN, _BAD = 1 << 30, 1 << 31


def read_opcua(message: Message) -> Tags:
    tags = Tags(message)
    for network_message in _objects(message.parsed(json_of)):
        if network_message.get("MessageType") == "ua-metadata":
            continue
        for data_set in _objects(network_message.get("Messages", network_message)):
            labels = {key: data_set.get(key, network_message.get(key)) for key in _LABELS}
            _add_data_set(tags, data_set, labels)
    return tags


def _objects(node: object) -> list[dict[str, Any]]:
    nodes: list[Any] = node if isinstance(node, list) else [node]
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
        record.values = flatten(_unwrapped(field, record), joined("", name), {})
        tags.add(record)


def _unwrapped(field: object, record: Record) -> object:
    """The plain value in a field. The time and status around it go into `record`."""
    while isinstance(field, dict) and field:
        content = field.get("Value", field.get("Body"))
        # Where a field has no room for a status, a bad one is sent in place of the value.
        if field.get("UaType", field.get("Type")) == _STATUS_CODE_TYPE:
            record.fault = _fault(content) or "holds a status, not a value"
        elif field.keys() <= {"Code", "Symbol"}:
            record.fault = _fault(field) or "holds a status, not a value"
        elif not ("Value" in field or "Body" in field or field.keys() <= _DATA_VALUE_KEYS):
            break
        record.time = field.get("SourceTimestamp") or field.get("ServerTimestamp") or record.time
        record.fault = _fault(field.get("Status", field.get("StatusCode"))) or record.fault
        field = content
    return field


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
