"""Wear that comes in jumps: the stationary gamma process."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from prognostics._errors import InputError
from prognostics._kernels import Matrix, Vector, kernel, kernel_helper
from prognostics.reliability._growth import (
    LIFE_STRIDE,
    MESH_NODES,
    GrowthModel,
    Scatter,
    normal_points,
)
from prognostics.reliability._model import (
    TABLE_TIMES_PER_OCTAVE,
    TIMES_PER_OCTAVE,
    Solver,
    few_at_a_time,
)
from prognostics.reliability._refine import refined
from prognostics.reliability._sweep import (
    Array,
    Point,
    Sweep,
    Uncertain,
    positive,
    support,
    uncertain,
)
from prognostics.reliability._table import Layout, Starts

_TICKS_IN_SHORTEST_LIFE = 2048
_MAX_TICKS = 1e10
_ROOM_BEFORE_INITIAL = 0.25
_NODES_NEAR_THRESHOLD = 8
_LEAST_GAP = 1e-9
_MAX_CLOCKS = 2001


class GammaProcess(GrowthModel):
    """The wear in a span t of age is gamma distributed, with shape `shape`·t and scale `scale`.

    Its mean is shape·scale·t, and its variance shape·scale²·t. The value moves from `initial`
    toward `threshold`, up or down. Survival has a closed form, so nothing is sampled.
    """

    def __init__(
        self,
        *,
        initial: Uncertain,
        threshold: Uncertain,
        shape: Uncertain,
        scale: Uncertain,
        scatter: Uncertain = 0.0,
    ) -> None:
        self.parameters = {
            "initial": uncertain("initial", initial),
            "threshold": uncertain("threshold", threshold),
            "shape": positive("shape", shape),
            "scale": positive("scale", scale),
            "scatter": uncertain("scatter", scatter, least=0),
        }
        self._check()
        self._sign = 1 if self.rising else -1
        tick, longest = self._clock(self._mesh()[0] * self._sign)
        if not (longest <= _MAX_TICKS and 0 < tick * longest < 1e200):
            raise InputError("scale: with this shape, the possible lives span too wide a range")

    def __repr__(self) -> str:
        return f"GammaProcess({self.parameters})"

    def _trends(self, horizon: float, *, anywhere: bool = False) -> Mapping[str, int]:
        return {"initial": -self._sign, "threshold": self._sign, "shape": -1, "scale": -1}

    def _ends(self) -> tuple[float, float]:
        """The healthiest start and the farthest threshold, times the direction of wear."""
        initial, threshold = (support(self.parameters[key]) for key in ("initial", "threshold"))
        return min(self._sign * x for x in initial), max(self._sign * x for x in threshold)

    def _clock(self, start: float) -> tuple[float, float]:
        room = self._ends()[1] - self._sign * float(start)
        shapes, scales = support(self.parameters["shape"]), support(self.parameters["scale"])
        tick = (room / scales[1] + 1) / shapes[1] / _TICKS_IN_SHORTEST_LIFE
        jumps = room / scales[0]
        return tick, (jumps + 6 * math.sqrt(jumps) + 12) / shapes[0] / tick

    def _from_start(self, horizon: float, paths: int, seed: int, whole_life: bool) -> Solver:
        tick, longest = self._clock(self._ends()[0] * self._sign)
        times = self._ticks(longest, TIMES_PER_OCTAVE)[0] * tick
        times = np.union1d(times, [min(horizon, times[-1])])
        scatter = Scatter(times)

        def evaluate(points: Sequence[Point]) -> Iterator[Array]:
            for point in points:
                start = np.array([self._sign * point["initial"]])
                yield scatter.apply(self._survival(point, start, times)[0], point["scatter"])

        return Solver(times, evaluate)

    def _mesh(self) -> Vector:
        start, end = self._ends()
        return np.linspace(start - _ROOM_BEFORE_INITIAL * (end - start), end, MESH_NODES)

    def _layout(self) -> Layout:
        """Life falls steeply just short of a threshold, so its nodes close in on the cuts' ends."""
        nodes = self._mesh()
        even = nodes[::LIFE_STRIDE]
        cuts = map(self.parameters["threshold"].alpha_cut, (0.0, 1.0))
        ends = self._sign * np.array([(cut.lower, cut.upper) for cut in cuts]).reshape(-1, 1)
        near = ends - (even[1] - even[0]) * np.append(0.3 ** np.arange(_NODES_NEAR_THRESHOLD), 0)
        life = np.union1d(even, near[near > even[0]])
        # Nodes that differ by round-off alone would spoil the average over the sensor's noise.
        life = life[np.diff(life, append=np.inf) > _LEAST_GAP * (even[-1] - even[0])]
        return Layout(Starts(nodes), Starts(life), self._sign)

    def _table_nodes(self, horizon: float, alphas: Vector, layout: Layout) -> Vector:
        parameters = {name: n for name, n in self.parameters.items() if name != "initial"}

        def bounds(starts: Vector) -> Matrix:
            def evaluate(points: Sequence[Point]) -> Iterator[Array]:
                return (self._reliability(point, starts, horizon) for point in points)

            cuts = Sweep(evaluate, parameters, self._trends(horizon)).cuts(alphas)
            return np.array([bound for cut in cuts for bound in cut], dtype=float)

        return refined(layout.reliability.nodes, bounds)

    def _from_anywhere(self, horizon: float, layout: Layout) -> Solver:
        tick, longest = self._clock(layout.life.nodes[0] * self._sign)
        times = self._ticks(longest, TABLE_TIMES_PER_OCTAVE)[0] * tick
        scatter = Scatter(times)

        def evaluate(points: Sequence[Point]) -> Iterator[Array]:
            lives = few_at_a_time(lambda p: self._survival(p, layout.life.nodes, times), points)
            for point, curves in zip(points, lives, strict=True):
                at_horizon = self._reliability(point, layout.reliability.nodes, horizon)
                mixed = scatter.apply(curves, point["scatter"])
                yield np.concatenate([at_horizon, mixed.ravel()], dtype=np.float32)

        return Solver(times, evaluate)

    def _reliability(self, point: Point, starts: Vector, horizon: float) -> Vector:
        """At the horizon itself, since steady wear falls within one step of a grid of times."""
        if not (scatter := point["scatter"]):
            return self._survival(point, starts, np.array([horizon], dtype=float))[:, 0]
        # The clocks must lie closer than a life's own spread, which is 1/√(shape·t) of it.
        count = min(41 + 15 * scatter * math.sqrt(point["shape"] * horizon), _MAX_CLOCKS)
        deviates, shares = normal_points(int(count))
        return self._survival(point, starts, horizon * np.exp(scatter * deviates)) @ shares

    def _survival(self, point: Point, starts: Vector, times: Vector) -> Matrix:
        room = (self._sign * point["threshold"] - starts) / point["scale"]
        return _gamma_cdfs(room, times * point["shape"])


@kernel_helper
def _gamma_cdf(x: float, shape: float, log_gamma: float) -> float:
    """The regularised incomplete gamma function, given ln Γ(shape + 1)."""
    if x <= max(shape - 7 * math.sqrt(shape), 0):
        return 0.0
    if shape == 0 or x > shape + 8 * math.sqrt(shape) + 25:
        return 1.0
    if shape > 200:
        # Wilson and Hilferty's cube root is within 3e-5 here, where the series is slow.
        z = ((x / shape) ** (1 / 3) - 1 + 1 / (9 * shape)) * 3 * math.sqrt(shape)
        return math.erfc(-z / math.sqrt(2)) / 2
    term, total, order = 1.0, 1.0, shape
    while term > 1e-10 * total:
        order += 1
        term *= x / order
        total += term
    return min(total * math.exp(shape * math.log(x) - x - log_gamma), 1.0)


@kernel
def _gamma_cdfs(values: Vector, shapes: Vector) -> Matrix:
    shares = np.empty((len(values), len(shapes)))
    for column in range(len(shapes)):
        log_gamma = math.lgamma(shapes[column] + 1)
        for row in range(len(values)):
            shares[row, column] = _gamma_cdf(values[row], shapes[column], log_gamma)
    return shares
