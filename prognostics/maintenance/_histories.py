"""The kernel that plays a block of random histories under many parameter sets.

A history is a series of lives, each from new to the next renewal. The histories of a block go
through their first life together, then their second, and so on. A life takes one step without
branches, however many inspections it passes, so each loop over the histories vectorises.
"""

import numpy as np

from prognostics._kernels import (
    Cube,
    IndexMatrix,
    Matrix,
    MutableMatrix,
    MutableVector,
    Vector,
    kernel,
    kernel_helper,
)

BLOCK = 64
NEVER = 1e150
"""Stands for an infinite time, and stays finite in products."""

# Rows of the working array. Constant offsets into one array let the compiler rule out aliasing.
_CLOCK, _DOWN, _INSPECTIONS, _REPLACEMENTS, _REPAIRS, _WORN, _FAILS, _ENTERED = range(
    0, 8 * BLOCK, BLOCK
)
# Keeps round-off from repeating an inspection, or from holding one at the horizon itself.
_MARGIN = 1e-9


@kernel
def widen_bounds(
    draws: Cube,
    rows: IndexMatrix,
    times: Matrix,
    costs: Matrix,
    policy: Vector,
    bounds: MutableMatrix,
) -> bool:
    """Widen each history's bounds to hold its outcome under every set. False if lives ran out.

    draws: lives × rows × BLOCK. Row s is state s's unit exponential for failure; the rest are unit
        Weibulls for transitions, and rows[set, state] picks the one of the right shape.
    times: for each set, every state's mean time to failure and scale, then the three durations.
    costs: the least and the greatest costs of inspection, replacement and repair.
    policy: interval, horizon, the first state to replace, and 1 if inspection renews.
    bounds: least and greatest downtime, least and greatest cost, × BLOCK.
    """
    work = np.empty(_ENTERED + BLOCK)
    for point in range(len(times)):
        for cell in range(_WORN):
            work[cell] = 0.0
        durations = times[point, -3], times[point, -2], times[point, -1]
        life, running = 0, BLOCK
        while running:
            if life == len(draws):
                return False
            for cell in range(BLOCK):
                work[_WORN + cell] = work[_ENTERED + cell] = 0.0
                work[_FAILS + cell] = NEVER
            for state in range(rows.shape[1]):
                law = times[point, 2 * state], times[point, 2 * state + 1], state < policy[2]
                _pass_state(work, draws, (life, state, rows[point, state]), law)
            running = _end_lives(work, (policy[0], policy[1], policy[3]), durations)
            life += 1
        _record(work, costs, bounds)
    return True


@kernel_helper
def _pass_state(
    work: MutableVector, draws: Cube, where: tuple[int, int, int], law: tuple[float, float, bool]
) -> None:
    """Add one state to the ages at which this life is due for replacement, and fails."""
    life, state, row = where
    mean_time_to_failure, scale, acceptable = law
    for history in range(BLOCK):
        shock = mean_time_to_failure * draws[life, state, history]
        stay = scale * draws[life, row, history]
        entered = work[_ENTERED + history]
        fails = entered + shock if shock < stay else NEVER
        work[_FAILS + history] = min(work[_FAILS + history], fails)
        work[_WORN + history] += stay if acceptable else 0.0
        work[_ENTERED + history] = entered + stay


@kernel_helper
def _end_lives(
    work: MutableVector, policy: tuple[float, float, float], durations: tuple[float, float, float]
) -> int:
    """Take each history to its next renewal, and count those still short of the horizon."""
    interval, horizon, renews = policy
    inspecting, replacing, repairing = durations
    # Inspection number n is at n·interval; `beyond` is the first that the horizon cuts off.
    beyond = np.ceil(horizon / interval - _MARGIN)
    overrun = max((beyond - 1) * interval + inspecting - horizon, 0.0)
    passable = 0.0 if renews else beyond
    run = max(interval - inspecting, _MARGIN * interval)
    running = 0
    for history in range(BLOCK):
        start, worn = work[_CLOCK + history], work[_WORN + history]
        fails = min(work[_FAILS + history], work[_ENTERED + history])
        first = _whole(start / interval + _MARGIN) + 1
        first_age = first * interval - start
        passed = _whole(max(min((min(worn, fails) - first_age) / run + 1, passable - first), 0.0))
        last, last_age = first + passed, first_age + passed * run
        stop = last * interval - max(last_age - fails, 0.0)
        failed = (fails < last_age) & (stop < horizon) & (start < horizon)
        seen = (fails >= last_age) & (last < beyond)
        replaced = seen & (worn <= last_age)
        duration = repairing if failed else replacing if replaced else inspecting
        stop = stop if failed | seen else horizon
        restart = min(stop + duration, horizon)
        cut_short = overrun if (passed > 0) & (last == beyond) else 0.0
        work[_CLOCK + history] = restart
        work[_DOWN + history] += passed * inspecting - cut_short + min(duration, horizon - stop)
        work[_INSPECTIONS + history] += passed + (1.0 if seen & (worn > last_age) else 0.0)
        work[_REPLACEMENTS + history] += 1.0 if replaced else 0.0
        work[_REPAIRS + history] += 1.0 if failed else 0.0
        running += restart < horizon
    return running


@kernel_helper
def _whole(count: float) -> float:
    """Round down by way of a 32-bit integer: unlike `floor`, that vectorises on every x86-64."""
    return float(np.int32(count))


@kernel_helper
def _record(work: MutableVector, costs: Matrix, bounds: MutableMatrix) -> None:
    low = costs[0, 0], costs[0, 1], costs[0, 2]
    high = costs[1, 0], costs[1, 1], costs[1, 2]
    for history in range(BLOCK):
        inspections, repairs = work[_INSPECTIONS + history], work[_REPAIRS + history]
        replacements, down = work[_REPLACEMENTS + history], work[_DOWN + history]
        least = low[0] * inspections + low[1] * replacements + low[2] * repairs
        greatest = high[0] * inspections + high[1] * replacements + high[2] * repairs
        bounds[0, history] = min(bounds[0, history], down)
        bounds[1, history] = max(bounds[1, history], down)
        bounds[2, history] = min(bounds[2, history], least)
        bounds[3, history] = max(bounds[3, history], greatest)
