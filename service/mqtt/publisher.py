"""What goes out: the durable outbox in order, then the newest message of each retained topic."""

import logging
import time
from collections.abc import Callable

from service.mqtt.connection import Connection
from service.mqtt.link import Link
from service.store.outbox import Outbox

_WINDOW = 20  # what Mosquitto takes unconfirmed; the rest can still be replaced by newer
_RETRY_REFUSED_AFTER = 60.0

_log = logging.getLogger(__name__)


class Publisher:
    """Used by the worker's thread alone."""

    def __init__(self, link: Link, outbox: Outbox) -> None:
        self.problem: str | None = None
        """Set while the broker refuses what we publish."""
        self._link = link
        self._outbox = outbox
        self._retained: dict[str, bytes] = {}
        self._unsent: dict[str, None] = {}
        self._in_flight: dict[int, tuple[str, int | None]] = {}
        self._connection = 0
        self._last_row_sent = 0
        self._retry_at: float | None = None

    @property
    def idle(self) -> bool:
        return not (self._unsent or self._in_flight or self._outbox.newest > self._last_row_sent)

    def retain(self, topic: str, payload: bytes) -> None:
        """Publish this unless a newer one overtakes it, and again at every new connection."""
        if self._retained.get(topic) != payload:
            self._retained[topic] = payload
            self._unsent[topic] = None

    def forget(self, topic: str) -> None:
        self._retained.pop(topic, None)
        self._unsent.pop(topic, None)

    def send_once(self, topic: str, payload: bytes) -> None:
        """At QoS 0, and only if connected."""
        if (current := self._link.current) is not None:
            current[1].publish(topic, payload, qos=0)
            self._link.flush()

    def pump(self) -> None:
        """Note the broker's confirmations, and send as much as the window allows."""
        # Set first, so that a confirmation that comes meanwhile is not slept through.
        self._link.wake_on_confirmation = True
        self._take_confirmations()
        if (current := self._link.current) is None:
            return
        number, connection = current
        retry_due = self._retry_at is not None and time.monotonic() > self._retry_at
        if number != self._connection or (retry_due and self.idle):
            self._start_over(number)
        before = len(self._in_flight)
        self._send_outbox(connection)
        while self._unsent and len(self._in_flight) < _WINDOW:
            topic = next(iter(self._unsent))
            del self._unsent[topic]
            message_id = connection.publish(topic, self._retained[topic], retain=True)
            self._in_flight[message_id] = topic, None
        if len(self._in_flight) > before:
            self._link.flush()
        self._link.wake_on_confirmation = len(self._in_flight) >= _WINDOW

    def drain(self, wait: Callable[[float], None], deadline: float) -> None:
        """Pump until the broker has confirmed everything, the connection is gone or time is up."""
        self.pump()
        while not self.idle and self._link.current is not None and time.monotonic() < deadline:
            wait(0.01)
            self.pump()

    def _start_over(self, connection: int) -> None:
        # A restarted broker may have lost its retained messages, or gone back to older ones.
        self._connection = connection
        self._in_flight.clear()
        self._last_row_sent = 0
        self._unsent = dict.fromkeys(self._retained)
        self._retry_at = self.problem = None

    def _send_outbox(self, connection: Connection) -> None:
        while self._outbox.newest > self._last_row_sent and len(self._in_flight) < _WINDOW:
            rows = self._outbox.after(self._last_row_sent, _WINDOW - len(self._in_flight))
            self._last_row_sent = rows[-1].id if rows else self._outbox.newest
            for row in rows:
                message_id = connection.publish(row.topic, row.payload, retain=row.retain)
                self._in_flight[message_id] = row.topic, row.id
                if self._retained.get(row.topic) == row.payload:
                    self._unsent.pop(row.topic, None)
                elif row.topic in self._retained:
                    self._unsent[row.topic] = None

    def _take_confirmations(self) -> None:
        while self._link.confirmations:
            connection, message_id, refusal = self._link.confirmations.popleft()
            if connection != self._connection or message_id not in self._in_flight:
                continue
            topic, row = self._in_flight.pop(message_id)
            if refusal is None and row is not None:
                self._outbox.mark_delivered(row)
            elif refusal is not None and self.problem is None:
                self.problem = f"the broker refused a message on {topic}: {refusal}"
                self._retry_at = time.monotonic() + _RETRY_REFUSED_AFTER
                _log.warning("%s", self.problem)
