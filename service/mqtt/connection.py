"""One connection to the broker, from CONNECT to its end, driven by the calling thread.

Each has a paho client of its own. So nothing that paho has queued, and no acknowledgement, can
stray onto a later connection, where its id would mean another message.
"""

import contextlib
import select
import socket
import ssl
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode, MQTTProtocolVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from service.config.connections import MqttSettings
from service.mqtt.buffered import BufferedClient, Receiver

_CONNECT_TIMEOUT = 10.0
_SESSION_NEVER_EXPIRES = 0xFFFFFFFF
_RECEIVE_MAXIMUM = 2000
_PACKETS_AT_ONCE = 500
_FILTERS_AT_ONCE = 200
_UNSUPPORTED_PROTOCOL = 132


class BrokerError(ConnectionError):
    """The connection failed or ended."""


class ProtocolRefusedError(BrokerError):
    """The broker may not speak this version of MQTT: some say so, and some just hang up."""


@dataclass(frozen=True)
class Login:
    """All that it takes to connect. Secrets are read at each connection, so they can rotate."""

    settings: MqttSettings
    client_id: str
    """Empty for a session that ends with the connection."""
    will: tuple[str, bytes] | None = None


class Connection:
    """Set the `on_` attributes, `open`, then call `exchange` until it raises `BrokerError`."""

    def __init__(self, login: Login, *, version_5: bool) -> None:
        self.on_message: Receiver = lambda *_: None
        self.on_confirmation: Callable[[int, str | None], None] = lambda message_id, refusal: None
        self.refused_filters: list[str] = []
        self._login = login
        self._version_5 = version_5
        self._answer: ReasonCode | None = None
        self._farewell = ""
        self._unanswered: dict[int | None, Sequence[str]] = {}
        self._packets_read = 0
        self._client = self._make_client()

    @property
    def subscribing(self) -> bool:
        return bool(self._unanswered)

    def open(self) -> None:
        """Blocks until the broker has accepted us."""
        settings, lasting = self._login.settings, bool(self._login.client_id)
        options: dict[str, Any] = {}
        if self._version_5:
            properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
            properties.SessionExpiryInterval = _SESSION_NEVER_EXPIRES if lasting else 0
            properties.ReceiveMaximum = _RECEIVE_MAXIMUM
            options = {"clean_start": not lasting, "properties": properties}
        try:
            self._client.connect(*settings.address, keepalive=int(settings.keepalive), **options)
        except (OSError, UnicodeError) as error:
            raise BrokerError(getattr(error, "strerror", None) or str(error)) from None
        self._socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        deadline = time.monotonic() + min(_CONNECT_TIMEOUT, 2 * settings.keepalive)
        while self._answer is None:
            if time.monotonic() > deadline:
                raise BrokerError("no answer")
            self.exchange(0.2)

    def subscribe(self, filters: Sequence[str]) -> None:
        """At QoS 1: at QoS 2 paho would acknowledge before we have stored."""
        for start in range(0, len(filters), _FILTERS_AT_ONCE):
            some = filters[start : start + _FILTERS_AT_ONCE]
            _, message_id = self._client.subscribe([(topic, 1) for topic in some])
            self._unanswered[message_id] = some

    def unsubscribe(self, filters: Sequence[str]) -> None:
        for start in range(0, len(filters), _FILTERS_AT_ONCE):
            _, message_id = self._client.unsubscribe([*filters[start : start + _FILTERS_AT_ONCE]])
            self._unanswered[message_id] = ()

    def publish(self, topic: str, payload: bytes, *, retain: bool = False, qos: int = 1) -> int:
        """Queue a message for the next `exchange`, and return its id. Any thread may call it."""
        return self._client.publish(topic, payload, qos, retain).mid

    def acknowledge(self, message_id: int) -> None:
        """Any thread may call it."""
        self._client.ack(message_id, 1)

    def exchange(
        self,
        timeout: float,
        interrupt: socket.socket | None = None,
        may_read: Callable[[], bool] = lambda: True,
    ) -> None:
        """Send what is queued, wait for the broker or the interrupt, and read what has come."""
        client, link = self._client, self._socket()
        if client.want_write():
            self._check(client.write_queued())
        reading = may_read()
        # Bytes that TLS has already decrypted do not show in select.
        decrypted = isinstance(link, ssl.SSLSocket) and link.pending() > 0
        buffered = reading and (decrypted or client.has_unread)
        watched = [*([link] if reading else []), *([interrupt] if interrupt else [])]
        unsent = [link] if client.want_write() else []
        readable, _, _ = select.select(watched, unsent, [], 0 if buffered else timeout)
        if interrupt is not None and interrupt in readable:
            interrupt.recv(4096)
        if buffered or link in readable:
            for _ in range(_PACKETS_AT_ONCE):
                before = self._packets_read
                self._check(client.loop_read())
                if self._packets_read == before or not may_read():
                    break
        self._check(client.loop_misc())

    def close(self, *, cleanly: bool) -> None:
        """A clean close tells the broker not to publish the will."""
        link = self._client.socket()
        if cleanly:
            self._client.disconnect()
            self._client.loop_write()
        if link is not None:
            with contextlib.suppress(OSError):
                link.close()

    def _socket(self) -> socket.socket:
        link = self._client.socket()
        if not isinstance(link, socket.socket):
            raise BrokerError("the connection was lost")
        return link

    def _check(self, code: MQTTErrorCode) -> None:
        if self._answer is not None and self._answer.is_failure:
            unsupported = self._answer.value == _UNSUPPORTED_PROTOCOL
            raise (ProtocolRefusedError if unsupported else BrokerError)(f"refused: {self._answer}")
        if code != MQTTErrorCode.MQTT_ERR_SUCCESS or self._client.socket() is None:
            if self._answer is None:
                raise ProtocolRefusedError("it hung up before answering; check TLS and the port")
            raise BrokerError(self._farewell or "the connection was lost")

    def _make_client(self) -> BufferedClient:
        login, settings = self._login, self._login.settings
        client = BufferedClient(
            self._received,
            CallbackAPIVersion.VERSION2,
            login.client_id,
            clean_session=None if self._version_5 else not login.client_id,
            protocol=MQTTProtocolVersion.MQTTv5
            if self._version_5
            else MQTTProtocolVersion.MQTTv311,
            reconnect_on_failure=False,
            manual_ack=True,
        )
        if settings.username is not None:
            client.username_pw_set(settings.username, settings.password())
        if (context := settings.tls()) is not None:
            client.tls_set_context(context)
        if login.will is not None:
            client.will_set(*login.will, qos=1, retain=True)
        # With this set paho only queues, and `exchange` alone touches the socket.
        client.on_socket_register_write = lambda *_: None
        client.on_connect = self._connected
        client.on_disconnect = self._disconnected
        client.on_publish = self._published
        client.on_subscribe = self._answered
        client.on_unsubscribe = self._answered
        return client

    def _connected(self, _: Any, __: Any, flags: Any, answer: ReasonCode, ___: Any) -> None:
        self._answer = answer

    def _disconnected(self, _: Any, __: Any, flags: Any, reason: ReasonCode, ___: Any) -> None:
        if flags.is_disconnect_packet_from_server or reason == "Keep alive timeout":
            self._farewell = str(reason).lower()

    def _received(self, topic: bytes, payload: bytes, retained: bool, message_id: int) -> None:
        self._packets_read += 1
        self.on_message(topic, payload, retained, message_id)

    def _published(self, _: Any, __: Any, message_id: int, answer: ReasonCode, ___: Any) -> None:
        self._packets_read += 1
        self.on_confirmation(message_id, str(answer).lower() if answer.is_failure else None)

    def _answered(
        self, _: Any, __: Any, message_id: int, answers: list[ReasonCode], ___: Any
    ) -> None:
        asked = zip(self._unanswered.pop(message_id, ()), answers, strict=False)
        self.refused_filters += [topic for topic, answer in asked if answer.is_failure]


def connect(login: Login, prepare: Callable[[Connection], None] = lambda _: None) -> Connection:
    """An open connection, by the configured version of MQTT or the newest that the broker takes."""
    protocol = login.settings.protocol
    try:
        return _opened(Connection(login, version_5=protocol != "3.1.1"), prepare)
    except ProtocolRefusedError:
        if protocol != "auto":
            raise
    return _opened(Connection(login, version_5=False), prepare)


def _opened(connection: Connection, prepare: Callable[[Connection], None]) -> Connection:
    prepare(connection)
    try:
        connection.open()
    except BaseException:
        connection.close(cleanly=False)
        raise
    return connection
