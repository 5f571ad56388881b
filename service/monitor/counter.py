"""A device's counter, which can glitch, be reset, or be restored from an older value."""

from dataclasses import dataclass


@dataclass(slots=True)
class Counter:
    """The total only ever follows readings that the next one could not disprove.

    812, 0, 813 is a glitch, and totals 813. 9000, 3, 5 is a reset, and totals 9005.
    """

    leap: float
    """A rise of more than this is doubted, like every fall."""
    first: float | None = None
    last: float = 0.0
    before_last: float = 0.0
    carried: float = 0.0
    doubted: float | None = None

    @property
    def total(self) -> float:
        return self.carried + self.last

    def add(self, value: float, ceiling: float) -> None:
        """A first reading above `ceiling` is a glitch if the counter next shows less than that."""
        if self.first is None:
            self.first = self.last = self.before_last = value
        elif 0 < value <= ceiling < self.first == self.last and not self.carried:
            self.first = self.last = self.before_last = 0.0 if self.doubted == 0 else value
            self._accept(value)
        elif self.last <= value <= self.last + self.leap:
            self._accept(value)
        elif self._undoes_last_rise(value):
            self.last, self.doubted = value, None
        elif (doubted := self.doubted) is not None and self._confirms(doubted, value):
            if doubted < self.last:
                # A short step back is no reset: counting from zero would double the total.
                self.carried += self.last - (doubted if doubted > self.last / 2 else 0.0)
            self.last = doubted
            self._accept(value)
        else:
            self.doubted = value

    def _accept(self, value: float) -> None:
        if value > self.last:
            self.before_last, self.last = self.last, value
        self.doubted = None

    def _undoes_last_rise(self, value: float) -> bool:
        """As in 812, 900, 813."""
        start = self.before_last
        return 0 < start <= value < start + (self.last - start) / 10 and value < 2 * start

    def _confirms(self, doubted: float, value: float) -> bool:
        """A counter that counts on from the doubted value is working."""
        return doubted < value and (doubted > self.last or value < self.last)
