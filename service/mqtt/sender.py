"""A plain publisher at QoS 1, for replaying tables and for the demo's plant."""

import time
from typing import Self

from service.config.connections import MqttSettings
from service.mqtt.connection import BrokerError, Login, connect

_WINDOW = 20


class Sender:
    """Leaving it waits until the broker has confirmed every message. `rate` 0 means no limit."""

    def __init__(self, settings: MqttSettings, *, rate: float = 0) -> None:
        self._period = 1 / rate if rate else 0.0
        self._due = time.monotonic()
        self._unconfirmed = 0
        self._refusal: str | None = None
        try:
            self._connection = connect(Login(settings, client_id=""))
        except BrokerError as error:
            raise BrokerError(f"broker {settings.address}: {error}") from None
        self._connection.on_confirmation = self._confirmed

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        try:
            if failure is None:
                self.flush()
        finally:
            self._connection.close(cleanly=True)

    def send(self, topic: str, payload: bytes) -> None:
        while (wait := self._due - time.monotonic()) > 0 or self._unconfirmed >= _WINDOW:
            self._exchange(min(wait, 1.0) if wait > 0 else 1.0)
        self._due += self._period
        self._unconfirmed += 1
        self._connection.publish(topic, payload)

    def flush(self) -> None:
        while self._unconfirmed:
            self._exchange(1.0)

    def _exchange(self, timeout: float) -> None:
        self._connection.exchange(timeout)
        if self._refusal is not None:
            raise BrokerError(f"the broker refused a message: {self._refusal}")

    def _confirmed(self, _: int, refusal: str | None) -> None:
        self._unconfirmed -= 1
        self._refusal = self._refusal or refusal
