"""Wear that comes in jumps: the stationary gamma process."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from prognostics._errors import InputError
from prognostics._kernels import Matrix, Vector, kernel, kernel_helper
from prognostics.reliability._growth import MESH_NODES, GrowthModel, Scatter
from prognostics.reliability._model import TIMES_PER_OCTAVE, Solver, few_at_a_time
from prognostics.reliability._sweep import Array, Point, Uncertain, positive, support, uncertain

_TICKS_IN_SHORTEST_LIFE = 2048
_MAX_TICKS = 1e10
_ROOM_BEFORE_INITIAL = 0.25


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
        scatter = Scatter(times)

        def evaluate(points: Sequence[Point]) -> Iterator[Array]:
            for point in points:
                start = np.array([self._sign * point["initial"]])
                yield scatter.apply(self._survival(point, start, times)[0], point["scatter"])

        return Solver(times, evaluate)

    def _mesh(self) -> Vector:
        start, end = self._ends()
        return np.linspace(start - _ROOM_BEFORE_INITIAL * (end - start), end, MESH_NODES)

    def _backward(self, points: Sequence[Point], nodes: Vector, ticks: Vector) -> Iterator[Array]:
        times = ticks * self._clock(nodes[0] * self._sign)[0]
        return few_at_a_time(lambda point: self._survival(point, nodes, times), points)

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
