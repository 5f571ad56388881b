"""Remaining life from a reference library, with cuts that hold as often as they promise."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from prognostics._cache import Cache
from prognostics.similarity._history import History
from prognostics.similarity._library import ReferenceLibrary
from prognostics.uncertainty import DEFAULT_ALPHAS, Cut, Neighbour, RemainingLife, Sensor

_EXACT = Sensor()


class CalibratedEstimator:
    """Order statistics of the life that the references had left at the asset's level."""

    def __init__(
        self,
        library: ReferenceLibrary,
        *,
        sensor: Sensor = _EXACT,
        cache: Cache | None = None,
        progress: Callable[[float], None] | None = None,
    ) -> None:
        self._sensor = sensor
        self._sign = 1.0 if library.rising else -1.0
        self._failed = [unit for unit in library.references if unit.failed]
        self._worst = [np.maximum.accumulate(self._sign * unit.values) for unit in self._failed]

    def estimate(
        self, history: History, alphas: Sequence[float] = DEFAULT_ALPHAS
    ) -> RemainingLife | None:
        if not history.count or not self._failed:
            return None
        level, error = self._sign * history.level, self._sensor.systematic_error(history.level)
        left = self._left_at(level)
        least, most = sorted(self._left_at(level + error)), sorted(self._left_at(level - error))
        cuts = []
        for alpha in sorted(alphas):
            rank = int(alpha / 2 * (len(left) + 1))
            ends = (least[rank - 1], most[-rank]) if rank else (0.0, math.inf)
            cuts.append(Cut(alpha, *ends))
        middle = float(np.median(left))
        order = np.argsort(np.abs(np.array(left) - middle))[:3]
        nearest = tuple(Neighbour(self._failed[k].unit, left[k]) for k in order)
        return RemainingLife("calibrated", middle, tuple(cuts), nearest=nearest)

    def _left_at(self, level: float) -> list[float]:
        return [
            max(unit.life - float(np.interp(level, worst, unit.ages)), 0.0)
            for unit, worst in zip(self._failed, self._worst, strict=True)
        ]
