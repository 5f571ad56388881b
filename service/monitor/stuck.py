"""Tells when one of an asset's several signals has frozen while the others go on."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from service.formats.tables import Curve

STUCK_READINGS = 12
_LEAST_CHANGES = 12
_HOLD_RATIO = 5
_RISE_DAYS = 3.0


def stuck_spans(curves: Iterable[Curve], signals: Sequence[str]) -> dict[str, float]:
    """The span of age over which each signal, by its library, cannot keep one value.

    A signal that seldom changes there has none.
    """
    holds: dict[str, list[tuple[int, float]]] = {signal: [] for signal in signals}
    for curve in curves:
        for signal, values in zip(signals, curve.values.T, strict=True):
            known = ~np.isnan(values)
            if known.any():
                ages = curve.ages[known]
                changed = ages[1:][np.diff(values[known]) != 0]
                longest = np.diff(changed, prepend=ages[0], append=ages[-1]).max()
                holds[signal].append((len(changed), float(longest)))
    return {
        signal: _HOLD_RATIO * max(longest for _, longest in units)
        for signal, units in holds.items()
        if units and np.median([changes for changes, _ in units]) >= _LEAST_CHANGES
    }


@dataclass(slots=True)
class ThermometerWatch:
    """Gas does not come back: if it seems to, twice, at one temperature, that one is wrong.

    A fall proves nothing, since it may be a leak in a steady room; one rise may be a top-up.
    """

    kelvin: float = math.nan
    recent: list[float] = field(default_factory=list)
    """The last densities at this temperature, whose median passes over a spike."""
    rising: bool = False
    extreme: float = math.inf
    """The highest density of the present rise, or the lowest of the present fall."""
    rose_at: float = -math.inf
    stuck: bool = False

    def add(self, age: float, density: float, kelvin: float, swing: float) -> None:
        """`swing` is the change of density that neither noise nor the air's pressure explains."""
        if kelvin != self.kelvin:
            self.kelvin, self.recent, self.rising, self.stuck = kelvin, [], False, False
            self.extreme, self.rose_at = math.inf, -math.inf
            return
        self.recent = [*self.recent[-2:], density]
        if len(self.recent) < 3:
            return
        level = sorted(self.recent)[1]
        retreat = self.extreme - level if self.rising else level - self.extreme
        if retreat > swing:
            self.rising = not self.rising
            if self.rising:
                self.stuck |= age - self.rose_at < _RISE_DAYS
                self.rose_at = age
        if not 0 <= retreat <= swing:
            self.extreme = level
