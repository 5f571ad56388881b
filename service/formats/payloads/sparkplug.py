"""Sparkplug B: the births, deaths and sequence of each edge node (Sparkplug 3.0, chapter 5)."""

import json
import math
import zlib
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from prognostics import InputError
from service.formats.payloads.message import Message, quoted
from service.formats.payloads.sparkplug_metrics import (
    Birth,
    MetricReader,
    parse_payload,
    rebirth_request,
    session_number,
)
from service.formats.payloads.tags import MAX_TAG_LENGTH, Tags

NAMESPACE = "spBv1.0/"
MAX_NODES = 10_000
MAX_REMEMBERED = 100_000
"""Metrics and devices, over all nodes."""
REBIRTH_INTERVAL = 60.0

_STATE_VERSION = 1
_TOPIC_FORM = "spBv1.0/<group>/<type>/<node>[/<device>]"


class _Address(NamedTuple):
    group: str
    kind: str
    node: str
    device: str = ""
    """Empty for the node itself."""

    @property
    def node_key(self) -> str:
        return f"{self.group}/{self.node}"


@dataclass(slots=True)
class _Node:
    session: int | None = None
    births: dict[str, Birth | None] = field(default_factory=dict)
    """By device. None once it has died."""
    dead: bool = False
    # The rest changes with every message, so it is not stored.
    sequence: int | None = None
    checksum: int | None = None
    needs_births: bool = True
    asked_at: float = -math.inf


def read_sparkplug(message: Message) -> Tags:
    """A message on its own, without the births before it."""
    return SparkplugHost().read(message)


def node_filter(topic_filter: str) -> str:
    """All messages of the nodes in a filter: they share one sequence, whatever their device."""
    levels = topic_filter.split("/")
    if levels[-1] == "#":
        levels[-1:] = ["+"] * max(1, 5 - len(levels))
    if not topic_filter.startswith(NAMESPACE) or len(levels) not in (4, 5):
        raise InputError(f"a Sparkplug topic is {_TOPIC_FORM}, not {topic_filter!r}")
    return f"{NAMESPACE}{levels[1]}/+/{levels[3]}/#"


