"""The time loops of the finite volumes: forward from one start, and backward for all of them.

Both take the same scheme. In a step, the state jumps by `chances` (source, target, and node if
they vary), and each node then flows to the nodes `targets` with the `weights`, a row for each
corner. The two loops are each other's transpose, so they agree to round-off.
"""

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

_EXTINCT = 1e-7
_NEGLIGIBLE = 1e-13
_SAME_WEIGHT = 1e-9
# Added at every step, it keeps vanishing probabilities clear of the slow denormal numbers.
_FLOOR = 1e-200


@kernel_helper
def _add(total: MutableVector, at: int, part: Vector, start: int, count: int, share: float) -> None:
    # Unsigned indices spare numba's test for negative ones, which would keep the loop scalar.
    for k in range(count):
        total[np.uint64(at + k)] += share * part[np.uint64(start + k)]


@kernel_helper
def _fill(values: MutableVector, at: int, count: int, value: float) -> None:
    for k in range(count):
        values[np.uint64(at + k)] = value


@kernel_helper
def _uniform_runs(targets: IndexMatrix, weights: Matrix, states: int) -> Indices:
    """For each state, how many nodes from its first all flow alike, along one axis."""
    runs, nodes = np.zeros(states, np.int64), targets.shape[1] // states
    for state in range(states if len(targets) == 2 else 0):
        first = state * nodes
        for node in range(first, first + nodes):
            change = abs(weights[0, node] - weights[0, first])
            change += abs(weights[1, node] - weights[1, first])
            if change > _SAME_WEIGHT or targets[0, node] - node != targets[0, first] - first:
                break
            runs[state] += 1
    return runs


@kernel_helper
def _possible_jumps(chances: Cube) -> MutableMatrix:
    possible = np.zeros(chances.shape[:2])
    for state in range(len(chances)):
        for other in range(len(chances)):
            for chance in chances[state, other]:
                if chance > _NEGLIGIBLE:
                    possible[state, other] = 1.0
    return possible


@kernel_helper
def _mix(
    before: Vector, chances: Cube, possible: Matrix, window: tuple[int, int], after: MutableVector
) -> None:
    """after[state] = Σ chances[state, other]·before[other], for the nodes in a window."""
    states, (first, end) = len(chances), window
    nodes = len(before) // states
    for state in range(states):
        at = state * nodes + first
        _fill(after, at, end - first, 0.0)
        for other in range(states):
            start = other * nodes + first
            if possible[state, other] and chances.shape[2] == 1:
                _add(after, at, before, start, end - first, chances[state, other, 0])
            elif possible[state, other]:
                for k in range(end - first):
                    chance = chances[state, other, np.uint64(first + k)]
                    after[np.uint64(at + k)] += chance * before[np.uint64(start + k)]


@kernel_helper
def _occupied(mass: MutableVector, states: int, first: int, end: int) -> tuple[int, int]:
    """Narrow a window of nodes to those that hold any probability, and empty the others."""
    nodes = len(mass) // states
    for side in range(2):
        while first < end:
            edge, held = end - 1 if side else first, 0.0
            for state in range(states):
                held += mass[state * nodes + edge]
            if held > _NEGLIGIBLE:
                break
            for state in range(states):
                mass[state * nodes + edge] = 0.0
            first, end = first + 1 - side, end - side
    return first, end


@kernel
def march_forward(
    mass: MutableVector, targets: IndexMatrix, weights: Matrix, arrivals: Cube, steps: Indices
) -> Vector:
    """The probability left after each of `steps`. `arrivals` is `chances` by target first.

    Only the band of nodes that holds any probability is worked on.
    """
    states = len(arrivals)
    nodes = len(mass) // states
    runs, possible = _uniform_runs(targets, weights, states), _possible_jumps(arrivals)
    back = ahead = 0
    for node in range(len(mass)):
        back, ahead = max(back, node - targets[0, node]), max(ahead, targets[-1, node] - node)
    survival, jumped, recorded = np.zeros(len(steps)), np.empty(len(mass)), 0
    first, end = 0, nodes
    for step in range(steps[-1] + 1):
        first, end = _occupied(mass, states, max(first - back, 0), min(end + ahead, nodes))
        if step == steps[recorded]:
            left = 0.0
            for state in range(states):
                for k in range(end - first):
                    left += mass[np.uint64(state * nodes + first + k)]
            if left < _EXTINCT:
                break
            survival[recorded] = min(left, 1.0)
            recorded += 1
        _mix(mass, arrivals, possible, (first, end), jumped)
        for state in range(states):
            base, split = state * nodes, max(min(runs[state], end), first)
            _fill(mass, base + first, end - first, 0.0)
            for corner in range(len(targets)):
                at, share = targets[corner, base] + first, weights[corner, base]
                _add(mass, at, jumped, base + first, split - first, share)
                for k in range(end - split):
                    here = np.uint64(base + split + k)
                    mass[np.uint64(targets[corner, here])] += weights[corner, here] * jumped[here]
    return survival


@kernel
def march_backward(
    survival: MutableVector,
    targets: IndexMatrix,
    weights: Matrix,
    chances: Cube,
    steps: Indices,
    watched: Indices,
    snapshot_at: float,
) -> tuple[Matrix, Vector]:
    """Survival from the watched nodes after each of `steps`, and from all at `snapshot_at`."""
    states, size = len(chances), len(survival)
    nodes = size // states
    runs, possible = _uniform_runs(targets, weights, states), _possible_jumps(chances)
    curves, snapshot = np.zeros((len(steps), len(watched))), np.zeros(size)
    moved, recorded = np.empty(size), 0
    for step in range(steps[-1] + 1):
        if abs(step - snapshot_at) < 1:
            _add(snapshot, 0, survival, 0, size, 1 - abs(step - snapshot_at))
        if step == steps[recorded]:
            living = 0
            for node in range(size):
                living += survival[node] > _EXTINCT
            if living == 0:
                break
            for k in range(len(watched)):
                curves[recorded, k] = survival[watched[k]]
            recorded += 1
        for state in range(states):
            base, run = state * nodes, runs[state]
            _fill(moved, base, nodes, _FLOOR)
            for corner in range(len(targets)):
                _add(moved, base, survival, targets[corner, base], run, weights[corner, base])
                for k in range(nodes - run):
                    here = np.uint64(base + run + k)
                    there = np.uint64(targets[corner, here])
                    moved[here] += weights[corner, here] * survival[there]
        _mix(moved, chances, possible, (0, nodes), survival)
    return curves, snapshot
