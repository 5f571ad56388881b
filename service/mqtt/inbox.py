"""The bounded queue between the network thread and the worker."""

import threading
from collections import deque
from typing import NamedTuple

MAX_MESSAGES = 10_000
MAX_BYTES = 16 * 2**20


class Delivery(NamedTuple):
    topic: str
    payload: bytes
    retained: bool
    uptime: float
    """When it arrived, by a clock that never steps."""
    connection: int = 0
    """A message id means something only on the connection that it came by."""
    message_id: int = 0
    """0 at QoS 0, which takes no acknowledgement."""


class Inbox:
    """One thread puts and one takes. While it is full the link stops reading from the broker."""

    def __init__(self) -> None:
        self._deliveries: deque[Delivery] = deque()
        self._bytes_put = 0
        self._bytes_taken = 0
        self._stirred = threading.Event()

    def __len__(self) -> int:
        return len(self._deliveries)

    @property
    def full(self) -> bool:
        return len(self) >= MAX_MESSAGES or self._bytes_put - self._bytes_taken >= MAX_BYTES

    def put(self, delivery: Delivery) -> None:
        """The taker sleeps on until `wake`, so that it gets a burst in one piece."""
        self._bytes_put += len(delivery.topic) + len(delivery.payload)
        self._deliveries.append(delivery)

    def wake(self) -> None:
        self._stirred.set()

    def wait(self, timeout: float) -> None:
        self._stirred.wait(timeout)
        self._stirred.clear()

    def take(self, most: int) -> list[Delivery]:
        batch = [self._deliveries.popleft() for _ in range(min(most, len(self)))]
        self._bytes_taken += sum(len(item.topic) + len(item.payload) for item in batch)
        return batch
