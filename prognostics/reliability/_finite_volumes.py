"""The finite-volume scheme of Lin, Li and Zio (eqs. 13–17), run backward.

The forward scheme moves probability from one start. Its transpose moves the probability of
survival, and so gives every start at once. Each volume is centred on a node. The chances of the
jumps in a step are a matrix exponential, where the paper takes its first-order term.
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
    MutableMatrix,
    MutableVector,
    Vector,
    kernel,
    kernel_helper,
)
from prognostics.reliability._process import Process
from prognostics.reliability._sweep import Array, Point

_EXTINCT = 1e-7
_NEGLIGIBLE_CHANCE = 1e-12
# Added at every step, it keeps vanishing probabilities clear of the slow denormal numbers.
_FLOOR = 1e-200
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

    def around(self, state: int, point: Point) -> tuple[Indices, Vector]:
        """The nodes around the initial values, and their weights."""
        nodes, weights, stride = np.array([state * len(self.places[0])]), np.ones(1), 1
        for axis, spacing, count in zip(
            self._process.axes, self._spacings, self._counts.tolist(), strict=True
        ):
            place, limit = (
                (x - axis.start) / spacing for x in (axis.initial(point), axis.threshold(point))
            )
            before, *shares = _interpolation(place, limit, count)
            nodes = np.add.outer(nodes, [before * stride, (before + 1) * stride]).ravel()
            weights, stride = np.multiply.outer(weights, shares).ravel(), stride * count
        return nodes, weights

    def march(
        self, point: Point, steps: Indices, watched: Indices, snapshot_at: float = 0.0
    ) -> tuple[Matrix, Vector]:
        """Survival from the watched nodes after each of `steps`, and from all after one more."""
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
        survival, sources, weights = _transport(shifts, np.array(limits), self._counts)
        chances = _jump_chances(states, rates, self.time_step)
        return _march(survival, sources, weights, chances, steps, watched, snapshot_at)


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
    sources = np.empty((2**axes, states * nodes), np.int64)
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
                    sources[corner, here] = (
                        state * nodes + (below + up) * counts[0] + before + right
                    )
                    weights[corner, here] = (far if right else near) * (high if up else low)
    return alive, sources, weights


@kernel_helper
def _uniform_run(sources: IndexMatrix, weights: Matrix, first: int, end: int) -> int:
    """How many nodes from `first` on all flow alike along the first axis alone."""
    node = first
    while (
        len(sources) == 2
        and node < end
        and sources[0, node] - node == sources[0, first] - first
        and abs(weights[0, node] - weights[0, first]) < _ROUND_OFF
        and abs(weights[1, node] - weights[1, first]) < _ROUND_OFF
    ):
        node += 1
    return node - first


@kernel_helper
def _flow(
    survival: Vector, sources: IndexMatrix, weights: Matrix, runs: Indices, moved: MutableMatrix
) -> None:
    states, nodes = moved.shape
    for state in range(states):
        first, run, row = state * nodes, runs[state], moved[state]
        near, far, source = weights[0, first], weights[1, first], survival[sources[0, first] :]
        for node in range(run):
            row[node] = near * source[node] + far * source[node + 1] + _FLOOR
        rest = row[run:]
        rest[:] = _FLOOR
        for corner in range(0, len(sources), 2):
            places = sources[corner, first + run :]
            nears, fars = weights[corner, first + run :], weights[corner + 1, first + run :]
            for node in range(len(rest)):
                place = np.uint64(places[node])
                rest[node] += nears[node] * survival[place]
                rest[node] += fars[node] * survival[place + np.uint64(1)]


@kernel_helper
def _jump(moved: Matrix, chances: Cube, possible: Matrix, survival: MutableVector) -> None:
    states, nodes = moved.shape
    for state in range(states):
        row, stayed, stay = survival[state * nodes :], moved[state], chances[state, state]
        if len(stay) == 1:
            chance = stay[0]
            for node in range(nodes):
                row[node] = chance * stayed[node]
        else:
            for node in range(nodes):
                row[node] = stay[node] * stayed[node]
        for target in range(states):
            if not possible[state, target]:
                continue
            reached, reach = moved[target], chances[state, target]
            if len(reach) == 1:
                chance = reach[0]
                for node in range(nodes):
                    row[node] += chance * reached[node]
            else:
                for node in range(nodes):
                    row[node] += reach[node] * reached[node]


@kernel
def _march(
    survival: MutableVector,
    sources: IndexMatrix,
    weights: Matrix,
    chances: Cube,
    steps: Indices,
    watched: Indices,
    snapshot_at: float,
) -> tuple[Matrix, Vector]:
    states = len(chances)
    nodes = len(survival) // states
    runs, possible = np.empty(states, np.int64), np.zeros((states, states))
    for state in range(states):
        runs[state] = _uniform_run(sources, weights, state * nodes, (state + 1) * nodes)
        for target in range(states):
            for chance in chances[state, target]:
                if target != state and chance > _NEGLIGIBLE_CHANCE:
                    possible[state, target] = 1.0
    curves, snapshot = np.zeros((len(steps), len(watched))), np.zeros(len(survival))
    moved, recorded = np.empty((states, nodes)), 0
    for step in range(steps[-1] + 1):
        share = 1 - abs(float(step) - snapshot_at)
        if share > 0:
            for node in range(len(survival)):
                snapshot[node] += share * survival[node]
        if step == steps[recorded]:
            for k in range(len(watched)):
                curves[recorded, k] = survival[watched[k]]
            recorded += 1
        if step % 32 == 31:
            living = 0
            for node in range(len(survival)):
                living += survival[node] > _EXTINCT
            if living == 0:
                break
        _flow(survival, sources, weights, runs, moved)
        _jump(moved, chances, possible, survival)
    return curves, snapshot
