"""Dependent competing degradation as a piecewise-deterministic Markov process (PDMP).

Source: Lin, Li and Zio, "Fuzzy reliability assessment of systems with multiple dependent
competing degradation processes", 2015.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from prognostics._cache import Arrays, Cache
from prognostics._errors import InputError
from prognostics._kernels import Indices, Matrix, Vector
from prognostics._threads import map_in_threads
from prognostics.reliability._finite_volumes import Mesh
from prognostics.reliability._mesh_check import CHECK_PATHS, is_blurred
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
_STEPS_PER_WORST_DECAY = 20
_STEPS_IN_SHORT_HORIZON = 20
_MOST_SHORTENING = 100
_MOST_JUMPS_PER_CELL = 0.1
_MAX_TIME_STEP = 1e100
_MAX_STEPS = 10**7
_MAX_UPDATES = 2e9
_UPDATES_PAST_HORIZON = 5e7
_STEPS_PAST_HORIZON = 2**15
_CROSSINGS_IN_LIFE = 4
_MAX_SIMULATED_STEPS = 1e9
_MAX_CHECKED_JUMPS = 500
_LEAST_CHECKED_UPDATES = 2e8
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
        self._step_is_default = time_step is None
        usual, step = self._natural_steps(mesh) if time_step is None else (time_step, time_step)
        self.time_step = positive("time_step", step).nominal
        if self.time_step > _MAX_TIME_STEP:
            raise InputError(f"time_step: {self.time_step:g} is too long; check ranges and flows")
        self._usual_step = usual
        self._mesh = Mesh(process, cells, self.time_step)

    def __repr__(self) -> str:
        step = f"{self.time_step}, default={self._step_is_default}"
        return f"Pdmp({self._process}, {self._initial_state}, {step})"

    @property
    def rising(self) -> bool:
        return self._process.axes[0].sign > 0

    def simulate(
        self, horizon: float, *, paths: int = 100_000, seed: int = 0
    ) -> tuple[float, float]:
        """The reliability at nominal parameters by Monte Carlo, and its standard error."""
        check_run(horizon, paths, seed)
        rng, point = np.random.default_rng(seed), nominal_point(self.parameters)
        time_step = horizon
        if self._process.flows_vary or self._process.rates_vary:
            time_step = min(max(4 * self.time_step, horizon / 1000), horizon / 50)
        if self._jumps_in(horizon) * (paths + 1000) > _MAX_SIMULATED_STEPS:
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
        mesh = self._mesh_for(horizon)
        steps = self._steps(mesh, horizon, 1, False)
        curve = mesh.forward(self._initial_state, nominal_point(self.parameters), steps)
        return float(np.interp(horizon / mesh.time_step, steps, curve))

    def mesh_warning(self, horizon: float, *, cache: Cache | None = None) -> str | None:
        """Which keys to change, if Monte Carlo shows the mesh to blur the nominal result."""
        check_run(horizon)

        def compute() -> Arrays:
            return {"coarse": np.array(self._is_blurred(horizon))}

        found = cache.fetch("mesh", (self, horizon), compute) if cache else compute()
        if not found["coarse"]:
            return None
        keys = " and ".join(f"`variables.{axis.name}.cells`" for axis in self._process.axes)
        step = "" if self._step_is_default else ", or shorten `time_step`"
        return f"the model's mesh is too coarse, which blurs its results: raise {keys}{step}"

    def _is_blurred(self, horizon: float) -> bool:
        mesh = self._mesh_for(horizon)
        steps = self._steps(mesh, horizon, TIMES_PER_OCTAVE, True)
        # One march can afford to follow a slow start further than a whole sweep does.
        further = octave_grid(min(_LEAST_CHECKED_UPDATES / mesh.size, 2**18), TIMES_PER_OCTAVE)
        steps = np.union1d(steps, further.astype(np.int64))
        curve = mesh.forward(self._initial_state, nominal_point(self.parameters), steps)

        def simulate(age: float) -> tuple[float, float] | None:
            if self._jumps_in(age) > _MAX_CHECKED_JUMPS:
                return None
            return self.simulate(age, paths=CHECK_PATHS)

        return is_blurred(steps.astype(float) * mesh.time_step, curve, horizon, simulate)

    def _jumps_in(self, age: float) -> float:
        """Roughly how many a path may make. Only one that can come back to a state makes many."""
        if not any(target < source for source, target, _ in self._process.jumps):
            return 0.0
        return -age * float(self._generator(self._mesh, nominal_point(self.parameters)).min())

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

    def _generator(self, mesh: Mesh, point: Point, ceiling: float = math.inf) -> Matrix:
        """The jumps among the working states, each at its mean rate over the mesh.

        A rate counts only up to `ceiling`, or to its value at the start if that is more.
        """
        process, states = self._process, len(self._process.states)
        start = [np.array([axis.initial(point)]) for axis in process.axes]
        generator = np.zeros((states, states + 1))
        for state in range(states):
            rates = process.rates(state, point, mesh.places), process.rates(state, point, start)
            for (target, rate), (_, at_start) in zip(*rates, strict=True):
                typical = np.mean(np.minimum(rate, np.maximum(ceiling, at_start)))
                generator[state, [state, target]] += typical * np.array([-1, 1])
        return generator[:, :states]

    def _rate_corners(self) -> list[Point]:
        """Points that cover all that the parameters of the rates may be."""
        names = {name for *_, rate in self._process.jumps for name in rate.names}
        used = {name: number for name, number in self.parameters.items() if name in names}
        nominal = nominal_point(self.parameters)
        return [nominal | point for point in corner_points(used)]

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

    def _natural_steps(self, mesh: Mesh) -> tuple[float, float]:
        """Short enough for the fastest flow and for failure by jumps: nominal, and at worst."""
        crossings = zip(self._process.axes, self._crossing_times(mesh), strict=True)
        cells_per_age = max(axis.cells / max(time, 1e-300) for axis, time in crossings)
        # No unit gets far into a part of the mesh where it fails within a few cells.
        ceiling = _MOST_JUMPS_PER_CELL * cells_per_age or math.inf

        def decay(point: Point) -> float:
            # The slowest decay of the chain is what fails a unit; quick repairs need no short step.
            return -float(np.linalg.eigvals(self._generator(mesh, point, ceiling)).real.max())

        pace = max(cells_per_age / 2, _STEPS_PER_DECAY * decay(nominal_point(self.parameters)))
        worst = max(pace, _STEPS_PER_WORST_DECAY * max(map(decay, self._rate_corners())))
        if worst <= 0:
            raise InputError("variables: nothing flows, so give a time_step")
        return 1 / (pace if pace > 0 else worst), 1 / worst

    def _mesh_for(self, horizon: float) -> Mesh:
        """With a shorter step if the horizon takes few, and a unit may fail fast from anywhere."""
        process, mesh = self._process, self._mesh
        step = horizon / _STEPS_IN_SHORT_HORIZON
        if not (self._step_is_default and process.rates_vary and 0 < step < mesh.time_step):
            return mesh
        fastest = max(
            float(np.max(rate))
            for point in self._rate_corners()
            for state in range(len(process.states))
            for _, rate in process.rates(state, point, mesh.places)
        )
        if _STEPS_PER_WORST_DECAY * fastest * mesh.time_step <= 1:
            return mesh
        step = max(step, 1 / (_STEPS_PER_WORST_DECAY * fastest), mesh.time_step / _MOST_SHORTENING)
        return Mesh(process, [axis.cells for axis in process.axes], step)

    def _longest_life(self, time_step: float) -> float:
        """How far to follow a life that may never end: as is cheap, or as the wear needs."""
        size, crossing = self._mesh.size, self._crossing_times(self._mesh)[0]
        # A step that is short for the sake of the shortest lives must not cut off the longest.
        age = min(_UPDATES_PAST_HORIZON / size, _STEPS_PAST_HORIZON) * self._usual_step
        most = min(_MAX_STEPS, _MAX_UPDATES / size) * min(time_step, self.time_step)
        return min(max(age, _CROSSINGS_IN_LIFE * crossing) if crossing < most else age, most)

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
            last = max(last, math.ceil(self._longest_life(mesh.time_step) / mesh.time_step))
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
        mesh = self._mesh_for(horizon)
        steps = self._steps(mesh, horizon, TIMES_PER_OCTAVE, whole_life)
        return Solver(
            steps.astype(float) * mesh.time_step,
            lambda points: map_in_threads(
                lambda p: mesh.forward(self._initial_state, p, steps), points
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
        mesh = self._mesh_for(horizon)
        steps = self._steps(mesh, horizon, TABLE_TIMES_PER_OCTAVE, True)
        numbers = np.arange(mesh.size).reshape(-1, *(len(nodes) for nodes in mesh.nodes[::-1]))
        watched = numbers[np.ix_(np.arange(len(numbers)), *self._picked()[::-1])].ravel()

        def evaluate(point: Point) -> Array:
            curves, at_horizon = mesh.backward(point, steps, watched, horizon / mesh.time_step)
            result = np.empty(mesh.size + curves.size, np.float32)
            result[: mesh.size] = at_horizon
            result[mesh.size :].reshape(len(watched), -1)[:] = curves.T
            return result

        return Solver(
            steps.astype(float) * mesh.time_step, lambda points: few_at_a_time(evaluate, points)
        )
