"""A model solved for all starting states, so that a reading costs a look-up."""

import bisect
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from prognostics._cache import Arrays
from prognostics._errors import InputError
from prognostics._kernels import Indices, Vector, kernel, kernel_helper
from prognostics.reliability._bounds import falls_to, survival_at
from prognostics.reliability._levels import level_weights
from prognostics.uncertainty import DEFAULT_ALPHAS, Cut, RandomFuzzy, Reliability, RemainingLife

# Single precision halves the largest thing that a gateway keeps of a model.
_Table = Annotated[NDArray[np.float32], "float32", 3, True]

_NORMAL_95 = 1.959963984540054
_POINTS_IN_INTERVAL = 9
_EDGE_TOLERANCE = 0.01


@dataclass(frozen=True, eq=False)
class Starts:
    """The starting points of a table: each state × second variable × measured variable.

    `nodes` rise toward failure, so they are the negated values of a variable that falls.
    """

    nodes: Vector
    second_nodes: Vector = field(default_factory=lambda: np.zeros(1))
    states: int = 1
    second_fails: bool = False

    @property
    def shape(self) -> tuple[int, int]:
        return self.states * len(self.second_nodes), len(self.nodes)


@dataclass(frozen=True, eq=False)
class Layout:
    """How a model's table is indexed. Life has a time axis, so it takes fewer starting points."""

    reliability: Starts
    life: Starts
    sign: float
    states: tuple[str, ...] = ()
    failed_states: tuple[str, ...] = ()
    second_sign: float = 1.0

    def with_nodes(self, nodes: Vector) -> "Layout":
        return replace(self, reliability=replace(self.reliability, nodes=nodes))


class LifeTable:
    """Reliability and remaining life from any present state. Made by a model's `tabulate`."""

    def __init__(self, horizon: float, layout: Layout, arrays: Arrays) -> None:
        self.horizon = horizon
        self._layout = layout
        self._times: Vector = arrays["times"]
        self._alphas: list[float] = arrays["alphas"].tolist()
        self._weights = level_weights(arrays["alphas"])
        self._reliability = _Lookup(layout.reliability, arrays["reliability"])
        self._life = _Lookup(layout.life, arrays["life"])

    def assess(
        self,
        measurement: RandomFuzzy,
        *,
        state: str | None = None,
        second: float | None = None,
        alphas: Sequence[float] = DEFAULT_ALPHAS,
        horizon: float | None = None,
    ) -> tuple[RemainingLife, Reliability]:
        """The outlook from a measurement of the model's first variable.

        Its systematic error joins the cuts, and its random error is averaged over as a normal
        law. A `state` or `second` variable that is not given may be anything short of failure.

        The life's α-cut leaves a plausibility of α/2 on each side, so it is a prediction
        interval for randomness and ignorance together.

        With a `horizon`, the reliability is read from the life's curves, and so has no cuts.
        """
        layout = self._layout
        if state in layout.failed_states:
            cuts = tuple(Cut(alpha, 0.0, 0.0) for alpha in alphas)
            life = RemainingLife("model", 0.0, cuts, (f"the state '{state}' is a failure",))
            if horizon is not None:
                return life, Reliability(horizon, 0.0, 0.0)
            return life, Reliability(self.horizon, 0.0, 0.0, cuts)
        if state is not None and state not in layout.states:
            raise InputError(f"state: the model has no state '{state}'")
        noise = measurement.random.alpha_cut(0.05)
        where = _Where(
            None if state is None else layout.states.index(state),
            None if second is None else second * layout.second_sign,
            (noise.upper - noise.lower) / (2 * _NORMAL_95),
        )
        widest = self._span(measurement, 0.0)
        levels = self._levels(measurement, where, widest)
        curves = self._life.bounds(where, widest)
        notes: tuple[str, ...] = ()
        no_lower, no_upper = self._open_bounds(where, widest)
        if no_upper:
            levels[1], curves[1] = 1.0, 1.0
            notes = ("a reading is healthier than the model's range, so life has no upper bound",)
        if no_lower:
            levels[0], curves[0] = 0.0, 0.0
            notes = ("a reading lies outside the model's range, so the model can say nothing",)
        life = self._remaining_life(curves, alphas, notes)
        if horizon is None:
            return life, self._chance(levels, alphas)
        belief = float(survival_at(self._times, curves[0], horizon, beyond=0.0))
        plausibility = float(survival_at(self._times, curves[1], horizon))
        return life, Reliability(horizon, belief, plausibility)

    def _span(self, measurement: RandomFuzzy, alpha: float) -> tuple[float, float]:
        cut = measurement.inner.alpha_cut(alpha)
        return (cut.lower, cut.upper) if self._layout.sign > 0 else (-cut.upper, -cut.lower)

    def _levels(
        self, measurement: RandomFuzzy, where: "_Where", widest: tuple[float, float]
    ) -> Vector:
        levels = self._reliability.bounds(where, widest)
        if self._span(measurement, 1.0) != widest:
            for level, alpha in enumerate(self._alphas):
                span = self._span(measurement, alpha)
                levels[:, level] = self._reliability.bounds(where, span)[:, level]
        return levels

    def _open_bounds(self, where: "_Where", span: tuple[float, float]) -> tuple[bool, bool]:
        """Whether readings outside the solved range leave no lower bound, and no upper one."""
        starts = self._layout.reliability
        # Error may carry a true reading over the edge: a leak of 0 ± 1% is still no leak.
        too_healthy = _side((span[0] + span[1]) / 2 + 3 * where.sigma, starts.nodes) < 0
        if where.second is None or len(starts.second_nodes) == 1:
            return False, too_healthy
        side = _side(where.second, starts.second_nodes)
        if starts.second_fails:
            return False, too_healthy or side < 0
        return side != 0, too_healthy or side != 0

    def _remaining_life(
        self, curves: Vector, alphas: Sequence[float], notes: tuple[str, ...]
    ) -> RemainingLife:
        times, (belief, plausibility) = self._times, curves
        cuts = {
            alpha: Cut(
                alpha,
                min(falls_to(times, belief, 1 - alpha / 2), times.item(-1)),
                falls_to(times, plausibility, alpha / 2) if alpha > 0 else math.inf,
            )
            for alpha in {*alphas, 1.0}
        }
        middle = (cuts[1.0].lower + cuts[1.0].upper) / 2
        if math.isinf(middle) and belief[0] > 0.5 >= belief[-1]:
            middle = cuts[1.0].lower
        estimate = middle if math.isfinite(middle) else None
        return RemainingLife("model", estimate, tuple(cuts[alpha] for alpha in alphas), notes)

    def _chance(self, levels: Vector, alphas: Sequence[float]) -> Reliability:
        belief, plausibility = (levels @ self._weights).tolist()
        lower, upper = levels.tolist()
        # Between two solved levels, the wider cut is the one that is sure to hold.
        found = (bisect.bisect(self._alphas, alpha + 1e-9) - 1 for alpha in alphas)
        cuts = (Cut(alpha, lower[k], upper[k]) for alpha, k in zip(alphas, found, strict=True))
        return Reliability(self.horizon, min(belief, 1.0), min(plausibility, 1.0), tuple(cuts))


