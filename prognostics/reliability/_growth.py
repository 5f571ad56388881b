"""What the Paris and gamma models share: one value that only moves toward its threshold."""

import functools
import math
from abc import abstractmethod

import numpy as np

from prognostics._errors import InputError
from prognostics._kernels import Matrix, Vector
from prognostics.reliability._model import LifeModel, octave_grid
from prognostics.reliability._sweep import Array, support

MESH_NODES = 401
LIFE_STRIDE = 2
_MAX_SCATTER = 2.0
_SCATTER_REACH = 5.0
_MAX_SCATTERED_TICKS = 1200


class GrowthModel(LifeModel):
    """Has the parameters `initial`, `threshold` and `scatter`.

    Each unit runs on its own clock: its life is multiplied by e^(scatter·z), z standard normal.
    """

    @property
    def rising(self) -> bool:
        return self.parameters["threshold"].nominal > self.parameters["initial"].nominal

    def _check(self) -> None:
        initial, threshold = self.parameters["initial"], self.parameters["threshold"]
        if initial.nominal == threshold.nominal:
            raise InputError(f"threshold: must differ from the initial value {initial.nominal:g}")
        if support(self.parameters["scatter"])[1] > _MAX_SCATTER:
            raise InputError(f"scatter: cannot be more than {_MAX_SCATTER:g}")

    def _ticks(self, longest: float, per_octave: int) -> tuple[Vector, int]:
        """A grid that also holds the slowest units, and the points to an octave that it has."""
        scatter = support(self.parameters["scatter"])[1]
        ticks = octave_grid(longest * math.exp(_SCATTER_REACH * scatter), per_octave)
        # Mixing over the scatter takes a matrix of the grid's length squared.
        if scatter and len(ticks) > _MAX_SCATTERED_TICKS:
            return self._ticks(longest, per_octave // 2)
        return ticks, per_octave

    @abstractmethod
    def _clock(self, start: float) -> tuple[float, float]:
        """The length of a tick, and a number of ticks that no life from `start` exceeds."""


def normal_points(count: int) -> tuple[Vector, Vector]:
    """Even standard normal deviates, and the share of the units at each."""
    deviates = np.linspace(-_SCATTER_REACH, _SCATTER_REACH, count)
    shares = np.exp(-(deviates**2) / 2)
    return deviates, shares / shares.sum()


class Scatter:
    """Mixes survival curves over the units' lognormal clocks."""

    def __init__(self, times: Vector) -> None:
        self._times = times
        self._mixer = functools.lru_cache(maxsize=1)(self._weights)

    def apply(self, curves: Array, scatter: float) -> Array:
        return np.clip(curves @ self._mixer(scatter), 0, 1) if scatter else curves

    def _weights(self, scatter: float) -> Matrix:
        times, count = self._times, len(self._times)
        deviates, shares = normal_points(401)
        weights, columns = np.zeros((count, count)), np.arange(count)
        for deviate, share in zip(deviates, shares, strict=True):
            places = np.interp(times * math.exp(scatter * deviate), times, columns)
            before = np.minimum(places.astype(int), count - 2)
            weights[before, columns] += share * (before + 1 - places)
            weights[before + 1, columns] += share * (places - before)
        return weights
