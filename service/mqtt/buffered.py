"""A paho client that reads and writes its socket in large pieces, and unpacks messages cheaply.

paho makes three calls to the socket for each message and one for each acknowledgement, and every
call hands the GIL to the worker. It also builds a lock and a table of properties for each message.
It has no public way around either, so three of its private methods are overridden. A release that
dropped them would be slower, and still right.
"""

import contextlib
import io
from collections.abc import Callable
from typing import Any

from paho.mqtt import client as paho
from paho.mqtt.enums import MQTTErrorCode

_READ_SIZE = 65_536

Receiver = Callable[[bytes, bytes, bool, int], None]
"""Takes a message's topic, payload, retain flag and id, which is 0 at QoS 0."""


class BufferedClient(paho.Client):
    """Only the thread that drives the connection may read and write."""

    def __init__(self, receive: Receiver, *arguments: Any, **options: Any) -> None:
        self._receive = receive
        self._unread, self._read_length = io.BytesIO(), 0
        self._unsent = bytearray()
        self._gathering = False
        super().__init__(*arguments, **options)
        self._has_properties = self.protocol == paho.MQTTv5
        self.on_message = lambda _, __, message: receive(*_parts(message))

    @property
    def has_unread(self) -> bool:
        """Bytes that have left the socket do not show in select."""
        return self._unread.tell() < self._read_length

    def want_write(self) -> bool:
        return bool(self._unsent) or super().want_write()

    def write_queued(self) -> MQTTErrorCode:
        """As `loop_write`, with one call to the socket for all packets."""
        # While the socket is full, packets stay in paho's queue and its keepalive runs out.
        self._gathering = not self._unsent
        code = self.loop_write() if self._gathering else MQTTErrorCode.MQTT_ERR_SUCCESS
        self._gathering = False
        try:
            with contextlib.suppress(BlockingIOError):
                self._send_gathered()
        except OSError:
            return MQTTErrorCode.MQTT_ERR_CONN_LOST
        return code

    def _handle_publish(self) -> MQTTErrorCode:
        """The usual message: whole, at QoS 0 or 1, with no properties. paho takes any other."""
        flags, packet = self._in_packet["command"], self._in_packet["packet"]
        qos, topic_end = flags >> 1 & 3, 2 + int.from_bytes(packet[:2])
        id_end = topic_end + 2 * qos
        start = id_end + self._has_properties
        if qos > 1 or topic_end == 2 or start > len(packet) or any(packet[id_end:start]):
            return super()._handle_publish()
        message_id = int.from_bytes(packet[topic_end:id_end])
        self._receive(bytes(packet[2:topic_end]), bytes(packet[start:]), flags & 1 == 1, message_id)
        return MQTTErrorCode.MQTT_ERR_SUCCESS

    def _send_gathered(self) -> None:
        while self._unsent:
            del self._unsent[: super()._sock_send(self._unsent)]

    def _sock_send(self, buf: bytes | bytearray) -> int:
        if self._gathering:
            self._unsent += buf
            return len(buf)
        self._send_gathered()
        return super()._sock_send(buf)

    def _sock_recv(self, bufsize: int) -> bytes:
        if piece := self._unread.read(bufsize):
            return piece
        received = super()._sock_recv(max(bufsize, _READ_SIZE))
        self._unread, self._read_length = io.BytesIO(received), len(received)
        return self._unread.read(bufsize)


def _parts(message: paho.MQTTMessage) -> tuple[bytes, bytes, bool, int]:
    try:
        topic = message.topic.encode()
    except UnicodeDecodeError:
        topic = b""
    return topic, bytes(message.payload), message.retain, message.mid if message.qos else 0