@dataclass(frozen=True, slots=True)
class _Where:
    state: int | None
    second: float | None
    sigma: float


def _side(value: float, nodes: Vector) -> int:
    """−1 before the nodes, 1 after them, and 0 among or next to them."""
    first, last = nodes.item(0), nodes.item(-1)
    slack = _EDGE_TOLERANCE * (last - first)
    return int(value > last + slack) - int(value < first - slack)


class _Lookup:
    """A table by row, node and column: lower bounds in the first half, upper in the second."""

    def __init__(self, starts: Starts, table: _Table) -> None:
        self._nodes = starts.nodes
        self._second_nodes: list[float] = starts.second_nodes.tolist()
        self._table = table
        self._monotone = all((row - np.minimum.accumulate(row)).max() <= 1e-3 for row in table)
        self._working = slice(-1 if starts.second_fails else None)
        rows = np.arange(len(table)).reshape(starts.states, -1)
        self._rows: Mapping[int | None, Indices] = {None: rows, **dict(enumerate(rows[:, None]))}

    def bounds(self, where: _Where, span: tuple[float, float]) -> Vector:
        rows, share, nodes = self._rows[where.state], 0.0, self._second_nodes
        if len(nodes) > 1 and where.second is None:
            rows = rows[:, self._working]
        elif len(nodes) > 1 and where.second is not None:
            k = min(max(bisect.bisect(nodes, where.second) - 1, 0), len(nodes) - 2)
            rows = rows[:, k]
            share = min(max((where.second - nodes[k]) / (nodes[k + 1] - nodes[k]), 0.0), 1.0)
        centres = np.array(span) if self._monotone else np.linspace(*span, _POINTS_IN_INTERVAL)
        return _envelope(self._table, self._nodes, rows.ravel(), share, centres, where.sigma)


@kernel_helper
def _mean_excess(distance: float, sigma: float) -> float:
    """E[max(distance − noise, 0)] for normal noise."""
    if sigma == 0 or abs(distance) > 6 * sigma:
        return max(distance, 0.0)
    z = distance / sigma
    density = math.exp(-z * z / 2) / math.sqrt(2 * math.pi)
    return distance * math.erfc(-z / math.sqrt(2)) / 2 + sigma * density


@kernel_helper
def _node_weights(nodes: Vector, centre: float, sigma: float, weights: Vector) -> tuple[int, int]:
    """Fill in the mean of each node's interpolation weight, and return the range that has any."""
    first = 0
    while first < len(nodes) - 1 and nodes[first + 1] < centre - 4.5 * sigma:
        first += 1
    so_far, excess = 0.0, _mean_excess(nodes[first] - centre, sigma)
    last = first
    while last < len(nodes) - 1 and nodes[last] < centre + 4.5 * sigma:
        next_excess = _mean_excess(nodes[last + 1] - centre, sigma)
        up_to_here = (next_excess - excess) / (nodes[last + 1] - nodes[last])
        weights[last] = up_to_here - so_far
        so_far, excess = up_to_here, next_excess
        last += 1
    weights[last] = 1 - so_far
    return first, last + 1


@kernel
def _envelope(
    table: _Table, nodes: Vector, rows: Indices, share: float, centres: Vector, sigma: float
) -> Vector:
    """The least of the lower and greatest of the upper columns, over rows and centres.

    Each row is blended by `share` with the next, and averaged over normal noise round the centre.
    """
    half = table.shape[2] // 2
    bounds = np.zeros((2, half))
    bounds[0, :] = 1.0
    weights, mean = np.empty(len(nodes)), np.empty(2 * half)
    for centre in centres:
        first, end = _node_weights(nodes, centre, sigma, weights)
        for row in rows:
            mean[:] = 0.0
            for neighbour in range(2 if share > 0 else 1):
                for node in range(first, end):
                    weight = weights[node] * (share if neighbour else 1 - share)
                    columns = table[row + neighbour, node]
                    for k in range(2 * half):
                        mean[k] += weight * columns[k]
            for k in range(half):
                bounds[0, k] = max(min(bounds[0, k], mean[k]), 0.0)
                bounds[1, k] = min(max(bounds[1, k], mean[half + k]), 1.0)
    return bounds
