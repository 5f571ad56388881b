"""Feeds the kernel: each history meets every parameter set and interval with the same draws."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from prognostics._errors import InputError
from prognostics._kernels import Cube, IndexMatrix, Indices, Matrix, Vector
from prognostics._threads import map_in_threads
from prognostics.maintenance._histories import BLOCK, NEVER, widen_bounds
from prognostics.maintenance._model import MaintenanceModel, Weibull
from prognostics.maintenance._search import SearchedCut

MAX_LIVES_TIMES_STATES = 30_000
_FIRST_LIVES = 16


class _Sets(NamedTuple):
    """A cut as the kernel takes it.

    Its points share a few Weibull shapes, so the powers, which would cost more than all the rest,
    are taken once for each shape rather than for each point.
    """

    rows: IndexMatrix
    times: Matrix
    costs: Matrix
    row_states: Indices
    row_shapes: Vector


@dataclass(frozen=True)
class Simulation:
    model: MaintenanceModel
    intervals: Sequence[float]
    histories: int
    seed: int

    def bounds(
        self, cuts: Sequence[SearchedCut], progress: Callable[[float], None] | None = None
    ) -> NDArray[np.float64]:
        """Intervals × (unavailability, cost) × (least, greatest) × cuts × histories."""
        sets = [_kernel_sets(self.model, cut) for cut in cuts]
        blocks = range(-(-self.histories // BLOCK))
        bounds = np.empty((len(self.intervals), 4, len(cuts), len(blocks), BLOCK))
        for block, found in enumerate(map_in_threads(lambda b: self._play(sets, b), blocks)):
            bounds[..., block, :] = found
            if progress:
                progress((block + 1) / len(blocks))
        bounds[:, :2] /= self.model.horizon
        return bounds.reshape(len(self.intervals), 2, 2, len(cuts), -1)[..., : self.histories]

    def draws(self, block: int, lives: int) -> NDArray[np.float64]:
        """Unit exponentials: lives × (failure, transition) × states × BLOCK.

        Asking for more lives leaves the earlier ones as they were.
        """
        generator = np.random.default_rng([self.seed, block])
        return generator.standard_exponential((lives, 2, len(self.model.states), BLOCK))

    def _play(self, cuts: Sequence[_Sets], block: int) -> NDArray[np.float64]:
        found = np.empty((len(self.intervals), 4, len(cuts), BLOCK))
        draws = self.draws(block, _FIRST_LIVES)
        for level, cut in enumerate(cuts):
            table = _with_shapes(draws, cut)
            for position, interval in enumerate(self.intervals):
                bounds = np.repeat([[np.inf], [-np.inf]] * 2, BLOCK, axis=1)
                policy = _kernel_policy(self.model, interval)
                while not widen_bounds(table, cut.rows, cut.times, cut.costs, policy, bounds):
                    draws = self.draws(block, self._more_lives(len(draws), interval))
                    table = _with_shapes(draws, cut)
                found[position, :, level] = bounds
        return found

    def _more_lives(self, lives: int, interval: float) -> int:
        limit = MAX_LIVES_TIMES_STATES // len(self.model.states)
        if lives == limit:
            raise InputError(
                f"at the interval {interval:g}, the part can be renewed more than {limit:,} times "
                "within the horizon; shorten the horizon, or check the units of rates and times"
            )
        return min(2 * lives, limit)


def _kernel_sets(model: MaintenanceModel, cut: SearchedCut) -> _Sets:
    rows: list[Indices] = []
    times: list[Vector] = []
    row_states: list[int] = []
    row_shapes: list[float] = []
    for position, state in enumerate(model.states):
        failure_rate, pace, shape = cut.points[:, 3 * position : 3 * position + 3].T
        scale = pace if isinstance(state.transition, Weibull) else _mean_time(pace)
        times += [_mean_time(failure_rate), scale]
        shapes, which = np.unique(shape, return_inverse=True)
        rows.append(len(model.states) + len(row_shapes) + which)
        row_states += [position] * len(shapes)
        row_shapes += shapes.tolist()
    return _Sets(
        np.column_stack(rows),
        np.column_stack([*times, *cut.points[:, -3:].T]),
        cut.costs,
        np.array(row_states),
        np.array(row_shapes),
    )


def _mean_time(rate: Vector) -> Vector:
    return 1 / np.maximum(rate, 1 / NEVER)


def _with_shapes(draws: NDArray[np.float64], cut: _Sets) -> Cube:
    lives, _, states, _ = draws.shape
    table = np.empty((lives, states + len(cut.row_states), BLOCK))
    table[:, :states] = draws[:, 0]
    np.power(draws[:, 1, cut.row_states], 1 / cut.row_shapes[:, np.newaxis], out=table[:, states:])
    return table


def _kernel_policy(model: MaintenanceModel, interval: float) -> Vector:
    names = [state.name for state in model.states]
    replace_from = 1 if model.replace_from is None else names.index(model.replace_from)
    return np.array(
        [min(interval, model.horizon), model.horizon, replace_from, model.inspection_renews], float
    )