class SparkplugHost:
    """Remembers each node's births, by which its data is read."""

    def __init__(self, state: bytes | None = None) -> None:
        self._nodes = _restored(state) if state else {}
        self._remembered = sum(_size(b) for n in self._nodes.values() for b in n.births.values())
        self._changed = False
        self._requests: list[tuple[str, bytes]] = []

    def observe(self, message: Message) -> None:
        try:
            message.parsed(self.read)
        except InputError:  # The decoders report it.
            address = _address(message.topic)
            if address and (node := self._nodes.get(address.node_key)):
                # A birth ends the old aliases, even if the new ones are unreadable.
                if address.kind == "NBIRTH":
                    self._end_session(node)
                elif address.kind == "DBIRTH" and address.device in node.births:
                    self._remember(node, address.device, Birth())

    def read(self, message: Message) -> Tags:
        address = _address(message.topic)
        if message.topic.startswith(f"{NAMESPACE}STATE/"):
            return Tags(message)
        if address is None:
            raise InputError(f"the topic {quoted(message.topic)} is not {_TOPIC_FORM}")
        tags = Tags(message)
        tags.sender = f"{address.node_key}/{address.device}"
        if address.kind in ("NCMD", "DCMD"):  # What others write to a tag is not a reading.
            return tags
        node = self._node(address)
        if address.kind in ("NBIRTH", "DBIRTH"):
            self._be_born(node, address, message, tags)
            return tags
        payload = parse_payload(message.payload)
        if address.kind == "NDEATH":
            # A will can arrive after the birth of the node's next session.
            if node.session is None or session_number(payload) in (None, node.session):
                self._end_session(node)
            return tags
        tags.warning = _follow_sequence(node, payload, message)
        if address.kind == "DDEATH":
            self._remember(node, address.device, None)
        else:
            self._read_data(node, address.device, payload, tags)
        return tags

    def is_offline(self, topic: str) -> bool:
        address = _address(topic)
        if address is None or (node := self._nodes.get(address.node_key)) is None:
            return False
        return node.dead or (address.device in node.births and not node.births[address.device])

    def request_missing_births(self, message: Message) -> None:
        address = _address(message.topic)
        if address is None or address.kind not in ("NDATA", "DDATA"):
            return
        node = self._nodes.get(address.node_key)
        if node and node.needs_births and abs(message.arrival - node.asked_at) >= REBIRTH_INTERVAL:
            node.asked_at = message.arrival
            topic = f"{NAMESPACE}{address.group}/NCMD/{address.node}"
            self._requests.append((topic, rebirth_request(message.arrival)))

    def take_requests(self) -> list[tuple[str, bytes]]:
        requests, self._requests = self._requests, []
        return requests

    def take_changed_state(self) -> bytes | None:
        if not self._changed:
            return None
        self._changed = False
        return _stored(self._nodes)

    def _node(self, address: _Address) -> _Node:
        if address.node_key not in self._nodes:
            if len(self._nodes) >= MAX_NODES:
                spare = next((key for key, node in self._nodes.items() if not node.births), None)
                if spare is None:
                    raise InputError(f"more Sparkplug nodes than the limit of {MAX_NODES:,}")
                del self._nodes[spare]
            self._nodes[address.node_key] = _Node()
        return self._nodes[address.node_key]

    def _be_born(self, node: _Node, address: _Address, message: Message, tags: Tags) -> None:
        payload = parse_payload(message.payload)
        if address.kind == "NBIRTH":
            self._end_session(node)
            node.session, node.needs_births = session_number(payload), False
        node.dead = False
        tags.warning = _follow_sequence(node, payload, message)
        birth = Birth()
        MetricReader(tags, birth, declaring=True).read(payload.metrics, payload.timestamp or None)
        self._remember(node, address.device, birth)

    def _read_data(self, node: _Node, device: str, payload: Any, tags: Tags) -> None:
        if node.dead or (device in node.births and node.births[device] is None):
            # It is back, and its birth was missed.
            node.dead, node.needs_births = False, True
            self._remember(node, device, Birth())
        reader = MetricReader(tags, node.births.get(device) or Birth(), declaring=False)
        reader.read(payload.metrics, payload.timestamp or None)
        node.needs_births |= reader.lacks_birth

    def _end_session(self, node: _Node) -> None:
        self._remembered -= sum(map(_size, node.births.values()))
        node.births, node.dead = {}, True
        node.session = node.sequence = node.checksum = None
        self._changed = True

    def _remember(self, node: _Node, device: str, birth: Birth | None) -> None:
        growth = _size(birth) - (_size(node.births[device]) if device in node.births else 0)
        if growth > 0 and self._remembered + growth > MAX_REMEMBERED:
            raise InputError(f"more Sparkplug metrics than the limit of {MAX_REMEMBERED:,}")
        node.births[device] = birth
        self._remembered += growth
        self._changed = True


def _address(topic: str) -> _Address | None:
    levels = topic.split("/")
    if topic.startswith(NAMESPACE) and len(levels) in (4, 5) and len(topic) <= MAX_TAG_LENGTH:
        return _Address(*levels[1:])
    return None


def _size(birth: Birth | None) -> int:
    return 1 + (max(len(birth.types), len(birth.names)) if birth else 0)


def _follow_sequence(node: _Node, payload: Any, message: Message) -> str | None:
    """A warning if messages were lost. Overlapping subscriptions may deliver one twice."""
    last, last_checksum = node.sequence, node.checksum
    node.sequence = payload.seq if payload.HasField("seq") else None
    node.checksum = zlib.crc32(message.payload)
    if last is None or node.sequence in (None, (last + 1) % 256) or node.checksum == last_checksum:
        return None
    node.needs_births = True
    return f"Sparkplug messages were lost: seq went from {last} to {node.sequence}"


def _stored(nodes: dict[str, _Node]) -> bytes:
    table = {
        key: [
            node.session,
            node.dead,
            {device: b and [b.names, b.types] for device, b in node.births.items()},
        ]
        for key, node in nodes.items()
    }
    return zlib.compress(json.dumps({"version": _STATE_VERSION, "nodes": table}).encode(), 1)


def _restored(state: bytes) -> dict[str, _Node]:
    """Nothing, if the state is unreadable: the next births replace it."""
    try:
        document = json.loads(zlib.decompress(state))
    except (zlib.error, ValueError):
        return {}
    if document["version"] != _STATE_VERSION:
        return {}
    return {
        key: _Node(session, {device: b and _birth(*b) for device, b in births.items()}, dead)
        for key, (session, dead, births) in document["nodes"].items()
    }


def _birth(names: dict[str, str], types: dict[str, list[Any]]) -> Birth:
    return Birth(
        {int(alias): name for alias, name in names.items()},
        {name: (datatype, unit) for name, (datatype, unit) in types.items()},
    )
