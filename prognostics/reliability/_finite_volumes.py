"""The finite-volume scheme of Lin, Li and Zio (eqs. 13–17).

Each volume is centred on a node. The chances of the jumps in a step are a matrix exponential,
where the paper takes its first-order term.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from prognostics._kernels import (
    Cube,
    IndexMatrix,
    Indices,
    Matrix,
    MutableVector,
    Vector,
    kernel,
    kernel_helper,
)
from prognostics.reliability._march import march_backward, march_forward
from prognostics.reliability._process import Process
from prognostics.reliability._sweep import Array, Point

_ROUND_OFF = 1e-9


class Mesh:
    """Nodes are numbered along the first variable, then the second, then the states."""

    def __init__(self, process: Process, cells: Sequence[int], time_step: float) -> None:
        self.time_step = time_step
        self._process = process
        pairs = list(zip(process.axes, cells, strict=True))
        self.nodes = [np.linspace(axis.start, axis.end, count + 1) for axis, count in pairs]
        self._spacings = [(axis.end - axis.start) / count for axis, count in pairs]
        self.places: list[Array] = [grid.ravel() for grid in np.meshgrid(*self.nodes)]
        self._counts = np.array([len(nodes) for nodes in self.nodes])
        self.size = len(process.states) * len(self.places[0])

    def forward(self, state: int, point: Point, steps: Indices) -> Vector:
        """Survival from the initial values after each of `steps`."""
        _, targets, weights, chances = self._scheme(point)
        arrivals = np.ascontiguousarray(chances.transpose(1, 0, 2))
        return march_forward(self._initial_mass(state, point), targets, weights, arrivals, steps)

    def backward(
        self, point: Point, steps: Indices, watched: Indices, snapshot_at: float = 0.0
    ) -> tuple[Matrix, Vector]:
        """Survival from the watched nodes after each of `steps`, and from all at `snapshot_at`."""
        return march_backward(*self._scheme(point), steps, watched, snapshot_at)

    def _initial_mass(self, state: int, point: Point) -> Vector:
        """All probability, shared among the nodes around the initial values."""
        shares = [(state * len(self.places[0]), 1.0)]
        stride = 1
        for axis, spacing, nodes in zip(
            self._process.axes, self._spacings, self.nodes, strict=True
        ):
            place = (axis.initial(point) - axis.start) / spacing
            limit = (axis.threshold(point) - axis.start) / spacing
            before, *weights = _interpolation(place, limit, len(nodes))
            shares = [
                (node + (before + side) * stride, share * weight)
                for node, share in shares
                for side, weight in enumerate(weights)
            ]
            stride *= len(nodes)
        mass = np.zeros(self.size)
        for node, share in shares:
            mass[node] = share
        return mass

    def _scheme(self, point: Point) -> tuple[MutableVector, IndexMatrix, Matrix, Cube]:
        process, states = self._process, len(self._process.states)
        shifts = np.empty((len(process.axes), states, len(self.places[0])))
        rates = []
        for state in range(states):
            halfway, moves = process.moved(state, point, self.places, self.time_step)
            for axis, (move, spacing) in enumerate(zip(moves, self._spacings, strict=True)):
                shifts[axis, state] = move / spacing
            rates += [(state, *jump) for jump in process.rates(state, point, halfway)]
        limits = [
            (axis.threshold(point) - axis.start) / spacing
            for axis, spacing in zip(process.axes, self._spacings, strict=True)
        ]
        chances = _jump_chances(states, rates, self.time_step)
        return *_transport(shifts, np.array(limits), self._counts), chances


def _jump_chances(states: int, rates: Sequence[tuple[int, int, Any]], span: float) -> Cube:
    """exp(Q·span) among the working states, by source, target, and node if rates vary."""
    generator = np.zeros((max((np.size(rate) for *_, rate in rates), default=1), states, states))
    for source, target, rate in rates:
        generator[:, source, source] -= rate * span
        if target < states:
            generator[:, source, target] += rate * span
    halvings = max(math.frexp(float(-generator.min()))[1] + 6, 0)
    small, identity = generator * 2.0**-halvings, np.eye(states)
    # The difference from the identity is kept apart, or slow jumps beside fast ones would be lost.
    change = small @ (identity + small @ (identity + small @ (identity + small / 4) / 3) / 2)
    for _ in range(halvings):
        change = 2 * change + change @ change
    return np.ascontiguousarray((identity + change).transpose(1, 2, 0))


@kernel_helper
def _interpolation(place: float, limit: float, count: int) -> tuple[int, float, float]:
    """The node before a place, and the weights of it and the next. Survival is 0 at the limit."""
    failed = place >= limit - _ROUND_OFF
    place = min(max(place, 0.0), count - 1.0)
    before = min(int(place + _ROUND_OFF), count - 2)
    if failed or before >= limit - _ROUND_OFF:
        return before, 0.0, 0.0
    if before + 1 >= limit - _ROUND_OFF:
        return before, (limit - place) / (limit - before), 0.0
    share = max(place - before, 0.0)
    return before, 1 - share, share


@kernel
def _transport(
    shifts: Cube, limits: Vector, counts: Indices
) -> tuple[MutableVector, IndexMatrix, Matrix]:
    """Which nodes are alive, and the nodes and weights of where each flows to in one step."""
    axes, states, nodes = shifts.shape
    alive = np.ones(states * nodes)
    targets = np.empty((2**axes, states * nodes), np.int64)
    weights = np.empty((2**axes, states * nodes))
    rows = nodes // counts[0]
    for state in range(states):
        for row in range(rows):
            for column in range(counts[0]):
                node = row * counts[0] + column
                here = state * nodes + node
                place = column + shifts[0, state, node]
                before, near, far = _interpolation(place, limits[0], counts[0])
                if column >= limits[0] - _ROUND_OFF or (axes > 1 and row >= limits[1] - _ROUND_OFF):
                    alive[here] = near = far = 0.0
                below, low, high = 0, 1.0, 0.0
                if axes > 1:
                    below, low, high = _interpolation(row + shifts[1, state, node], limits[1], rows)
                for corner in range(2**axes):
                    up, right = corner >> 1, corner & 1
                    targets[corner, here] = (
                        state * nodes + (below + up) * counts[0] + before + right
                    )
                    weights[corner, here] = (far if right else near) * (high if up else low)
    return alive, targets, weights
