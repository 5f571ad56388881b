"""What the SF6 and ablation trackers share: a thinned history, and their stored state."""

import json
import math
from typing import Any

from prognostics import InputError
from prognostics.similarity import History

_VERSION = 1


class Trail:
    """A history that keeps the last point of each whole unit of age: a day, or an operation."""

    def __init__(self) -> None:
        self._history = History()
        self.newest: tuple[float, float] | None = None

    def add(self, age: float, value: float) -> None:
        if self.newest is not None and math.floor(age) > self.newest[0]:
            self._history.add(*self.newest)
        self.newest = age, value

    def history(self) -> History:
        """A copy, with the newest point in it."""
        history = History.from_bytes(self._history.to_bytes())
        if self.newest is not None:
            history.add(*self.newest)
        return history

    def pack(self, fields: object, more: bytes = b"") -> bytes:
        """A tracker's whole state: this trail, what JSON can hold, and any bytes."""
        history = self._history.to_bytes()
        head = json.dumps([_VERSION, self.newest, len(history), fields])
        return head.encode() + b"\n" + history + more

    def unpack(self, state: bytes) -> tuple[Any, bytes]:
        """Restore this trail, and return the other two things that were packed."""
        head, _, rest = state.partition(b"\n")
        try:
            version, newest, size, fields = json.loads(head)
            if version != _VERSION:
                raise ValueError(version)
        except (ValueError, TypeError):
            raise InputError("the stored state is damaged, or from another version") from None
        self._history = History.from_bytes(rest[:size])
        self.newest = tuple(newest) if newest else None
        return fields, rest[size:]
