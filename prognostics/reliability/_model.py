"""What all degradation models can do, given their survival curve for exact parameters."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from prognostics._cache import Arrays, Cache
from prognostics._errors import InputError
from prognostics._kernels import Vector
from prognostics._threads import map_in_threads
from prognostics.reliability._bounds import LifeBounds, LifeSample, survival_at
from prognostics.reliability._levels import alpha_levels, level_weights
from prognostics.reliability._sweep import (
    Array,
    Evaluate,
    Point,
    Sweep,
    draw_points,
)
from prognostics.reliability._table import Layout, LifeTable
from prognostics.uncertainty import Possibility

MAX_PATHS = 10_000_000
MAX_DRAWS = 10_000
TIMES_PER_OCTAVE = 256
TABLE_TIMES_PER_OCTAVE = 64
NEGLIGIBLE_SURVIVAL = 1e-6
_MAX_TABLE_MB = 64
_RESULTS_IN_HAND = 2


@dataclass(frozen=True, eq=False)
class Solver:
    """Gives survival at `times` for each of a batch of exact parameter sets."""

    times: Vector
    evaluate: Evaluate
    paths: int | None = None


class LifeModel(ABC):
    """A degradation process whose parameters are uncertain numbers."""

    parameters: Mapping[str, Possibility]

    @property
    @abstractmethod
    def rising(self) -> bool:
        """Whether the measured value rises toward its threshold."""

    def solve(
        self,
        horizon: float,
        *,
        levels: int = 21,
        paths: int = 100_000,
        seed: int = 0,
        whole_life: bool = True,
    ) -> LifeBounds:
        """Hybrid propagation from the initial state, at `levels` values of α from 0 to 1.

        Nested intervals are also cut at their steps.

        `paths` and `seed` matter only to a model that is solved by Monte Carlo. Without
        `whole_life`, the solution may stop at the horizon.
        """
        check_run(horizon, paths, seed)
        alphas = alpha_levels(levels, self.parameters.values())
        solver = self._from_start(horizon, paths, seed, whole_life)
        sweep = Sweep(solver.evaluate, self.parameters, self._trends(horizon))
        cuts = sweep.cuts(alphas, lambda curve: float(survival_at(solver.times, curve, horizon)))
        lower, upper = (np.array(side[::-1], dtype=float) for side in zip(*cuts, strict=True))
        kept = _until_extinct(upper[0])
        return LifeBounds(alphas, solver.times[kept], lower[:, kept], upper[:, kept], solver.paths)

    def two_loop(
        self, horizon: float, *, draws: int = 1000, paths: int = 10_000, seed: int = 0
    ) -> LifeSample:
        """The probabilistic method: parameters in an outer loop, randomness in an inner one."""
        check_run(horizon, paths, seed)
        check_count("draws", draws, MAX_DRAWS)
        solver = self._from_start(horizon, paths, seed, True)
        points = draw_points(self.parameters, draws, np.random.default_rng(seed))
        return LifeSample(solver.times, np.array(list(solver.evaluate(points)), dtype=float))

    def tabulate(
        self, horizon: float, *, levels: int = 21, cache: Cache | None = None
    ) -> LifeTable:
        """Solve for every starting state at once."""
        check_run(horizon)
        alphas, layout = alpha_levels(levels, self.parameters.values()), self._layout()
        megabytes = 8 * len(alphas) * math.prod(layout.reliability.shape) / 2**20
        if megabytes > _MAX_TABLE_MB:
            raise InputError(
                f"levels: a table of {levels} levels on this mesh takes {megabytes:.0f} MB, and "
                f"the limit is {_MAX_TABLE_MB}; use fewer levels or cells"
            )

        def compute() -> Arrays:
            nodes = self._table_nodes(horizon, alphas, layout)
            return self._tables(horizon, alphas, layout.with_nodes(nodes)) | {"nodes": nodes}

        arrays = cache.fetch("model", (self, horizon, levels), compute) if cache else compute()
        return LifeTable(horizon, layout.with_nodes(arrays["nodes"]), arrays)

    def _table_nodes(self, horizon: float, alphas: Vector, layout: Layout) -> Vector:
        """The starting values for reliability. A model that can afford to may add some."""
        return layout.reliability.nodes

    def _tables(self, horizon: float, alphas: Vector, layout: Layout) -> Arrays:
        solver = self._from_anywhere(horizon, layout)
        parameters = {k: v for k, v in self.parameters.items() if not k.endswith("initial")}
        sweep = Sweep(solver.evaluate, parameters, self._trends(horizon, anywhere=True))
        split = math.prod(layout.reliability.shape)
        reliability = np.empty((split, 2, len(alphas)), np.float32)
        life = np.zeros((math.prod(layout.life.shape), 2, len(solver.times)), np.float32)
        weights = level_weights(alphas).tolist()
        cuts = sweep.cuts(alphas, lambda result: float(result[:split].mean()))
        for level, bounds in zip(reversed(range(len(alphas))), cuts, strict=True):
            for side, bound in enumerate(bounds):
                reliability[:, side, level] = bound[:split]
                life[:, side] += weights[level] * bound[split:].reshape(len(life), -1)
        kept = _until_extinct(life[:, 1].max(axis=0))
        return {
            "alphas": alphas,
            "times": solver.times[kept].copy(),
            "reliability": reliability.reshape(*layout.reliability.shape, -1),
            "life": np.ascontiguousarray(life[..., kept]).reshape(*layout.life.shape, -1),
        }

    @abstractmethod
    def __repr__(self) -> str:
        """All that the results depend on, for it is their key in the cache."""

    @abstractmethod
    def _trends(self, horizon: float, *, anywhere: bool = False) -> Mapping[str, int]:
        """The parameters that only lengthen life (1), or only shorten it (−1)."""

    @abstractmethod
    def _from_start(self, horizon: float, paths: int, seed: int, whole_life: bool) -> Solver:
        """Each result is the survival curve from the initial state."""

    @abstractmethod
    def _layout(self) -> Layout: ...

    @abstractmethod
    def _from_anywhere(self, horizon: float, layout: Layout) -> Solver:
        """Each result is flat: the reliability from every start, then the survival curves."""


def octave_grid(last: float, per_octave: int) -> Vector:
    """Whole numbers from 0 to at least `last`, whose spacing doubles after each doubling."""
    octaves = max(math.ceil(math.log2(max(last, 1) / per_octave)), 0)
    first = np.arange(per_octave, dtype=float)
    grid = np.concatenate([first, *((first + per_octave) * 2.0**k for k in range(octaves + 1))])
    return grid[: max(int(np.searchsorted(grid, last)), 1) + 1]


def few_at_a_time(work: Callable[[Point], Array], points: Sequence[Point]) -> Iterator[Array]:
    """Work in threads, without letting large results pile up."""
    for first in range(0, len(points), _RESULTS_IN_HAND):
        yield from map_in_threads(work, points[first : first + _RESULTS_IN_HAND])


def check_run(horizon: float = 0.0, paths: int = 1, seed: int = 0) -> None:
    if not 0 <= horizon < math.inf:
        raise InputError(f"horizon: must be a finite number, zero or more, not {horizon:g}")
    if seed < 0:
        raise InputError(f"seed: cannot be negative, as {seed} is")
    check_count("paths", paths, MAX_PATHS)


def check_count(key: str, count: int, most: int) -> None:
    if not 1 <= count <= most:
        raise InputError(f"{key}: must lie between 1 and {most:,}, not {count:,}")


def _until_extinct(curve: Vector) -> slice:
    return slice(max(int(np.count_nonzero(curve > NEGLIGIBLE_SURVIVAL)), 1) + 1)
