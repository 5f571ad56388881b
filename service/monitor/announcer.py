"""Puts events and alarm changes into the history and the outbox, and onto their topics."""

from collections.abc import Iterable
from typing import Protocol

from pydantic_core import to_json

from service.config.gateway import Config
from service.formats.times import iso_time
from service.monitor import messages
from service.monitor.alarm import new_id
from service.mqtt.topics import thin_edge_alarm
from service.store.store import Store


class Broadcast(Protocol):
    """The way out for what needs no durability."""

    def retain(self, topic: str, payload: bytes) -> None: ...

    def forget(self, topic: str) -> None: ...

    def send_once(self, topic: str, payload: bytes) -> None: ...


class Announcer:
    """Call it inside a transaction: nothing goes out before the commit."""

    def __init__(self, config: Config, store: Store, broadcast: Broadcast) -> None:
        self.topics = config.topics
        self._thin_edge = config.mqtt.thin_edge
        self._store = store
        self._broadcast = broadcast

    def event(
        self,
        asset: str,
        kind: messages.EventKind,
        now: float,
        *,
        note: str = "",
        alarm: messages.Alarm | None = None,
    ) -> None:
        event: messages.Event = {
            "schema": messages.SCHEMA,
            "id": new_id(),
            "time": iso_time(now),
            "asset": asset,
            "event": kind,
            "note": note,
        }
        if alarm is not None:
            event["alarm"] = alarm
        event["sequence"] = self._store.alarms.add_event(asset, to_json(event).decode())
        self._store.outbox.add(self.topics.events, to_json(event))

    def alarm(self, alarm: messages.Alarm, *, changed: bool) -> None:
        """A change goes through the outbox; the mere state is only kept on its topic."""
        asset, name = alarm["asset"], alarm["name"]
        payloads = {self.topics.alarm(asset, name): to_json(alarm)}
        if self._thin_edge:
            payloads[thin_edge_alarm(asset, name)] = _thin_edge_payload(alarm)
        self._store.outbox.note_retained(payloads)
        for topic, payload in payloads.items():
            if changed:
                self._store.outbox.add(topic, payload, retain=True)
        self._store.after_commit(lambda: self._retain(payloads))

    def alarm_topics(self, asset: str, name: str) -> list[str]:
        mirrored = [thin_edge_alarm(asset, name)] if self._thin_edge else []
        return [self.topics.alarm(asset, name), *mirrored]

    def clear_topics_except(self, wanted: Iterable[str]) -> None:
        cleared = dict.fromkeys(self._store.outbox.clear_retained_except(set(wanted)), b"")
        self._store.after_commit(lambda: self._retain(cleared))

    def _retain(self, payloads: dict[str, bytes]) -> None:
        for topic, payload in payloads.items():
            if payload:
                self._broadcast.retain(topic, payload)
            else:
                self._broadcast.forget(topic)


def _thin_edge_payload(alarm: messages.Alarm) -> bytes:
    if not alarm["active"] or alarm["shelved_until"]:
        return b""
    return to_json({"text": alarm["text"], "severity": alarm["severity"], "time": alarm["since"]})
