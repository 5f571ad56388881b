"""Dependent competing degradation as a piecewise-deterministic Markov process (PDMP).

Source: Lin, Li and Zio, "Fuzzy reliability assessment of systems with multiple dependent
competing degradation processes", 2015.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from prognostics._errors import InputError
from prognostics._kernels import Indices, Matrix, Vector
from prognostics._threads import map_in_threads
from prognostics.reliability._finite_volumes import Mesh
from prognostics.reliability._model import (
    TABLE_TIMES_PER_OCTAVE,
    TIMES_PER_OCTAVE,
    LifeModel,
    Solver,
    check_run,
    few_at_a_time,
    octave_grid,
)
from prognostics.reliability._pdmp_paths import Paths
from prognostics.reliability._process import Process, Transition, Variable, checked
from prognostics.reliability._sweep import (
    Array,
    Point,
    Uncertain,
    corner_points,
    find_trends,
    nominal_point,
    positive,
)
from prognostics.reliability._table import Layout, Starts

_MAX_MESH_MB = 256
_STEPS_PER_DECAY = 100
_MAX_TIME_STEP = 1e100
_MAX_STEPS = 10**7
_MAX_UPDATES = 2e9
_UPDATES_PAST_HORIZON = 5e7
_STEPS_PAST_HORIZON = 2**15
_CROSSINGS_IN_LIFE = 4
_MAX_SIMULATED_STEPS = 1e9
_PATHS_AT_ONCE = 50_000
_LIFE_CELLS = {1: (256,), 2: (48, 12)}
_PROBE_CELLS = {1: 128, 2: 24}
_PROBE_TIMES_PER_OCTAVE = 8
_TREND_TOLERANCE = 1e-3


class Pdmp(LifeModel):
    """Discrete states jump at rates that may depend on one or two continuous variables, which
    flow at speeds that depend on the state.

    Life ends in any `failed` state, or when any variable reaches its threshold. Formulas name the
    variables and the `parameters`. The process starts in `initial_state`, by default the first.
    It is solved by finite volumes; the default `time_step` suits the mesh and the rates.
    """

    def __init__(
        self,
        *,
        states: Sequence[str],
        variables: Mapping[str, Variable],
        transitions: Sequence[Transition] = (),
        failed: Sequence[str] = (),
        parameters: Mapping[str, Uncertain] | None = None,
        initial_state: str | None = None,
        time_step: float | None = None,
    ) -> None:
        process = Process(states, failed, variables, transitions, parameters or {})
        first = states[0] if initial_state is None else initial_state
        if process.known_state("initial_state", first) in failed:
            raise InputError(f"initial_state: '{first}' is a failure")
        self._process, self._initial_state = process, process.states.index(first)
        self.parameters = process.parameters
        self._check_size()
        cells = [axis.cells for axis in process.axes]
        mesh = Mesh(process, cells, 0.0)
        self._check_formulas(mesh)
        step = self._natural_step(mesh) if time_step is None else time_step
        self.time_step = positive("time_step", step).nominal
        if self.time_step > _MAX_TIME_STEP:
            raise InputError(f"time_step: {self.time_step:g} is too long; check ranges and flows")
        self._mesh = Mesh(process, cells, self.time_step)

    def __repr__(self) -> str:
        return f"Pdmp({self._process}, {self._initial_state}, {self.time_step})"

    @property
    def rising(self) -> bool:
        return self._process.axes[0].sign > 0

    def simulate(
        self, horizon: float, *, paths: int = 100_000, seed: int = 0
    ) -> tuple[float, float]:
        """The reliability at nominal parameters by Monte Carlo, and its standard error."""
        check_run(horizon, paths, seed)
        rng, point = np.random.default_rng(seed), nominal_point(self.parameters)
        fastest = -self._generator(self._mesh).min()
        time_step = horizon
        if self._process.flows_vary or self._process.rates_vary:
            time_step = min(max(4 * self.time_step, horizon / 1000), horizon / 50)
        # Only a path that can come back to a state can make more jumps than there are states.
        returns = any(target < source for source, target, _ in self._process.jumps)
        if returns and horizon * fastest * (paths + 1000) > _MAX_SIMULATED_STEPS:
            raise InputError("paths: the states jump too often to simulate so many; use fewer")
        survivors = 0
        for first in range(0, paths, _PATHS_AT_ONCE):
            count = min(_PATHS_AT_ONCE, paths - first)
            batch = Paths(self._process, point, self._initial_state, count, rng)
            survivors += batch.survivors(horizon, time_step)
        share = survivors / paths
        return share, math.sqrt(share * (1 - share) / paths)

    def nominal_reliability(self, horizon: float) -> float:
        """The figure that `simulate` checks: by finite volumes, at nominal parameters."""
        check_run(horizon)
        steps = self._steps(self._mesh, horizon, 1, False)
        curve = self._mesh.forward(self._initial_state, nominal_point(self.parameters), steps)
        return float(np.interp(horizon / self.time_step, steps, curve))

    def _check_size(self) -> None:
        process, states = self._process, len(self._process.states)
        arrays = 16 + (5 * states if process.rates_vary else 0)
        nodes = math.prod(axis.cells + 1 for axis in process.axes)
        if (megabytes := 8 * arrays * states * nodes // 2**20) > _MAX_MESH_MB:
            finest = max(process.axes, key=lambda axis: axis.cells)
            raise InputError(
                f"variables.{finest.name}.cells: this mesh needs {megabytes:,} MB, and the "
                f"limit is {_MAX_MESH_MB} MB; use fewer cells"
            )

    def _generator(self, mesh: Mesh) -> Matrix:
        """The jumps among the working states, each at its typical rate over the mesh."""
        states, nominal = len(self._process.states), nominal_point(self.parameters)
        generator = np.zeros((states, states + 1))
        for state in range(states):
            for target, rate in self._process.rates(state, nominal, mesh.places):
                generator[state, [state, target]] += np.mean(rate) * np.array([-1, 1])
        return generator[:, :states]

    def _check_formulas(self, mesh: Mesh) -> None:
        """Refuse a rate or flow that is impossible anywhere on the mesh or in the 0-cuts."""
        process = self._process
        formulas = [(flow, False) for axis in process.axes for flow in dict.fromkeys(axis.flows)]
        formulas += [(rate, True) for *_, rate in process.jumps]
        places = process.values({}, mesh.places)
        for formula, is_rate in formulas:
            used = {name: n for name, n in self.parameters.items() if name in formula.names}
            for point in corner_points(used):
                checked(formula, {**point, **places}, is_rate=is_rate)

    def _crossing_times(self, mesh: Mesh) -> list[float]:
        """The age in which each variable's fastest nominal flow would cross its whole axis."""
        process, nominal = self._process, nominal_point(self.parameters)
        speeds = [process.speeds(k, nominal, mesh.places) for k in range(len(process.states))]
        fastest = [
            max(float(np.abs(v).max()) for v in along) for along in zip(*speeds, strict=True)
        ]
        return [
            (axis.end - axis.start) / speed if speed else math.inf
            for axis, speed in zip(process.axes, fastest, strict=True)
        ]

    def _natural_step(self, mesh: Mesh) -> float:
        """Short enough for the fastest flow and for failure by jumps."""
        crossings = zip(self._process.axes, self._crossing_times(mesh), strict=True)
        cells_per_age = max(axis.cells / max(time, 1e-300) for axis, time in crossings)
        # The slowest decay of the chain is what fails a unit; quick repairs need no short step.
        decay = -np.linalg.eigvals(self._generator(mesh)).real.max()
        pace = max(cells_per_age / 2, _STEPS_PER_DECAY * float(decay))
        if pace <= 0:
            raise InputError("variables: nothing flows, so give a time_step")
        return 1 / pace

    def _longest_life(self) -> float:
        """How far to follow a life that may never end: as is cheap, or as the wear needs."""
        size, crossing = self._mesh.size, self._crossing_times(self._mesh)[0] / self.time_step
        steps = min(_UPDATES_PAST_HORIZON / size, _STEPS_PAST_HORIZON)
        if crossing < (most := min(_MAX_STEPS, _MAX_UPDATES / size)):
            steps = max(steps, min(_CROSSINGS_IN_LIFE * crossing, most))
        return steps * self.time_step

    def _steps(self, mesh: Mesh, horizon: float, per_octave: int, whole_life: bool) -> Indices:
        """The steps after which survival is recorded. The march ends early once none is left."""
        at_horizon = horizon / mesh.time_step
        if at_horizon > min(_MAX_STEPS, _MAX_UPDATES / mesh.size):
            raise InputError(
                f"time_step: the horizon takes {at_horizon:.3g} steps of {mesh.size:,} volumes, "
                "which is too much work; use a longer step, fewer cells or a nearer horizon"
            )
        last = around = math.floor(at_horizon) + 1
        if whole_life:
            last = max(last, math.ceil(self._longest_life() / mesh.time_step))
        grid = np.minimum(octave_grid(last, per_octave), last)
        return np.union1d(grid, [around - 1, around]).astype(np.int64)

    def _trends(self, horizon: float, *, anywhere: bool = False) -> Mapping[str, int]:
        """Found by trial on a coarse mesh. A threshold that is farther off can only help."""
        axes = self._process.axes
        cells = [min(axis.cells, _PROBE_CELLS[len(axes)]) for axis in axes]
        coarsening = min(axis.cells / count for axis, count in zip(axes, cells, strict=True))
        mesh = Mesh(self._process, cells, self.time_step * coarsening)
        steps = self._steps(mesh, horizon, _PROBE_TIMES_PER_OCTAVE, True)
        everywhere = np.arange(mesh.size)

        def evaluate(point: Point) -> Array:
            if anywhere:
                return mesh.backward(point, steps, everywhere)[0]
            return mesh.forward(self._initial_state, point, steps)

        known = {f"variables.{axis.name}.threshold": int(axis.sign) for axis in axes}
        tried = self.parameters.keys() - known.keys()
        found = find_trends(
            lambda points: map(evaluate, points), self.parameters, tried, _TREND_TOLERANCE
        )
        return found | known

    def _from_start(self, horizon: float, paths: int, seed: int, whole_life: bool) -> Solver:
        steps = self._steps(self._mesh, horizon, TIMES_PER_OCTAVE, whole_life)
        return Solver(
            steps.astype(float) * self.time_step,
            lambda points: map_in_threads(
                lambda p: self._mesh.forward(self._initial_state, p, steps), points
            ),
        )

    def _picked(self) -> list[Indices]:
        """The nodes along each axis whose whole survival curve a table keeps."""
        axes = self._process.axes
        return [
            np.unique(np.linspace(0, axis.cells, most + 1).round()).astype(np.int64)
            for axis, most in zip(axes, _LIFE_CELLS[len(axes)], strict=True)
        ]

    def _layout(self) -> Layout:
        process, nodes = self._process, self._mesh.nodes
        fewer = [along[picked] for along, picked in zip(nodes, self._picked(), strict=True)]
        first, last = process.axes[0], process.axes[-1]

        def starts(along: Sequence[Vector]) -> Starts:
            if len(along) == 1:
                return Starts(along[0], states=len(process.states))
            return Starts(along[0], along[1], len(process.states), last.fails)

        reliability, life = starts(nodes), starts(fewer)
        return Layout(reliability, life, first.sign, process.states, process.failed, last.sign)

    def _from_anywhere(self, horizon: float, layout: Layout) -> Solver:
        mesh = self._mesh
        steps = self._steps(mesh, horizon, TABLE_TIMES_PER_OCTAVE, True)
        numbers = np.arange(mesh.size).reshape(-1, *(len(nodes) for nodes in mesh.nodes[::-1]))
        watched = numbers[np.ix_(np.arange(len(numbers)), *self._picked()[::-1])].ravel()

        def evaluate(point: Point) -> Array:
            curves, at_horizon = mesh.backward(point, steps, watched, horizon / self.time_step)
            result = np.empty(mesh.size + curves.size, np.float32)
            result[: mesh.size] = at_horizon
            result[mesh.size :].reshape(len(watched), -1)[:] = curves.T
            return result

        return Solver(
            steps.astype(float) * self.time_step, lambda points: few_at_a_time(evaluate, points)
        )
