"""What every format reads a message into: named values, indexed for look-up."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from prognostics import InputError
from service.formats.payloads.message import MAX_VALUES, TOO_MANY_VALUES, Message

MAX_TAG_LENGTH = 512


@dataclass(slots=True, eq=False)
class Record:
    """Values that share a time and a quality. All are as sent, and not yet checked."""

    values: Mapping[str, object]
    time: object = None
    labels: object = None
    """A JSON object in which the option `where` looks."""
    fault: str | None = None
    """Why the sender says that these values are not to be used."""
    unit: object = None
    historical: bool = False
    """Sent long after it was measured, so that arrival cannot stand in for the time."""


class Tags:
    """The records of one message, by tag."""

    def __init__(self, message: Message) -> None:
        self.arrival = message.arrival
        self.sender = message.topic
        """The same for all messages that share one set of tags. As a rule, the topic."""
        self.labels: object = None
        """Those of the whole message, for records that lack them."""
        self.records: list[Record] = []
        self.by_tag: dict[str, list[Record]] = {}
        self.problem: str | None = None
        """Why a part of the message could not be read."""
        self.warning: str | None = None
        self.memo: dict[object, Any] = {}
        """What a decoder works out once for the whole message."""
        self._size = 0
        self._groups: dict[object, dict[tuple[str, ...], list[Record]]] = {}

    def add(self, record: Record) -> None:
        self._size += len(record.values) or 1
        if self._size > MAX_VALUES:
            raise InputError(TOO_MANY_VALUES)
        self.records.append(record)
        for tag in record.values:
            self.by_tag.setdefault(tag, []).append(record)

    def label(self, record: Record, path: str) -> object:
        own = find(record.labels, path)
        return find(self.labels, path) if own is None else own

    def select(
        self, tag: str | None, paths: tuple[str, ...], labels: tuple[str, ...]
    ) -> Sequence[Record]:
        """The records that hold `tag` (all, for None) and have these labels at these paths."""
        records = self.records if tag is None else self.by_tag.get(tag, ())
        if not paths or not records:
            return records
        groups = self._groups.get((tag, paths))
        if groups is None:
            groups = self._groups[tag, paths] = {}
            for record in records:
                key = tuple(as_text(self.label(record, path)) for path in paths)
                groups.setdefault(key, []).append(record)
        return groups.get(labels, ())


Reader = Callable[[Message], Tags]


def joined(prefix: str, name: object, separator: str = ".") -> str:
    """A tag from its parts. A long prefix would be copied for every value, hence the limit."""
    tag = f"{prefix}{separator}{name}" if prefix else str(name)
    if len(tag) > MAX_TAG_LENGTH:
        raise InputError(f"a tag is longer than the limit of {MAX_TAG_LENGTH} characters")
    return tag


def flatten(node: object, tag: str, values: dict[str, object]) -> dict[str, object]:
    """Add each plain value in a JSON node to `values`, under its dotted path."""
    if type(node) is dict or type(node) is list:
        if len(values) + len(node) > MAX_VALUES:
            raise InputError(TOO_MANY_VALUES)
        for key, child in node.items() if type(node) is dict else enumerate(node):
            flatten(child, joined(tag, key), values)
    else:
        values[tag] = node
    return values


def find(node: Any, path: str, default: object = None) -> Any:
    """What stands at a dotted path. Keys may hold dots themselves, and numbers index arrays."""
    if not path:
        return node
    if type(node) is dict:
        if path in node:
            return node[path]
        dot = path.rfind(".")
        while dot > 0:
            if path[:dot] in node:
                return find(node[path[:dot]], path[dot + 1 :], default)
            dot = path.rfind(".", 0, dot)
    elif type(node) is list:
        index, _, rest = path.partition(".")
        if index.isdecimal() and int(index) < len(node):
            return find(node[int(index)], rest, default)
    return default


def as_text(value: object) -> str:
    """One spelling for a label, state or quality, so that 1, 1.0 and "1" are the same."""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, str | int):
        return str(value)
    return repr(value).removesuffix(".0") if isinstance(value, float) else ""
