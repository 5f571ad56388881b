"""What the Paris and gamma models share: one value that only moves toward its threshold."""

import functools
import math
from abc import abstractmethod
from collections.abc import Iterator, Sequence

import numpy as np

from prognostics._errors import InputError
from prognostics._kernels import Matrix, Vector
from prognostics.reliability._bounds import survival_at
from prognostics.reliability._model import (
    TABLE_TIMES_PER_OCTAVE,
    LifeModel,
    Solver,
    octave_grid,
)
from prognostics.reliability._sweep import Array, Point, support
from prognostics.reliability._table import Layout, Starts

MESH_NODES = 401
_LIFE_STRIDE = 2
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

    def _layout(self) -> Layout:
        nodes = self._mesh()
        life = Starts(nodes[::_LIFE_STRIDE].copy())
        return Layout(Starts(nodes), life, 1.0 if self.rising else -1.0)

    def _from_anywhere(self, horizon: float, layout: Layout) -> Solver:
        nodes = layout.reliability.nodes
        tick, longest = self._clock(nodes[0] * layout.sign)
        ticks, _ = self._ticks(longest, TABLE_TIMES_PER_OCTAVE)
        scatter = Scatter(ticks)

        def evaluate(points: Sequence[Point]) -> Iterator[Array]:
            for point, curves in zip(points, self._backward(points, nodes, ticks), strict=True):
                curves = scatter.apply(curves, point["scatter"])
                at_horizon = survival_at(ticks, curves, horizon / tick)
                yield np.concatenate([at_horizon, curves[::_LIFE_STRIDE].ravel()], dtype=np.float32)

        return Solver(ticks * tick, evaluate)

    @abstractmethod
    def _clock(self, start: float) -> tuple[float, float]:
        """The length of a tick, and a number of ticks that no life from `start` exceeds."""

    @abstractmethod
    def _mesh(self) -> Vector:
        """The starting values of a table, times the direction of growth."""

    @abstractmethod
    def _backward(self, points: Sequence[Point], nodes: Vector, ticks: Vector) -> Iterator[Array]:
        """For each point, survival without scatter, by starting node and tick."""


class Scatter:
    """Mixes survival curves over the units' lognormal clocks."""

    def __init__(self, times: Vector) -> None:
        self._times = times
        self._mixer = functools.lru_cache(maxsize=1)(self._weights)

    def apply(self, curves: Array, scatter: float) -> Array:
        return np.clip(curves @ self._mixer(scatter), 0, 1) if scatter else curves

    def _weights(self, scatter: float) -> Matrix:
        times, count = self._times, len(self._times)
        deviates = np.linspace(-_SCATTER_REACH, _SCATTER_REACH, 401)
        shares = np.exp(-(deviates**2) / 2)
        shares /= shares.sum()
        weights, columns = np.zeros((count, count)), np.arange(count)
        for deviate, share in zip(deviates, shares, strict=True):
            places = np.interp(times * math.exp(scatter * deviate), times, columns)
            before = np.minimum(places.astype(int), count - 2)
            weights[before, columns] += share * (before + 1 - places)
            weights[before + 1, columns] += share * (places - before)
        return weights
