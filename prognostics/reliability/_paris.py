"""Fatigue crack growth by the Paris–Erdogan law, with random increments."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from prognostics._errors import InputError
from prognostics._kernels import Matrix, Vector
from prognostics._threads import map_in_threads
from prognostics.reliability._bounds import survival_at
from prognostics.reliability._growth import LIFE_STRIDE, MESH_NODES, GrowthModel, Scatter
from prognostics.reliability._model import TABLE_TIMES_PER_OCTAVE, TIMES_PER_OCTAVE, Solver
from prognostics.reliability._paris_paths import count_failures
from prognostics.reliability._sweep import Array, Point, Uncertain, positive, support, uncertain
from prognostics.reliability._table import Layout, Starts

_MAX_EXPONENT = 20.0
_MAX_NOISE = 4.0
_MAX_JUMPS = 1e6
_MAX_TICKS = 1e10
_MAX_JUMPS_IN_ALL = 1e11
_PATHS_PER_JOB = 5000
_THRESHOLDS_AT_ONCE = 6

_Law = tuple[float, float, float, float]


class ParisGrowth(GrowthModel):
    """At each step, with `probability`, the depth h grows by e^ω·C·(β√h)^η·step.

    C is the `coefficient`, β the `geometry` factor and η the `exponent`. ω is normal, with the
    standard deviation `noise`. `step` is in units of age. Failure comes at the `threshold`.
    Source: Baraldi, Popescu and Zio, eqs. 25–30.
    """

    def __init__(
        self,
        *,
        initial: Uncertain,
        threshold: Uncertain,
        coefficient: Uncertain,
        exponent: Uncertain,
        noise: Uncertain,
        geometry: Uncertain = 1.0,
        probability: Uncertain = 1.0,
        scatter: Uncertain = 0.0,
        step: float = 1.0,
    ) -> None:
        self.step = positive("step", step).nominal
        self.parameters = {
            "initial": positive("initial", initial),
            "threshold": positive("threshold", threshold),
            "coefficient": positive("coefficient", coefficient),
            "exponent": uncertain("exponent", exponent, least=0),
            "noise": uncertain("noise", noise, least=0),
            "geometry": positive("geometry", geometry),
            "probability": positive("probability", probability),
            "scatter": uncertain("scatter", scatter, least=0),
        }
        self._check()

    def __repr__(self) -> str:
        return f"ParisGrowth({self.parameters}, step={self.step})"

    def _check(self) -> None:
        super()._check()
        if not self.rising:
            raise InputError("threshold: must lie above the initial depth, since a crack grows")
        for key, most in (("probability", 1), ("exponent", _MAX_EXPONENT), ("noise", _MAX_NOISE)):
            if support(self.parameters[key])[1] > most:
                raise InputError(f"{key}: cannot be more than {most:g}")
        start = support(self.parameters["initial"])[0]
        if not (self._jumps(start) <= _MAX_JUMPS and self._clock(start)[1] <= _MAX_TICKS):
            raise InputError(
                f"step: with this coefficient a life may take more than {_MAX_JUMPS:,.0f} "
                "increments; make the step longer"
            )

    def _trends(self, horizon: float, *, anywhere: bool = False) -> Mapping[str, int]:
        trends = dict.fromkeys(("initial", "coefficient", "geometry", "probability"), -1)
        shallowest = self._mesh()[0] if anywhere else support(self.parameters["initial"])[0]
        deepest = support(self.parameters["threshold"])[1]
        least, most = support(self.parameters["geometry"])
        # The exponent speeds growth where β√h exceeds 1, and slows it elsewhere.
        if least * math.sqrt(shallowest) >= 1:
            trends["exponent"] = -1
        elif most * math.sqrt(deepest) <= 1:
            trends["exponent"] = 1
        return trends | {"threshold": 1}

    def _jumps(self, start: float) -> float:
        """How many median increments the slowest crack needs."""
        slowest = {name: support(number)[0] for name, number in self.parameters.items()}
        deepest = support(self.parameters["threshold"])[1]
        laws = (self._law(slowest | {"exponent": e}) for e in support(self.parameters["exponent"]))
        with np.errstate(all="ignore"):
            return max(float(progress(deepest, start, p) / np.exp(c)) for c, p, _, _ in laws)

    def _clock(self, start: float) -> tuple[float, float]:
        longest = (2 * self._jumps(start) + 30) / support(self.parameters["probability"])[0]
        return self.step, longest

    def _law(self, point: Point) -> _Law:
        log_increment = math.log(point["coefficient"]) + math.log(self.step)
        log_increment += point["exponent"] * math.log(point["geometry"])
        return log_increment, point["exponent"] / 2, point["noise"], point["probability"]

    def _from_start(self, horizon: float, paths: int, seed: int, whole_life: bool) -> Solver:
        start = support(self.parameters["initial"])[0]
        grid = self._ticks(self._clock(start)[1], TIMES_PER_OCTAVE)
        ticks = grid[0]
        stream = int(np.random.default_rng(seed).integers(2**62))
        scatter = Scatter(ticks)

        def evaluate(points: Sequence[Point]) -> Iterator[Array]:
            # One path serves every threshold, so points that differ in nothing else share a run.
            laws = [(point["initial"], *self._law(point)) for point in points]
            if len(set(laws)) * paths * self._jumps(start) > _MAX_JUMPS_IN_ALL:
                raise InputError(
                    f"paths: {paths:,} paths for each of {len(set(laws)):,} parameter sets would "
                    "take too long; use fewer paths, levels or draws, or a longer step"
                )
            for law, group in itertools.groupby(zip(laws, points, strict=True), lambda p: p[0]):
                members = [point for _, point in group]
                thresholds, rows = np.unique([p["threshold"] for p in members], return_inverse=True)
                curves = _simulate(np.array(law), thresholds, grid, paths, stream)
                for point, row in zip(members, rows, strict=True):
                    yield scatter.apply(curves[row], point["scatter"])

        return Solver(ticks * self.step, evaluate, paths)

    def _layout(self) -> Layout:
        nodes = self._mesh()
        life = Starts(nodes[::LIFE_STRIDE].copy())
        return Layout(Starts(nodes), life, 1.0)

    def _from_anywhere(self, horizon: float, layout: Layout) -> Solver:
        nodes = layout.reliability.nodes
        tick, longest = self._clock(nodes[0])
        ticks, _ = self._ticks(longest, TABLE_TIMES_PER_OCTAVE)
        scatter = Scatter(ticks)

        def evaluate(points: Sequence[Point]) -> Iterator[Array]:
            for point, curves in zip(points, self._backward(points, nodes, ticks), strict=True):
                curves = scatter.apply(curves, point["scatter"])
                at_horizon = survival_at(ticks, curves, horizon / tick)
                yield np.concatenate([at_horizon, curves[::LIFE_STRIDE].ravel()], dtype=np.float32)

        return Solver(ticks * tick, evaluate)

    def _mesh(self) -> Vector:
        """From half the initial depth to the threshold, closer where growth is slower."""
        start = support(self.parameters["initial"])[0] / 2
        end = support(self.parameters["threshold"])[1]
        return np.geomspace(start, end, MESH_NODES)

    def _backward(self, points: Sequence[Point], nodes: Vector, ticks: Vector) -> Iterator[Array]:
        """For each point, survival without scatter, by starting node and tick."""
        for law, group in itertools.groupby(points, self._law):
            transition = _transition(law, nodes)
            thresholds = np.array([point["threshold"] for point in group])
            for first in range(0, len(thresholds), _THRESHOLDS_AT_ONCE):
                some = thresholds[first : first + _THRESHOLDS_AT_ONCE]
                yield from _step_back(transition, nodes, some, ticks)


def progress(depth: Array | float, start: Array | float, power: float) -> Array:
    """∫ dh / h^power from `start` to `depth`, which a crack gains at a steady rate."""
    ratio = np.log(np.divide(depth, start))
    gain = np.expm1((1 - power) * ratio) / (1 - power) if power != 1 else ratio
    return np.asarray(np.power(start, 1 - power) * gain)


def _simulate(
    law: Vector, thresholds: Vector, grid: tuple[Vector, int], paths: int, stream: int
) -> Matrix:
    """Survival by threshold and tick."""
    ticks, per_octave = grid
    size = max(_PATHS_PER_JOB, 64 * len(thresholds))

    def run(first: int) -> Matrix:
        failures = np.zeros((len(thresholds) + 1, len(ticks)))
        count, own_stream = min(size, paths - first), stream + (first << 32)
        count_failures(law, thresholds, count, own_stream, ticks[-1], per_octave, failures)
        return failures

    failures = np.asarray(sum(map_in_threads(run, range(0, paths, size))))
    return np.asarray(1 - failures[:-1].cumsum(axis=0).cumsum(axis=1) / paths)


def _transition(law: _Law, nodes: Vector) -> Matrix:
    """The matrix that takes a function of depth to its mean one step later.

    It interpolates by cubics, since straight lines would add to the variance at every step. Two
    nodes are added past the end, for the cubics to stand on.
    """
    log_increment, power, noise, probability = law
    spacing, count = math.log(nodes[1] / nodes[0]), len(nodes) + 2
    rows = np.arange(count)[:, None]
    depths = nodes[0] * np.exp(spacing * rows)
    deviates = np.linspace(-6, 6, 481)
    shares = np.exp(-(deviates**2) / 2)
    shares *= probability / shares.sum()
    growth = np.exp(np.minimum(log_increment + (power - 1) * np.log(depths) + noise * deviates, 50))
    places = rows + np.log1p(growth) / spacing
    first = np.maximum(places.astype(int) - 1, 0)
    x = places - first
    cubics = (
        -(x - 1) * (x - 2) * (x - 3) / 6,
        x * (x - 2) * (x - 3) / 2,
        -x * (x - 1) * (x - 3) / 2,
        x * (x - 1) * (x - 2) / 6,
    )
    matrix = np.eye(count) * (1 - probability)
    for offset, cubic in enumerate(cubics):
        inside = first + offset < count
        cells = (rows * count + first + offset)[inside]
        matrix += np.bincount(cells, (cubic * shares)[inside], count**2).reshape(count, count)
    return matrix


def _step_back(transition: Matrix, nodes: Vector, thresholds: Vector, ticks: Vector) -> Array:
    """Survival by threshold, node and tick. A crack never heals, so it is P(depth < threshold)."""
    places = np.log(thresholds / nodes[0]) / math.log(nodes[1] / nodes[0])
    survival = np.clip(places - np.arange(len(transition))[:, None] + 0.5, 0, 1)
    curves = np.zeros((len(ticks), len(nodes), len(thresholds)), np.float32)
    curves[0], stride = survival[: len(nodes)], 1.0
    for k, gap in enumerate(np.diff(ticks).tolist(), 1):
        if gap > stride:
            transition, stride = transition @ transition, gap
            # Denormal numbers would slow every product that follows.
            transition[abs(transition) < 1e-30] = 0
        survival = transition @ survival
        curves[k] = survival[: len(nodes)]
        if survival.max() < 1e-9:
            break
    curves *= nodes[:, None] < thresholds * (1 - 1e-12)
    return np.clip(curves, 0, 1, out=curves).transpose(2, 1, 0)
