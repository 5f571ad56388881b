"""How an indicator turns an asset's raw signals into one degradation value.

A class has one `Indicator`, and each of its assets one `Tracker`: a bounded summary of the
asset's readings in its present life.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Protocol

from prognostics.similarity import History
from prognostics.uncertainty import RandomFuzzy, RemainingLife


@dataclass(frozen=True, slots=True)
class Signal:
    """One input of an indicator."""

    unit: str = ""
    """The unit that readings are converted to before the tracker sees them."""
    required: bool = True
    events: bool = False
    """Readings come only when something happens: silence is normal, and retention keeps each."""
    counter: bool = False
    """A running total that may be polled, so retention need not keep its repeats."""


@dataclass(frozen=True, slots=True)
class Condition:
    """What a tracker knows of its asset now."""

    age: float
    measurement: RandomFuzzy
    history: History
    """The degradation value against age: what the estimators and the library take."""
    remaining_life: RemainingLife | None = None
    """The indicator's own answer, used in place of the generic trend."""
    details: Mapping[str, object] = field(default_factory=dict)
    """More fields for the published estimate, by top-level key."""
    gauges: Mapping[str, float] = field(default_factory=dict)
    """Figures that alarms can watch, by the names in `Indicator.gauges`. Absent if not known."""
    notes: tuple[str, ...] = ()


class Tracker(Protocol):
    def add(self, signal: str, age: float, time: float, value: float) -> float | None:
        """Take a reading, and return the degradation value that level alarms should see, if any.

        `time` is in seconds since 1970. Duplicates never arrive here.
        """

    def condition(self, alphas: tuple[float, ...]) -> Condition | None:
        """None until there is a degradation value. It does not change the tracker."""

    def to_bytes(self) -> bytes:
        """The whole state, for `Indicator.tracker`. Never a pickle."""


class Indicator(Protocol):
    @property
    def signals(self) -> Mapping[str, Signal]: ...

    @property
    def gauges(self) -> tuple[str, ...]: ...

    @property
    def needs_order(self) -> bool:
        """Whether trackers must get their readings sorted by age, time and signal name."""

    @property
    def counts_age(self) -> bool:
        """Whether trackers count the age themselves, so that readings come with the age 0."""

    def tracker(self, state: bytes | None = None) -> Tracker:
        """A new tracker, or one restored from `Tracker.to_bytes`."""
