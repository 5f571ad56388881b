"""Keeps a connection to the broker, on a thread of its own, for as long as the service runs."""

import contextlib
import functools
import logging
import random
import socket
import threading
import time
from collections import deque
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from prognostics import InputError
from service.clock import uptime
from service.formats.payloads import MAX_PAYLOAD_BYTES
from service.mqtt.connection import BrokerError, Connection, Login, connect
from service.mqtt.inbox import Delivery, Inbox

_FIRST_RETRY = 0.2
_LAST_RETRY = 10.0
_STEADY_AFTER = 30.0
_STOP_TIMEOUT = 2.0
_DROPS_THAT_SUGGEST_A_TWIN = 3
_TWIN = (
    "; this keeps happening, so another service may be taking our session and some readings: "
    "each needs a gateway.id, or mqtt.client_id, of its own"
)

_log = logging.getLogger(__name__)


class Confirmation(NamedTuple):
    connection: int
    message_id: int
    refusal: str | None


class Subscriptions(NamedTuple):
    wanted: Sequence[str] = ()
    dropped: Sequence[str] = ()
    """Filters of earlier configs, which a resumed session still has."""


class Link:
    """Messages go to the inbox, and the broker's answers to ours to `confirmations`."""

    def __init__(self, login: Login, inbox: Inbox) -> None:
        self.confirmations: deque[Confirmation] = deque()
        self.wake_on_confirmation = False
        self._subscriptions = Subscriptions()
        self.problem: str | None = "not connected yet"
        """Why readings cannot arrive, or None while connected and subscribed."""
        self.current: tuple[int, Connection] | None = None
        """The open connection, and its number in the count from 1."""
        self.connections = 0
        self._login = login
        self._inbox = inbox
        self._cleanly = False
        self._stopping = threading.Event()
        self._interrupt, self._interrupter = socket.socketpair()
        self._interrupter.setblocking(False)
        self._thread = threading.Thread(target=self._run, name="mqtt", daemon=True)

    @property
    def alive(self) -> bool:
        return self._thread.is_alive()

    def start(self) -> None:
        self._thread.start()

    def stop(self, *, cleanly: bool) -> None:
        """After a clean stop the broker does not publish the will."""
        self._cleanly = cleanly
        self._stopping.set()
        self.flush()
        self._thread.join(_STOP_TIMEOUT)

    def subscribe(self, subscriptions: Subscriptions) -> None:
        """Now, and on every later connection."""
        if subscriptions != self._subscriptions:
            self._subscriptions = subscriptions
            self.problem = self.problem or "subscribing"
            self.flush()

    def acknowledge(self, deliveries: Iterable[Delivery]) -> None:
        """Those of an earlier connection are left alone: the broker sends them again."""
        if (current := self.current) is not None:
            number, connection = current
            for delivery in deliveries:
                if delivery.message_id and delivery.connection == number:
                    connection.acknowledge(delivery.message_id)
            self.flush()

    def flush(self) -> None:
        """Have the network thread send what is queued."""
        with contextlib.suppress(BlockingIOError):
            self._interrupter.send(b"\0")

    def _run(self) -> None:
        retry, quick_drops = _FIRST_RETRY, 0
        while not self._stopping.is_set():
            if self._inbox.full:  # even connecting would bring more
                self._stopping.wait(_FIRST_RETRY)
                continue
            began, number, cause = time.monotonic(), self.connections + 1, "stopped"
            try:
                self._serve(number)
            except (BrokerError, InputError) as error:
                cause = str(error)
            except Exception as error:
                _log.exception("the MQTT client failed")
                cause = repr(error)
            steady, connected = time.monotonic() - began > _STEADY_AFTER, self.connections == number
            quick_drops = quick_drops + 1 if connected and not steady else 0
            if quick_drops >= _DROPS_THAT_SUGGEST_A_TWIN:
                cause += _TWIN
            self._report(cause if connected else f"{cause}; trying mqtt.url again")
            retry = _FIRST_RETRY if steady else min(1.5 * retry, _LAST_RETRY)
            # Gateways that lost one broker together should not return together.
            self._stopping.wait(retry * random.uniform(0.5, 1))

    def _serve(self, number: int) -> None:
        def prepare(connection: Connection) -> None:
            connection.on_message = functools.partial(self._deliver, number)
            connection.on_confirmation = functools.partial(self._confirm, number)

        connection = connect(self._login, prepare)
        self.connections, self.current = number, (number, connection)
        _log.info("connected to the broker at %s", self._login.settings.address)
        try:
            self._inbox.wake()
            self._exchange(connection)
        finally:
            self.current = None
            connection.close(cleanly=self._cleanly)

    def _exchange(self, connection: Connection) -> None:
        subscribed = None
        while not self._stopping.is_set():
            if subscribed is not self._subscriptions:
                subscribed = self._subscriptions
                connection.refused_filters.clear()
                connection.subscribe(subscribed.wanted)
                connection.unsubscribe(subscribed.dropped)
            connection.exchange(1.0, self._interrupt, lambda: not self._inbox.full)
            if self._inbox or (self.confirmations and self.wake_on_confirmation):
                self._inbox.wake()
            if connection.refused_filters:
                self._report(f"it refused the subscription to {connection.refused_filters[0]}")
            elif not connection.subscribing and subscribed is self._subscriptions:
                self.problem = None

    def _report(self, cause: str) -> None:
        problem = f"broker {self._login.settings.address}: {cause}"
        if problem != self.problem and not self._stopping.is_set():
            _log.warning("%s", problem)
        self.problem = problem

    def _deliver(
        self, number: int, name: bytes, payload: bytes, retained: bool, message_id: int
    ) -> None:
        try:
            topic = name.decode()
        except UnicodeDecodeError:
            topic = ""  # no asset takes it, but it still needs its acknowledgement
        # One byte past the limit is enough for the decoder to reject it.
        payload = payload[: MAX_PAYLOAD_BYTES + 1]
        self._inbox.put(Delivery(topic, payload, retained, uptime(), number, message_id))

    def _confirm(self, number: int, message_id: int, refusal: str | None) -> None:
        self.confirmations.append(Confirmation(number, message_id, refusal))
